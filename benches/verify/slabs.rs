//! Plane-parallel atmospheres with χ = 1 and their top at z = 0.

use crate::run::{Run, centres, interpolate};
use crate::{Rows, exact, worst};
use std::f64::consts::PI;

pub const COLUMNS: usize = 4;
const DIFFUSION: &str = "boundary.z_min=diffusion";
const FLUX: &str = "output.fields=flux";
const COSINES: [f64; 3] = [0.2, 0.5, 1.0];

/// `walls` are optical depths from the top down, and `planck` is a function of depth.
pub fn solve(walls: &[f64], epsilon: f64, planck: impl Fn(f64) -> f64, overrides: &[&str]) -> Run {
    let (layers, depth) = (walls.len() - 1, walls[walls.len() - 1]);
    let width = COLUMNS as f64 * (depth - walls[layers - 1]);
    let edges: Vec<_> = walls.iter().map(|depth| -depth).collect();
    let planck: Vec<_> = centres(walls).into_iter().map(planck).collect();
    let config = format!(
        "grid = {{ cells = [{COLUMNS}, {COLUMNS}, {layers}], size = [{width}, {width}, {depth}], z_edges = {edges:?} }}
        model = {{ extinction = 1, epsilon = {epsilon}, planck = {planck:?} }}
        boundary = {{ x = 'periodic', y = 'periodic' }}"
    );
    Run::solve(&config, overrides)
}

/// 100 layers that thicken downwards.
fn stretched(depth: f64) -> Vec<f64> {
    (0..=100).map(|i| 0.01 * (f64::from(i) / 100.0 * (depth / 0.01).asinh()).sinh()).collect()
}

pub fn even(layers: u32, thickness: f64) -> Vec<f64> {
    (0..=layers).map(|i| f64::from(i) * thickness).collect()
}

/// Depth and J down one column.
fn profile(run: &Run) -> Vec<(f64, f64)> {
    run.voxels().into_iter().step_by(COLUMNS * COLUMNS).map(|(at, mean)| (-at[2], mean)).collect()
}

fn upward_fluxes(run: &Run) -> Vec<f64> {
    run.array("flux").into_iter().skip(2).step_by(3 * COLUMNS * COLUMNS).collect()
}

fn row(case: &str, reference: &str, error: String) -> Vec<String> {
    vec![case.into(), reference.into(), error]
}

pub fn rows() -> Rows {
    [absorbing(), isothermal(1e-2), isothermal(1e-4), lit(), grey(), thick_voxels()].concat()
}

fn absorbing() -> Rows {
    let run = solve(&even(100, 0.02), 1.0, |_| 1.0, &[]);
    let pairs = profile(&run).into_iter().map(|(tau, mean)| (mean, exact::absorbing_slab(tau, 2.0 - tau)));
    vec![row("Absorbing slab, τ = 2, even layers", "J = B(1 − ½E₂(τ) − ½E₂(2 − τ))", worst(pairs))]
}

fn isothermal(epsilon: f64) -> Rows {
    let run = solve(&stretched(10.0 / epsilon.sqrt()), epsilon, |_| 1.0, &[DIFFUSION]);
    let limb = COSINES.map(|mu| {
        let theta = mu.acos().to_degrees().to_string();
        run.voxrad(["image", ".", "--theta", &theta, "--phi", "0", "--pixels", "120", "--out", "view.npy"]);
        (run.array("view").into_iter().fold(0.0, f64::max), epsilon.sqrt() * exact::h_function(epsilon, mu))
    });
    let case = format!("Isothermal half-space, ε = {epsilon:e}");
    vec![
        row(&case, "S(0) = √ε B, in the top layer", worst([(run.array("source_function")[0], epsilon.sqrt())])),
        row(&case, "I(0, μ) = √ε B H(μ), in images at μ = 0.2, 0.5, 1", worst(limb)),
    ]
}

fn lit() -> Rows {
    const EPSILON: f64 = 0.01;
    let runs = COSINES.map(|mu| {
        let beam = format!("boundary.beam={{flux=1, theta={}}}", (-mu).acos().to_degrees());
        (solve(&stretched(100.0), EPSILON, |_| 0.0, &[&beam]), exact::h_function(EPSILON, mu))
    });
    let albedos = runs.iter().map(|(run, h)| {
        (run.number("/power/escaped_by_face/z_max") / run.number("/power/incident"), 1.0 - EPSILON.sqrt() * h)
    });
    let surfaces = runs.iter().map(|(run, h)| (profile(run)[0].1, h / (4.0 * PI)));
    let case = "Half-space under a beam, ε = 0.01, μ₀ = 0.2, 0.5, 1";
    vec![
        row(case, "Albedo = 1 − √ε H(μ₀)", worst(albedos)),
        row(case, "J(0) = F H(μ₀)/4π, in the top layer", worst(surfaces)),
    ]
}

fn grey() -> Rows {
    /// Depths, and Hopf's function q there.
    const HOPF: [(f64, f64); 5] =
        [(0.01, 0.588_235), (0.1, 0.627_919), (0.5, 0.680_294), (1.0, 0.698_539), (5.0, 0.710_395)];
    const DEEP_Q: f64 = 0.710_446;
    let run = solve(&stretched(30.0), 0.0, |tau| 3.0 * (tau + DEEP_Q), &[DIFFUSION, FLUX]);
    let means = HOPF.map(|(tau, q)| (interpolate(&profile(&run), tau), 3.0 * (tau + q)));
    let fluxes = upward_fluxes(&run).into_iter().map(|flux| (flux, 4.0 * PI));
    vec![
        row("Grey atmosphere", "Hopf's J = 3F(τ + q)/4π, at five depths from 0.01 to 5", worst(means)),
        row("Grey atmosphere", "A constant flux F", worst(fluxes)),
    ]
}

fn thick_voxels() -> Rows {
    let run = solve(&even(16, 100.0), 1.0, |tau| 5.0 + tau, &[DIFFUSION, FLUX]);
    let fluxes = upward_fluxes(&run).into_iter().skip(3).map(|flux| (flux, 4.0 * PI / 3.0));
    vec![row("LTE, B linear in τ, even layers of depth 100", "F = (4π/3) dB/dτ, below the third layer", worst(fluxes))]
}
