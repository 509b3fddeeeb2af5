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

/// Consecutive voxels of a row that have the same reach.
#[derive(Clone)]
struct Span {
    lanes: Range<usize>,
    slots: usize,
    start: usize,
}

/// The elements of one row of voxels. Each span holds only the slots that it uses, slot by slot.
#[derive(Clone, Default)]
pub(crate) struct Row {
    spans: Vec<Span>,
    values: Vec<f32>,
}

impl Row {
    /// Zeros for voxels with these numbers of slots.
    pub fn zeros(slot_counts: impl Iterator<Item = usize>) -> Self {
        let (mut spans, mut total) = (Vec::<Span>::new(), 0);
        for (lane, slots) in slot_counts.enumerate() {
            match spans.last_mut() {
                Some(span) if span.slots == slots => span.lanes.end += 1,
                _ => spans.push(Span { lanes: lane..lane + 1, slots, start: total }),
            }
            total += slots;
        }
        Self { spans, values: vec![0.0; total] }
    }

    /// Each span's voxels, and its elements slot by slot.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = (Range<usize>, &[f32])> {
        self.spans.iter().map(|span| (span.lanes.clone(), &self.values[span.start..][..span.slots * span.lanes.len()]))
    }

    #[inline(always)]
    pub fn spans_mut(&mut self) -> impl Iterator<Item = (Range<usize>, &mut [f32])> {
        let mut rest = &mut self.values[..];
        self.spans.iter().map(move |span| {
            (span.lanes.clone(), rest.split_off_mut(..span.slots * span.lanes.len()).expect("the spans fill the row"))
        })
    }

    /// One voxel's elements, by slot.
    pub fn voxel(&self, lane: usize) -> impl ExactSizeIterator<Item = f32> {
        let (first, stride, slots) = self.locate(lane);
        (0..slots).map(move |slot| self.values[first + slot * stride])
    }

    pub fn voxel_mut(&mut self, lane: usize) -> impl Iterator<Item = &mut f32> {
        let (first, stride, slots) = self.locate(lane);
        self.values[first..].iter_mut().step_by(stride).take(slots)
    }

    fn locate(&self, lane: usize) -> (usize, usize, usize) {
        let span = &self.spans[self.spans.partition_point(|span| span.lanes.end <= lane)];
        (span.start + lane - span.lanes.start, span.lanes.len(), span.slots)
    }
}

/// A block's rows, ordered by z and then by the other axis across them.
pub(crate) struct Stencil {
    pub offsets: Offsets,
    pub cells: [usize; 3],
    /// The axis that the rows run along: x, or y while Λ* is being assembled.
    pub lane_axis: usize,
    pub rows: Vec<Row>,
}

impl Stencil {
    /// `reach_at` takes a voxel's local indices, and nowhere exceeds `longest`.
    pub fn zeros(
        cells: [usize; 3],
        lane_axis: usize,
        longest: Reach,
        reach_at: impl Fn([usize; 3]) -> Reach + Sync,
    ) -> Self {
        let across = cells[1 - lane_axis];
        let row = |row: usize| {
            let voxel = |lane| {
                if lane_axis == 0 { [lane, row % across, row / across] } else { [row % across, lane, row / across] }
            };
            Row::zeros((0..cells[lane_axis]).map(|lane| reach_at(voxel(lane)).count()))
        };
        Self {
            offsets: Offsets::new(longest),
            cells,
            lane_axis,
            rows: (0..across * cells[2]).into_par_iter().map(row).collect(),
        }
    }

    /// One slot of every voxel, row by row; zero where it is out of reach.
    pub fn slot(&self, slot: usize) -> impl Iterator<Item = f64> {
        self.rows.iter().flat_map(Row::spans).flat_map(move |(lanes, elements)| {
            (0..lanes.len()).map(move |i| elements.get(slot * lanes.len() + i).map_or(0.0, |&value| value.into()))
        })
    }

    /// Adds up the stencils of ranks that hold the same block.
    pub fn sum_over(&mut self, ranks: &World) {
        for rows in self.rows.chunks_mut(self.cells[1]).filter(|_| ranks.size() > 1) {
            let mut sums: Vec<f64> = rows.iter().flat_map(|row| &row.values).map(|&value| value.into()).collect();
            ranks.sum_each(&mut sums);
            rows.iter_mut().flat_map(|row| &mut row.values).zip(sums).for_each(|(value, sum)| *value = sum as f32);
        }
    }

    /// Turns the rows to run along `lane_axis`, one slab of constant z at a time so as to need little more memory.
    pub fn turn(&mut self, lane_axis: usize) {
        if lane_axis == self.lane_axis {
            return;
        }
        let turn_slab = |slab: &mut [Row]| {
            let turned = |lane: usize| {
                let mut row = Row::zeros(slab.iter().map(|old| old.voxel(lane).len()));
                for (across, old) in slab.iter().enumerate() {
                    row.voxel_mut(across).zip(old.voxel(lane)).for_each(|(new, old)| *new = old);
                }
                row
            };
            let rows: Vec<Row> = (0..self.cells[self.lane_axis]).map(turned).collect();
            slab.fill(Row::default());
            rows
        };
        self.rows = self.rows.par_chunks_mut(self.cells[lane_axis]).flat_map_iter(turn_slab).collect();
        self.lane_axis = lane_axis;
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
        let mut stencil = Stencil::zeros([3, 4, 1], 1, Reach::Cube(2), reach);
        stencil.turn(0);
        assert_eq!(stencil.rows.iter().map(|row| row.values.len()).collect::<Vec<_>>(), [3, 3, 127, 3]);
    }
}
