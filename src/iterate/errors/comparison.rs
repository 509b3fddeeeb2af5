//! The errors that a coarser grid and fewer directions show, by Richardson's extrapolation:
//! difference/(ratio^order − 1).

use super::coarsening::{Coarse, Light};
use super::displacement::Displacement;
use super::{Outcome, Solve, Trial, agreed, horizon, power, roughness};
use crate::iterate::field::Field;
use crate::iterate::norm::{self, RMS, ratio, relative};
use crate::iterate::ray_effects;
use crate::iterate::surfaces::{Exposure, Sightlines};
use crate::{Paths, RelativeError, Settings};

/// Errors of the grid fall as a power of the voxels' width: the 2nd in interiors, and about the 1st at surfaces that
/// lie within a voxel. J has a share of both. These are its orders in smooth matter, and on ordinary paths in matter of
/// [`FULL_ROUGHNESS`], which is all surface.
const ORDERS_OF_MEAN: [f64; 2] = [1.7, 1.2];
const FULL_ROUGHNESS: f64 = 0.2;
/// The order of the escaping power, if none of it comes from such surfaces, and if all does.
const ORDERS_OF_POWER: [f64; 2] = [2.0, 1.2];
/// The comparison has this many times fewer directions, but enough for the diffusion limit if it can.
const FEWER: usize = 8;
const FEWEST: usize = 24;
/// That of the coarse solves. It bounds their worst voxel, so their mean error is far smaller.
const TOLERANCE: f64 = 0.02;

#[derive(Default)]
pub(super) struct Comparison {
    pub grid: RelativeError,
    /// Without the streaks.
    pub directions: RelativeError,
    /// The share of the escaping power that is gained or lost only because the coarse model is blurred.
    pub swelling: f64,
}

impl Comparison {
    /// `None` if a solve fails. All ranks call this together.
    pub fn new(
        field: &Field,
        settings: &Settings,
        exposure: &Exposure,
        displacement: &Displacement,
        solve: Solve,
    ) -> Option<Self> {
        let roughness = if settings.paths == Paths::Exact { 0.0 } else { roughness::of(field.model) };
        let unresolved = exposure.unresolved[0].max(exposure.unresolved[1]);
        let between = |[from, to]: [f64; 2], share: f64| from + share.min(1.0) * (to - from);
        let orders = [between(ORDERS_OF_MEAN, roughness / FULL_ROUGHNESS), between(ORDERS_OF_POWER, unresolved)];
        let compare = |coarse: Coarse| {
            let (same, directions) = solve_twice(field, settings, &coarse, solve)?;
            let (found, swelling) = (power::found(field), displacement.of_coarsening(&coarse, settings)?);
            let grid = of_grid(&coarse, &same, found, swelling, orders);
            Some(Self { grid, directions, swelling: ratio(swelling.abs(), found) })
        };
        let Sightlines { escape, direct } = &exposure.sightlines;
        let light = Light { mean: &field.mean[..], given: &field.given.residual, escape, direct };
        let own = Coarse::new(field.model, field.texture.uniform, light).map_or_else(|| Some(Self::default()), compare);
        // Ranks without a coarse block learn the figures from the others.
        let (Self { grid, directions, swelling }, world) = (agreed(field.model, own)?, &field.model.domain.world);
        let [grid, directions] = [grid, directions].map(|error| RelativeError {
            mean_intensity: world.max(error.mean_intensity),
            escaped_power: world.max(error.escaped_power),
        });
        Some(Self { grid, directions, swelling: world.max(swelling) })
    }
}

/// Solves the coarse model with the same directions and with fewer. Returns the first outcome, and the error of the
/// directions.
fn solve_twice(field: &Field, settings: &Settings, coarse: &Coarse, solve: Solve) -> Option<(Outcome, RelativeError)> {
    let model = &coarse.model;
    let thinned = |by: f64, guess: &[f64]| {
        let unscattered = field.unscattered.count.map(|count| (count as f64 / by) as usize);
        solve(Trial { model, settings: trial_settings(settings, by), unscattered, guess: Some(guess) })
    };
    let fewer_by = (settings.directions as f64 / FEWEST as f64).clamp(2.0, FEWER as f64);
    let same = thinned(1.0, &coarse.light.mean)?;
    let fewer = thinned(fewer_by, &same.mean)?;

    let change = relative::<RMS>(model, |i| same.mean[i], |i| fewer.mean[i] - same.mean[i]);
    let smooth = without_streaks(change, fewer.streaks.hypot(same.streaks));
    let missing = smooth * horizon::shortfall(model, [1.0, fewer_by].map(|by| trial_settings(settings, by)));
    let [same_power, fewer_power] = [&same, &fewer].map(|outcome| power::escaping(model, &outcome.power));
    let growth = fewer_by.powf(ray_effects::ORDER).hypot(1.0);
    let error = RelativeError {
        mean_intensity: (smooth / growth).max(missing / (1.0 + missing)),
        escaped_power: ratio((fewer_power - same_power).abs(), growth * same_power),
    };
    Some((same, error))
}

/// The errors of the grid, with these orders for J and for the power. The change that the `swelling` of the coarse model
/// explains is no error. That share of the change in the power is left out, and of that in the unscattered part of J.
fn of_grid(coarse: &Coarse, outcome: &Outcome, fine_power: f64, swelling: f64, orders: [f64; 2]) -> RelativeError {
    let coarse_power = power::escaping(&coarse.model, &outcome.power) * coarse.copies;
    let change = coarse_power - fine_power;
    let explained = if change == 0.0 { 1.0 } else { (swelling / change).clamp(0.0, 1.0) };
    let Light { mean, given, .. } = &coarse.light;
    let counted = |i: usize| 1.0 - explained * ratio(given[i], mean[i]).clamp(0.0, 1.0);
    let change_of_mean = norm::of_grid(&coarse.model, |i| mean[i], |i| counted(i) * (outcome.mean[i] - mean[i]));
    let [for_mean, for_power] = orders.map(|order| coarse.ratio.powf(order) - 1.0);
    RelativeError {
        mean_intensity: ratio(without_streaks(change_of_mean, outcome.streaks), for_mean),
        escaped_power: ratio((1.0 - explained) * change.abs(), for_power * fine_power.max(coarse_power)),
    }
}

/// Streaks differ from grid to grid, and are measured on the real one.
fn without_streaks(change: f64, streaks: f64) -> f64 {
    (change.powi(2) - streaks.powi(2)).max(0.0).sqrt()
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
        paths: settings.paths,
        interpolation: settings.interpolation,
        linear_above_ratio: settings.linear_above_ratio,
        linear_below_depth: settings.linear_below_depth,
        simd: settings.simd,
        ..Settings::default()
    }
}
