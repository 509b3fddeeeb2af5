//! Operator splitting on the shells, until the estimated error of J is within the tolerance.

use super::{eddington, medium::RadialMedium, ng::Ng, operator::Splitting, options::Options, rays, shells::Shells};
use crate::error::Result;

/// Allows for the error of the Eddington approximation in the estimate.
const SAFETY: f64 = 2.0;
/// Errors are relative to J, or to this fraction of the brightest J if that is more.
const FAINTEST: f64 = 1e-14;

/// The profiles run outwards, over the middles of the shells and then the surface.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub radii: Vec<f64>,
    /// Radial, and 0 at the surface.
    pub optical_depth: Vec<f64>,
    pub planck: Vec<f64>,
    pub mean_intensity: Vec<f64>,
    pub source_function: Vec<f64>,
    /// Summed from the rays that leave, over the whole surface.
    pub escaped_power: f64,
    pub history: Vec<Step>,
    pub converged: bool,
}

/// One formal solution. Both figures are the largest over the shells, relative to J.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// The correction that the splitting step asks for.
    pub change: f64,
    pub error_estimate: f64,
}

/// Iterates J ← J + δJ, with [1 − Λ*(1 − ε)] δJ = ΛS − J and S = (1 − ε)J + εB. This is eq. 6 of Hauschildt & Baron
/// (2006), written for the correction.
pub(super) fn solve(medium: &RadialMedium, options: &Options) -> Result<Solution> {
    let shells = Shells::new(medium, options)?;
    let rays = rays::trace(&shells);
    let splitting = Splitting::new(&shells, &rays);
    let mut ng = Ng::new(options.ng_order);
    let mut j = eddington::first_guess(&shells);
    let mut history = Vec::new();
    let (sweep, converged) = loop {
        let sweep = rays::sweep(&shells, &rays, &j);
        let correction = splitting.correction(&sweep.residual);
        let corrected: Vec<f64> = j.iter().zip(&correction).map(|(j, correction)| j + correction).collect();
        let scale = scale(&corrected);
        let change = largest_ratio(&correction, &scale);
        let error = largest_ratio(&eddington::error(&shells, &sweep.residual), &scale);
        let error_estimate = SAFETY * if error < change { change } else { error };
        history.push(Step { change, error_estimate });

        let converged = error_estimate <= options.tolerance;
        if converged || !error_estimate.is_finite() || history.len() >= options.max_iterations {
            break (sweep, converged);
        }
        ng.record(corrected.clone(), correction);
        j = if history.len() >= options.ng_start { ng.extrapolate(&scale) } else { corrected };
    };
    j.push(sweep.surface_mean_intensity);
    let radii: Vec<f64> = shells.radii().chain([medium.outer_radius]).collect();
    let source = |(&r, &j): (&f64, &f64)| {
        let epsilon = (medium.epsilon)(r);
        (1.0 - epsilon) * j + epsilon * (medium.planck)(r)
    };
    Ok(Solution {
        optical_depth: shells.depths().into_iter().chain([0.0]).collect(),
        planck: radii.iter().map(|&r| (medium.planck)(r)).collect(),
        source_function: radii.iter().zip(&j).map(source).collect(),
        escaped_power: sweep.escaped_power,
        radii,
        mean_intensity: j,
        history,
        converged,
    })
}

impl Solution {
    pub fn error_estimate(&self) -> f64 {
        self.history.last().map_or(f64::INFINITY, |step| step.error_estimate)
    }
}

fn scale(mean_intensity: &[f64]) -> Vec<f64> {
    let floor = mean_intensity.iter().fold(f64::MIN_POSITIVE, |floor, j| floor.max(FAINTEST * j));
    mean_intensity.iter().map(|j| j.max(floor)).collect()
}

/// A NaN wins, so that it cannot pass for convergence.
fn largest_ratio(values: &[f64], scale: &[f64]) -> f64 {
    values.iter().zip(scale).map(|(value, scale)| (value / scale).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}
