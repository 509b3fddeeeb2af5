//! The error of scattering surfaces that lie within one voxel.
//!
//! In thick voxels this error no longer grows with their depth, so a coarser grid does not show it. A few columns are
//! drawn through the voxels where light leaves or lands. Each is solved as a plane-parallel slab twice: as it is, and
//! with its voxels divided ever more finely towards their surfaces.

use super::slab::Slab;
use super::{Solve, power};
use crate::RelativeError;
use crate::iterate::field::Field;
use crate::iterate::surfaces::Exposure;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::rays::plane_axes;
use decomposition::Ends;
use std::array::from_fn;
use std::f64::consts::{PI, SQRT_2};

/// A column costs a few hundredths of the solve of this many voxels.
const VOXELS_FOR_EACH: usize = 2048;
const COLUMNS: std::ops::RangeInclusive<usize> = 4..=16;
/// In a rough model every wall is a surface, and a column has many parts. Each costs as much as six voxels of the
/// solve.
const VOXELS_FOR_EACH_PART: usize = 100;
const LEAST_PARTS: usize = 400;
/// A beam nearer to the horizon than this cosine lights a column from the side.
const LEAST_COSINE: f64 = 0.02;
/// The light of a voxel whose depth for scattering is less than this counts for so much less. A star or a haze has no
/// scattering surface, and must neither be charged with one nor take the columns from it.
const THIN: f64 = 0.1;

/// A voxel that stands for a share of the light.
#[derive(Clone, Copy, Default)]
struct Draw {
    voxel: [usize; 3],
    /// The axis along which light leaves it most freely, and whether it does so upwards.
    axis: usize,
    upwards: bool,
    share: f64,
}

/// `None` if a solve fails on this rank. All ranks call this together.
pub(super) fn error(field: &Field, exposure: &Exposure, solve: Solve) -> Option<RelativeError> {
    let (model, world) = (field.model, &field.model.domain.world);
    if !model.scatters() || model.domain.is_closed() {
        return Some(RelativeError::default());
    }
    let (planes, uniform) = (plane_axes(model), field.texture.uniform);
    let mut parts_left = (model.grid.voxels() / VOXELS_FOR_EACH_PART).max(LEAST_PARTS);
    let mut slabs: Vec<(Slab, f64)> = Vec::new();
    let draws = draws(field, exposure);
    for &draw in &draws {
        let sides = (0..3).filter(|&axis| planes == [draw.axis] && axis != draw.axis && !uniform[axis]);
        let step_width = sides.map(|axis| model.grid.widths(axis)[draw.voxel[axis]]).reduce(f64::min);
        let slab = Slab { step_width, ..column(field, draw) };
        match slabs.iter_mut().find(|(other, _)| other.is_like(&slab)) {
            Some((_, share)) => *share += draw.share,
            None if parts_left > 0 => {
                parts_left = parts_left.saturating_sub(slab.part_count());
                slabs.push((slab, draw.share));
            }
            None => {}
        }
    }
    let total: f64 = slabs.iter().map(|(_, share)| share).sum();
    let (mut sums, mut has_failed) = ([0.0; 2], false);
    for (slab, share) in slabs.iter().skip(world.rank()).step_by(world.size()) {
        let errors = slab.errors(solve);
        has_failed |= errors.is_none();
        let [mean, escaped] = errors.unwrap_or_default();
        sums = [sums[0] + share / total * mean, sums[1] + share / total * escaped];
    }
    world.sum_each(&mut sums);
    let drawn: f64 = draws.iter().map(|draw| draw.share).sum();
    let escaped_power = power::error(field, sums[1] * drawn * power::from_matter(field, exposure));
    (!has_failed).then_some(RelativeError { mean_intensity: sums[0], escaped_power })
}

/// Deals the voxels into groups, and draws one from each with a chance that follows its light: the one for which
/// power/(−ln u) is largest, with u uniform. Both u and the group come from the global index alone.
fn draws(field: &Field, exposure: &Exposure) -> Vec<Draw> {
    let (model, world) = (field.model, &field.model.domain.world);
    let count = (model.grid.voxels() / VOXELS_FOR_EACH).clamp(*COLUMNS.start(), *COLUMNS.end());
    let (whole, block) = (decomposition::Block::whole(model.grid.cells()), model.domain.block());
    let (mut powers, mut keys, mut winners) = (vec![0.0; count], vec![0.0; count], vec![0; count]);
    let mut all_light = 0.0;
    for (index, voxel) in block.globals().enumerate() {
        let ([leaving, landing], albedo) = (exposure.powers(field, index, voxel), 1.0 - model.optics.epsilon[index]);
        let width = (0..3).map(|axis| model.grid.widths(axis)[voxel[axis]]).fold(0.0, f64::max);
        let light = leaving + albedo * landing;
        let power = light * (albedo * model.optics.extinction[index] * width / THIN).min(1.0);
        all_light += light;
        let [group, u] = [SQRT_2, PI].map(|step| ((whole.index(voxel) + 1) as f64 * step).fract());
        let (group, key) = ((group * count as f64) as usize, power / -u.ln());
        powers[group] += power;
        if key > keys[group] {
            (keys[group], winners[group]) = (key, index);
        }
    }
    let own_keys = keys.clone();
    world.max_each(&mut keys);
    world.sum_each(&mut powers);
    let all_light = world.sum(all_light);
    let draw = |group: usize| {
        // The voxel and its way out as one number, which only its rank knows.
        let code = |index: usize| 6 * whole.index(block.global(index)) + way_out(model, exposure, index);
        let code = world.max(if own_keys[group] == keys[group] { code(winners[group]) as f64 } else { 0.0 }) as usize;
        Draw {
            voxel: whole.global(code / 6),
            axis: code % 6 / 2,
            upwards: code % 2 == 1,
            share: powers[group] / all_light,
        }
    };
    (0..count).filter(|&group| keys[group] > 0.0).map(draw).collect()
}

/// The face of a voxel, numbered like those of the box, across which the chance of escape rises most steeply.
fn way_out(model: &Problem, exposure: &Exposure, index: usize) -> usize {
    let voxel = model.domain.block().global(index);
    let rise = |face: usize| {
        let (own, beyond) = exposure.escape_across(voxel, face / 2);
        (beyond[face % 2] - own) / model.grid.widths(face / 2)[voxel[face / 2]]
    };
    let faces = (0..6).filter(|face| !model.domain.ends[face / 2].is_closed());
    faces.max_by(|&a, &b| rise(a).total_cmp(&rise(b))).expect("the box is not closed")
}

/// The column through a voxel, on every rank, with the light that enters its ends.
fn column(field: &Field, Draw { voxel, axis, upwards, .. }: Draw) -> Slab {
    let (model, block) = (field.model, field.model.domain.block());
    let mut layers = vec![[0.0; 4]; model.grid.cells()[axis]];
    if (0..3).all(|other| other == axis || block.range(other).contains(&voxel[other])) {
        for layer in block.range(axis) {
            let index = block.index(from_fn(|a| if a == axis { layer } else { voxel[a] } - block.start[a]));
            let [chi, epsilon, planck] = model.optics.fields().map(|field| field[index]);
            layers[layer] = [chi, epsilon, planck, field.mean[index]];
        }
    }
    model.domain.world.sum_each(layers.as_flattened_mut());
    let inflows = [0, 1].map(|side| match &model.boundary.inflows[2 * axis + side] {
        Inflow::Map(_) => Inflow::Dark,
        inflow => inflow.clone(),
    });
    let Ends::Walls { mirror } = model.domain.ends[axis] else { unreachable!("the axis is not closed") };
    let enters = |beam: &Beam| {
        let side = usize::from(beam.unit[axis] < 0.0);
        beam.unit[axis].abs() > LEAST_COSINE && !mirror[side] && inflows[side] != Inflow::Diffusion
    };
    let upright = |beam: Beam| Beam { unit: from_fn(|i| beam.unit[(axis + 1 + i) % 3]), ..beam };
    let [extinction, epsilon, planck, mean]: [Vec<f64>; 4] = from_fn(|i| layers.iter().map(|layer| layer[i]).collect());
    Slab {
        widths: model.grid.widths(axis).to_vec(),
        fields: [extinction, epsilon, planck],
        step_width: None,
        mirror,
        beam: model.boundary.beam.filter(enters).map(upright),
        inflows,
        exposed: (voxel[axis], usize::from(upwards)),
        real_mean: mean,
    }
}
