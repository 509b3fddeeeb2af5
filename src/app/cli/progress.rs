//! What a solve says as it goes: plain lines, which suit a terminal and a batch log alike.

use super::console::Console;
use crate::io::results::{Effort, Run};
use crate::mesh::Inflow;
use crate::wording::{bytes, counted};
use crate::{Iteration, Power, Report, Resolution, Settings};
use std::collections::VecDeque;
use std::path::Path;

/// The time left is judged from this many of the latest iterations.
const RECENT_ITERATIONS: usize = 5;

/// Prints a line for each iteration.
pub(super) struct Steps {
    console: Console,
    tolerance: f64,
    max_iterations: usize,
    recent: VecDeque<Iteration>,
}

impl Steps {
    pub fn new(console: Console, settings: &Settings) -> Self {
        let Settings { tolerance, max_iterations, .. } = *settings;
        Self { console, tolerance, max_iterations, recent: VecDeque::new() }
    }

    pub fn show(&mut self, step: &Iteration) {
        self.recent.truncate(RECENT_ITERATIONS - 1);
        self.recent.push_front(*step);
        let left = self.seconds_left().map_or("?".into(), |seconds| format!("{seconds:.0} s"));
        self.console.line(format_args!(
            "iteration {:>3}   change {:>8.2e}   error {:>8.2e}   {:>7.1} s   left {left}",
            step.number, step.change, step.error_estimate, step.seconds
        ));
    }

    /// Supposes that the error goes on to fall as the change has of late.
    fn seconds_left(&self) -> Option<f64> {
        let (now, then) = (self.recent.front()?, self.recent.back()?);
        if now.error_estimate <= self.tolerance || now.number >= self.max_iterations {
            return Some(0.0);
        }
        let between = (self.recent.len() - 1) as f64;
        let rate = (then.change / now.change).ln() / between;
        let needed = ((now.error_estimate / self.tolerance).ln() / rate).ceil();
        let allowed = (self.max_iterations - now.number) as f64;
        (rate > 0.0).then(|| needed.min(allowed) * (now.seconds - then.seconds) / between)
    }
}

pub(super) fn end(console: Console, run: &Run, settings: &Settings, folder: &Path) {
    let report = &run.report;
    let (iterations, error) = (counted(report.history.len(), "iteration"), report.error_estimate);
    let verdict = if report.converged { "Converged in" } else { "NOT CONVERGED after" };
    console.line(format_args!("{verdict} {iterations} and {:.1} s; estimated error {error:.1e}", run.total_seconds));
    if !report.converged && report.history.len() >= settings.max_iterations {
        console.line("  remedy   raise solver.max_iterations or solver.tolerance");
    }
    let (sweeps, directions, ns) = (report.sweeps, report.directions, run.sweep_ns());
    let each = if run.of_lines.is_empty() { "voxel and direction" } else { "voxel, direction and frequency" };
    console.line(format_args!("  rays     {sweeps:.1} sweeps of {directions} directions, {ns:.2} ns for each {each}"));
    if run.of_lines.is_empty() {
        if report.unscattered_directions != directions {
            console.line(format_args!(
                "           {} directions for the unscattered light",
                report.unscattered_directions
            ));
        }
        power(console, run);
        quality(console, report);
    }
    if let Some(&peak) = run.peak_memory_bytes.iter().flatten().max() {
        let whose = if run.threads.len() > 1 { " on the largest rank" } else { "" };
        console.line(format_args!("  memory   {}{whose}", bytes(peak as f64)));
    }
    effort(console, &run.effort);
    console.line(format_args!("  results  {}", folder.display()));
    run.warnings().iter().for_each(|warning| console.line(format_args!("warning: {warning}")));
}

fn power(console: Console, Run { report, boundary, spectral, .. }: &Run) {
    let Power { emitted, incident, absorbed, direct, escaped_by_face, .. } = report.power;
    let (escaped, unit) = (report.power.escaped(), spectral.power_per(0));
    console.line(format_args!(
        "  power    emitted {emitted:.4e}, incident {incident:.4e}, absorbed {absorbed:.4e}, escaped {escaped:.4e} {unit}"
    ));
    let (has_beam, has_deep_face) = (boundary.beam.is_some(), boundary.inflows.contains(&Inflow::Diffusion));
    // What a diffusion face takes can be so much that a difference from the total would have no digits left.
    let through = |is_deep: bool| -> f64 {
        let faces = boundary.inflows.iter().zip(escaped_by_face);
        faces.filter(|(inflow, _)| (**inflow == Inflow::Diffusion) == is_deep).map(|(_, power)| power).sum()
    };
    let parts = [
        (has_deep_face, through(true), "goes back into a diffusion face"),
        (has_beam, direct, "is the direct beam, which passes straight through unscattered"),
        (has_deep_face || has_beam, (through(false) - direct).max(0.0), "is the other light that leaves the box"),
    ];
    for (_, power, fate) in parts.into_iter().filter(|&(is_shown, ..)| is_shown) {
        console.line(format_args!("           {power:.4e} {unit} of what escapes {fate}"));
    }
}

fn quality(console: Console, report: &Report) {
    let Resolution { unresolved_emission, unresolved_illumination, ray_effects, .. } = report.resolution;
    let [emission, light, rays] =
        [unresolved_emission, unresolved_illumination, ray_effects].map(|share| 100.0 * share);
    console.line(format_args!(
        "  quality  unresolved emission {emission:.0}%, unresolved illumination {light:.0}%, ray effects {rays:.1}%"
    ));
    if let Some(errors) = report.resolution.errors {
        for (label, cause, error) in [("errors", "grid", errors.grid), ("", "directions", errors.directions)] {
            let [mean, power] = [error.mean_intensity, error.escaped_power].map(|error| 100.0 * error);
            console.line(format_args!(
                "  {label:<9}about {mean:.1}% in J and {power:.1}% in the escaping power, from the {cause}"
            ));
        }
    }
}

fn effort(console: Console, effort: &Effort) {
    if effort.bytes_sent.len() == 1 {
        let busy = effort.phases.iter().filter(|(_, time)| time.max >= 0.05);
        let times: Vec<_> = busy.map(|(name, time)| format!("{name} {:.1}", time.max)).collect();
        if !times.is_empty() {
            console.line(format_args!("  seconds  {}", times.join(", ")));
        }
        return;
    }
    console.line(format_args!("  {:<14}{:>10}{:>10}{:>10}", "seconds", "smallest", "mean", "largest"));
    for (name, time) in &effort.phases {
        console.line(format_args!("    {name:<12}{:>10.2}{:>10.2}{:>10.2}", time.min, time.mean, time.max));
    }
    let [messages, sent] = [&effort.messages_sent, &effort.bytes_sent].map(|ranks| ranks.iter().sum::<u64>());
    console.line(format_args!("  sent     {} in {messages} messages, by all ranks", bytes(sent as f64)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_rate_up_to_the_cap() {
        let left = |max_iterations, changes: &[f64]| {
            let mut steps = Steps::new(Console::new(false), &Settings { max_iterations, ..Settings::default() });
            for (number, &change) in (1..).zip(changes) {
                let seconds = 10.0 * number as f64;
                steps.show(&Iteration { number, change, error_estimate: 2.0 * change, sweeps: 0.0, seconds });
            }
            steps.seconds_left()
        };
        assert_eq!([left(200, &[1.0]), left(200, &[0.1, 1.0])], [None; 2]);
        assert_eq!([left(200, &[1.0, 0.1, 0.01]), left(4, &[1.0, 0.1, 0.01])], [Some(50.0), Some(10.0)]);
    }
}
