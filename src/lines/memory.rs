//! The memory that lines will need. It grows with the voxels times the levels and lines, and with nothing else.

use super::plan::Plan;
use crate::Settings;
use crate::iterate::Share;

/// For each voxel: the continuum's optics, the absorbers, the widths and the shear; and with ghosts, the flow.
const KEPT: [f64; 2] = [40.0, 112.0];
/// The same while a line is swept: its optics and its sums, and its emitters as they are made.
const SWEPT: [f64; 2] = [72.0, 64.0];
/// A continuum that scatters is solved before the lines, with about this much.
const CONTINUUM_SOLVE: f64 = 250.0;

/// The peak of a rank with this share, for a model of so many `fields`. `continuum` tells whether there is one, and then
/// whether it may scatter.
pub(crate) fn peak_bytes(
    plan: &Plan,
    settings: &Settings,
    share: Share,
    fields: usize,
    continuum: Option<bool>,
) -> f64 {
    let [voxels, padded] =
        [0, 2].map(|ghosts| share.cells.iter().map(|&count| (count + ghosts) as f64).product::<f64>());
    let (unknowns, lines, has_continuum) =
        (plan.unknowns() as f64, plan.transitions.len() as f64, f64::from(continuum.is_some()));
    let kept = (KEPT[0] + 8.0 * (fields as f64 + unknowns + has_continuum * lines)) * voxels + KEPT[1] * padded;
    if !plan.iterates() {
        return share.program_bytes() + kept + (16.0 * unknowns + 8.0 * lines).max(KEPT[1]) * voxels;
    }
    let history = plan.acceleration(settings).bytes_per_voxel() as f64 * unknowns * voxels;
    let sweeping = SWEPT[0] * voxels + (SWEPT[1] + 48.0 * has_continuum) * padded + share.in_flight_bytes();
    let iterating = history + 16.0 * lines * voxels + sweeping.max((24.0 * unknowns + 8.0 * lines) * voxels);
    share.program_bytes() + kept + iterating.max(if continuum == Some(true) { CONTINUUM_SOLVE * voxels } else { 0.0 })
}

pub(crate) fn state_bytes_per_voxel(plan: &Plan, settings: &Settings) -> f64 {
    (plan.unknowns() * (size_of::<f64>() + 2 * plan.acceleration(settings).pairs() * size_of::<f32>())) as f64
}
