//! The estimates against errors that are known.

use super::coarsening::{Coarse, Light};
use super::roughness;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Discretisation, Grid, Paths, RelativeError, Settings, Solution};
use decomposition::Ends;
use std::f64::consts::PI;

const SIDEWAYS: [Ends; 3] = [Ends::Periodic, Ends::Periodic, Ends::OPEN];

fn solve(model: &Problem, directions: usize) -> (Solution, Discretisation) {
    solve_with(model, &Settings { directions, tolerance: 1e-8, ..Settings::default() })
}

fn solve_with(model: &Problem, settings: &Settings) -> (Solution, Discretisation) {
    let solution = crate::iterate::solve(model, settings).unwrap();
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

/// A ball of 32 thick, scattering voxels in a haze that absorbs, under a beam.
fn lit_clump(cells: usize, haze: f64) -> RelativeError {
    let fields = |at| if radius(at) < 2.0 { [6.0, 0.05, 0.0] } else { [haze, 1.0, 0.0] };
    let mut model = model([cells; 3], [cells as f64; 3], fields);
    model.boundary.beam = Some(Beam::new(1.0, 130.0, 20.0));
    solve(&model, 200).1.grid
}

#[test]
fn neither_a_haze_nor_the_beam_that_passes_by_hides_the_errors_of_a_clump() {
    let (alone, in_haze) = (lit_clump(6, 0.0), lit_clump(26, 0.03));
    assert!(alone.mean_intensity > 0.05 && alone.escaped_power > 0.01, "{alone:?}");
    assert_near(in_haze.mean_intensity, alone.mean_intensity);
    assert_near(in_haze.escaped_power, alone.escaped_power);
}

/// All that escapes is the direct beam, and the rest is rounding.
#[test]
fn the_shadow_of_an_absorber_has_no_error() {
    let mut model = model([12; 3], [12.0; 3], |at| [if radius(at) < 3.0 { 2.0 } else { 0.0 }, 1.0, 0.0]);
    model.boundary.beam = Some(Beam::new(1.0, 130.0, 20.0));
    let Discretisation { grid, directions } = solve(&model, 48).1;
    assert!(grid.mean_intensity < 1e-6 && grid.escaped_power + directions.escaped_power == 0.0, "{grid:?}");
}

/// On exact paths, their light has no error. They swell on the coarse grid all the same.
#[test]
fn opaque_clumps_are_charged_with_the_error_of_their_paths_and_no_more() {
    let model = model([18; 3], [18.0; 3], |at| {
        [
            if radius(at.map(|x| (x + 0.3).rem_euclid(6.0) - 3.0)) < 1.6 && at[2].abs() < 5.0 { 5.0 } else { 0.0 },
            1.0,
            1.0,
        ]
    });
    let [(exact, of_exact), (ordinary, of_ordinary)] = [Paths::Exact, Paths::Ordinary]
        .map(|paths| solve_with(&model, &Settings { directions: 200, paths, ..Settings::default() }));
    assert!(of_exact.grid.mean_intensity.max(of_exact.grid.escaped_power) < 0.03, "{of_exact:?}");
    assert_near(of_ordinary.grid.escaped_power, ordinary.report.power.escaped() / exact.report.power.escaped() - 1.0);
}

/// A column through the star makes a glowing sheet of it, whose light must all cross the disc.
#[test]
fn a_star_is_not_charged_with_the_errors_of_the_disc_beside_it() {
    let disc = |finer: usize| {
        model([20, 20, 8].map(|cells| cells * finer), [20.0, 20.0, 8.0], |at| {
            let [x, y, z] = at.map(|x| x.abs().floor() + 0.5);
            let r = x.hypot(y);
            let chi = if (3.0..10.0).contains(&r) { 25.0 * r.powf(-1.5) * (-(7.0 * z / r).powi(2)).exp() } else { 0.0 };
            if x.max(y).max(z) < 1.0 { [0.1, 1.0, 1.0] } else { [chi, 0.4, 0.0] }
        })
    };
    let ((solution, errors), (fine, _)) = (solve(&disc(1), 200), solve(&disc(2), 200));
    let error = solution.report.power.escaped() / fine.report.power.escaped() - 1.0;
    assert_near(errors.grid.escaped_power.max(0.01), error.abs().max(0.01));
}

/// The Monte Carlo of `benches/verify` gives the towers an albedo of 0.590. Air over a flat ground traps nothing.
#[test]
fn the_light_that_is_trapped_between_thick_towers_is_seen() {
    let ground = |height: f64, air: f64| {
        let is_solid = |[x, y, z]: [f64; 3]| z < -2.0 + if x.max(y) < -1.0 { height } else { 0.0 };
        let fields = |at| [if is_solid(at) { 30.0 } else { air }, 0.02, 0.0];
        let mut model = with_ends(model([10; 3], [10.0; 3], fields), SIDEWAYS);
        model.boundary.beam = Some(Beam::new(1.0, 130.0, 20.0));
        let (Solution { report, .. }, errors) = solve(&model, 200);
        (report.power.escaped() / report.power.incident, errors.grid.escaped_power)
    };
    let (albedo, estimate) = ground(6.0, 0.0);
    assert_near(estimate, albedo / 0.590 - 1.0);
    assert!(ground(0.0, 0.1).1 < 0.05);
}

#[test]
fn noise_is_rough_and_layers_are_not() {
    let layered = with_ends(model([4; 3], [4.0; 3], |[.., z]| [(3.0 * z).exp(), 0.1, 1.0]), SIDEWAYS);
    assert!(roughness::of(&layered) < 1e-12 && roughness::of(&rough_model([6; 3], 1)) > 0.2);
}

fn coarsened(fine: &Problem) -> Problem {
    let any = &fine.optics.planck[..];
    let light = Light { mean: any, given: any, escape: any, direct: any };
    Coarse::new(fine, crate::rays::Texture::of(fine).uniform, light).unwrap().model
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
    let coarse = coarsened(&fine);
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
    let coarse = coarsened(&fine);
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
