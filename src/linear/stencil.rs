//! Storage for the elements that couple each voxel of a block to those around it.

use decomposition::World;
use rayon::prelude::*;
use std::ops::Range;

/// How far a voxel's row of a matrix reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// The voxel alone.
    Own,
    /// The voxel and the six that share a face with it.
    Faces,
    /// Every voxel within this many steps, at least 1, along each axis.
    Cube(u8),
}

impl Reach {
    pub fn of_width(width: u8) -> Self {
        if width == 0 { Self::Own } else { Self::Cube(width) }
    }

    /// Steps along any one axis.
    pub fn width(self) -> usize {
        match self {
            Self::Own => 0,
            Self::Faces => 1,
            Self::Cube(width) => width.into(),
        }
    }

    /// Voxels within reach.
    pub fn count(self) -> usize {
        if self == Self::Faces { 7 } else { (2 * self.width() + 1).pow(3) }
    }
}

/// The offsets within a reach, nearest first, so that those of any shorter reach come before the rest. An offset's
/// place in the list is its *slot*.
#[derive(Clone)]
pub(crate) struct Offsets {
    pub list: Vec<[isize; 3]>,
    pub reach: Reach,
    pub width: usize,
    /// The slot of each offset in the cube, x fastest.
    slots: Vec<usize>,
}

impl Offsets {
    pub fn new(reach: Reach) -> Self {
        let (width, side) = (reach.width() as isize, 2 * reach.width() as isize + 1);
        let offset = |n: isize| [n % side, n / side % side, n / (side * side)].map(|i| i - width);
        let mut order: Vec<isize> = (0..side.pow(3)).collect();
        order.sort_by_key(|&n| {
            let distances = offset(n).map(isize::abs);
            (distances.into_iter().max(), distances.iter().sum::<isize>())
        });
        let mut slots = vec![0; order.len()];
        order.iter().enumerate().for_each(|(slot, &n)| slots[n as usize] = slot);
        Self { list: order[..reach.count()].iter().map(|&n| offset(n)).collect(), reach, width: reach.width(), slots }
    }

    pub fn slot(&self, offset: [isize; 3]) -> Option<usize> {
        let side = 2 * self.width + 1;
        let mut n = 0;
        for step in offset.into_iter().rev() {
            n = n * side + self.width.checked_add_signed(step).filter(|&i| i < side)?;
        }
        Some(self.slots[n]).filter(|&slot| slot < self.list.len())
    }
}

/// Consecutive voxels of a row that have the same reach. They hold only the slots that they use, slot by slot.
#[derive(Clone)]
pub(crate) struct Span {
    pub lanes: Range<usize>,
    pub slots: usize,
    /// Where its elements start among all of the block's.
    pub start: usize,
}

/// The spans of a block's rows, which are ordered by z and then by the other axis across them.
#[derive(Clone)]
pub(crate) struct Spans {
    list: Vec<Span>,
    /// The first span of each row, and then their number.
    firsts: Vec<usize>,
    pub elements: usize,
}

impl Spans {
    /// `slots_at` takes a row and a lane.
    pub fn new(rows: usize, lanes: usize, slots_at: impl Fn(usize, usize) -> usize) -> Self {
        let mut spans = Self { list: Vec::new(), firsts: vec![0], elements: 0 };
        for row in 0..rows {
            for (lane, slots) in (0..lanes).map(|lane| (lane, slots_at(row, lane))) {
                match spans.list.last_mut() {
                    Some(span) if lane > 0 && span.slots == slots => span.lanes.end += 1,
                    _ => spans.list.push(Span { lanes: lane..lane + 1, slots, start: spans.elements }),
                }
                spans.elements += slots;
            }
            spans.firsts.push(spans.list.len());
        }
        spans
    }

    pub fn uniform(rows: usize, lanes: usize, slots: usize) -> Self {
        let list: Vec<Span> = (0..if lanes > 0 { rows } else { 0 })
            .map(|row| Span { lanes: 0..lanes, slots, start: row * lanes * slots })
            .collect();
        Self { firsts: (0..=rows).map(|row| row.min(list.len())).collect(), list, elements: rows * lanes * slots }
    }

    pub fn with_one_slot_less(&self) -> Self {
        let mut fewer = Self { elements: 0, ..self.clone() };
        for span in &mut fewer.list {
            (span.slots, span.start) = (span.slots - 1, fewer.elements);
            fewer.elements += span.slots * span.lanes.len();
        }
        fewer
    }

    pub fn rows(&self) -> usize {
        self.firsts.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, row: usize) -> &[Span] {
        &self.list[self.firsts[row]..self.firsts[row + 1]]
    }

    /// Where a row's elements start.
    pub fn start(&self, row: usize) -> usize {
        self.list.get(self.firsts[row]).map_or(self.elements, |span| span.start)
    }

    /// Where each of a voxel's elements lies, by slot.
    pub fn voxel(&self, row: usize, lane: usize) -> impl ExactSizeIterator<Item = usize> + use<> {
        let span = &self.of(row)[self.of(row).partition_point(|span| span.lanes.end <= lane)];
        let (first, stride) = (span.start + lane - span.lanes.start, span.lanes.len());
        (0..span.slots).map(move |slot| first + slot * stride)
    }

    /// Cuts an array of all elements into rows.
    pub fn split<'a, T>(&'a self, mut values: &'a mut [T]) -> Vec<Row<'a, T>> {
        let mut take = |row: usize| {
            values.split_off_mut(..self.start(row + 1) - self.start(row)).expect("the rows fill the array")
        };
        (0..self.rows()).map(|row| Row { spans: self.of(row), values: take(row) }).collect()
    }
}

/// The elements of one row of voxels.
pub(crate) struct Row<'a, T> {
    spans: &'a [Span],
    values: &'a mut [T],
}

impl<T> Row<'_, T> {
    /// Each span's voxels, and its elements slot by slot.
    #[inline(always)]
    pub fn spans_mut(&mut self) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
        let mut rest = &mut self.values[..];
        self.spans.iter().map(move |span| {
            (span.lanes.clone(), rest.split_off_mut(..span.slots * span.lanes.len()).expect("the spans fill the row"))
        })
    }
}

/// A block's rows of a matrix, while they are being assembled. Slot 0 holds the row's sum, and each other slot
/// minus the element: in thick voxels the sum is many decades below the elements, and would not survive their rounding.
pub(crate) struct Stencil {
    pub offsets: Offsets,
    pub cells: [usize; 3],
    /// The axis that the rows run along: x, or y while rays that run mainly along x add to it.
    pub lane_axis: usize,
    pub spans: Spans,
    pub values: Vec<f32>,
}

impl Stencil {
    /// Zeros with the same reach everywhere.
    pub fn zeros(cells: [usize; 3], lane_axis: usize, reach: Reach) -> Self {
        let spans = Spans::uniform(cells[1 - lane_axis] * cells[2], cells[lane_axis], reach.count());
        Self { offsets: Offsets::new(reach), cells, lane_axis, values: vec![0.0; spans.elements], spans }
    }

    /// `reach_at` takes a voxel's local indices, and nowhere exceeds `longest`.
    pub fn varied_zeros(
        cells: [usize; 3],
        lane_axis: usize,
        longest: Reach,
        reach_at: impl Fn([usize; 3]) -> Reach,
    ) -> Self {
        let across = cells[1 - lane_axis];
        let spans = Spans::new(across * cells[2], cells[lane_axis], |row, lane| {
            let [x, y] = if lane_axis == 0 { [lane, row % across] } else { [row % across, lane] };
            reach_at([x, y, row / across]).count()
        });
        Self { offsets: Offsets::new(longest), cells, lane_axis, values: vec![0.0; spans.elements], spans }
    }

    pub fn rows_mut(&mut self) -> Vec<Row<'_, f32>> {
        self.spans.split(&mut self.values)
    }

    /// One slot of every voxel, row by row; zero where it is out of reach.
    pub fn slot(&self, slot: usize) -> impl Iterator<Item = f64> {
        self.spans.list.iter().flat_map(move |span| {
            (0..span.lanes.len()).map(move |i| {
                if slot < span.slots { self.values[span.start + slot * span.lanes.len() + i].into() } else { 0.0 }
            })
        })
    }

    /// Adds up the stencils of ranks that hold the same block.
    pub fn sum_over(&mut self, ranks: &World) {
        for values in self.values.chunks_mut(1 << 18).filter(|_| ranks.size() > 1) {
            let mut sums: Vec<f64> = values.iter().map(|&value| value.into()).collect();
            ranks.sum_each(&mut sums);
            values.iter_mut().zip(sums).for_each(|(value, sum)| *value = sum as f32);
        }
    }

    /// Turns the rows to run along `lane_axis`, in place, one slab of constant z at a time.
    pub fn turn(&mut self, lane_axis: usize) {
        if lane_axis == self.lane_axis {
            return;
        }
        let (old, lanes, across) = (&self.spans, self.cells[lane_axis], self.cells[self.lane_axis]);
        let before = |row: usize, lane: usize| old.voxel(row / across * lanes + lane, row % across);
        let (rows, slots) = (across * self.cells[2], self.offsets.list.len());
        let is_uniform = old.elements == rows * lanes * slots;
        let new = if is_uniform {
            Spans::uniform(rows, lanes, slots)
        } else {
            Spans::new(rows, lanes, |row, lane| before(row, lane).len())
        };
        let (mut rest, length) = (&mut self.values[..], |z: usize| new.start((z + 1) * across) - new.start(z * across));
        let slab = |z| rest.split_off_mut(..length(z)).expect("the slabs fill the array");
        let slabs: Vec<_> = (0..self.cells[2]).map(slab).collect();
        slabs.into_par_iter().enumerate().for_each(|(z, slab)| {
            let (copy, start) = (slab.to_vec(), new.start(z * across));
            if is_uniform {
                // Row by row and slot by slot, the cache lines that one row reads are still there for the next.
                for (slot, row) in (0..slots).flat_map(|slot| (0..across).map(move |row| (slot, row))) {
                    let column = copy[slot * across + row..].iter().step_by(slots * across);
                    let targets = &mut slab[(row * slots + slot) * lanes..][..lanes];
                    targets.iter_mut().zip(column).for_each(|(to, from)| *to = *from);
                }
                return;
            }
            for (row, lane) in (z * across..(z + 1) * across).flat_map(|row| (0..lanes).map(move |lane| (row, lane))) {
                let places = new.voxel(row, lane).zip(before(row, lane));
                places.for_each(|(to, from)| slab[to - start] = copy[from - start]);
            }
        });
        (self.spans, self.lane_axis) = (new, lane_axis);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shorter_reaches_are_prefixes_of_longer_ones() {
        let wide = Offsets::new(Reach::Cube(2));
        for reach in [Reach::Own, Reach::Faces, Reach::Cube(1)] {
            assert_eq!(Offsets::new(reach).list, wide.list[..reach.count()]);
        }
        assert!(wide.list.iter().enumerate().all(|(slot, &offset)| wide.slot(offset) == Some(slot)));
        assert_eq!((wide.slot([3, 0, 0]), Offsets::new(Reach::Faces).slot([1, 1, 0])), (None, None));
    }

    #[test]
    fn each_voxel_stores_only_its_own_reach() {
        let reach = |[x, y, _]: [usize; 3]| if x == 1 && y == 2 { Reach::Cube(2) } else { Reach::Own };
        let mut stencil = Stencil::varied_zeros([3, 4, 1], 1, Reach::Cube(2), reach);
        stencil.turn(0);
        assert_eq!(stencil.rows_mut().iter().map(|row| row.values.len()).collect::<Vec<_>>(), [3, 3, 127, 3]);
    }
}
