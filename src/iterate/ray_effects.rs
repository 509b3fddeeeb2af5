//! The streaks that too few directions leave, seen as the difference between the even and the odd directions.

use super::norm::{RMS, ratio, relative};
use crate::measure::{FAINTEST, largest, sums};
use crate::problem::Problem;
use rayon::prelude::*;

/// Streaks fade as this power of the number of directions: between the 1/2 of random points and the 3/4 of even
/// ones that count what lies within a sharp outline.
pub(super) const ORDER: f64 = 0.625;
/// Each half of the directions is less even than a set of its size could be. Half their difference is therefore about
/// this much larger than the error of the whole set: 0.7 to 2.8 times, from point sources to smooth clouds.
const EXCESS: f64 = 1.4;

/// The J of the even directions less that of the odd ones. It lasts for the whole solve, so it has few digits.
#[derive(Default)]
pub(super) struct Difference {
    unit: f64,
    values: Vec<f32>,
}

impl Difference {
    pub fn new(model: &Problem, values: &[f64]) -> Self {
        let unit = largest(&model.domain.world, values.len(), |i| values[i]).max(f64::MIN_POSITIVE);
        Self { unit, values: values.par_iter().map(|value| (value / unit) as f32).collect() }
    }

    pub fn at(&self, index: usize) -> f64 {
        self.unit * f64::from(self.values[index])
    }

    pub fn to_vec(&self) -> Vec<f64> {
        (0..self.values.len()).into_par_iter().map(|i| self.at(i)).collect()
    }
}

/// The relative error of J that a difference between the halves stands for. A narrow streak is in few voxels but
/// holds the light of many, so the error of all light together counts too.
pub(super) fn error(
    model: &Problem,
    mean: impl Fn(usize) -> f64 + Sync,
    difference: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    let totals = sums(&model.domain.world, model.optics.extinction.len(), 2, |chunk| {
        vec![chunk.clone().map(|i| difference(i).abs() / 2.0).sum(), chunk.map(|i| mean(i).abs()).sum()]
    });
    relative::<RMS>(model, &mean, |i| difference(i) / 2.0).max(ratio(totals[0], totals[1]).min(1.0)) / EXCESS
}

/// The rms over all voxels of half the relative difference.
pub(super) fn plain_rms(model: &Problem, mean: impl Fn(usize) -> f64 + Sync, difference: &[f64]) -> f64 {
    let (world, len) = (&model.domain.world, difference.len());
    let floor = (FAINTEST * largest(world, len, &mean)).max(f64::MIN_POSITIVE);
    let relative = |i: usize| (difference[i].abs() / (2.0 * mean(i).max(floor))).min(1.0);
    let total = sums(world, len, 1, |chunk| vec![chunk.map(|i| relative(i).powi(2)).sum()])[0];
    (total / model.grid.voxels() as f64).sqrt()
}

/// What a sweep of all light shows.
#[derive(Clone, Copy, Default)]
pub(super) struct RayEffects {
    /// See [`plain_rms`].
    pub plain_rms: f64,
    /// The [`error`] of all light.
    pub total: f64,
    /// The part of it that more directions for the unscattered light would leave, while those are yet to be chosen.
    pub scattered: f64,
}
