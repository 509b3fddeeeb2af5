//! Rays on stretched lattices, through thin walls, and round and round closed sides.

use super::{MIRRORS, SIDEWAYS, converged, growing, imbalance, settings};
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::rays::Texture;
use crate::testing::*;
use crate::{Grid, Paths, Settings};
use decomposition::Ends;
use std::f64::consts::PI;

/// A trace of roughness makes the rays move from column to column.
#[test]
fn a_slab_has_no_stripes_however_its_columns_are_spaced() {
    let rounded = vec![0.167, 0.166, 0.167, 0.167, 0.166, 0.167];
    let (uneven, even) = (vec![0.05, 0.1, 0.15, 0.2, 0.22, 0.28], vec![0.5; 2]);
    for (x, y) in [(&rounded, &even), (&uneven, &even), (&uneven, &rounded), (&uneven, &vec![0.2, 0.5, 0.3])] {
        for (sides, roughness) in [(MIRRORS, 0.0), (MIRRORS, 1e-9), (Ends::Periodic, 0.0), (Ends::Periodic, 1e-9)] {
            let grid = Grid::with_widths([x.clone(), y.clone(), vec![0.125; 8]]).unwrap();
            let mut model = with_ends(
                model_on(grid, |[x, y, _]| [2.0 + roughness * (x + y), 1.0, 0.0]),
                [sides, sides, Ends::OPEN],
            );
            model.boundary.inflows[5] = Inflow::Uniform(1.0);
            let mean = converged(&model, &Settings::default()).mean_intensity;
            let stripes =
                |layer: &[f64]| difference(layer, &vec![layer.iter().sum::<f64>() / layer.len() as f64; layer.len()]);
            let worst = mean.chunks(x.len() * y.len()).map(stripes).fold(0.0, f64::max);
            assert!(worst < 0.01, "{x:?} {y:?} {sides:?} {roughness}: {worst}");
        }
    }
}

/// The voxels of the first two walls touch at their edges, and those of the last leave gaps only at their corners.
#[test]
fn no_light_passes_an_opaque_wall_one_voxel_thick() {
    let heights: [fn([f64; 3]) -> f64; 3] = [
        |at| radius(at) - 5.0,
        |[x, y, z]| (x.abs() + y.abs() - 4.5).max(z.abs() - 4.0),
        |at| (at.iter().map(|x| x.abs()).sum::<f64>() - 5.0) / 2.0,
    ];
    for (case, height) in heights.into_iter().enumerate() {
        let mut is_inside = Vec::new();
        let mut model = model([16; 3], [16.0; 3], |at| {
            is_inside.push(height(at) <= 0.0);
            [if 0.0 < height(at) && height(at) <= 1.0 { 1e6 } else { 0.0 }, 1.0, 0.0]
        });
        model.boundary.inflows.fill(Inflow::Uniform(1.0));
        model.boundary.beam = Some(Beam::new(10.0, 90.0, 45.0));
        let solution = converged(&model, &settings(1e-6));
        let inside = solution.mean_intensity.iter().zip(is_inside).filter(|&(_, is_inside)| is_inside);
        let brightest = inside.map(|(&mean, _)| mean).fold(0.0, f64::max);
        assert!(brightest < 1e-3 && imbalance(&solution) < 1e-10, "wall {case}: {brightest}");
    }
}

/// A map, even a dark one, makes every sheet count. With 200 directions, both would be 17% from the true J.
#[test]
fn sparse_sheets_give_the_j_of_all_in_tall_voxels() {
    for sides in [Ends::Periodic, MIRRORS] {
        let is_patch = |[x, y, z]: [f64; 3]| x.abs() < 0.2 && y.abs() < 0.2 && z.abs() < 3.0;
        let model =
            model([6, 6, 6], [1.0, 1.0, 18.0], |at| if is_patch(at) { [0.5, 1.0, 1.0] } else { [0.02, 1.0, 0.1] });
        let mut model = with_ends(model, [sides, sides, Ends::OPEN]);
        let solve = |model: &Problem| converged(model, &Settings { directions: 1600, ..settings(1e-6) });
        let sparse = solve(&model);
        let split = on_blocks(&model, [1, 2, 2], |model| solve(model).mean_intensity);
        assert!(imbalance(&sparse) < 1e-10 && difference(&split, &sparse.mean_intensity) < 1e-10);
        model.boundary.inflows[5] = Inflow::Map(vec![0.0; 36]);
        let apart = difference(&sparse.mean_intensity, &solve(&model).mean_intensity);
        assert!(apart > 1e-6 && apart < 0.02, "{sides:?}: {apart}");
    }
}

/// A grazing beam meets a cloud again and again. If each lap is thin, it is dimmed as by the mean χ of the layer. An
/// opaque cloud takes it all, on the sides that it lights. A voxel behind those gets only what falls on its top.
#[test]
fn a_beam_that_circles_the_box_for_thousands_of_laps_is_dimmed_as_it_should_be() {
    let (grazing, layers) = (1e-4f64, growing(3, 1.0));
    for (theta, chi) in [(grazing.acos(), 1.6e-3), ((-grazing).acos(), 1.6e-3), ((-grazing).acos(), 20.0)] {
        let grid = Grid::with_widths([vec![1.0; 8], vec![1.0; 8], layers.clone()]).unwrap();
        let model =
            model_on(grid, |at| [if at[0].abs().max(at[1].abs()) < 1.0 && at[2] == 0.0 { chi } else { 0.0 }, 1.0, 0.0]);
        let mut model = with_ends(model, SIDEWAYS);
        model.boundary.beam = Some(Beam::new(1.0, theta.to_degrees(), 20.0));
        let solution = converged(&model, &settings(1e-6));
        let (power, depth) = (solution.report.power, chi / 16.0 / grazing);
        assert!((power.absorbed / power.incident / -(-depth).exp_m1() - 1.0).abs() < 0.01, "χ = {chi}: {power:?}");
        let [lit, shaded] = [[3, 3], [4, 4]].map(|[x, y]| solution.mean_intensity[64 + 8 * y + x]);
        match chi < 1.0 {
            true => assert!(
                difference(&[lit, shaded], &[-(-depth).exp_m1() / (4.0 * PI * depth); 2]) < 0.1,
                "{lit} {shaded}"
            ),
            false => assert!(
                difference(&[shaded], &[grazing / (4.0 * PI * chi)]) < 0.01 && lit > 10.0 * shaded,
                "{lit} {shaded}"
            ),
        }
    }
}

/// The flux from a thick scatterer is 22% higher on exact paths.
#[test]
fn gaps_far_from_a_surface_leave_it_alone() {
    let top = |paths: Paths, is_clear: fn([f64; 3]) -> bool| {
        let model = model([10, 10, 24], [10.0, 10.0, 24.0], |[x, y, z]| {
            [if is_clear([x + 0.5, y + 0.5, z + 7.5]) { 1e-3 } else { 10.0 + 1e-10 * (x + y) }, 0.1, 1.0]
        });
        let model = with_ends(model, SIDEWAYS);
        let power = converged(&model, &Settings { paths, estimate_errors: false, ..settings(1e-6) }).report.power;
        (power.escaped_by_face[5], Texture::of(&model).opaque)
    };
    let (solid, _) = top(Paths::Auto, |_| false);
    let (holed, holes) = top(Paths::Auto, |at| at == [0.0; 3] || at == [1.0; 3]);
    let (walled, wall) = top(Paths::Auto, |at| radius(at) < 3.0 && at[0] + at[1] != 0.0);
    assert!(holes.at_gaps > 0.0 && holes.in_walls == 0.0 && wall.in_walls > 0.0);
    assert!(
        difference(&[holed, walled], &[solid; 2]) < 1e-5
            && difference(&[top(Paths::Exact, |_| false).0], &[solid]) > 0.01
    );
}

#[test]
fn turbulence_has_gaps_but_no_walls_and_converges_quickly() {
    let mut random = fastrand::Rng::with_seed(4);
    let waves: Vec<[f64; 4]> = (0..12).map(|_| std::array::from_fn(|_| 20.0 * random.f64() - 10.0)).collect();
    let model = model([20; 3], [1.0; 3], |[x, y, z]| {
        let smooth: f64 = waves.iter().map(|[a, b, c, phase]| (a * x + b * y + c * z + phase).cos()).sum();
        let noise: f64 = (0..12).map(|_| random.f64() - 0.5).sum();
        [100.0 * (1.8 * smooth / 6f64.sqrt() + 0.9 * noise).exp(), 1e-6, 1.0]
    });
    let opaque = Texture::of(&model).opaque;
    let sweeps = converged(&model, &Settings { tolerance: 1e-8, ..Settings::default() }).report.sweeps;
    assert!(opaque.at_gaps > 0.0 && opaque.in_walls == 0.0 && sweeps <= 16.0, "{} {sweeps}", opaque.in_walls);
}

/// A black, convex body emits πB from each unit of its area.
#[test]
fn small_black_bodies_have_their_power_without_a_gap() {
    let model = model([7; 3], [7.0; 3], |at| [if at.iter().all(|x| x.abs() < 1.5) { 1e4 } else { 0.0 }, 1.0, 1.0]);
    let error = |paths: Paths| {
        converged(&model, &Settings { paths, ..Settings::default() }).report.power.escaped() / (54.0 * PI) - 1.0
    };
    let [auto, ordinary] = [Paths::Auto, Paths::Ordinary].map(error);
    assert!(auto.abs() < 0.01 && ordinary < -0.05, "{auto} {ordinary}");
}
