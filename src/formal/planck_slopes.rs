//! The change of B across each voxel.
//!
//! Where κV ≫ 1, J follows B whatever the scheme. But if B is constant in each voxel, the flux is that of a
//! staircase, too large by κV/2. The slopes here are limited, so a true step in B stays a step.

use crate::Model;
use decomposition::{Block, Halo};
use rayon::prelude::*;

/// A neighbour thinner than this fraction of a voxel says nothing about B inside the voxel.
const LEAST_NEIGHBOUR: f64 = 1e-3;

fn minmod(a: f64, b: f64) -> f64 {
    if a.signum() == b.signum() { a.abs().min(b.abs()).copysign(a) } else { 0.0 }
}

/// dB/dτ along an axis in each voxel of the block, with the monotonised central limiter. At a surface it continues
/// the gradient of the voxel within. All ranks call this together.
pub(super) fn depth_gradients(model: &Model, axis: usize) -> Vec<f64> {
    let (halo, block) = (Halo::new(&model.domain, 1), Block::whole(model.domain.block().cells));
    let (depth, planck) = (halo.surround(&model.depths(axis), 0.0), halo.surround(&model.planck, 0.0));
    let (stride, v, b) = (depth.strides()[axis], &depth.values, &planck.values);
    let each_voxel = |gradient: &(dyn Fn(usize) -> f64 + Sync)| {
        let mut gradients = vec![0.0; block.voxels()];
        gradients.par_chunks_mut(block.cells[0]).enumerate().for_each(|(row, gradients)| {
            let first = depth.index(block.global(row * gradients.len()));
            (first..).zip(gradients).for_each(|(at, value)| *value = gradient(at));
        });
        gradients
    };
    let counts = |at: usize, other: usize| v[at] > 0.0 && v[other] > LEAST_NEIGHBOUR * v[at];
    let towards = |lower: usize| 2.0 * (b[lower + stride] - b[lower]) / (v[lower] + v[lower + stride]);
    let inner = each_voxel(&|at| {
        let (below, above) = (at - stride, at + stride);
        if !(counts(at, below) && counts(at, above)) {
            return f64::NAN;
        }
        let share = (v[at] + v[above]) / (v[below] + 2.0 * v[at] + v[above]);
        let central = share * towards(below) + (1.0 - share) * towards(at);
        minmod(central, 2.0 * minmod(b[at] - b[below], b[above] - b[at]) / v[at])
    });
    let inner = halo.surround(&inner, f64::NAN).values;
    let gradients = each_voxel(&|at| match (counts(at, at - stride), counts(at, at + stride)) {
        (true, true) => inner[at],
        (true, false) if !inner[at - stride].is_nan() => minmod(towards(at - stride), inner[at - stride]),
        (false, true) if !inner[at + stride].is_nan() => minmod(towards(at), inner[at + stride]),
        _ => 0.0,
    });
    gradients.into_iter().map(|gradient| if gradient.is_finite() { gradient } else { 0.0 }).collect()
}
