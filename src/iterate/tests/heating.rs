//! The heating of thick voxels, where B is smooth and where it has steps.

use super::{MIRRORS, SIDEWAYS, converged, growing, settings};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::testing::*;
use crate::{Grid, Settings};
use decomposition::{Block, Ends, Face};
use std::array::from_fn;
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
            assert!(error < 0.05, "face {face}, layer {layer}: {error}");
        }
    }
}

/// An atmosphere over a diffusion face, whose χ falls by e^`RATE` on the way up.
#[derive(Clone, Copy, Debug)]
struct Atmosphere {
    face: Face,
    sides: Ends,
    /// The width of the last layer over that of the first.
    ratio: f64,
    /// On the face. The atmosphere has a height of 1.
    chi: f64,
    epsilon: f64,
}

impl Atmosphere {
    const RATE: f64 = 6.0;
    const LAYERS: usize = 32;

    /// B is linear in the height, unless it `follows_depth`.
    fn model(&self, follows_depth: bool) -> Problem {
        let (Face { axis, upper }, columns) = (self.face, if self.sides == Ends::OPEN { 15 } else { 2 });
        let widths = from_fn(|a| if a == axis { growing(Self::LAYERS, self.ratio) } else { vec![1.0; columns] });
        let grid = Grid::with_widths(widths.map(|all| all.iter().map(|width| width / Self::LAYERS as f64).collect()));
        let model = model_on(grid.unwrap(), |at| {
            let height = 0.5 + if upper { -at[axis] } else { at[axis] };
            let density = (-Self::RATE * height).exp();
            let planck = if follows_depth { 1.0 + 2.0 * density / Self::RATE } else { 3.0 - 2.0 * height };
            [self.chi * density, self.epsilon, planck]
        });
        let mut model = with_ends(model, from_fn(|a| if a == axis { Ends::OPEN } else { self.sides }));
        model.boundary.inflows[self.face.index()] = Inflow::Diffusion;
        model
    }

    /// The flux is (4π/3χ)|dB/dz|. With B linear in the height it grows as 1/χ, which cools the gas. With B linear in τ
    /// it is constant, and the heating of 0 is judged on the same scale.
    fn check(&self) {
        let Face { axis, upper } = self.face;
        let flux = |height: f64| 8.0 * PI / (3.0 * self.chi) * (Self::RATE * height).exp();
        for follows_depth in [false, true] {
            let model = self.model(follows_depth);
            let (heating, cells, mut height) = (heating(&model, 200), model.grid.cells(), 0.0);
            for layer in 0..3 {
                let index = if upper { Self::LAYERS - 1 - layer } else { layer };
                let middle = Block::whole(cells).index(from_fn(|a| if a == axis { index } else { cells[a] / 2 }));
                let width = model.grid.widths(axis)[index];
                let cooling = (flux(height + width) - flux(height)) / width;
                let error = heating[middle] / cooling + if follows_depth { 0.0 } else { 1.0 };
                assert!(error.abs() < 0.05, "{self:?}, {follows_depth}, layer {layer}: {error}");
                height += width;
            }
        }
    }
}

#[test]
fn the_layer_on_a_diffusion_face_has_its_heating() {
    for (face, ratio) in Face::all().flat_map(|face| [1.0, 3.0, 0.3].map(|ratio| (face, ratio))) {
        for (chi, epsilon) in [(300.0, 1.0), (3e3, 1.0), (3e3, 0.01), (1e6, 1e-4)] {
            Atmosphere { face, sides: Ends::Periodic, ratio, chi, epsilon }.check();
        }
    }
}

/// With open sides, most rays cross the face sideways, at any place within their step. The sides are too far from the
/// middle column to cool it.
#[test]
fn rays_that_cross_a_diffusion_face_sideways_give_that_heating_too() {
    let media =
        [(1.0, 3e3, 1.0), (3.0, 300.0, 1.0), (0.3, 3e3, 0.1), (1.0, 3e3, 0.01), (0.3, 1e6, 1e-4), (3.0, 3e3, 0.5)];
    for (face, (ratio, chi, epsilon)) in Face::all().zip(media) {
        Atmosphere { face, sides: Ends::OPEN, ratio, chi, epsilon }.check();
    }
}

#[test]
fn the_heating_on_diffusion_faces_is_the_same_on_any_partition() {
    for (face, sides, ratio) in [(4, Ends::OPEN, 1.0), (1, Ends::OPEN, 3.0), (3, MIRRORS, 0.3)] {
        let face = Face { axis: face / 2, upper: face % 2 == 1 };
        let mut model = Atmosphere { face, sides, ratio, chi: 3e3, epsilon: 1.0 }.model(false);
        let tilt = |voxel: [usize; 3]| 1.0 + 0.01 * (voxel.iter().sum::<usize>() as f64).sin();
        model.optics.planck = model.each_voxel(|i, voxel| model.optics.planck[i] * tilt(voxel));
        // The blocks are thinner than the layers that the face continues.
        let blocks = from_fn(|axis| if axis == face.axis { 16 } else { 1 + usize::from(axis == (face.axis + 1) % 3) });
        let (whole, split) = (heating(&model, 12), on_blocks(&model, blocks, |model| heating(model, 12)));
        let apart = rms(whole.iter().zip(split).map(|(whole, split)| whole - split)) / rms(whole.into_iter());
        assert!(apart < 1e-8, "{face:?}: {apart:e}");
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
