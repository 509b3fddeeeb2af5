//! The light that a thin, endless slab sends along its horizon, where no direction is.
//!
//! A slab of depth τ ≪ 1 has the mean J = (Sτ/2)(3/2 − γ − ln τ), but directions with the cosines μ and the weights w
//! give (Sτ/2) Σ w/|μ|. That sum grows only as the logarithm of their number.

use crate::Settings;
use crate::iterate::norm::ratio;
use crate::measure::sums;
use crate::problem::Problem;
use crate::rays::directions;

const EULER_GAMMA: f64 = 0.577_216;

/// The J that the first set of directions still lacks, in units of its gain over the second. It is 0 unless the box
/// is open along just one axis. All ranks call this together.
pub(super) fn shortfall(model: &Problem, sets: [Settings; 2]) -> f64 {
    let (ends, block, size) = (model.domain.ends, model.domain.block(), model.grid.size());
    let [axis] = (0..3).filter(|&axis| !ends[axis].is_closed()).collect::<Vec<_>>()[..] else { return 0.0 };
    let mass = |i: usize| model.optics.extinction[i] * model.grid.volume(block.global(i));
    let mass = sums(&model.domain.world, block.voxels(), 1, |chunk| vec![chunk.map(mass).sum()])[0];
    let crossings = if ends[axis].has_mirror() { 2.0 } else { 1.0 };
    let depth = crossings * mass * size[axis] / size.iter().product::<f64>();
    let [more, fewer]: [f64; 2] = sets.map(|settings| {
        directions::quadrature(model, &settings).iter().map(|pair| pair.weight / pair.unit[axis].abs()).sum()
    });
    if depth > 0.0 { ratio((1.5 - EULER_GAMMA - depth.ln() - more).max(0.0), more - fewer) } else { 0.0 }
}
