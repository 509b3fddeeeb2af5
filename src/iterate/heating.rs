//! The net power that each voxel absorbs, 4πεχ(J − B).
//!
//! Deep in thick voxels J − B is below the error of the iteration, and soon below the rounding of J. There it comes
//! from the divergence of the flux, which the rays give directly: ε(J − B) = ΛS − S.

use super::field::Field;
use crate::error::Result;
use crate::formal::Outputs;
use std::f64::consts::PI;

/// J − B has enough digits where it is this many times the tolerance.
const MARGIN: f64 = 1e3;
/// In voxels of this many thermalisation lengths, J − B adds less to the flux than the error of J would.
const SATURATED_DEPTH: f64 = 100.0;

/// All ranks call this together.
pub(super) fn heating(field: &mut Field, tolerance: f64) -> Result<Vec<f64>> {
    let (model, mean) = (field.model, &field.mean);
    // The voxel's longest edge in thermalisation lengths, where J − B lacks digits; elsewhere 0.
    let depths = model.each_voxel(|i, voxel| {
        let width = (0..3).map(|axis| model.grid.widths(axis)[voxel[axis]]).fold(0.0, f64::max);
        let lacks_digits = (mean[i] - model.optics.planck[i]).abs() < MARGIN * tolerance * model.optics.planck[i];
        if lacks_digits { model.optics.epsilon[i].sqrt() * model.optics.extinction[i] * width } else { 0.0 }
    });
    let mut absorbed = model.each_voxel(|i, _| model.optics.epsilon[i] * (mean[i] - model.optics.planck[i]));
    if model.domain.world.any(depths.iter().any(|&depth| depth > 1.0)) {
        let settled =
            model.each_voxel(|i, _| if depths[i] > SATURATED_DEPTH { model.optics.planck[i] } else { mean[i] });
        let (settled, mut net) = (model.surround(&settled), vec![0.0; mean.len()]);
        if let Some(sweeps) = field.integrator.add_net(&field.all.rays, &settled, &mut Outputs::new(&mut net)) {
            field.sweeps += sweeps;
            model.groups.sum_each(&mut net);
            let beam = field.beam()?;
            for i in (0..net.len()).filter(|&i| depths[i] > 1.0) {
                absorbed[i] = net[i] + beam.as_ref().map_or(0.0, |(direct, _)| direct[i]);
            }
        }
    }
    Ok(model.each_voxel(|i, _| 4.0 * PI * model.optics.extinction[i] * absorbed[i]))
}
