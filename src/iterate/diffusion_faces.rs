//! Whether the diffusion faces lie deep enough for I = B + μ dB/dτ to hold.

use super::norm::ratio;
use crate::measure::sums;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::report::ThinFace;
use decomposition::{Face, Halo};

/// Light from the face must meet matter before it has crossed the model.
const LEAST_DEPTH: f64 = 1.0;
/// The expansion in dB/dτ fails once its second term is as large as its first.
const MOST_GRADIENT: f64 = 1.0;

/// For each face, how it falls short if it does. All ranks call this together.
pub(super) fn thin_faces(model: &Problem) -> [Option<ThinFace>; 6] {
    let mut thin = [None; 6];
    for face in Face::all().filter(|face| model.boundary.inflows[face.index()] == Inflow::Diffusion) {
        let found = measure(model, face);
        thin[face.index()] = (found.depth < LEAST_DEPTH || found.gradient > MOST_GRADIENT).then_some(found);
    }
    thin
}

/// Means over the face. The smaller of the first two gradients is taken, so that a step does not count.
fn measure(model: &Problem, Face { axis, upper }: Face) -> ThinFace {
    let (halo, block, widths) = (Halo::new(&model.domain, 2), model.domain.block(), model.grid.widths(axis));
    let (depth, planck) = (halo.surround(&model.depths(axis), 0.0), halo.surround(&model.optics.planck, 0.0));
    let (v, b, stride) = (&depth.values, &planck.values, depth.strides()[axis]);
    let layer = if upper { widths.len() - 1 } else { 0 };
    let totals = sums(&model.domain.world, block.voxels(), 3, |chunk| {
        let mut totals = vec![0.0; 3];
        for voxel in chunk.map(|index| block.global(index)) {
            let at = depth.index([0, 1, 2].map(|axis| voxel[axis] - block.start[axis]));
            let area = model.grid.volume(voxel) / widths[voxel[axis]];
            totals[0] += area * v[at];
            if voxel[axis] == layer {
                let inward = |steps: usize| if upper { at - steps * stride } else { at + steps * stride };
                let [first, second] = [0, 1].map(|steps| {
                    let (outer, inner) = (inward(steps), inward(steps + 1));
                    let has_matter = v[outer] > 0.0 && v[inner] > 0.0;
                    if has_matter { 2.0 * (b[outer] - b[inner]) / (v[outer] + v[inner]) } else { 0.0 }
                });
                totals[1] += area * b[at];
                totals[2] += if first * second > 0.0 { area * first.abs().min(second.abs()) } else { 0.0 };
            }
        }
        totals
    });
    let size = model.grid.size();
    // A mirror opposite doubles the way out.
    let crossings = if model.domain.ends[axis].has_mirror() { 2.0 } else { 1.0 };
    let depth = crossings * totals[0] * size[axis] / size.iter().product::<f64>();
    ThinFace { depth, gradient: ratio(totals[2], totals[1]) }
}
