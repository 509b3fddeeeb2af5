//! Plane-parallel atmospheres with known solutions.

use super::{converged, settings};
use crate::formal::image;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::testing::*;
use crate::{Grid, Settings};
use decomposition::Ends;
use std::f64::consts::PI;

/// A periodic atmosphere of χ = 1 above a diffusion face. Its layers thicken downwards from a depth of 1e-3, and
/// the depth of each one's centre comes with it.
fn atmosphere(columns: usize, total_depth: f64, epsilon: f64, planck: impl Fn(f64) -> f64) -> (Problem, Vec<f64>) {
    let wall = |i: usize| 0.01 * (i as f64 / 100.0 * (total_depth / 0.01).asinh()).sinh();
    let layers: Vec<f64> = (0..100).rev().map(|i| wall(i + 1) - wall(i)).collect();
    let grid = Grid::with_widths([vec![layers[0]; columns], vec![layers[0]; columns], layers]).unwrap();
    let mut depths = Vec::new();
    let model = model_on(grid, |[x, y, z]| {
        depths.push(total_depth / 2.0 - z);
        // The trace of roughness makes the rays move from column to column.
        [1.0 + 1e-12 * (x + y) / total_depth, epsilon, planck(total_depth / 2.0 - z)]
    });
    let mut model = with_ends(model, [Ends::Periodic, Ends::Periodic, Ends::OPEN]);
    model.boundary.inflows[4] = Inflow::Diffusion;
    (model, depths)
}

fn fine() -> Settings {
    Settings { directions: 300, ..settings(1e-6) }
}

/// An isothermal half-space has S(0) = √ε B and I(0, μ) = √ε B H(μ), with Chandrasekhar's H-function.
#[test]
fn an_isothermal_atmosphere_has_the_square_root_law_and_its_limb_darkening() {
    for (columns, epsilon, h_function) in
        [(3, 1e-2, [1.399_767, 1.848_601, 2.472_793]), (1, 1e-4, [1.445_322, 1.995_451, 2.858_222])]
    {
        let (model, _) = atmosphere(columns, 10.0 / f64::sqrt(epsilon), epsilon, |_| 1.0);
        let solution = converged(&model, &fine());
        let surface = solution.source_function.last().unwrap() / epsilon.sqrt();
        assert!((surface - 1.0).abs() < 0.01, "ε = {epsilon}: {surface}");
        for (mu, h) in [0.2f64, 0.5, 1.0].into_iter().zip(h_function) {
            let view = image(&model, &fine(), &solution.mean_intensity, mu.acos().to_degrees(), 0.0, Some(60)).unwrap();
            let brightest = view.values.iter().copied().fold(0.0, f64::max);
            assert!((brightest / (epsilon.sqrt() * h) - 1.0).abs() < 0.01, "ε = {epsilon}, μ = {mu}: {brightest}");
        }
    }
}

/// A grey atmosphere has J = 3H(τ + q(τ)), with Hopf's function q, and the flux 4πH.
#[test]
fn a_grey_atmosphere_follows_hopf() {
    let hopf = [(0.01, 0.588_235), (0.1, 0.627_919), (0.5, 0.680_294), (1.0, 0.698_539), (5.0, 0.710_395)];
    let (model, depths) = atmosphere(2, 30.0, 0.0, |depth| 3.0 * (depth + 0.710_446));
    let solution = converged(&model, &Settings { flux: true, ..fine() });
    for (depth, q) in hopf {
        let above = depths.partition_point(|&centre| centre > depth);
        let [(t0, j0), (t1, j1)] = [above - 1, above].map(|i| (depths[i], solution.mean_intensity[i]));
        let mean = j0 + (j1 - j0) * (depth - t0) / (t1 - t0);
        assert!((mean / (3.0 * (depth + q)) - 1.0).abs() < 0.01, "τ = {depth}: {mean}");
    }
    assert!(solution.flux.unwrap().iter().all(|flux| (flux[2] / (4.0 * PI) - 1.0).abs() < 0.01));
}

/// Deep down, the flux is (4π/3) dB/dτ, and J − B = B″/3.
#[test]
fn thick_voxels_carry_the_diffusion_flux_and_heating() {
    for ends in [Ends::Periodic, Ends::OPEN] {
        for curvature in [0.0, 1e-3] {
            let planck = |depth: f64| 5.0 + depth + curvature * depth * depth;
            let model =
                model([9, 9, 16], [900.0, 900.0, 1600.0], |[x, y, z]| [1.0 + 1e-16 * (x + y), 1.0, planck(800.0 - z)]);
            let mut model = with_ends(model, [ends, ends, Ends::OPEN]);
            model.boundary.inflows[4] = Inflow::Diffusion;
            let solution = converged(&model, &Settings { flux: true, ..fine() });
            for z in 3..13 {
                let (index, depth) = (81 * z + 40, 1550.0 - 100.0 * z as f64);
                let exact = 4.0 * PI / 3.0 * (1.0 + 2.0 * curvature * depth);
                let [x, y, up] = solution.flux.as_ref().unwrap()[index].map(|flux| flux / exact);
                assert!((up - 1.0).abs() < 0.02 && x.hypot(y) < 0.02, "{ends:?} {curvature} {z}: {x} {y} {up}");
                let excess = solution.mean_intensity[index] - model.optics.planck[index];
                assert!((excess - 2.0 * curvature / 3.0).abs() < 0.1 * curvature + 1e-6, "{ends:?} {z}: {excess}");
            }
        }
    }
}

/// A glowing, scattering layer one voxel thick, against discrete ordinates with 64 streams. It may lie across any
/// axis, in wide voxels or in cubes that rays cross one by one.
#[test]
fn a_scattering_layer_one_voxel_thick_has_its_true_j() {
    for (depth, epsilon, exact, limit) in [
        (0.1, 0.1, 0.019_101, 0.03),
        (0.3, 0.1, 0.047_768, 0.03),
        (1.0, 0.1, 0.137_289, 0.03),
        (1.9, 1e-3, 0.003_269_1, 0.2),
    ] {
        for (axis, columns, width) in [(2, 1, 1.0), (0, 1, 1e3), (1, 3, 1.0), (2, 3, 20.0)] {
            let across = |layers: usize, size: f64| {
                let of_axis = |a| if a == axis { (layers, size) } else { (columns, width * columns as f64) };
                ([0, 1, 2].map(|a| of_axis(a).0), [0, 1, 2].map(|a| of_axis(a).1))
            };
            let (cells, size) = across(3, 3.0);
            let model = model(cells, size, |at| {
                [if at[axis].abs() < 0.5 { depth } else { 0.0 }, epsilon, 1.0 + 1e-12 * (at[0] + at[1] + at[2])]
            });
            let ends = [0, 1, 2].map(|a| if a == axis { Ends::OPEN } else { Ends::Periodic });
            let mean = converged(&with_ends(model, ends), &fine()).mean_intensity;
            let error = mean[mean.len() / 2] / exact - 1.0;
            assert!(error.abs() < limit, "τ = {depth} across axis {axis}, {columns} columns: {error}");
        }
    }
}
