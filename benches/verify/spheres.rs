//! Spheres in an open box.

use crate::run::{Run, interpolate};
use crate::{Rows, exact, rms, worst};

const TEST_SPHERE: &str = include_str!("../../configs/sphere.toml");

/// A ball of unit radius around the origin, with B = 1, in a box 2.2 wide.
pub fn ball(cells: u32, chi: f64, epsilon: f64) -> String {
    let edges: Vec<_> = (0..=cells).map(|i| 2.2 * f64::from(i) / f64::from(cells) - 1.1).collect();
    format!(
        "grid = {{ x_edges = {edges:?}, y_edges = {edges:?}, z_edges = {edges:?} }}
        [model]
        extinction = 0
        epsilon = {epsilon}
        planck = 1
        regions.ball = {{ centre = [0, 0, 0], radius = 1, extinction = {chi} }}"
    )
}

/// Leaves out the 1.5 voxels below the surface, which the grid makes a staircase.
fn row(case: String, cells: u32, run: &Run, radius: f64, mean: impl Fn(f64) -> f64, power: f64) -> Vec<String> {
    let voxels = run.voxels();
    let middle = voxels[0].0[0].midpoint(voxels[voxels.len() - 1].0[0]);
    let by_radius = voxels.iter().map(|(at, j)| (at.iter().map(|x| (x - middle).powi(2)).sum::<f64>().sqrt(), *j));
    let inside = by_radius.filter(|&(r, _)| r < radius * (1.0 - 1.5 * 2.2 / f64::from(cells)));
    vec![
        case,
        format!("{cells}³"),
        rms(inside.map(|(r, j)| (j, mean(r)))),
        worst([(run.number("/power/escaped"), power)]),
    ]
}

pub fn rows() -> Rows {
    let absorbing = [17, 33].map(|cells| {
        let (run, case) = (Run::solve(&ball(cells, 2.0, 1.0), &[]), "Absorbing ball, τ = 2; closed form");
        row(case.into(), cells, &run, 1.0, |r| exact::absorbing_ball(2.0, r), exact::absorbing_ball_power(2.0))
    });
    absorbing.into_iter().chain([1e-4, 1e-8].into_iter().flat_map(test_sphere)).collect()
}

fn test_sphere(epsilon: f64) -> [Vec<String>; 2] {
    let setting = format!("model.sphere.epsilon={epsilon:e}");
    let reference = Run::of("spherical", TEST_SPHERE, &[&setting]);
    let table = String::from_utf8(reference.read("radial.csv")).unwrap();
    let column = |line: &str, index| line.split(',').nth(index).unwrap().parse().unwrap();
    let profile: Vec<(f64, f64)> = table.lines().skip(1).map(|line| (column(line, 0), column(line, 3))).collect();
    [33, 65].map(|cells| {
        let run = Run::solve(TEST_SPHERE, &[&setting, &format!("grid.cells={:?}", [cells; 3])]);
        let (case, radius) = (format!("Test sphere, ε = {epsilon:e}; 1D solver"), profile[profile.len() - 1].0);
        row(case, cells, &run, radius, |r| interpolate(&profile, r), reference.number("/power/escaped"))
    })
}
