//! Estimates of the errors that the grid and the directions leave. `docs/errors.md` explains and tests them.
//!
//! Most come from small solves beside the real one: on a coarser grid, there with fewer directions, and along a few
//! columns whose surface voxels are divided. What those cannot show follows from the light that leaves unscattered.

mod coarsening;
mod columns;
mod comparison;
mod displacement;
mod half_space;
mod horizon;
mod power;
mod roughness;
mod slab;
#[cfg(test)]
mod tests;
mod trapping;

use super::field::Field;
use super::surfaces::Exposure;
use crate::problem::Problem;
use crate::{Discretisation, Paths, Power, RelativeError, Settings};
use comparison::Comparison;
use displacement::Displacement;

/// Ordinary paths displace matter less than coarsening does. If that moves less than this share of the escaping power,
/// their error is not worth the time to find it.
const LEAST_SWELLING: f64 = 0.01;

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
    let displacement = Displacement::new(field, &exposure.sightlines);
    let Comparison { grid, directions, swelling } = Comparison::new(field, settings, exposure, &displacement, solve)?;
    let surfaces = agreed(field.model, columns::error(field, exposure, solve))?;
    let paths_matter = settings.paths != Paths::Exact && swelling > LEAST_SWELLING;
    let missed = if field.model.groups.any(paths_matter) { agreed(field.model, displacement.of_paths())? } else { 0.0 };
    let trapped = agreed(field.model, trapping::lost_power(field, exposure))?;
    // Where the coarse grid and the columns both see an error, it is the same one. Neither sees the light that the paths
    // miss or that is trapped, which leaves the J around a body as far off as its power.
    let unseen = power::error(field, -missed) + power::error(field, -trapped);
    let grid = RelativeError {
        mean_intensity: grid.mean_intensity.max(surfaces.mean_intensity) + unseen,
        escaped_power: grid.escaped_power.max(surfaces.escaped_power) + unseen,
    };
    let mean_intensity = directions.mean_intensity.hypot(field.ray_effects.total);
    Some(Discretisation { grid, directions: RelativeError { mean_intensity, ..directions } })
}

/// `None` on all ranks if it is on any. All ranks call this together.
fn agreed<T>(model: &Problem, own: Option<T>) -> Option<T> {
    if model.groups.any(model.domain.world.any(own.is_none())) { None } else { own }
}
