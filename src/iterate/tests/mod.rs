mod agreement;
mod atmospheres;
mod boundaries;
mod compact_sources;
mod heating;
mod methods;
mod partitions;
mod ray_paths;
mod resuming;
mod surfaces;

use crate::problem::Problem;
use crate::{Settings, Solution};
use decomposition::Ends;

const MIRRORS: Ends = Ends::Walls { mirror: [true; 2] };
const LOWER_MIRROR: Ends = Ends::Walls { mirror: [true, false] };
const UPPER_MIRROR: Ends = Ends::Walls { mirror: [false, true] };
const SIDEWAYS: [Ends; 3] = [Ends::Periodic, Ends::Periodic, Ends::OPEN];

/// Widths that grow by `ratio` from the first voxel to the last, and average 1.
fn growing(cells: usize, ratio: f64) -> Vec<f64> {
    let widths: Vec<f64> = (0..cells).map(|i| ratio.powf(i as f64 / (cells - 1).max(1) as f64)).collect();
    widths.iter().map(|width| width * cells as f64 / widths.iter().sum::<f64>()).collect()
}

fn settings(tolerance: f64) -> Settings {
    Settings { directions: 60, tolerance, max_iterations: 2000, ..Settings::default() }
}

fn converged(model: &Problem, settings: &Settings) -> Solution {
    let solution = crate::iterate::solve(model, settings).unwrap();
    assert!(solution.report.converged, "{settings:?}");
    solution
}

/// What goes in over what comes out, less 1.
fn imbalance(solution: &Solution) -> f64 {
    let power = solution.report.power;
    ((power.absorbed + power.escaped()) / (power.emitted + power.incident) - 1.0).abs()
}
