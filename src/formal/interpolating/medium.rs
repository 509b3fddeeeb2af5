//! The fields as the interpolating integrator reads them: rows along the lane axis, with ghosts all round.

use super::{Interpolating, weights::Weights};
use crate::rays::AngleSet;
use crate::simd::{Lanes, WIDEST, vectors};
use decomposition::HaloField;
use decomposition::rays::{Segment, Step};
use pulp::Simd;
use rayon::prelude::*;

/// The elements of Λ* next to a voxel depend on the weights of its neighbours, and those on theirs.
pub(super) const GHOSTS: usize = 2;
/// The extinction that marks a ghost as lying outside the box.
pub(super) const OUTSIDE: f64 = -1.0;

/// When parabolas give way to lines.
#[derive(Clone, Copy)]
pub(super) struct Switches {
    pub ratio: f64,
    pub depth: f64,
}

pub(super) struct DepthRows {
    extinction: Vec<f64>,
    /// The S that the switch on ratios looks at.
    guide: Vec<f64>,
    switches: Switches,
    /// Along lanes, rows and planes.
    strides: [usize; 3],
}

/// The padded extent of a block, with the lane axis first and z last.
fn extent(field: &HaloField, angle_set: &AngleSet) -> [usize; 3] {
    [angle_set.axes[0], 1 - angle_set.axes[0], 2].map(|axis| field.cells()[axis] + 2 * GHOSTS)
}

/// A field's values times `factor`, in rows along the angle set's lanes.
pub(super) fn arrange(field: &HaloField, angle_set: &AngleSet, factor: f64) -> Vec<f64> {
    let ([lanes, across, _], strides) = (extent(field, angle_set), field.strides());
    let mut values = vec![0.0; field.values.len() + WIDEST];
    values.par_chunks_exact_mut(lanes).take(field.values.len() / lanes).enumerate().for_each(|(row, values)| {
        let first = row / across * strides[2] + row % across * strides[1 - angle_set.axes[0]];
        let along_lanes = field.values[first..].iter().step_by(strides[angle_set.axes[0]]);
        values.iter_mut().zip(along_lanes).for_each(|(to, from)| *to = from * factor);
    });
    values
}

impl DepthRows {
    pub fn new(solver: &Interpolating, angle_set: &AngleSet) -> Self {
        let [lanes, across, _] = extent(&solver.guide, angle_set);
        let stride = |axis| if axis == 2 { lanes * across } else { lanes };
        Self {
            extinction: arrange(&solver.extinction, angle_set, solver.model.grid.mean_width()),
            guide: arrange(&solver.guide, angle_set, 1.0),
            switches: solver.switches,
            strides: [1, stride(angle_set.axes[1]), stride(angle_set.axes[2])],
        }
    }

    /// Where the row starts that lies `ahead` steps along the rays.
    #[inline(always)]
    pub fn row(&self, segment: &Segment, step: &Step, ahead: isize) -> usize {
        // Past the end of the track lie the ghosts beyond the last plane.
        let offset = segment.look(step, ahead).map_or([0, 0, ahead * segment.signs()[2]], |(offset, _)| offset);
        let local = [0, step.row, step.plane];
        (0..3).map(|i| (local[i] + GHOSTS).wrapping_add_signed(offset[i]) * self.strides[i]).sum()
    }

    /// The weights downstream and upstream for a vector of voxels, given their places and those before and after.
    /// A ray's first point takes the entering intensity as it is, and its last point is reached by a line.
    ///
    /// Δτ = (χᵢ₋₁ + χᵢ) Δs/2 (Hauschildt & Baron 2006, eq. 11). As in their section 2.4, a line replaces the parabola
    /// where S varies by more than a ratio over the three points, or where Δτ is small.
    #[inline(always)]
    pub fn weights<S: Simd>(&self, simd: S, places: [usize; 3], length: f64) -> [Weights<S>; 2] {
        let splat = |value| Lanes::<f64, S>::splat(simd, value);
        let (zero, one) = (splat(0.0), splat(1.0));
        let [before, here, after] = triple(simd, &self.extinction, places);
        let behind = before.min(here).if_below(zero, zero, (before + here) * splat(length / 2.0));
        let ahead = after.min(here).if_below(zero, zero, (after + here) * splat(length / 2.0));
        let [a, b, c] = triple(simd, &self.guide, places);
        let smooth = (a.min(b).min(c) * splat(self.switches.ratio)).if_below(a.max(b).max(c), zero, one);
        let parabolic = behind.min(ahead).if_below(splat(self.switches.depth), zero, smooth);
        [Weights::new(behind, ahead, parabolic), Weights::new(ahead, behind, parabolic)]
    }
}

/// The vectors at three places.
#[inline(always)]
pub(super) fn triple<S: Simd>(simd: S, values: &[f64], [a, b, c]: [usize; 3]) -> [Lanes<f64, S>; 3] {
    let load = |place: usize| Lanes::load(simd, vectors::<f64, S>(&values[place..], 1)[0]);
    [load(a), load(b), load(c)]
}
