//! A block's rows of a matrix that is partitioned like the grid.

use super::stencil::Stencil;
use crate::simd::{Isa, dispatch};
use decomposition::{Domain, Halo, HaloField, World};
use rayon::prelude::*;

/// Less work than this is not worth handing to another thread.
pub(super) const VOXELS_PER_TASK: usize = 1 << 12;

/// (Mx)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ).
///
/// Slot 0 of the stencil holds the leak, which is the row's sum, and the other slots hold the weights w. In thick
/// voxels the sum is many decades below the elements, and would not survive their rounding otherwise.
pub(crate) struct Matrix {
    pub domain: Domain,
    pub halo: Halo,
    pub stencil: Stencil,
    pub diagonal: Vec<f64>,
    pub isa: Isa,
    /// How far each slot's neighbour lies in a field with this halo.
    distances: Vec<isize>,
}

impl Matrix {
    pub fn new(domain: &Domain, isa: Isa, stencil: Stencil) -> Self {
        assert_eq!(stencil.lane_axis, 0);
        let halo = Halo::new(domain, stencil.offsets.width);
        let mut diagonal = vec![0.0; domain.block().voxels()];
        diagonal.par_chunks_mut(stencil.cells[0].max(1)).zip(&stencil.rows).for_each(|(diagonal, row)| {
            for (lanes, elements) in row.spans() {
                for slot in elements.chunks_exact(lanes.len()) {
                    diagonal[lanes.clone()].iter_mut().zip(slot).for_each(|(sum, &element)| *sum += f64::from(element));
                }
            }
            // A row can underflow whole, in a voxel more than 1e22 thick that does not absorb.
            diagonal.iter_mut().filter(|sum| **sum == 0.0).for_each(|sum| *sum = f32::MIN_POSITIVE.into());
        });
        let field = halo.field();
        let distances = stencil.offsets.list.iter().map(|&offset| field.distance(offset)).collect();
        Self { domain: domain.clone(), halo, stencil, diagonal, isa, distances }
    }

    /// The rows of a plain array of the block, with their numbers, for threads to work on.
    pub fn par_rows<'a>(
        &self,
        values: &'a mut [f64],
    ) -> impl IndexedParallelIterator<Item = (usize, &'a mut [f64])> + use<'a> {
        let lanes = self.stencil.cells[0].max(1);
        values.par_chunks_mut(lanes).with_min_len(VOXELS_PER_TASK.div_ceil(lanes)).enumerate()
    }

    /// Sets `sums` to b + Σⱼ wᵢⱼ xⱼ for one row, over the slots that are `wanted`.
    pub fn gather(&self, row: usize, b: &[f64], x: &HaloField, wanted: impl Fn([isize; 3]) -> bool, sums: &mut [f64]) {
        let [nx, ny, _] = self.stencil.cells;
        let first = x.index([0, row % ny, row / ny]);
        sums.copy_from_slice(&b[row * nx..][..nx]);
        dispatch!(self.isa, |_| {
            for (lanes, elements) in self.stencil.rows[row].spans() {
                let sums = &mut sums[lanes.clone()];
                for (slot, weights) in elements.chunks_exact(lanes.len()).enumerate().skip(1) {
                    if wanted(self.stencil.offsets.list[slot]) {
                        let neighbours = &x.values[(first + lanes.start).wrapping_add_signed(self.distances[slot])..];
                        for ((sum, &weight), neighbour) in sums.iter_mut().zip(weights).zip(neighbours) {
                            *sum += f64::from(weight) * neighbour;
                        }
                    }
                }
            }
        });
    }

    /// b − Mx. The ghosts of x must be up to date.
    pub fn residual(&self, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        self.par_rows(residual).for_each(|(row, residual)| self.row_residual(row, b, x, residual));
    }

    /// The same, with the rows shared out among ranks that hold the same block.
    pub fn shared_residual(&self, ranks: &World, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        let [first, end] = [0, 1].map(|next| self.stencil.rows.len() * (ranks.rank() + next) / ranks.size());
        self.par_rows(residual).for_each(|(row, residual)| match (first..end).contains(&row) {
            true => self.row_residual(row, b, x, residual),
            false => residual.fill(0.0),
        });
        ranks.sum_each(residual);
    }

    fn row_residual(&self, row: usize, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        let [nx, ny, _] = self.stencil.cells;
        self.gather(row, b, x, |_| true, residual);
        for ((residual, diagonal), x) in
            residual.iter_mut().zip(&self.diagonal[row * nx..]).zip(x.row(row % ny, row / ny))
        {
            *residual -= diagonal * x;
        }
    }

    /// The whole matrix, on this rank alone.
    pub fn gathered(&self) -> Self {
        let (domain, offsets) = (&self.domain, &self.stencil.offsets);
        let mut stencil = Stencil::zeros(domain.cells(), 0, offsets.reach, |_| offsets.reach);
        for slot in 0..offsets.list.len() {
            let all = domain.gather(&self.stencil.slot(slot).collect::<Vec<_>>());
            for (row, values) in stencil.rows.iter_mut().zip(all.chunks(domain.cells()[0])) {
                for (_, elements) in row.spans_mut() {
                    elements[slot * values.len()..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(element, &value)| *element = value as f32);
                }
            }
        }
        Self::new(&Domain::solo(domain.cells(), domain.ends), self.isa, stencil)
    }
}
