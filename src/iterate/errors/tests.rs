//! The estimates against errors that are known.

use super::coarsening::Coarse;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Discretisation, Grid, Settings, Solution};
use decomposition::Ends;
use std::f64::consts::PI;

const SIDEWAYS: [Ends; 3] = [Ends::Periodic, Ends::Periodic, Ends::OPEN];

fn solve(model: &Problem, directions: usize) -> (Solution, Discretisation) {
    let solution =
        crate::iterate::solve(model, &Settings { directions, tolerance: 1e-8, ..Settings::default() }).unwrap();
    let errors = solution.report.resolution.errors.expect("there are estimates");
    (solution, errors)
}

fn layers(fields: &[[f64; 3]]) -> Problem {
    let mut layers = fields.iter().copied();
    with_ends(model([1, 1, fields.len()], [1.0, 1.0, fields.len() as f64], |_| layers.next().unwrap()), SIDEWAYS)
}

#[track_caller]
fn assert_near(estimate: f64, error: f64) {
    let is_near = (1.0 / 3.0..3.0).contains(&(estimate / error.abs())) || estimate.max(error.abs()) < 0.01;
    assert!(is_near, "estimated {estimate}, but it is {error}");
}

/// A half-space with ε = 0.1 reflects 1 − √ε H(1) of a vertical beam, and H(1) = 1.8501 (Chandrasekhar 1960).
#[test]
fn the_error_of_a_lit_surface_is_seen_however_thick_its_voxels() {
    for depth in [0.25_f64, 2.0, 8.0, 1e3] {
        let mut model = layers(&vec![[depth, 0.1, 0.0]; (32.0 / depth).max(4.0) as usize]);
        model.boundary.beam = Some(Beam::new(1.0, 180.0, 0.0));
        let (solution, errors) = solve(&model, 200);
        let albedo = solution.report.power.escaped() / solution.report.power.incident;
        assert_near(errors.grid.escaped_power, albedo / (1.0 - 0.1f64.sqrt() * 1.8501) - 1.0);
    }
}

/// The J of 64-stream discrete ordinates. The vacuum around the layer must not hide its error.
#[test]
fn the_error_of_a_scattering_layer_one_voxel_thick_is_seen() {
    for (depth, epsilon, exact) in [(1.0, 0.1, 0.137_289), (1.9, 1e-3, 0.003_269_1)] {
        let mut fields = [[0.0, epsilon, 1.0]; 21];
        fields[10][0] = depth;
        let (solution, errors) = solve(&layers(&fields), 200);
        assert_near(errors.grid.mean_intensity, solution.mean_intensity[10] / exact - 1.0);
    }
}

/// Rays take many steps in each of its layers, which a plain column would not.
#[test]
fn the_error_of_a_sheet_of_tall_voxels_is_seen() {
    let sheet = |cells| with_ends(model(cells, [1.0; 3], |[x, y, _]| [4.0 + 1e-3 * (x + y), 0.02, 1.0]), SIDEWAYS);
    let ((solution, errors), (fine, _)) = (solve(&sheet([12, 12, 3]), 100), solve(&sheet([1, 1, 96]), 100));
    let mean = |solution: &Solution| solution.mean_intensity.iter().sum::<f64>() / solution.mean_intensity.len() as f64;
    assert_near(errors.grid.mean_intensity, mean(&solution) / mean(&fine) - 1.0);
}

/// An opaque cube with B = 1 emits π from each unit of its area.
#[test]
fn power_that_an_opaque_cube_loses_is_seen() {
    for (cells, size) in [(4, 1.0), (7, 1.0), (4, 2.0)] {
        let cube = |at: [f64; 3]| [if at.iter().all(|x| x.abs() < 0.5) { 1e4 } else { 0.0 }, 1.0, 1.0];
        let (solution, errors) = solve(&model([cells; 3], [size; 3], cube), 200);
        assert_near(errors.grid.escaped_power, solution.report.power.escaped() / (6.0 * PI) - 1.0);
    }
}

/// A thin slab has the mean J = (τ/2)(3/2 − γ − ln τ), much of it from grazing rays.
#[test]
fn the_error_of_the_directions_is_seen_where_there_are_no_streaks() {
    let depth: f64 = 1e-4;
    let (solution, errors) = solve(&layers(&[[depth, 1.0, 1.0]]), 100);
    let exact = depth / 2.0 * (1.5 - 0.577_216 - depth.ln());
    assert_near(errors.directions.mean_intensity, solution.mean_intensity[0] / exact - 1.0);
}

#[test]
fn streaks_count_against_the_directions_and_not_the_grid() {
    let model = model([16; 3], [16.0; 3], |at| [if radius(at) < 3.0 { 0.01 } else { 0.0 }, 1.0, 1.0]);
    let ((few, errors), (many, _)) = (solve(&model, 100), solve(&model, 6400));
    let error = rms(few.mean_intensity.iter().zip(&many.mean_intensity).map(|(few, many)| few / many - 1.0));
    assert_near(errors.directions.mean_intensity, error);
    assert!(errors.grid.mean_intensity < error / 2.0, "{errors:?} {error}");
}

/// Rough and stretched, with odd and even counts.
fn awkward(ends: [Ends; 3]) -> Problem {
    let mut model = with_ends(rough_model([5, 4, 7], 3), ends);
    let stretched = (0..7).map(|i| 1.2f64.powi(i)).collect();
    model.grid = Grid::with_widths([vec![1.0; 5], vec![1.3; 4], stretched]).unwrap();
    model
}

#[test]
fn the_coarse_model_has_the_same_mass_absorption_emission_and_light() {
    let mut fine = awkward([Ends::OPEN; 3]);
    fine.boundary.inflows[5] = Inflow::Map((0..20).map(f64::from).collect());
    let coarse = Coarse::new(&fine, crate::rays::Texture::of(&fine).uniform, &fine.optics.planck).unwrap().model;
    let totals = |model: &Problem| {
        let mass = model.each_voxel(|i, voxel| model.optics.extinction[i] * model.grid.volume(voxel));
        let total = |share: &dyn Fn(usize) -> f64| (0..mass.len()).map(|i| mass[i] * share(i)).sum();
        let Inflow::Map(map) = &model.boundary.inflows[5] else { panic!("the map is lost") };
        let light = map.iter().sum::<f64>() / map.len() as f64;
        [total(&|_| 1.0), total(&|i| model.optics.epsilon[i]), total(&|i| model.thermal_source(i)), light]
    };
    assert_eq!(coarse.grid.cells(), [3, 2, 4]);
    assert!(difference(&totals(&fine), &totals(&coarse)) < 1e-13);
}

#[test]
fn a_refined_model_is_coarsened_to_the_voxels_that_it_came_from() {
    let fine = model([9, 6, 4], [9.0, 6.0, 4.0], |[x, y, _]| [if x > 1.5 && y > 0.0 { 5.0 } else { 0.0 }, 1.0, 1.0]);
    let coarse = Coarse::new(&fine, crate::rays::Texture::of(&fine).uniform, &fine.optics.planck).unwrap().model;
    assert_eq!((coarse.grid.cells(), &coarse.optics.extinction[..6]), ([3, 2, 2], &[0.0, 0.0, 0.0, 0.0, 0.0, 5.0][..]));
}

/// Blocks one voxel thick leave some ranks without a coarse voxel.
#[test]
fn the_estimates_are_the_same_on_any_partition() {
    let figures = |model: &Problem| {
        let Discretisation { grid, directions } = solve(model, 48).1;
        [grid.mean_intensity, grid.escaped_power, directions.mean_intensity, directions.escaped_power]
    };
    let mirror = Ends::Walls { mirror: [true, false] };
    for model in [[Ends::OPEN; 3], [Ends::Periodic, mirror, Ends::OPEN]].map(awkward) {
        let whole = figures(&model);
        let split = [[2, 1, 2], [1, 4, 1]].into_iter().flat_map(|blocks| each_block(&model, blocks, figures));
        for found in split.chain([on_angle_groups(&model, 2, figures)]) {
            assert!(whole.iter().zip(found).all(|(whole, found)| (whole - found).abs() < 1e-4), "{whole:?} {found:?}");
        }
    }
}

/// Most walls are surfaces here, so the divided column has hundreds of parts. In the roughest it does not converge.
#[test]
fn a_rough_column_gets_its_estimates_or_is_said_to_lack_them() {
    let column =
        |swing: f64| layers(&(0..40).map(|i| [(swing * f64::from(i * i).sin()).exp(), 1e-6, 1.0]).collect::<Vec<_>>());
    let (solution, errors) = solve(&column(3.5), 24);
    assert!(errors.grid.mean_intensity > 0.0 && !solution.report.resolution.estimate_failed);
    let report =
        crate::iterate::solve(&column(8.0), &Settings { directions: 24, ..Settings::default() }).unwrap().report;
    assert!(report.converged && report.resolution.errors.is_none() && report.resolution.estimate_failed);
}
