mod agreement;
mod atmospheres;
mod boundaries;
mod compact_sources;
mod methods;
mod resuming;

use crate::{Model, Settings, Solution};

fn settings(tolerance: f64) -> Settings {
    Settings { directions: 60, tolerance, max_iterations: 2000, ..Settings::default() }
}

fn converged(model: &Model, settings: &Settings) -> Solution {
    let solution = crate::solve(model, settings).unwrap();
    assert!(solution.report.converged, "{settings:?}");
    solution
}

/// What goes in over what comes out, less 1.
fn imbalance(solution: &Solution) -> f64 {
    let power = solution.report.power;
    ((power.absorbed + power.escaped()) / (power.emitted + power.incident) - 1.0).abs()
}
