//! How much light leaves from, or lands on, surfaces that the grid does not resolve.

use super::field::Field;
use crate::Model;
use crate::error::Result;
use crate::formal::{add_unscattered, directions};
use crate::measure::sums;
use crate::model::Inflow;
use decomposition::{Face, Halo};

/// A surface is unresolved if light starts, or stops, within a voxel of more than this depth. Light from outside is
/// put at the voxel's centre, and so needs the finer grid.
const THICK_EMITTING: f64 = 2.0;
const THICK_LIT: f64 = 1.0;
/// Enough to tell a surface from an interior.
const DIRECTIONS: usize = 24;

/// The unresolved shares of the light that leaves, and of the light that enters.
pub(super) fn unresolved_shares(field: &mut Field) -> Result<[f64; 2]> {
    let (model, beam) = (field.model, field.beam()?);
    let inflow =
        |face: Face| Some(&model.boundary.inflows[face.index()]).filter(|&inflow| *inflow != Inflow::Diffusion);
    let pairs = directions::even(model, DIRECTIONS.min(field.directions / 8).max(6));
    let mut trace = |inflow: &dyn Fn(Face) -> Inflow, mut mean: Vec<f64>| {
        field.sweeps += add_unscattered(model, field.isa, &pairs, inflow, &mut mean)? as f64 / field.directions as f64;
        Ok(mean)
    };
    // By reciprocity, the chance to escape unscattered is the J that unit light from outside would leave.
    let zeros = || vec![0.0; model.extinction.len()];
    let escape = trace(&|face| inflow(face).map_or(Inflow::Dark, |_| Inflow::Uniform(1.0)), zeros())?;
    let direct =
        trace(&|face| inflow(face).cloned().unwrap_or_default(), beam.map_or_else(zeros, |(direct, _)| direct))?;

    let (around, start) = (Halo::new(&model.domain, 1).surround(&escape, 0.5), model.domain.block().start);
    let unresolved = |thick: f64| {
        model.each_voxel(|index, voxel| {
            let at = around.index([0, 1, 2].map(|axis| voxel[axis] - start[axis]));
            let is_edge =
                |stride: usize| around.values[at - stride].max(around.values[at + stride]) > 2.0 * escape[index];
            (0..3).any(|axis| {
                model.extinction[index] * model.grid.widths(axis)[voxel[axis]] > thick
                    && is_edge(around.strides()[axis])
            })
        })
    };
    let cross_sections = model.each_voxel(|index, voxel| model.extinction[index] * model.grid.volume(voxel));
    let source = |index: usize| (1.0 - model.epsilon[index]) * field.mean[index] + model.thermal_source(index);
    Ok([
        share(model, &unresolved(THICK_EMITTING), |index| cross_sections[index] * escape[index] * source(index)),
        share(model, &unresolved(THICK_LIT), |index| cross_sections[index] * direct[index]),
    ])
}

fn share(model: &Model, chosen: &[bool], power: impl Fn(usize) -> f64 + Sync) -> f64 {
    let partial = |chunk: std::ops::Range<usize>| {
        vec![chunk.clone().filter(|&i| chosen[i]).map(&power).sum(), chunk.map(&power).sum()]
    };
    let totals = sums(&model.domain.world, chosen.len(), 2, partial);
    if totals[1] > 0.0 { totals[0] / totals[1] } else { 0.0 }
}
