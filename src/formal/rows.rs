//! A block's fields rearranged for one family of rays: rows along the lane axis, cut into whole vectors.

use super::cells::{Cell, Cells};
use crate::simd::{Aligned, Isa, Real};
use decomposition::Block;
use decomposition::rays::Step;
use rayon::prelude::*;
use std::array::from_fn;
use std::sync::{Mutex, MutexGuard};

/// Where the rows of a block lie. They are ordered by z, then by the other axis across the lanes.
pub(crate) struct RowLayout {
    /// Along x, y and z; their voxels count from the block's first.
    pub cells: [Vec<Cell>; 3],
    lane_axis: usize,
    /// Distance between rows along the family's row and plane axes.
    strides: [usize; 2],
    voxels: Block,
}

/// A cell of the block, and the voxel that it lies in.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The voxel's position in the block's arrays.
    pub index: usize,
    pub cells: [Cell; 3],
}

impl RowLayout {
    pub(super) fn new(
        [lane_axis, row_axis, plane_axis]: [usize; 3],
        all: &[Cells; 3],
        own: Block,
        voxels: Block,
    ) -> Self {
        let local = |axis: usize| {
            all[axis].0[own.range(axis)]
                .iter()
                .map(move |cell| Cell { voxel: cell.voxel - voxels.start[axis], ..*cell })
        };
        let strides = [row_axis, plane_axis].map(|axis| if axis == 2 { own.cells[1 - lane_axis] } else { 1 });
        Self { cells: from_fn(|axis| local(axis).collect()), lane_axis, strides, voxels }
    }

    #[inline(always)]
    pub fn row_of(&self, step: &Step) -> usize {
        step.row * self.strides[0] + step.plane * self.strides[1]
    }

    fn rows_in_slab(&self) -> usize {
        self.cells[1 - self.lane_axis].len()
    }

    /// The places along a row.
    #[inline(always)]
    fn places(&self, row: usize) -> impl Iterator<Item = Place> {
        let across = self.cells[1 - self.lane_axis][row % self.rows_in_slab()];
        let z = self.cells[2][row / self.rows_in_slab()];
        self.cells[self.lane_axis].iter().map(move |&lane| {
            let cells = if self.lane_axis == 0 { [lane, across, z] } else { [across, lane, z] };
            Place { index: self.voxels.index([cells[0].voxel, cells[1].voxel, z.voxel]), cells }
        })
    }
}

/// Several fields, interleaved vector by vector. The lanes that pad a row hold zeros.
#[derive(Default)]
pub(crate) struct Rows<T> {
    values: Aligned<T>,
    width: usize,
    fields: usize,
    row_length: usize,
}

impl<T: Real> Rows<T> {
    fn arrange(&mut self, isa: Isa, layout: &RowLayout, fields: usize) {
        (self.width, self.fields) = (isa.width::<T>(), fields);
        self.row_length = layout.cells[layout.lane_axis].len().next_multiple_of(self.width) * fields;
        self.values.reuse(layout.rows_in_slab() * layout.cells[2].len() * self.row_length);
    }

    /// Sets the first `fields` of the values at each place.
    pub fn fill<const N: usize>(
        &mut self,
        isa: Isa,
        layout: &RowLayout,
        fields: usize,
        values_at: impl Fn(Place) -> [f64; N] + Sync,
    ) {
        self.arrange(isa, layout, fields);
        let width = self.width;
        self.values.par_chunks_mut(self.row_length).enumerate().for_each(|(row, values)| {
            let mut places = layout.places(row);
            for group in values.chunks_exact_mut(fields * width) {
                for lane in 0..width {
                    let values = places.next().map_or([0.0; N], &values_at);
                    (0..fields.min(N)).for_each(|field| group[field * width + lane] = T::from_f64(values[field]));
                }
            }
        });
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.row_length..][..self.row_length]
    }

    /// Zeroes `fields` fields and opens them for threads to add to.
    pub fn start_sums(&mut self, isa: Isa, layout: &RowLayout, fields: usize) -> Sums<'_, T> {
        self.arrange(isa, layout, fields);
        let zeroed = |row: &'_ mut [T]| row.fill(T::default());
        self.values.par_chunks_mut(self.row_length).for_each(zeroed);
        Sums(self.values.chunks_mut(self.row_length).map(Mutex::new).collect())
    }

    /// Calls `update` for each cell, with its voxel's entry in `targets`, a plain array of the block.
    pub fn scatter<U: Send>(
        &self,
        layout: &RowLayout,
        targets: &mut [U],
        update: impl Fn(&mut U, Place, CellFields<T>) + Sync,
    ) {
        let slab_size = layout.voxels.cells[0] * layout.voxels.cells[1];
        targets.par_chunks_mut(slab_size).enumerate().for_each(|(z, slab)| {
            let [first, end] =
                [z, z + 1].map(|z| layout.cells[2].partition_point(|cell| cell.voxel < z) * layout.rows_in_slab());
            for row in first..end {
                let mut places = layout.places(row);
                for group in self.row(row).chunks_exact(self.fields * self.width) {
                    for (lane, place) in (0..self.width).zip(&mut places) {
                        update(
                            &mut slab[place.index - z * slab_size],
                            place,
                            CellFields { values: &group[lane..], width: self.width },
                        );
                    }
                }
            }
        });
    }
}

/// One cell's values in [`Rows`].
pub(crate) struct CellFields<'a, T> {
    values: &'a [T],
    width: usize,
}

impl<T: Real> CellFields<'_, T> {
    #[inline(always)]
    pub fn get(&self, field: usize) -> f64 {
        self.values[field * self.width].into()
    }
}

/// Rows that threads add to. Sheets of nearby directions share rows, so each row has a lock.
pub(crate) struct Sums<'a, T>(Vec<Mutex<&'a mut [T]>>);

impl<'a, T> Sums<'a, T> {
    #[inline(always)]
    pub fn row(&self, row: usize) -> MutexGuard<'_, &'a mut [T]> {
        self.0[row].lock().unwrap()
    }
}
