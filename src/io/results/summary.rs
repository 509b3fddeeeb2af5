//! The records of a run: `summary.json` and the convergence history.

use super::{Array, Effort};
use crate::mesh::{Boundary, FACE_NAMES};
use crate::units::Spectral;
use crate::{Paths, Report};
use serde_json::{Map, Value, json};

/// Covers the whole output folder. It rises when a file or key changes its meaning or goes away.
pub(super) const FORMAT_VERSION: u32 = 1;
const HISTORY_HEADER: &str = "iteration,change,error_estimate,sweeps,seconds\n";

/// What is known of a finished run, over all its ranks.
pub(crate) struct Run {
    pub report: Report,
    /// Those that do not follow from the report.
    pub closing_warnings: Vec<String>,
    /// The further keys of a run with lines.
    pub of_lines: Map<String, Value>,
    /// Those that were printed before the solve.
    pub input_warnings: Vec<String>,
    pub cells: [usize; 3],
    pub model_fingerprint: String,
    pub spectral: Spectral,
    /// Its maps are empty.
    pub boundary: Boundary,
    pub paths: Paths,
    pub blocks: [usize; 3],
    pub angle_groups: usize,
    /// One entry for each rank.
    pub threads: Vec<usize>,
    /// One entry for each rank, or `None` where the system does not tell.
    pub peak_memory_bytes: Vec<Option<u64>>,
    pub effort: Effort,
    pub sweep_seconds: f64,
    pub total_seconds: f64,
}

/// The texts of a run's files.
#[derive(Clone)]
pub(crate) struct Records {
    pub config: String,
    pub history: String,
    pub summary: String,
}

impl Run {
    /// Core time for each voxel, direction and sweep.
    pub fn sweep_ns(&self) -> f64 {
        let cores = self.threads.iter().sum::<usize>() as f64;
        let visits = self.cells.iter().product::<usize>() as f64
            * self.report.directions as f64
            * (self.report.sweeps - self.report.earlier_sweeps);
        if visits > 0.0 { 1e9 * self.sweep_seconds * cores / visits } else { 0.0 }
    }

    /// What the resolution report finds too coarse.
    pub fn warnings(&self) -> Vec<String> {
        let of_report = if self.of_lines.is_empty() { super::warnings::of(&self.report) } else { Vec::new() };
        [of_report, self.closing_warnings.clone()].concat()
    }

    /// With its resolved config.
    pub fn records(&self, config: String) -> Records {
        Records { config, history: self.history_csv(), summary: self.json() }
    }

    fn json(&self) -> String {
        let (report, power) = (&self.report, &self.report.power);
        let arrays = if self.of_lines.is_empty() { &Array::CONTINUUM[..] } else { &Array::ALL };
        let mut summary = json!({
            "format_version": FORMAT_VERSION,
            "voxrad_version": env!("CARGO_PKG_VERSION"),
            "converged": report.converged,
            "iterations": report.history.len(),
            "error_estimate": report.error_estimate,
            "cells": self.cells,
            "model_fingerprint": self.model_fingerprint,
            "light_per": self.spectral,
            "units": units(arrays, self.spectral),
            "directions": report.directions,
            "unscattered_directions": report.unscattered_directions,
            "paths": self.paths,
            "ranks": self.threads.len(),
            "blocks": self.blocks,
            "angle_groups": self.angle_groups,
            "threads": self.threads.iter().max(),
            "simd": report.simd,
            "sweeps": report.sweeps,
            "sweep_ns": self.sweep_ns(),
            "seconds": object([("total", self.total_seconds)].into_iter().chain(self.effort.slowest())),
            "seconds_across_ranks": object(self.effort.phases.iter().copied()),
            "messages_sent": self.effort.messages_sent,
            "bytes_sent": self.effort.bytes_sent,
            "peak_memory_bytes": self.peak_memory_bytes,
            "power": {
                "emitted": power.emitted,
                "incident": power.incident,
                "absorbed": power.absorbed,
                "escaped": power.escaped(),
                "direct": power.direct,
                "escaped_by_face": object(FACE_NAMES.into_iter().zip(power.escaped_by_face)),
            },
            "resolution": {
                "unresolved_emission": report.resolution.unresolved_emission,
                "unresolved_illumination": report.resolution.unresolved_illumination,
                "ray_effects": report.resolution.ray_effects,
                "errors": report.resolution.errors,
                "warnings": ([self.input_warnings.clone(), self.warnings()].concat()),
            },
        });
        summary.as_object_mut().expect("it is one").extend(self.of_lines.clone());
        format!("{summary:#}\n")
    }

    fn history_csv(&self) -> String {
        let rows = self.report.history.iter().map(|step| {
            format!("{},{:e},{:e},{},{:.3}\n", step.number, step.change, step.error_estimate, step.sweeps, step.seconds)
        });
        rows.fold(HISTORY_HEADER.into(), |text, row| text + &row)
    }
}

pub(super) fn units(arrays: &[Array], spectral: Spectral) -> Map<String, Value> {
    let others = [("length", "cm".into()), ("power", spectral.power_per(0))];
    object(arrays.iter().map(|array| (array.name(), array.unit(spectral))).chain(others))
}

fn object(entries: impl Iterator<Item = (&'static str, impl serde::Serialize)>) -> Map<String, Value> {
    entries.map(|(name, value)| (name.into(), json!(value))).collect()
}
