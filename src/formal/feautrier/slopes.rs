//! The change of S across each voxel.
//!
//! A ray passes a voxel off centre, so with a constant S in each voxel its path is a staircase, and the steps act
//! as false diffusion. Giving each ray the source where it really passes cancels that.
//!
//! The slopes come from J, not from S. A nearly empty neighbour has the right J, but its S may be anything.

use super::kappa;
use crate::Model;
use decomposition::{Halo, HaloField};
use rayon::prelude::*;

/// The resistance between an open face and the outside: the extrapolated end point of the Milne problem.
const WALL_RESISTANCE: f64 = 0.7;
/// Slopes fade out in voxels whose squared depth is below this, where diffusion does not hold.
const THIN_DEPTH_SQUARED: f64 = 0.1;

/// For each axis and voxel, the weights of the differences of J to the lower and the upper neighbour.
pub(super) struct Slopes([Vec<[f32; 2]>; 3]);

impl Slopes {
    /// The value on a face divides the neighbours' J in the ratio of their resistances R = t/κ, t = tanh(κV/2).
    /// The difference of the two faces is then scaled by (1 − κ²)(1 − t²)V²/(V² + 0.1).
    pub fn new(model: &Model, halo: &Halo) -> Self {
        let block = model.domain.block();
        let [nx, ny, _] = block.cells;
        Self([0, 1, 2].map(|axis| {
            let widths = &model.grid.widths(axis)[block.range(axis)];
            let depth = |index: usize, local: [usize; 3]| model.extinction[index] * widths[local[axis]];
            let mut resistances = vec![0.0; block.voxels()];
            resistances.par_chunks_mut(nx).enumerate().for_each(|(row, values)| {
                for (x, value) in values.iter_mut().enumerate() {
                    let kappa = kappa::<f64>(model.epsilon[row * nx + x]);
                    *value = (kappa * depth(row * nx + x, [x, row % ny, row / ny]) / 2.0).tanh() / kappa;
                }
            });
            let resistances = halo.surround(&resistances, WALL_RESISTANCE);
            let stride = resistances.strides()[axis];
            let mut weights = vec![[0.0; 2]; block.voxels()];
            weights.par_chunks_mut(nx).enumerate().for_each(|(row, weights)| {
                for (x, weights) in weights.iter_mut().enumerate() {
                    let (index, local) = (row * nx + x, [x, row % ny, row / ny]);
                    let (at, kappa) = (resistances.index(local), kappa::<f64>(model.epsilon[index]));
                    let (r, depth) = (resistances.values[at], depth(index, local));
                    let strength = (1.0 - kappa * kappa) * (1.0 - (kappa * r).powi(2))
                        / (1.0 + THIN_DEPTH_SQUARED / (depth * depth));
                    // The floor keeps subnormal numbers, which are slow, out of the sweeps.
                    if strength > 1e-12 {
                        *weights = [at - stride, at + stride]
                            .map(|other| (strength * r / (r + resistances.values[other])) as f32);
                    }
                }
            });
            weights
        }))
    }

    /// The change of S across the voxel at `index` in the block, which is at `at` in `mean`.
    #[inline(always)]
    pub fn across(&self, axis: usize, index: usize, mean: &HaloField, at: usize) -> f64 {
        let ([lower, upper], stride, j) = (self.0[axis][index], mean.strides()[axis], &mean.values);
        f64::from(lower) * (j[at] - j[at - stride]) + f64::from(upper) * (j[at + stride] - j[at])
    }

    /// Makes S constant in a voxel.
    pub fn remove(&mut self, index: usize) {
        self.0.iter_mut().for_each(|weights| weights[index] = [0.0; 2]);
    }
}
