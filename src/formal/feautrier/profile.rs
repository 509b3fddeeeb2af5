//! B as a function of position: linear within each voxel, and known one voxel beyond the block.

use super::network::kappa;
use super::slopes::{fade, resistance, scattered_share};
use crate::formal::planck_slopes::{Surroundings, Variation};
use crate::measure::largest;
use crate::problem::Problem;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use decomposition::{Block, Halo, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

/// Keeps numbers within single precision.
const RANGE: [f64; 2] = [1e-30, 1e30];

pub(super) struct Profile {
    planck: HaloField,
    /// The change of B across each voxel, along each axis.
    slopes: [HaloField; 3],
    /// The most that B changes smoothly to a neighbour, over B.
    smooth_changes: HaloField<f32>,
    /// χ and κχ, in the unit of the tracks.
    extinction: HaloField<f32>,
    rates: HaloField<f32>,
    /// The largest κχ in the block and around it.
    pub highest_rate: f64,
    /// The share of B's slope in that of S. The slope of J gives the rest.
    shares: Vec<[f32; 3]>,
}

/// The profile in one cell of an angle set's lattice. Slopes are in the order lane, row, plane.
pub(super) struct Sample {
    pub planck: f64,
    pub slopes: [f64; 3],
    pub smooth_change: f32,
    pub extinction: f32,
    pub rate: f32,
}

impl Profile {
    /// `None` if B is the same everywhere. All ranks call this together.
    pub fn new(model: &Problem) -> Option<Self> {
        let (world, halo, unit) = (&model.domain.world, Halo::new(&model.domain, 1), model.grid.mean_width());
        let least = -world.max(-model.optics.planck.par_iter().copied().reduce(|| f64::MAX, f64::min));
        if largest(world, model.optics.planck.len(), |i| model.optics.planck[i]) == least {
            return None;
        }
        let (surroundings, start) = (Surroundings::new(model), model.domain.block().start);
        let variations = model
            .each_voxel(|_, voxel| seen_by_rays(&surroundings, from_fn(|axis| (voxel[axis] - start[axis]) as isize)));
        drop(surroundings);
        let single = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            halo.surround(&model.each_voxel(|i, _| value(i).clamp(RANGE[0], RANGE[1]) as f32), RANGE[0] as f32)
        };
        let share = |index: usize, width: f64| {
            thermal_share(kappa::<f64>(model.optics.epsilon[index]), model.optics.extinction[index] * width)
        };
        let rates = single(&|i| model.optics.extinction[i] * unit * kappa::<f64>(model.optics.epsilon[i]));
        Some(Self {
            planck: model.surround(&model.optics.planck),
            slopes: from_fn(|axis| model.surround(&model.each_voxel(|i, _| variations[i].slopes[axis]))),
            smooth_changes: single(&|i| variations[i].smooth_change / model.optics.planck[i].max(f64::MIN_POSITIVE)),
            extinction: single(&|i| model.optics.extinction[i] * unit),
            highest_rate: rates.values.par_iter().copied().reduce(|| 0.0, f32::max).into(),
            rates,
            shares: model.each_voxel(|i, voxel| match variations[i].slopes == [0.0; 3] {
                true => [0.0; 3],
                false => from_fn(|axis| share(i, model.grid.widths(axis)[voxel[axis]]) as f32),
            }),
        })
    }

    /// The thermal part of the change of S across a row of voxels, which starts at `first` in the block.
    #[inline(always)]
    pub fn source_slopes(&self, axis: usize, first: usize, values: &mut [f64]) {
        let [_, y, z] = Block::whole(self.planck.cells()).global(first);
        for ((value, slope), shares) in values.iter_mut().zip(self.slopes[axis].row(y, z)).zip(&self.shares[first..]) {
            *value = slope * f64::from(shares[axis]);
        }
    }

    /// `cell` is in the order lane, row, plane, and counts from the ghost before the block.
    #[inline(always)]
    pub fn sample(&self, angle_set: &AngleSet, cell: [usize; 3]) -> Sample {
        let (axes, cells) = (angle_set.axes, cells_at(angle_set, cell));
        let at = (0..3).map(|i| cells[i].voxel * self.planck.strides()[axes[i]]).sum::<usize>();
        let slope = |i: usize| self.slopes[axes[i]].values[at];
        Sample {
            planck: self.planck.values[at] + (0..3).map(|i| cells[i].offset * slope(i)).sum::<f64>(),
            slopes: [slope(0) * cells[0].width, slope(1) * cells[1].width, slope(2) * cells[2].width],
            smooth_change: self.smooth_changes.values[at],
            extinction: self.extinction.values[at],
            rate: self.rates.values[at],
        }
    }
}

#[inline(always)]
fn cells_at(angle_set: &AngleSet, [lane, row, plane]: [usize; 3]) -> [Cell; 3] {
    let (padded, axes) = (&angle_set.layout.padded, angle_set.axes);
    [padded[axes[0]][lane], padded[axes[1]][row], padded[axes[2]][plane]]
}

/// How B varies in a voxel, which counts from the block's first. Slopes fade in thin voxels, and no ray may find a
/// negative B.
pub(super) fn seen_by_rays(surroundings: &Surroundings, voxel: [isize; 3]) -> Variation {
    let (variation, widths) = (surroundings.variation(voxel), surroundings.widths(voxel));
    let (planck, chi) = (surroundings.planck(voxel), surroundings.extinction(voxel));
    let slopes: [f64; 3] = from_fn(|axis| variation.slopes[axis] * fade(chi * widths[axis]));
    let swing: f64 = slopes.iter().map(|slope| slope.abs() / 2.0).sum();
    Variation { slopes: if swing > planck { slopes.map(|slope| slope * planck / swing) } else { slopes }, ..variation }
}

/// The share of B's slope in that of S, along an axis on which the voxel has this depth.
pub(super) fn thermal_share(kappa: f64, depth: f64) -> f64 {
    1.0 - scattered_share(kappa, resistance(kappa, depth))
}
