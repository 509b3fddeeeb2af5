//! The change of S across each voxel.
//!
//! A ray passes a voxel off centre, so with a constant S in each voxel its path is a staircase, and the steps act
//! as false diffusion. Giving each ray the source where it really passes cancels that.
//!
//! The scattered part of S takes its slopes from J. A nearly empty neighbour has the right J, but its S may be
//! anything.

use super::network::{Bounds, kappa};
use crate::problem::Problem;
use crate::simd::Lanes;
use decomposition::{Block, Halo, HaloField};
use rayon::prelude::*;

/// Slopes fade out in voxels whose squared depth is below this, where diffusion does not hold.
const THIN_DEPTH_SQUARED: f64 = 0.1;
/// Weaker slopes are dropped. That also keeps subnormal numbers, which are slow, out of the sweeps.
const LEAST_STRENGTH: f64 = 1e-9;

/// The weights run from 0 to 2, and are stored as multiples of this.
const WEIGHT_UNIT: f64 = 1.0 / 32768.0;

/// R = tanh(κV/2)/κ, from the centre of a voxel to a face.
pub(super) fn resistance(kappa: f64, depth: f64) -> f64 {
    let (left, lost) =
        Lanes::<f64, _>::splat(pulp::Scalar::new(), (kappa * depth).min(Bounds::of::<f64>().most_decay)).decay();
    lost.value() / ((1.0 + left.value()) * kappa)
}

pub(crate) fn resistances(model: &Problem, depths: &[f64]) -> Vec<f64> {
    let voxels = model.optics.epsilon.par_iter().zip(depths);
    voxels.map(|(&epsilon, &depth)| resistance(kappa::<f64>(epsilon), depth)).collect()
}

/// The share of the slope of J in that of S: (1 − κ²)(1 − tanh²(κV/2)). The rest is the slope of B.
pub(super) fn scattered_share(kappa: f64, resistance: f64) -> f64 {
    (1.0 - kappa * kappa) * (1.0 - (kappa * resistance).powi(2))
}

/// V²/(V² + 0.1): what is left of a slope in a voxel of depth V.
pub(super) fn fade(depth: f64) -> f64 {
    let fade = 1.0 / (1.0 + THIN_DEPTH_SQUARED / (depth * depth));
    if fade > LEAST_STRENGTH { fade } else { 0.0 }
}

/// For each axis and voxel, the weights of the differences of J to the lower and the upper neighbour.
pub(in crate::formal) struct Slopes([Vec<[u16; 2]>; 3]);

impl Slopes {
    /// The value on a face divides the neighbours' J in the ratio of their resistances. At a wall, the slope on the
    /// inner side carries on.
    pub fn new(model: &Problem) -> Self {
        let halo = Halo::new(&model.domain, 1);
        let block = Block::whole(model.domain.block().cells);
        Self([0, 1, 2].map(|axis| {
            let depths = model.depths(axis);
            let resistances = halo.surround(&resistances(model, &depths), f64::NAN);
            let (stride, r) = (resistances.strides()[axis], &resistances.values);
            let mut weights = vec![[0; 2]; block.voxels()];
            weights.par_chunks_mut(block.cells[0]).enumerate().for_each(|(row, weights)| {
                let first = row * weights.len();
                for ((index, at), weights) in (first..).zip(resistances.index(block.global(first))..).zip(weights) {
                    let strength =
                        scattered_share(kappa::<f64>(model.optics.epsilon[index]), r[at]) * fade(depths[index]);
                    let [lower, upper] = [at - stride, at + stride].map(|other| strength * r[at] / (r[at] + r[other]));
                    *weights = match (lower.is_nan(), upper.is_nan()) {
                        (false, false) => [lower, upper],
                        (true, false) => [0.0, 2.0 * upper],
                        (false, true) => [2.0 * lower, 0.0],
                        (true, true) => [0.0; 2],
                    }
                    .map(|weight| (weight / WEIGHT_UNIT + 0.5) as u16);
                }
            });
            weights
        }))
    }

    /// The change of S across consecutive voxels, from the one at `first` in the block, which is at `at` in `mean`.
    #[inline(always)]
    pub fn across(&self, axis: usize, first: usize, mean: &HaloField, at: usize, slopes: &mut [f64]) {
        let (stride, count) = (mean.strides()[axis], slopes.len());
        let (below, own, above) =
            (&mean.values[at - stride..][..count], &mean.values[at..][..count], &mean.values[at + stride..][..count]);
        for (i, &[lower, upper]) in self.0[axis][first..][..count].iter().enumerate() {
            slopes[i] = WEIGHT_UNIT * (f64::from(lower) * (own[i] - below[i]) + f64::from(upper) * (above[i] - own[i]));
        }
    }

    pub fn has_any(&self, index: usize) -> bool {
        self.0.iter().any(|weights| weights[index] != [0; 2])
    }

    /// Makes the scattered source constant in a voxel.
    pub fn remove(&mut self, index: usize) {
        self.0.iter_mut().for_each(|weights| weights[index] = [0; 2]);
    }
}
