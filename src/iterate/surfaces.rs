//! How much light leaves from, or lands on, surfaces that the grid does not resolve.

use super::field::Field;
use crate::Model;
use crate::error::Result;
use crate::formal::{add_unscattered, directions};
use crate::measure::sums;
use crate::model::Inflow;
use decomposition::{Face, Halo};

/// A surface is unresolved if light stops within a voxel of more than this depth.
const THICK: f64 = 2.0;
/// Enough to tell a surface from an interior.
const DIRECTIONS: usize = 24;

pub(super) struct Surfaces {
    /// Each voxel's χ × volume × the chance that a photon from it escapes unscattered.
    exposure: Vec<f32>,
    unresolved: Vec<bool>,
    /// The unresolved share of the light that enters.
    pub lit: f64,
}

impl Surfaces {
    /// `beam` is the J of the direct beam.
    pub fn find(field: &mut Field, beam: Option<Vec<f64>>) -> Result<Self> {
        let model = field.model;
        let inflow =
            |face: Face| Some(&model.boundary.inflows[face.index()]).filter(|&inflow| *inflow != Inflow::Diffusion);
        let pairs = directions::even(model, DIRECTIONS.min(field.directions / 8).max(6));
        let mut trace = |inflow: &dyn Fn(Face) -> Inflow, mut mean: Vec<f64>| {
            field.sweeps +=
                add_unscattered(model, field.isa, &pairs, inflow, &mut mean)? as f64 / field.directions as f64;
            Ok(mean)
        };
        // By reciprocity, the chance to escape is the J that unit light from outside would leave.
        let zeros = || vec![0.0; model.extinction.len()];
        let escape = trace(&|face| inflow(face).map_or(Inflow::Dark, |_| Inflow::Uniform(1.0)), zeros())?;
        let direct = trace(&|face| inflow(face).cloned().unwrap_or_default(), beam.unwrap_or_else(zeros))?;

        let around = Halo::new(&model.domain, 1).surround(&escape, 0.5);
        let start = model.domain.block().start;
        let unresolved = model.each_voxel(|index, voxel| {
            let at = around.index([0, 1, 2].map(|axis| voxel[axis] - start[axis]));
            let is_edge =
                |stride: usize| around.values[at - stride].max(around.values[at + stride]) > 2.0 * escape[index];
            (0..3).any(|axis| {
                model.extinction[index] * model.grid.widths(axis)[voxel[axis]] > THICK
                    && is_edge(around.strides()[axis])
            })
        });
        let unit = model.grid.mean_width();
        let cross_section = |index: usize, voxel| model.extinction[index] * model.grid.volume(voxel) / (unit * unit);
        let stopped = model.each_voxel(|index, voxel| cross_section(index, voxel) * direct[index]);
        let exposure = model.each_voxel(|index, voxel| (cross_section(index, voxel) * escape[index]) as f32);
        Ok(Self { lit: share(model, &unresolved, |index| stopped[index]), exposure, unresolved })
    }

    /// The unresolved share of the light that leaves.
    pub fn emitting(&self, model: &Model, source: &[f64]) -> f64 {
        share(model, &self.unresolved, |index| f64::from(self.exposure[index]) * source[index])
    }
}

fn share(model: &Model, chosen: &[bool], power: impl Fn(usize) -> f64 + Sync) -> f64 {
    let partial = |chunk: std::ops::Range<usize>| {
        vec![chunk.clone().filter(|&i| chosen[i]).map(&power).sum(), chunk.map(&power).sum()]
    };
    let totals = sums(&model.domain.world, chosen.len(), 2, partial);
    if totals[1] > 0.0 { totals[0] / totals[1] } else { 0.0 }
}
