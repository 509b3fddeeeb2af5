//! A block's fields rearranged for one angle set of rays: rows along the lane axis, cut into whole vectors.

use super::cells::{Cell, Cells};
use crate::simd::{Aligned, Isa, Lanes, Real, dispatch, prefetch};
use decomposition::rays::Step;
use decomposition::{Block, Domain, Ends};
use rayon::prelude::*;
use std::array::from_fn;
use std::sync::{Mutex, MutexGuard};

/// Where the rows of a block lie. They are ordered by z, then by the other axis across the lanes.
pub(crate) struct RowLayout {
    /// Along x, y and z; their voxels count from the block's first.
    pub cells: [Vec<Cell>; 3],
    /// The same with one more at each end, and with voxels that count from the ghost before the block. A mirror image
    /// has a negative width, and a cell beyond an open face has none.
    pub padded: [Vec<Cell>; 3],
    axes: [usize; 3],
    lane_axis: usize,
    /// Distance between rows along the angle set's row and plane axes.
    strides: [usize; 2],
    voxels: Block,
    is_refined: bool,
}

/// The cells of the block that share their y and z. Fields pass in and out of [`Rows`] line by line.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    /// Where its voxels start in the block's arrays.
    pub first: usize,
    pub y: Cell,
    pub z: Cell,
}

impl RowLayout {
    /// `own` is the block in cells, and `domain` has it in voxels.
    pub(crate) fn new(axes: [usize; 3], all: &[Cells; 3], own: Block, domain: &Domain) -> Self {
        let ([lane_axis, row_axis, plane_axis], voxels) = (axes, domain.block());
        let cells: [Vec<Cell>; 3] = from_fn(|axis| {
            let local = |cell: &Cell| Cell { voxel: cell.voxel - voxels.start[axis], ..*cell };
            all[axis].0[own.range(axis)].iter().map(local).collect()
        });
        let padded = from_fn(|axis| {
            let (ends, all) = (domain.ends[axis], &all[axis].0);
            let ghost = |index: isize, voxel: usize| match ends.fold(index, all.len()) {
                Some(seen) if ends != Ends::Periodic && seen as isize != index => {
                    Cell { voxel, width: -all[seen].width, ..all[seen] }
                }
                Some(seen) => Cell { voxel, ..all[seen] },
                None => Cell { voxel, offset: 0.0, width: 0.0 },
            };
            let inner = cells[axis].iter().map(|cell| Cell { voxel: cell.voxel + 1, ..*cell });
            let after = ghost(own.range(axis).end as isize, voxels.cells[axis] + 1);
            [ghost(own.start[axis] as isize - 1, 0)].into_iter().chain(inner).chain([after]).collect()
        });
        let strides = [row_axis, plane_axis].map(|axis| if axis == 2 { own.cells[1 - lane_axis] } else { 1 });
        let is_refined = cells.iter().flatten().any(|cell| cell.width != 1.0);
        Self { cells, padded, axes, lane_axis, strides, voxels, is_refined }
    }

    /// The block's lanes, rows and planes.
    pub fn counts(&self) -> [usize; 3] {
        self.axes.map(|axis| self.cells[axis].len())
    }

    /// The place among the padded lanes, rows and planes of a cell, or of the nearest one in the box.
    pub fn within_walls(&self, cell: [isize; 3]) -> [usize; 3] {
        from_fn(|i| {
            let padded = &self.padded[self.axes[i]];
            let place = (cell[i] + 1).clamp(0, padded.len() as isize - 1) as usize;
            if padded[place].width == 0.0 { place.clamp(1, padded.len() - 2) } else { place }
        })
    }

    #[inline(always)]
    pub fn row_of(&self, step: &Step) -> usize {
        step.row * self.strides[0] + step.plane * self.strides[1]
    }

    /// Whether the cells differ from the voxels.
    pub fn is_refined(&self) -> bool {
        self.is_refined
    }

    fn line(&self, y: usize, z: usize) -> Line {
        let (y, z) = (self.cells[1][y], self.cells[2][z]);
        Line { first: self.voxels.index([0, y.voxel, z.voxel]), y, z }
    }
}

/// Several fields, interleaved vector by vector. The lanes that pad a row hold zeros.
#[derive(Default)]
pub(crate) struct Rows<T> {
    values: Aligned<T>,
    shape: RowShape,
}

#[derive(Clone, Copy, Default)]
struct RowShape {
    width: usize,
    fields: usize,
    row_length: usize,
    slab_length: usize,
}

impl RowShape {
    /// Calls `visit(place in the slab, x)` for each cell of one field of a line.
    #[inline(always)]
    fn each_place(self, layout: &RowLayout, y: usize, field: usize, mut visit: impl FnMut(usize, usize)) {
        let (count, group) = (layout.cells[0].len(), self.fields * self.width);
        if layout.lane_axis == 1 {
            let first = y / self.width * group + field * self.width + y % self.width;
            return (0..count).for_each(|x| visit(first + x * self.row_length, x));
        }
        for (first, x) in
            (y * self.row_length + field * self.width..).step_by(group).zip((0..count).step_by(self.width))
        {
            (0..self.width.min(count - x)).for_each(|lane| visit(first + lane, x + lane));
        }
    }
}

impl<T: Real> Rows<T> {
    fn arrange(&mut self, isa: Isa, layout: &RowLayout, fields: usize) {
        let width = isa.width::<T>();
        let row_length = layout.cells[layout.lane_axis].len().next_multiple_of(width) * fields;
        self.shape =
            RowShape { width, fields, row_length, slab_length: row_length * layout.cells[1 - layout.lane_axis].len() };
        self.values.reuse(self.shape.slab_length * layout.cells[2].len());
    }

    /// Sets the first `fields` of the `N` that `values_along` gives for each line.
    pub fn fill<const N: usize>(
        &mut self,
        isa: Isa,
        layout: &RowLayout,
        fields: usize,
        values_along: impl Fn(Line, &mut [Vec<f64>; N]) + Sync,
    ) {
        self.arrange(isa, layout, fields);
        let shape = self.shape;
        self.values.par_chunks_mut(shape.slab_length).enumerate().for_each(|(z, slab)| {
            let mut line = from_fn(|_| vec![0.0; layout.cells[0].len()]);
            slab.chunks_mut(shape.row_length)
                .for_each(|row| row[shape.row_length - fields * shape.width..].fill(T::default()));
            for y in 0..layout.cells[1].len() {
                values_along(layout.line(y, z), &mut line);
                for (field, values) in line.iter().enumerate().take(fields) {
                    if layout.lane_axis == 1 {
                        shape.each_place(layout, y, field, |at, x| slab[at] = T::from_f64(values[x]));
                    } else {
                        let row = &mut slab[y * shape.row_length + field * shape.width..];
                        dispatch!(isa, |simd| narrow(simd, values, row, fields));
                    }
                }
            }
        });
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.shape.row_length..][..self.shape.row_length]
    }

    /// Zeroes `fields` fields and opens them for threads to add to.
    pub fn start_sums(&mut self, isa: Isa, layout: &RowLayout, fields: usize) -> Sums<'_, T> {
        self.arrange(isa, layout, fields);
        self.values.par_chunks_mut(self.shape.slab_length).for_each(|slab| slab.fill(T::default()));
        let (address, row_bytes) = (self.values.as_ptr().addr(), self.shape.row_length * size_of::<T>());
        Sums { rows: self.values.chunks_mut(self.shape.row_length).map(Mutex::new).collect(), address, row_bytes }
    }

    /// Calls `update` for each line, with its voxels in `targets`, a plain array of the block, and each field summed
    /// over the line's cells in each voxel.
    pub fn scatter<U: Send>(
        &self,
        layout: &RowLayout,
        targets: &mut [U],
        update: impl Fn(&mut [U], Line, &[Vec<f64>]) + Sync,
    ) {
        let ([nx, ny, _], shape) = (layout.voxels.cells, self.shape);
        targets.par_chunks_mut(nx * ny).enumerate().for_each(|(z, targets)| {
            let [first, end] = [z, z + 1].map(|z| layout.cells[2].partition_point(|cell| cell.voxel < z));
            let mut sums = vec![vec![0.0; nx]; shape.fields];
            for (z, y) in (first..end).flat_map(|z| (0..layout.cells[1].len()).map(move |y| (z, y))) {
                let (slab, line) = (&self.values[z * shape.slab_length..][..shape.slab_length], layout.line(y, z));
                for (field, sums) in sums.iter_mut().enumerate() {
                    sums.fill(0.0);
                    shape.each_place(layout, y, field, |at, x| sums[layout.cells[0][x].voxel] += slab[at].into());
                }
                update(&mut targets[line.y.voxel * nx..][..nx], line, &sums);
            }
        });
    }
}

/// Copies `values` into every `fields`-th vector of a row.
#[inline(always)]
fn narrow<T: Real, S: pulp::Simd>(_: S, values: &[f64], row: &mut [T], fields: usize) {
    let width = Lanes::<T, S>::WIDTH;
    let copy = |to: &mut [T], from: &[f64]| to.iter_mut().zip(from).for_each(|(to, &from)| *to = T::from_f64(from));
    let whole = values.len() / width;
    (0..whole).for_each(|i| copy(&mut row[i * fields * width..][..width], &values[i * width..][..width]));
    if whole * width < values.len() {
        copy(&mut row[whole * fields * width..], &values[whole * width..]);
    }
}

/// Rows that threads add to. Sheets of nearby directions share rows, so each row has a lock.
pub(crate) struct Sums<'a, T> {
    rows: Vec<Mutex<&'a mut [T]>>,
    address: usize,
    row_bytes: usize,
}

impl<'a, T> Sums<'a, T> {
    #[inline(always)]
    pub fn row(&self, row: usize) -> MutexGuard<'_, &'a mut [T]> {
        self.rows[row].lock().unwrap()
    }

    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        prefetch(self.rows.as_ptr().wrapping_add(row), 1);
        prefetch(std::ptr::without_provenance::<u8>(self.address + row * self.row_bytes), self.row_bytes);
    }
}
