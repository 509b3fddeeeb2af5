//! The heating of a sine wave of B in a uniform medium. Λ multiplies the wave by arctan(k/χ)/(k/χ).

use crate::run::Run;
use crate::{Rows, percent};
use std::f64::consts::{PI, TAU};

const CELLS: usize = 32;
/// Voxels this near to an open face feel it.
const MARGIN: usize = 6;

pub fn rows() -> Rows {
    let stretched: Vec<f64> =
        (0..=CELLS).map(|i| CELLS as f64 * (3f64.powf(i as f64 / CELLS as f64) - 1.0) / 2.0).collect();
    let even: Vec<f64> = (0..=CELLS).map(|i| i as f64).collect();
    let cases = [
        ("Open sides", "", &even, 1.0),
        ("Open sides, ε = 0.1", "", &even, 0.1),
        ("Periodic sides", "x = 'periodic', y = 'periodic'", &even, 1.0),
        ("Mirrors on x and y, z stretched threefold", "x = 'mirror', y = 'mirror'", &stretched, 1.0),
    ];
    let row = |(name, boundary, z_edges, epsilon): (&str, &str, &Vec<f64>, f64)| {
        let errors = [3.0, 100.0, 1e4, 1e8].map(|depth| percent(error(boundary, z_edges, depth, epsilon)));
        [&[name.into()], &errors[..]].concat()
    };
    cases.map(row).into()
}

/// The rms error over the rms of the heating.
fn error(boundary: &str, z_edges: &[f64], chi: f64, epsilon: f64) -> f64 {
    let (k, voxel) = (TAU / CELLS as f64, |i: usize| [i % CELLS, i / CELLS % CELLS, i / (CELLS * CELLS)]);
    let centre = |[x, y, z]: [usize; 3]| [x as f64 + 0.5, y as f64 + 0.5, z_edges[z].midpoint(z_edges[z + 1])];
    let wave = |i: usize| 0.3 * centre(voxel(i)).map(|at| (k * at).cos()).iter().product::<f64>();
    let config = format!(
        "grid = {{ size = [{CELLS}, {CELLS}, {CELLS}], z_edges = {z_edges:?} }}
        model = {{ extinction = {chi:e}, epsilon = {epsilon}, planck = 'planck.npy' }}
        boundary = {{ {boundary} }}
        output.fields = 'heating'"
    );
    let planck = (0..CELLS.pow(3)).map(|i| 1.0 + wave(i)).collect();
    let heating = Run::with_arrays(&config, [CELLS; 3], &[("planck", planck)], &[]).array("heating");
    let x = 3f64.sqrt() * k / chi;
    let lost = if x < 1e-3 { x * x / 3.0 } else { 1.0 - x.atan() / x };
    let exact = |i: usize| -4.0 * PI * epsilon * chi * wave(i) * lost / (epsilon + (1.0 - epsilon) * lost);
    let inner = (0..heating.len()).filter(|&i| voxel(i).iter().all(|at| (MARGIN..CELLS - MARGIN).contains(at)));
    let [wrong, whole] = inner.fold([0.0; 2], |[a, b], i| [a + (heating[i] - exact(i)).powi(2), b + exact(i).powi(2)]);
    (wrong / whole).sqrt()
}
