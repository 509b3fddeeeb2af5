//! What a solve says as it goes: plain lines, which suit a terminal and a batch log alike.

use super::console::{Console, bytes, counted};
use crate::io::results::Run;
use crate::{Iteration, Settings};
use decomposition::Domain;
use std::path::Path;

pub(super) fn begin(console: Console, domain: &Domain, threads: &[usize], settings: &Settings) {
    let ([nx, ny, nz], [bx, by, bz]) = (domain.cells(), domain.partition.blocks());
    let ranks = counted(threads.len(), "rank");
    let blocks = if bx * by * bz > 1 { format!(" ({bx} x {by} x {bz} blocks)") } else { String::new() };
    let threads = counted(threads.iter().copied().max().unwrap_or(1), "thread");
    console.line(format_args!(
        "Solving {nx} x {ny} x {nz} voxels to a tolerance of {:e}, on {ranks}{blocks} of {threads}",
        settings.tolerance
    ));
}

pub(super) fn step(console: Console, step: &Iteration) {
    console.line(format_args!(
        "iteration {:>3}   change {:>8.2e}   error {:>8.2e}   {:>7.1} s",
        step.number, step.change, step.error_estimate, step.seconds
    ));
}

pub(super) fn end(console: Console, run: &Run, settings: &Settings, folder: &Path) {
    let (report, power) = (run.report, &run.report.power);
    let (iterations, error) = (counted(report.history.len(), "iteration"), report.error_estimate);
    let verdict = if report.converged { "Converged in" } else { "NOT CONVERGED after" };
    console.line(format_args!("{verdict} {iterations} and {:.1} s; estimated error {error:.1e}", run.total_seconds));
    if !report.converged && report.history.len() >= settings.max_iterations {
        console.line("  remedy   raise solver.max_iterations or solver.tolerance");
    }
    console.line(format_args!(
        "  rays     {:.1} sweeps of {} directions, {:.2} ns for each voxel and direction",
        report.sweeps,
        report.directions,
        run.sweep_ns()
    ));
    console.line(format_args!(
        "  power    emitted {:.4e}, incident {:.4e}, absorbed {:.4e}, escaped {:.4e}",
        power.emitted,
        power.incident,
        power.absorbed,
        power.escaped()
    ));
    console.line(format_args!(
        "  quality  unresolved emission {:.0}%, unresolved illumination {:.0}%, ray effects {:.1}%",
        100.0 * report.resolution.unresolved_emission,
        100.0 * report.resolution.unresolved_illumination,
        100.0 * report.resolution.ray_effects
    ));
    if let Some(&peak) = run.peak_memory_bytes.iter().flatten().max() {
        let whose = if run.threads.len() > 1 { " on the largest rank" } else { "" };
        console.line(format_args!("  memory   {}{whose}", bytes(peak as f64)));
    }
    console.line(format_args!("  results  {}", folder.display()));
    run.warnings().iter().for_each(|warning| console.line(format_args!("warning: {warning}")));
}
