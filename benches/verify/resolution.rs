//! The figures of the resolution report, beside the errors that they stand for.

use crate::run::Run;
use crate::{Rows, exact, percent, rms, slabs, worst};

/// A half-space in even layers, glowing or lit by a beam.
pub fn surfaces() -> Rows {
    const EPSILON: f64 = 0.1;
    let flux = exact::half_space_flux(EPSILON);
    let row = |thickness: f64| {
        let walls = slabs::even((32.0 / thickness) as u32, thickness);
        let area = |run: &Run| run.array("x_edges").last().unwrap().powi(2);
        let glowing = slabs::solve(&walls, EPSILON, |_| 1.0, &["boundary.z_min=diffusion"]);
        let lit = slabs::solve(&walls, EPSILON, |_| 0.0, &["boundary.beam={flux=1, theta=180}"]);
        let absorbed = lit.number("/power/absorbed") / lit.number("/power/incident");
        vec![
            thickness.to_string(),
            format!("{:.0}%", 100.0 * glowing.number("/resolution/unresolved_emission")),
            worst([(glowing.number("/power/escaped_by_face/z_max") / area(&glowing), flux)]),
            format!("{:.0}%", 100.0 * lit.number("/resolution/unresolved_illumination")),
            worst([(absorbed, EPSILON.sqrt() * exact::h_function(EPSILON, 1.0))]),
        ]
    };
    [0.25, 1.0, 2.0, 4.0, 8.0].map(row).into()
}

/// A small source in vacuum, against the same grid with many more directions.
pub fn rays() -> Rows {
    let config = "grid = { cells = [25, 25, 25], size = [25, 25, 25] }
        [model]
        extinction = 0
        epsilon = 1
        planck = 1
        regions.source = { centre = [12.5, 12.5, 12.5], radius = 3.2, extinction = 0.3 }";
    let solve = |count: usize| Run::solve(config, &[&format!("angles.count={count}")]);
    let reference = solve(40_000).array("mean_intensity");
    let row = |count: usize| {
        let run = solve(count);
        let pairs = run.array("mean_intensity").into_iter().zip(reference.iter().copied());
        vec![count.to_string(), percent(run.number("/resolution/ray_effects")), rms(pairs)]
    };
    [150, 300, 600, 1200, 2400, 4800].map(row).into()
}
