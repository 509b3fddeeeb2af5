//! Finds the faces where a thick scatterer borders on thin matter.

use crate::mesh::Inflow;
use crate::problem::Problem;
use decomposition::{Block, Face, Halo};
use rayon::prelude::*;

/// Faces with less weight are left alone. The network is right there.
const LEAST_WEIGHT: f64 = 0.01;

pub(super) struct Surface {
    pub index: usize,
    pub face: Face,
    /// 1 for an opaque voxel beside vacuum.
    pub weight: f64,
    /// Whether another surface rises from one of its edges.
    pub is_step: bool,
}

/// Those on one side of the voxels. With Q = V²/(1 + V²), the weight is Q less twice the neighbour's. All ranks
/// call this together.
pub(super) fn surfaces(model: &Problem, face @ Face { axis, upper }: Face) -> Vec<Surface> {
    let (block, depths) = (model.domain.block(), model.depths(axis));
    let thickness = depths.iter().map(|depth| 1.0 - 1.0 / (1.0 + depth * depth)).collect::<Vec<_>>();
    let thickness = Halo::new(&model.domain, 1).surround(&thickness, 0.0);
    let (strides, thickness_at) = (thickness.strides(), |at: usize| thickness.values[at]);
    let surface = |index: usize| {
        let at = thickness.index(Block::whole(block.cells).global(index));
        let outside = if upper { at + strides[axis] } else { at - strides[axis] };
        let weight = thickness_at(at) - 2.0 * thickness_at(outside);
        let is_deep = inflow(model, block.global(index), face) == Some(&Inflow::Diffusion);
        (weight > LEAST_WEIGHT && model.optics.epsilon[index] < 1.0 && !is_deep).then(|| {
            let mut beside = (0..3).filter(|&a| a != axis).flat_map(|a| [outside - strides[a], outside + strides[a]]);
            Surface { index, face, weight, is_step: beside.any(|other| 2.0 * thickness_at(other) > thickness_at(at)) }
        })
    };
    (0..block.voxels()).into_par_iter().filter_map(surface).collect()
}

/// What enters there, if a voxel's face lies in an open one of the box.
pub(super) fn inflow(model: &Problem, voxel: [usize; 3], face @ Face { axis, upper }: Face) -> Option<&Inflow> {
    let beyond = voxel[axis] as isize + if upper { 1 } else { -1 };
    let is_open = model.domain.ends[axis].fold(beyond, model.grid.cells()[axis]).is_none();
    is_open.then(|| &model.boundary.inflows[face.index()])
}
