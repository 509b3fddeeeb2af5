//! The change of S across each voxel.
//!
//! A ray passes a voxel off centre, so with a constant S in each voxel its path is a staircase, and the steps act
//! as false diffusion. Giving each ray the source where it really passes cancels that.
//!
//! The scattered part of S takes its slopes from J. A nearly empty neighbour has the right J, but its S may be anything.

use super::medium::kappa;
use crate::Model;
use crate::formal::planck_slopes::depth_gradients;
use decomposition::{Block, Halo, HaloField};
use rayon::prelude::*;

/// Slopes fade out in voxels whose squared depth is below this, where diffusion does not hold.
const THIN_DEPTH_SQUARED: f64 = 0.1;
/// Weaker slopes are dropped. That also keeps subnormal numbers, which are slow, out of the sweeps.
const LEAST_STRENGTH: f64 = 1e-9;

/// R = tanh(κV/2)/κ, from the centre of each voxel to a face.
pub(crate) fn resistances(model: &Model, depths: &[f64]) -> Vec<f64> {
    let resistance =
        |(&epsilon, depth): (&f64, &f64)| (kappa::<f64>(epsilon) * depth / 2.0).tanh() / kappa::<f64>(epsilon);
    model.epsilon.par_iter().zip(depths).map(resistance).collect()
}

/// The shares of the slope of J and of B in that of S. The first is (1 − κ²)(1 − tanh²(κV/2)), and the second the
/// rest, before both fade by V²/(V² + 0.1).
fn strengths(epsilon: f64, depth: f64, resistance: f64) -> [f64; 2] {
    let kappa = kappa::<f64>(epsilon);
    let (absorbing, screened) = (kappa * kappa, (kappa * resistance).powi(2));
    let fade = 1.0 / (1.0 + THIN_DEPTH_SQUARED / (depth * depth));
    let shares = [(1.0 - absorbing) * (1.0 - screened), absorbing + screened * (1.0 - absorbing)];
    shares.map(|share| if share * fade > LEAST_STRENGTH { share * fade } else { 0.0 })
}

/// For each axis and voxel, the weights of the differences of J to the lower and the upper neighbour.
pub(super) struct Slopes([Vec<[f32; 2]>; 3]);

impl Slopes {
    /// The value on a face divides the neighbours' J in the ratio of their resistances. At a wall, the slope on the
    /// inner side carries on.
    pub fn new(model: &Model, halo: &Halo) -> Self {
        let block = Block::whole(model.domain.block().cells);
        Self([0, 1, 2].map(|axis| {
            let depths = model.depths(axis);
            let resistances = halo.surround(&resistances(model, &depths), f64::NAN);
            let (stride, r) = (resistances.strides()[axis], &resistances.values);
            let mut weights = vec![[0.0; 2]; block.voxels()];
            weights.par_chunks_mut(block.cells[0]).enumerate().for_each(|(row, weights)| {
                let first = row * weights.len();
                for ((index, at), weights) in (first..).zip(resistances.index(block.global(first))..).zip(weights) {
                    let [strength, _] = strengths(model.epsilon[index], depths[index], r[at]);
                    let [lower, upper] =
                        [at - stride, at + stride].map(|other| (strength * r[at] / (r[at] + r[other])) as f32);
                    *weights = match (lower.is_nan(), upper.is_nan()) {
                        (false, false) => [lower, upper],
                        (true, false) => [0.0, 2.0 * upper],
                        (false, true) => [2.0 * lower, 0.0],
                        (true, true) => [0.0; 2],
                    };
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

    /// Makes the scattered source constant in a voxel.
    pub fn remove(&mut self, index: usize) {
        self.0.iter_mut().for_each(|weights| weights[index] = [0.0; 2]);
    }
}

/// The thermal part of the change of S across each voxel along each axis, or `None` if there is none on any rank.
pub(super) fn thermal_slopes(model: &Model) -> Option<[Vec<f64>; 3]> {
    let mut slopes = [0, 1, 2].map(|axis| {
        let (mut slopes, depths) = (depth_gradients(model, axis), model.depths(axis));
        let resistances = resistances(model, &depths);
        slopes
            .par_iter_mut()
            .enumerate()
            .for_each(|(i, slope)| *slope *= depths[i] * strengths(model.epsilon[i], depths[i], resistances[i])[1]);
        slopes
    });
    // No ray may find a negative B.
    let [x, y, z] = &mut slopes;
    (x, y, z, &model.planck).into_par_iter().for_each(|(x, y, z, &planck)| {
        let swing = x.abs() + y.abs() + z.abs();
        if swing > 2.0 * planck {
            [x, y, z].into_iter().for_each(|slope| *slope *= 2.0 * planck / swing);
        }
    });
    model.domain.world.any(slopes.iter().flatten().any(|&slope| slope != 0.0)).then_some(slopes)
}
