//! Where the scattered source is flat along a ray.
//!
//! A small κ lets the source bend within a voxel as it does in the depths of a scatterer. But the source of a thin
//! layer really is flat, however far a ray runs in it, and that is κ = 1. So in thin voxels at a surface, κ follows
//! from ε + 1/(1 + V⁴), with V the depth of the voxel's deepest point: half its own, if both sides are surfaces.

use super::network::UNLIKE;
use crate::problem::Problem;

/// What is added to ε in each voxel, in 255ths.
pub(super) struct Flatness(Vec<u8>);

impl Flatness {
    /// All ranks call this together.
    pub fn new(model: &Problem) -> Self {
        let (chi, start, cells) = (model.extinction_with_ghosts(1), model.domain.block().start, model.grid.cells());
        Self(model.each_voxel(|index, voxel| {
            if model.optics.extinction[index] == 0.0 || model.optics.epsilon[index] == 1.0 {
                return 0;
            }
            let at = chi.index(std::array::from_fn(|axis| voxel[axis] - start[axis]));
            let across = |axis: usize| {
                let (widths, stride) = (model.grid.widths(axis), chi.strides()[axis]);
                let beside = |step: isize| {
                    let other = model.domain.ends[axis].fold(voxel[axis] as isize + step, cells[axis]);
                    chi.values[at.wrapping_add_signed(step * stride as isize)] * widths[other.unwrap_or(voxel[axis])]
                };
                let depth = chi.values[at] * widths[voxel[axis]];
                let [lower, upper] = [-1, 1].map(|step| {
                    let ratio = (beside(step) / depth).min(1.0);
                    (1.0 - ratio) / (1.0 + (UNLIKE * ratio).powi(2))
                });
                let deepest = depth * (1.0 - lower.min(upper) / 2.0);
                lower.max(upper) / (1.0 + deepest.powi(4))
            };
            (255.0 * (0..3).map(across).fold(0.0, f64::max) + 0.5) as u8
        }))
    }

    /// The ε that shapes each voxel's network, from the one at `first` on. It may exceed 1.
    #[inline(always)]
    pub fn epsilon(&self, model: &Problem, first: usize) -> impl Iterator<Item = f64> {
        let added = self.0[first..].iter().map(|&added| f64::from(added) * (1.0 / 255.0));
        model.optics.epsilon[first..].iter().zip(added).map(|(epsilon, added)| epsilon + added)
    }
}
