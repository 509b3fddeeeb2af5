//! Estimates of the errors that the grid and the directions leave. `docs/errors.md` explains and tests them.
//!
//! Each comes from small solves beside the real one: on a coarser grid, there with fewer directions, and along a few
//! columns whose surface voxels are divided.

mod coarsening;
mod columns;
mod horizon;
mod slab;
#[cfg(test)]
mod tests;

use super::field::Field;
use super::norm::{MEAN, RMS, ratio, relative};
use super::ray_effects;
use super::surfaces::Exposure;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::{Discretisation, Power, RelativeError, Settings};
use coarsening::Coarse;

/// Errors of the grid fall as a power of the voxels' width: the 2nd in interiors, and about the 1st at surfaces that
/// lie within a voxel. J has a share of both.
const ORDER_OF_MEAN: f64 = 1.7;
/// That of the escaping power, if none of it comes from such surfaces, and if all does.
const ORDERS_OF_POWER: [f64; 2] = [2.0, 1.2];
/// The comparison has this many times fewer directions, but enough for the diffusion limit if it can.
const FEWER: usize = 8;
const FEWEST: usize = 24;
/// That of the coarse solves. It bounds their worst voxel, so their mean error is far smaller.
const TOLERANCE: f64 = 0.02;

/// A small solve.
pub(super) struct Trial<'a> {
    pub model: &'a Problem,
    pub settings: Settings,
    /// Directions of its own for the unscattered light.
    pub unscattered: Option<usize>,
    pub guess: Option<&'a [f64]>,
}

pub(super) struct Outcome {
    pub mean: Vec<f64>,
    pub power: Power,
    /// The error of J that its ray effects stand for.
    pub streaks: f64,
}

/// `None` if the trial is refused, stopped or does not converge.
pub(super) type Solve = fn(Trial) -> Option<Outcome>;

/// The estimates for a converged field; `None` if a small solve fails. All ranks call this together.
pub(super) fn estimate(
    field: &Field,
    settings: &Settings,
    exposure: &Exposure,
    solve: Solve,
) -> Option<Discretisation> {
    let (model, world) = (field.model, &field.model.domain.world);
    let coarse = Coarse::new(model, field.texture.uniform, &field.mean);
    let compared = coarse.as_ref().map(|coarse| compare(field, settings, coarse, exposure, solve));
    let surfaces = columns::error(field, exposure, solve);
    if model.groups.any(world.any(matches!(compared, Some(None)) || surfaces.is_none())) {
        return None;
    }
    // Ranks without a coarse block learn the figures from the others.
    let mut figures = compared.flatten().unwrap_or_default().map(|error| [error.mean_intensity, error.escaped_power]);
    world.max_each(figures.as_flattened_mut());
    let [mut grid, mut directions] =
        figures.map(|[mean_intensity, escaped_power]| RelativeError { mean_intensity, escaped_power });
    // Where the coarse grid and the columns both see an error, it is the same one.
    let surfaces = surfaces?;
    grid.mean_intensity = grid.mean_intensity.max(surfaces.mean_intensity);
    grid.escaped_power = grid.escaped_power.max(surfaces.escaped_power);
    directions.mean_intensity = directions.mean_intensity.hypot(field.ray_effects.total);
    Some(Discretisation { grid, directions })
}

/// The errors of the grid and of the directions, by Richardson's extrapolation: difference/(ratio^order − 1).
fn compare(
    field: &Field,
    settings: &Settings,
    coarse: &Coarse,
    exposure: &Exposure,
    solve: Solve,
) -> Option<[RelativeError; 2]> {
    let (model, count) = (&coarse.model, settings.directions);
    let thinned = |by: f64, guess| {
        let unscattered = field.unscattered.count.map(|count| (count as f64 / by) as usize);
        solve(Trial { model, settings: trial_settings(settings, by), unscattered, guess: Some(guess) })
    };
    let fewer_by = (count as f64 / FEWEST as f64).clamp(2.0, FEWER as f64);
    let same = thinned(1.0, &coarse.mean)?;
    let fewer = thinned(fewer_by, &same.mean)?;
    let [fine_power, same_power, fewer_power] =
        [field.power, same.power, fewer.power].map(|power| escaping(model, &power));

    // Streaks differ from grid to grid, and are measured on the real one. Here they are taken out.
    let without = |difference: f64, streaks: f64| (difference.powi(2) - streaks.powi(2)).max(0.0).sqrt();
    let by_directions = relative::<RMS>(model, |i| same.mean[i], |i| fewer.mean[i] - same.mean[i]);
    let growth = fewer_by.powf(ray_effects::ORDER).hypot(1.0);
    let smooth = without(by_directions, fewer.streaks.hypot(same.streaks));
    let missing = smooth * horizon::shortfall(model, [1.0, fewer_by].map(|by| trial_settings(settings, by)));
    let directions = RelativeError {
        mean_intensity: (smooth / growth).max(missing / (1.0 + missing)),
        escaped_power: ratio((fewer_power - same_power).abs(), growth * same_power),
    };
    let by_grid = relative::<MEAN>(model, |i| coarse.mean[i], |i| same.mean[i] - coarse.mean[i]);
    let growth = |order: f64| coarse.ratio.powf(order) - 1.0;
    let unresolved = exposure.unresolved[0].max(exposure.unresolved[1]);
    let order_of_power = ORDERS_OF_POWER[0] + unresolved * (ORDERS_OF_POWER[1] - ORDERS_OF_POWER[0]);
    // A body of a few voxels swells on the coarse grid, so the difference is taken over the larger power.
    let coarse_power = same_power * coarse.copies;
    let grid = RelativeError {
        mean_intensity: ratio(without(by_grid, same.streaks), growth(ORDER_OF_MEAN)),
        escaped_power: ratio((coarse_power - fine_power).abs(), growth(order_of_power) * fine_power.max(coarse_power)),
    };
    Some([grid, directions])
}

/// The same equations with so many times fewer directions, solved roughly by the quickest methods.
fn trial_settings(settings: &Settings, fewer_by: f64) -> Settings {
    let along_angle = |points: Option<usize>| points.map(|points| (points as f64 / fewer_by.sqrt()).ceil() as usize);
    Settings {
        directions: ((settings.directions as f64 / fewer_by) as usize).max(2),
        max_unscattered: Some(0),
        rule: settings.rule,
        n_theta: along_angle(settings.n_theta),
        n_phi: along_angle(settings.n_phi),
        seed: settings.seed,
        tolerance: TOLERANCE,
        formal: settings.formal,
        interpolation: settings.interpolation,
        linear_above_ratio: settings.linear_above_ratio,
        linear_below_depth: settings.linear_below_depth,
        simd: settings.simd,
        ..Settings::default()
    }
}

/// What leaves through a diffusion face only returns to the medium, and would drown the rest.
fn escaping(model: &Problem, power: &Power) -> f64 {
    let faces = model.boundary.inflows.iter().zip(power.escaped_by_face);
    faces.filter(|(inflow, _)| **inflow != Inflow::Diffusion).map(|(_, power)| power).sum()
}
