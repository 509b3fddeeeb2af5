//! Surfaces that lie within one voxel, against the exact solutions for a half-space.

use super::{MIRRORS, SIDEWAYS, converged, growing, imbalance, settings};
use crate::formal::image;
use crate::mesh::{Beam, Inflow, unit_towards};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Grid, Paths, Settings};
use decomposition::{Ends, Face};
use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, PI};

/// ln H = −(μ/π) ∫ ln(1 − (1 − ε) t cot t)/(cos² t + μ² sin² t) dt, from 0 to π/2.
fn h_function(mu: f64, epsilon: f64) -> f64 {
    let term = |t: f64| (1.0 - (1.0 - epsilon) * t / t.tan()).ln() / (t.cos().powi(2) + (mu * t.sin()).powi(2));
    (-mu / 2.0 * (0..4000).map(|i| term((f64::from(i) + 0.5) / 4000.0 * FRAC_PI_2)).sum::<f64>() / 4000.0).exp()
}

/// A periodic half-space whose surface looks through a face of the box.
struct Ground {
    model: Problem,
    face: Face,
}

impl Ground {
    /// With so many voxels of vacuum above it. A trace of roughness makes the rays move from column to column.
    fn new(face @ Face { axis, upper }: Face, above: usize, [depth, epsilon, planck]: [f64; 3]) -> Self {
        let layers = ((4.0 / (epsilon.sqrt() * depth)) as usize).max(3);
        let cells = from_fn(|a| if a == axis { layers + above } else { 3 });
        let model = model(cells, cells.map(|count| count as f64), |at| {
            let below_face = cells[axis] as f64 / 2.0 - if upper { at[axis] } else { -at[axis] };
            let chi = depth * (1.0 + 1e-12 * at.iter().sum::<f64>());
            [if below_face > above as f64 { chi } else { 0.0 }, epsilon, planck]
        });
        Self { model: with_ends(model, from_fn(|a| if a == axis { Ends::OPEN } else { Ends::Periodic })), face }
    }

    /// θ and φ of a direction with this cosine to the outward normal.
    fn angles(&self, mu: f64, azimuth: f64) -> [f64; 2] {
        let local = unit_towards(if self.face.upper { mu } else { -mu }.acos().to_degrees(), azimuth);
        let [x, y, z]: [f64; 3] = from_fn(|a| local[(a + 2 - self.face.axis) % 3]);
        [z.acos().to_degrees(), y.atan2(x).to_degrees()]
    }

    /// The power that leaves the surface for each unit of area, and the worst error of its views.
    fn observe(&self, exact: impl Fn(f64) -> f64) -> (f64, f64) {
        let settings = Settings { directions: 200, estimate_errors: false, ..settings(1e-7) };
        let solution = converged(&self.model, &settings);
        assert!(imbalance(&solution) < 1e-5);
        let error = |mu: f64| {
            let [theta, phi] = self.angles(mu, 110.0);
            let view = image(&self.model, &settings, &solution.mean_intensity, theta, phi, Some(2)).unwrap();
            assert_eq!(view.from_steps, 0.0);
            (view.luminosity[0] / (9.0 * mu * exact(mu)) - 1.0).abs()
        };
        let worst = [1.0, 0.5, 0.17].map(error).into_iter().fold(0.0, f64::max);
        (solution.report.power.escaped_by_face[self.face.index()] / 9.0, worst)
    }
}

/// Each face in turn, with the surface in it and then inside the box.
fn places() -> impl Iterator<Item = (Face, usize)> {
    (0..).map(|n: usize| (Face { axis: n % 3, upper: (n / 3).is_multiple_of(2) }, 2 * (n / 2 % 2)))
}

#[test]
fn a_lit_surface_has_its_albedo_and_its_looks_at_any_depth() {
    let mut places = places();
    for depth in [0.5, 1.0, 2.0, 8.0, 100.0, 1e5] {
        for (epsilon, sun) in [(0.9, 0.5), (0.5, 1.0), (0.1, 0.2), (0.1, 0.5), (0.01, 0.8)] {
            let (face, above) = places.next().unwrap();
            let mut ground = Ground::new(face, above, [depth, epsilon, 0.0]);
            let [theta, phi] = ground.angles(-sun, 25.0);
            ground.model.boundary.beam = Some(Beam::new(1.0, theta, phi));
            let h = |mu: f64| h_function(mu, epsilon);
            let (power, views) = ground.observe(|mu| (1.0 - epsilon) / (4.0 * PI) * sun / (mu + sun) * h(mu) * h(sun));
            let albedo = power / sun / (1.0 - epsilon.sqrt() * h(sun)) - 1.0;
            assert!(albedo.abs() < 0.06 && views < 0.12, "{depth} {epsilon} {sun} {face:?} {above}: {albedo} {views}");
        }
    }
}

/// Under a uniform sky I₀, a half-space shows I₀ + (B − I₀) √ε H(μ).
#[test]
fn a_glowing_surface_has_its_limb_darkening_at_any_depth() {
    let mut places = places();
    for depth in [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 30.0, 1e3] {
        for (epsilon, sky) in [(0.5, 0.0), (0.1, 0.0), (0.01, 0.0), (0.1, 3.0), (0.01, 1.0)] {
            let (face, above) = places.next().unwrap();
            let mut ground = Ground::new(face, above, [depth, epsilon, 1.0]);
            ground.model.boundary.inflows[face.index()] = Inflow::Uniform(sky);
            ground.model.boundary.inflows[face.index() ^ 1] = Inflow::Diffusion;
            let (_, views) = ground.observe(|mu| sky + (1.0 - sky) * epsilon.sqrt() * h_function(mu, epsilon));
            assert!(views < if sky == 1.0 { 1e-5 } else { 0.07 }, "{depth} {epsilon} {sky} {face:?} {above}: {views}");
        }
    }
}

/// Here rays need not move sideways, and cross each layer in one step.
#[test]
fn a_glowing_atmosphere_that_hardly_absorbs_has_its_limb_darkening() {
    for depth in [1.5, 2.0, 3.0, 60.0] {
        let mut ground = Ground::new(Face { axis: 2, upper: true }, 0, [depth, 1e-3, 1.0]);
        ground.model.optics.extinction.fill(depth);
        let (_, views) = ground.observe(|mu| 1e-3f64.sqrt() * h_function(mu, 1e-3));
        assert!(views < 0.07, "{depth}: {views}");
    }
}

/// A slab of depth τ ≫ 1 that does not absorb passes the share H(μ₀)/(√3 (τ + 2 × 0.7104)) of a beam. That is the
/// small part which its skin leaves, and it must be the same under every column.
#[test]
fn a_thick_cloud_passes_its_share_of_a_beam() {
    for (depth, sun, columns) in [(10.0, 0.5f64, 1.0), (300.0, 0.2, 1.0), (30.0, 0.8, 2.0)] {
        let grid = Grid::with_widths([growing(4, columns), vec![1.0; 3], vec![1.0; 6]]).unwrap();
        let model = model_on(grid, |[x, y, z]| [if z < 1.0 { depth + 1e-10 * (x + y) } else { 0.0 }, 0.0, 0.0]);
        let mut model = with_ends(model, SIDEWAYS);
        model.boundary.beam = Some(Beam::new(1.0, (-sun).acos().to_degrees(), 30.0));
        let solution = converged(&model, &Settings { directions: 200, ..settings(1e-7) });
        let (power, top) = (solution.report.power, &solution.mean_intensity[36..48]);
        let exact = h_function(sun, 0.0) / (3f64.sqrt() * (4.0 * depth + 1.4208));
        let passed = power.escaped_by_face[4] / power.incident / exact;
        assert!((passed - 1.0).abs() < 0.05 && difference(top, &[top[0]; 12]) < 0.1, "{depth}: {passed} {top:?}");
    }
}

#[test]
fn a_skin_and_its_image_are_the_same_on_any_ranks() {
    for (seed, ends, paths) in [
        (1, [Ends::OPEN; 3], Paths::Ordinary),
        (2, [MIRRORS, Ends::Periodic, Ends::OPEN], Paths::Ordinary),
        (3, SIDEWAYS, Paths::Exact),
    ] {
        let mut model = with_ends(rough_model([6, 5, 6], seed), ends);
        model.boundary.beam = Some(Beam::new(100.0, 115.0, 200.0));
        let settings = Settings { paths, estimate_errors: false, ..settings(1e-11) };
        let solve = |model: &Problem| {
            let solution = converged(model, &settings);
            assert!(imbalance(&solution) < 1e-8);
            solution.mean_intensity
        };
        let view = |model: &Problem| image(model, &settings, &solve(model), 50.0, 20.0, Some(3)).unwrap().values;
        assert!(difference(&on_blocks(&model, [2, 2, 2], solve), &solve(&model)) < 1e-8, "{seed}");
        assert!(difference(&on_angle_groups(&model, 3, solve), &solve(&model)) < 1e-8, "{seed}");
        assert!(difference(&each_block(&model, [3, 1, 2], view)[0], &view(&model)) < 1e-8, "{seed}");
    }
}

#[test]
fn steps_dominate_the_image_of_a_thick_ball_but_not_of_a_cube_or_a_soft_ball() {
    let from_steps = |chi: fn([f64; 3]) -> f64| {
        let mut model = model([16; 3], [16.0; 3], |at| [chi(at), 0.05, 0.0]);
        model.boundary.beam = Some(Beam::new(1.0, 120.0, 200.0));
        let settings = Settings { estimate_errors: false, ..settings(1e-3) };
        image(&model, &settings, &converged(&model, &settings).mean_intensity, 60.0, 20.0, None).unwrap().from_steps
    };
    let ball = from_steps(|at| if radius(at) < 7.0 { 20.0 } else { 0.0 });
    let cube = from_steps(|at| if at.iter().all(|x| x.abs() < 5.0) { 20.0 } else { 0.0 });
    let soft = from_steps(|at| (4.0 - radius(at)).exp2());
    assert!(ball > 0.5 && cube == 0.0 && soft < 0.1, "{ball} {cube} {soft}");
}

#[test]
fn a_low_sun_lights_flat_ground_evenly_in_an_open_box() {
    let mut model = model([24, 12, 3], [24.0, 12.0, 3.0], |[_, _, z]| [if z < 0.0 { 20.0 } else { 0.0 }, 1.0, 0.0]);
    model.boundary.beam = Some(Beam::new(1.0, 95.0, 20.0));
    let exact = 5f64.to_radians().sin() / (4.0 * PI * 20.0);
    let error = difference(&converged(&model, &settings(1e-6)).mean_intensity[24 * 6 + 2..24 * 7 - 2], &[exact; 20]);
    assert!(error < 0.125, "{error}");
}
