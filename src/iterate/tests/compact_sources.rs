//! More directions for the unscattered light.

use super::{converged, imbalance};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::testing::*;
use crate::{Report, Settings};
use std::f64::consts::PI;

const SIDE: usize = 15;

/// One thin, glowing voxel in the middle of a haze.
pub(super) fn spark(haze: f64) -> Problem {
    model([SIDE; 3], [SIDE as f64; 3], |at| if radius(at) < 0.5 { [1e-3, 1.0, 1e3] } else { [haze, 0.2, 0.0] })
}

pub(super) fn settings(most: usize) -> Settings {
    Settings { max_unscattered: Some(most), ..super::settings(1e-9) }
}

/// The error of J around a thin, glowing cube of this edge. It has no quadrupole, so J = volume/4πr².
fn around_a_cube(edge: f64, settings: &Settings) -> (f64, Report) {
    let is_inside = |at: [f64; 3]| at.iter().all(|x| x.abs() < edge / 2.0);
    let model = model([SIDE; 3], [SIDE as f64; 3], |at| [if is_inside(at) { 1e-3 } else { 0.0 }, 1.0, 1e3]);
    let radii = model.each_voxel(|_, voxel| radius(voxel.map(|i| i as f64 - (SIDE / 2) as f64)));
    let solution = converged(&model, settings);
    let outside = radii.iter().zip(&solution.mean_intensity).filter(|(r, _)| **r > 3.0);
    (rms(outside.map(|(r, mean)| 4.0 * PI * r * r * mean / edge.powi(3) - 1.0)), solution.report)
}

#[test]
fn a_compact_source_follows_the_inverse_square_law_by_default() {
    let (error, report) = around_a_cube(3.0, &Settings::default());
    assert!(error < 0.06 && report.directions == 600 && report.unscattered_directions > 600, "{error} {report:?}");
    let (error, report) = around_a_cube(3.0, &Settings { directions: 602, ..Settings::default() });
    assert!(error > 0.1 && report.unscattered_directions == 602, "{error} {report:?}");
}

#[test]
fn the_streaks_that_the_limit_leaves_are_reported() {
    let (error, report) = around_a_cube(1.0, &settings(4800));
    let reported = report.resolution.streaks_at_limit.unwrap();
    assert!(report.unscattered_directions == 4800 && (0.5..2.0).contains(&(reported / error)), "{reported} {error}");
}

#[test]
fn a_smooth_model_gets_no_more_directions() {
    for (depth, epsilon) in [(1.0, 1.0), (3.0, 0.1), (100.0, 1e-3)] {
        let cloud = model([16; 3], [2.0; 3], |at| [depth * (-4.0 * radius(at).powi(2)).exp(), epsilon, 1.0]);
        assert_eq!(converged(&cloud, &Settings::default()).report.unscattered_directions, 600, "{depth}");
    }
}

/// The thermal light of the one absorbing voxel has streaks, which fill the shadows that it casts.
#[test]
fn equilibrium_survives_a_compact_absorber() {
    let mut model = model([9; 3], [9.0; 3], |at| if radius(at) < 1.5 { [5.0, 1.0, 1.0] } else { [0.5, 0.0, 1.0] });
    model.boundary.inflows = std::array::from_fn(|_| Inflow::Uniform(1.0));
    let solution = converged(&model, &settings(2000));
    assert!(difference(&solution.mean_intensity, &[1.0; 729]) < 1e-8);
}

#[test]
fn power_balances_and_the_choice_is_the_same_on_any_partition() {
    let (model, settings) = (spark(0.05), settings(1000));
    let whole = converged(&model, &settings);
    assert!(whole.report.unscattered_directions == 1000 && imbalance(&whole) < 1e-8, "{:?}", whole.report);
    assert!(whole.report.resolution.streaks_at_limit.is_some());
    let split = on_blocks(&model, [2, 1, 2], |model| converged(model, &settings).mean_intensity);
    let shared = on_angle_groups(&model, 3, |model| converged(model, &settings).mean_intensity);
    assert!(difference(&split, &whole.mean_intensity).max(difference(&shared, &whole.mean_intensity)) < 1e-8);
}

/// F = L/4πr² outwards, and so 4πJ.
#[test]
fn the_flux_has_the_same_directions_as_j() {
    let solution = converged(&spark(0.0), &Settings { flux: true, ..settings(4000) });
    let (corner, flux) = (solution.mean_intensity[1], solution.flux.unwrap()[1]);
    assert!((radius(flux) / (4.0 * PI * corner) - 1.0).abs() < 0.01, "{corner} {flux:?}");
}
