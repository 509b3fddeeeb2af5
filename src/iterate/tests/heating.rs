//! The heating of thick voxels, where B is smooth and where it has steps.

use super::{MIRRORS, SIDEWAYS, converged, growing, settings};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::testing::*;
use crate::{Grid, Settings};
use decomposition::{Block, Ends};
use std::f64::consts::{PI, TAU};

/// No row is a whole number of vectors.
const CELLS: [usize; 3] = [23, 21, 22];

fn heating(model: &Problem, directions: usize) -> Vec<f64> {
    converged(model, &Settings { heating: true, directions, ..settings(1e-6) }).heating.unwrap()
}

/// A uniform medium with one wave of B along each axis, and its heating. Λ multiplies the wave by arctan(k/χ)/(k/χ).
fn wave(chi: f64, epsilon: f64, ends: [Ends; 3], ratios: [f64; 3]) -> (Problem, Vec<f64>) {
    let grid = Grid::with_widths([0, 1, 2].map(|axis| growing(CELLS[axis], ratios[axis]))).unwrap();
    let k = CELLS.map(|cells| TAU / cells as f64);
    let model = model_on(grid, |at| [chi, epsilon, 1.0 + 0.3 * (0..3).map(|a| (k[a] * at[a]).cos()).product::<f64>()]);
    let x = radius(k) / chi;
    let lost = if x < 1e-3 { x * x / 3.0 } else { 1.0 - x.atan() / x };
    let factor = -4.0 * PI * epsilon * chi * lost / (epsilon + (1.0 - epsilon) * lost);
    let exact = model.optics.planck.iter().map(|planck| factor * (planck - 1.0)).collect();
    (with_ends(model, ends), exact)
}

/// The rms error in the chosen voxels, over the rms of the whole wave.
fn error(heating: &[f64], exact: &[f64], is_chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let chosen = Block::whole(CELLS).globals().enumerate().filter(|&(_, voxel)| is_chosen(voxel));
    rms(chosen.map(|(i, _)| heating[i] - exact[i])) / rms(exact.iter().copied())
}

fn is_inside(ends: [Ends; 3], voxel: [usize; 3]) -> bool {
    (0..3).all(|axis| ends[axis].is_closed() || (4..CELLS[axis] - 4).contains(&voxel[axis]))
}

#[test]
fn a_wave_of_b_has_its_heating_at_any_depth() {
    let (open, closed, even) = ([Ends::OPEN; 3], [Ends::Periodic, MIRRORS, Ends::Periodic], [1.0; 3]);
    for (chi, epsilon, ends, ratios, directions) in [
        (3.0, 1.0, open, even, 200),
        (1e8, 1.0, open, even, 200),
        (30.0, 0.01, open, even, 200),
        (1e7, 1e-3, SIDEWAYS, even, 200),
        (0.5, 1.0, closed, even, 200),
        (1e4, 1.0, closed, even, 200),
        (1e4, 0.3, [MIRRORS, MIRRORS, Ends::OPEN], [1.0, 1.0, 3.0], 200),
        (1e4, 1.0, open, [1.01; 3], 200),
        (1e4, 1.0, [MIRRORS, Ends::Periodic, Ends::OPEN], [2.0, 1.0, 1.0], 600),
    ] {
        let (model, exact) = wave(chi, epsilon, ends, ratios);
        let error = error(&heating(&model, directions), &exact, |voxel| is_inside(ends, voxel));
        assert!(error < 0.05, "χ = {chi}, ε = {epsilon}, {ends:?}, {ratios:?}: {error}");
    }
}

#[test]
fn the_heating_is_the_same_on_any_partition() {
    for (ends, ratios) in [([MIRRORS, Ends::OPEN, Ends::OPEN], [2.0, 1.0, 1.0]), ([Ends::Periodic; 3], [1.0; 3])] {
        let (model, exact) = wave(1e4, 1.0, ends, ratios);
        let (whole, split) = (heating(&model, 12), on_blocks(&model, [2, 2, 2], |model| heating(model, 12)));
        let apart = rms(whole.iter().zip(split).map(|(whole, split)| whole - split)) / rms(exact.into_iter());
        assert!(apart < 1e-8, "{ends:?}: {apart:e}");
    }
}

#[test]
fn a_diffusion_face_carries_a_wave_of_b_on() {
    for (ends, face) in [(SIDEWAYS, 4), ([Ends::OPEN; 3], 1)] {
        let (mut model, exact) = wave(1e4, 1.0, ends, [1.0; 3]);
        model.boundary.inflows[face] = Inflow::Diffusion;
        let (heating, axis) = (heating(&model, 600), face / 2);
        for layer in 0..2 {
            let index = if face % 2 == 0 { layer } else { CELLS[axis] - 1 - layer };
            let is_in_layer =
                |mut voxel: [usize; 3]| std::mem::replace(&mut voxel[axis], 9) == index && is_inside(ends, voxel);
            let error = error(&heating, &exact, is_in_layer);
            assert!(error < 0.1, "face {face}, layer {layer}: {error}");
        }
    }
}

/// Two opaque half-spaces exchange the flux πΔB, whichever way their border lies and whatever B does beside it.
#[test]
fn a_true_step_of_b_keeps_its_flux() {
    for (axis, ends, slope) in [(2, SIDEWAYS, 0.0), (2, SIDEWAYS, 0.02), (0, [Ends::OPEN; 3], 0.01)] {
        let model = model([12; 3], [12.0; 3], |at| {
            let (chi, planck) = if at[axis] < 0.0 { (300.0, 2.0) } else { (50.0, 1.0) };
            [chi, 1.0, planck + slope * at[1].abs()]
        });
        let (heating, grid) = (heating(&with_ends(model, ends), 600), Block::whole([12; 3]));
        let beyond = |place: usize| heating[grid.index([0, 1, 2].map(|a| if a == axis { place } else { 8 }))];
        let flux: f64 = (6..9).map(beyond).sum();
        assert!((flux / PI - 1.0).abs() < 0.02, "axis {axis}, slope {slope}: {flux}");
    }
}

/// A hot ball loses πΔB through its surface. Rays see that of its voxels, a little larger than a sphere's.
#[test]
fn a_hot_region_in_an_opaque_medium_cools_through_its_surface() {
    let model = model([22; 3], [22.0; 3], |at| [1e3, 1.0, if radius(at) < 7.0 { 3.0 } else { 1.0 }]);
    let heating = heating(&model, 200);
    let lost: f64 = heating
        .iter()
        .zip(&model.optics.planck)
        .filter(|&(_, &planck)| planck > 2.0)
        .map(|(heating, _)| -heating)
        .sum();
    let ratio = lost / (PI * 2.0 * 4.0 * PI * 49.0);
    assert!((1.0..1.25).contains(&ratio), "{ratio}");
}
