//! A block's fields rearranged for one family of rays: rows along the lane axis, cut into whole vectors.

use crate::simd::{Aligned, Isa, Real};
use decomposition::rays::Step;
use rayon::prelude::*;
use std::sync::{Mutex, MutexGuard};

/// Where the rows of a block lie. They are ordered by z, then by the other axis across the lanes.
#[derive(Clone, Copy)]
pub(crate) struct RowLayout {
    lane_axis: usize,
    /// Distance between rows along the family's row and plane axes.
    strides: [usize; 2],
    rows_in_slab: usize,
    pub lanes: usize,
    pub rows: usize,
}

impl RowLayout {
    pub fn new(cells: [usize; 3], [lane_axis, row_axis, plane_axis]: [usize; 3]) -> Self {
        let rows_in_slab = cells[1 - lane_axis];
        let strides = [row_axis, plane_axis].map(|axis| if axis == 2 { rows_in_slab } else { 1 });
        Self { lane_axis, strides, rows_in_slab, lanes: cells[lane_axis], rows: rows_in_slab * cells[2] }
    }

    #[inline(always)]
    pub fn row_of(&self, step: &Step) -> usize {
        step.row * self.strides[0] + step.plane * self.strides[1]
    }

    /// The local x, y, z indices of a voxel.
    #[inline(always)]
    pub fn voxel(&self, row: usize, lane: usize) -> [usize; 3] {
        let (across, z) = (row % self.rows_in_slab, row / self.rows_in_slab);
        if self.lane_axis == 0 { [lane, across, z] } else { [across, lane, z] }
    }
}

/// Several fields, interleaved vector by vector. The lanes that pad a row hold zeros.
#[derive(Default)]
pub(crate) struct Rows<T> {
    values: Aligned<T>,
    layout: Option<RowLayout>,
    width: usize,
    fields: usize,
    row_length: usize,
}

impl<T: Real> Rows<T> {
    fn arrange(&mut self, isa: Isa, layout: RowLayout, fields: usize) {
        (self.layout, self.width, self.fields) = (Some(layout), isa.width::<T>(), fields);
        self.row_length = layout.lanes.next_multiple_of(self.width) * fields;
        self.values.reuse(layout.rows * self.row_length);
    }

    pub fn layout(&self) -> RowLayout {
        self.layout.expect("the rows were filled")
    }

    /// Sets `N` fields from their values at each voxel's local indices.
    pub fn fill<const N: usize>(
        &mut self,
        isa: Isa,
        layout: RowLayout,
        fields_at: impl Fn([usize; 3]) -> [f64; N] + Sync,
    ) {
        self.arrange(isa, layout, N);
        let width = self.width;
        self.values.par_chunks_mut(self.row_length).enumerate().for_each(|(row, values)| {
            let mut voxel = layout.voxel(row, 0);
            for group in values.chunks_exact_mut(N * width) {
                for lane in 0..width {
                    let fields = if voxel[layout.lane_axis] < layout.lanes { fields_at(voxel) } else { [0.0; N] };
                    (0..N).for_each(|field| group[field * width + lane] = T::from_f64(fields[field]));
                    voxel[layout.lane_axis] += 1;
                }
            }
        });
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.row_length..][..self.row_length]
    }

    /// Zeroes `fields` fields and opens them for threads to add to.
    pub fn start_sums(&mut self, isa: Isa, layout: RowLayout, fields: usize) -> Sums<'_, T> {
        self.arrange(isa, layout, fields);
        let rows = self.values.par_chunks_mut(self.row_length);
        Sums(
            rows.map(|row| {
                row.fill(T::default());
                Mutex::new(row)
            })
            .collect(),
        )
    }

    /// Calls `update(target, voxel, field)` for each voxel of `targets`, a plain array of the block.
    /// `field(k)` is that voxel's value of field k.
    pub fn scatter<U: Send>(&self, targets: &mut [U], update: impl Fn(&mut U, [usize; 3], VoxelFields<T>) + Sync) {
        let layout = self.layout();
        let strides = if layout.lane_axis == 0 { [1, layout.lanes] } else { [layout.rows_in_slab, 1] };
        targets.par_chunks_mut(layout.lanes * layout.rows_in_slab).enumerate().for_each(|(z, slab)| {
            for across in 0..layout.rows_in_slab {
                let row = z * layout.rows_in_slab + across;
                let mut voxel = layout.voxel(row, 0);
                for group in self.row(row).chunks_exact(self.fields * self.width) {
                    for lane in 0..self.width.min(layout.lanes - voxel[layout.lane_axis]) {
                        let target = &mut slab[voxel[layout.lane_axis] * strides[0] + across * strides[1]];
                        update(target, voxel, VoxelFields { values: &group[lane..], width: self.width });
                        voxel[layout.lane_axis] += 1;
                    }
                }
            }
        });
    }
}

/// One voxel's values in [`Rows`].
pub(crate) struct VoxelFields<'a, T> {
    values: &'a [T],
    width: usize,
}

impl<T: Real> VoxelFields<'_, T> {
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
