//! B as a function of position: linear within each voxel, and known one voxel beyond the block.

use super::network::kappa;
use super::slopes::{fade, resistance, scattered_share};
use crate::formal::entering::{Diffuse, Entering};
use crate::formal::planck_slopes::Surroundings;
use crate::measure::largest;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use decomposition::rays::{Port, Segment};
use decomposition::{Block, Face, Halo, HaloField};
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
    /// The growth of dB/dτ across each voxel of a diffusion face along each axis, over B. `None` without such a face.
    bends: Option<[HaloField<f32>; 3]>,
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
        let variations = model.each_voxel(|index, voxel| {
            let mut variation = surroundings.variation(from_fn(|axis| voxel[axis] - start[axis]));
            for (axis, slope) in variation.slopes.iter_mut().enumerate() {
                // The gradient on a diffusion face sets the flux that enters, however thin the voxel.
                if !is_on_diffusion_face(model, axis, voxel[axis]) {
                    *slope *= fade(model.optics.extinction[index] * model.grid.widths(axis)[voxel[axis]]);
                }
            }
            // No ray may find a negative B.
            let swing: f64 = variation.slopes.iter().map(|slope| slope.abs() / 2.0).sum();
            if swing > model.optics.planck[index] {
                variation.slopes = variation.slopes.map(|slope| slope * model.optics.planck[index] / swing);
            }
            variation
        });
        let bend = |axis: usize, index: usize, voxel: [usize; 3]| {
            if !(0..3).any(|other| is_on_diffusion_face(model, other, voxel[other]))
                || model.optics.planck[index] == 0.0
            {
                return 0.0;
            }
            let bend = surroundings.bend(from_fn(|axis| voxel[axis] - start[axis]), axis) / model.optics.planck[index];
            (bend * fade(model.optics.extinction[index] * model.grid.widths(axis)[voxel[axis]])).clamp(-1.0, 1.0) as f32
        };
        let bends = |axis: usize| halo.surround(&model.each_voxel(|index, voxel| bend(axis, index, voxel)), 0.0);
        let bends = model.boundary.inflows.contains(&Inflow::Diffusion).then(|| from_fn(bends));
        drop(surroundings);
        let single = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            halo.surround(&model.each_voxel(|i, _| value(i).clamp(RANGE[0], RANGE[1]) as f32), RANGE[0] as f32)
        };
        let share = |index: usize, width: f64| {
            let kappa = kappa::<f64>(model.optics.epsilon[index]);
            1.0 - scattered_share(kappa, resistance(kappa, model.optics.extinction[index] * width))
        };
        let rates = single(&|i| model.optics.extinction[i] * unit * kappa::<f64>(model.optics.epsilon[i]));
        Some(Self {
            planck: model.surround(&model.optics.planck),
            slopes: from_fn(|axis| model.surround(&model.each_voxel(|i, _| variations[i].slopes[axis]))),
            smooth_changes: single(&|i| variations[i].smooth_change / model.optics.planck[i].max(f64::MIN_POSITIVE)),
            bends,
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

    #[inline(always)]
    fn position(&self, angle_set: &AngleSet, cells: [Cell; 3]) -> usize {
        (0..3).map(|i| cells[i].voxel * self.planck.strides()[angle_set.axes[i]]).sum()
    }

    /// How much the outward dB/dτ grows from the centre of a cell's voxel to the face of the box that it lies on.
    fn bend(&self, model: &Problem, angle_set: &AngleSet, cell: [usize; 3], face: Face) -> f64 {
        let (widths, stride) = (model.grid.widths(face.axis), self.planck.strides()[face.axis]);
        let (at, last) = (self.position(angle_set, cells_at(angle_set, cell)), widths.len() - 1);
        if last < 2 {
            return 0.0;
        }
        let voxels = if face.upper { [(at, last), (at - stride, last - 1)] } else { [(at, 0), (at + stride, 1)] };
        let [own, inner] =
            voxels.map(|(at, index)| f64::from(self.extinction.values[at]) * widths[index] / model.grid.mean_width());
        let [slope, inner_slope] = voxels.map(|(at, _)| self.slopes[face.axis].values[at]);
        // Only the inner slope has faded.
        let bend = (slope * fade(inner) / own - inner_slope / inner) * own / (own + inner);
        bend.abs().min(slope.abs() / own).copysign(if face.upper { bend } else { -bend })
    }

    /// How much the gradient along a ray changes in half a step, as B bends sideways to a face: Σ μᵢ² ∂ᵢ²B/χ ×
    /// length/2.
    fn bend_along(&self, angle_set: &AngleSet, cell: [usize; 3], face: Face, unit: [f64; 3], length: f64) -> f64 {
        let Some(bends) = &self.bends else { return 0.0 };
        let (cells, widths) = (cells_at(angle_set, cell), angle_set.cell_widths(cell[2]));
        let at = self.position(angle_set, cells);
        let along = |i: usize| {
            unit[i] * unit[i] * f64::from(bends[angle_set.axes[i]].values[at]) * cells[i].width * length / widths[i]
        };
        self.planck.values[at] * (0..3).filter(|&i| angle_set.axes[i] != face.axis).map(along).sum::<f64>() / 2.0
    }

    /// `cell` is in the order lane, row, plane, and counts from the ghost before the block.
    #[inline(always)]
    pub fn sample(&self, angle_set: &AngleSet, cell: [usize; 3]) -> Sample {
        let (axes, cells) = (angle_set.axes, cells_at(angle_set, cell));
        let at = self.position(angle_set, cells);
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

fn is_on_diffusion_face(model: &Problem, axis: usize, index: usize) -> bool {
    let is_deep = |upper: bool| model.boundary.inflows[Face { axis, upper }.index()] == Inflow::Diffusion;
    (index == 0 && is_deep(false)) || (index + 1 == model.grid.cells()[axis] && is_deep(true))
}

/// The light on the faces, where that of diffusion faces carries on the profile along each ray: I = B − dB/dτ. Any
/// other value would be a jump of the source.
pub(super) struct DeepFaces<'a> {
    pub model: &'a Problem,
    pub faces: &'a Diffuse,
    pub profile: &'a Profile,
}

impl Entering for DeepFaces<'_> {
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        if self.model.boundary.inflows[face.index()] != Inflow::Diffusion {
            return self.faces.fill(angle_set, segment, port, face, intensities);
        }
        let inward = if Port::ENTRIES.contains(&port) { 1.0 } else { -1.0 };
        let (counts, unit) = (angle_set.layout.counts(), angle_set.unit_in_block(segment));
        for (slot, visit) in segment.outermost_visits(port) {
            // A ray that only grazes an edge of the box has no voxel of its own.
            let cell = [visit.first_lane + slot as isize, visit.row, visit.plane];
            let cell = from_fn(|i| angle_set.layout.within_walls(i, cell[i].clamp(-1, counts[i] as isize)));
            let sample = self.profile.sample(angle_set, cell);
            let widths = angle_set.cell_widths(cell[2]);
            let at_visit = sample.planck + (0..3).map(|i| visit.offset[i] * sample.slopes[i]).sum::<f64>();
            let gradient = inward * (0..3).map(|i| unit[i] * sample.slopes[i] / widths[i]).sum::<f64>();
            let (chi, mu) = (f64::from(sample.extinction), angle_set.to_grid(unit)[face.axis].abs());
            // The flux must follow the gradient on the face, and meets the resistance 1 + R on its way to the centre.
            let to_centre = 1.0 + resistance(f64::from(sample.rate) / chi, chi * visit.length);
            let sideways = self.profile.bend_along(angle_set, cell, face, unit, visit.length);
            let bend = (mu * self.profile.bend(self.model, angle_set, cell, face) + sideways) * to_centre;
            intensities[slot] = (at_visit - gradient * (visit.length / 2.0 + 1.0 / chi) + bend).max(0.0);
        }
    }
}
