//! Where light leaves the model and lands on it, and how much does so at surfaces that the grid does not resolve.

use super::field::Field;
use super::norm::ratio;
use crate::error::Result;
use crate::formal::add_unscattered;
use crate::measure::sums;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::{Texture, directions};
use decomposition::{Face, Halo, HaloField};

/// A surface is unresolved if light starts, or stops, within a voxel of more than this depth. Light from outside is
/// put at the voxel's centre, and so needs the finer grid.
const THICK_EMITTING: f64 = 2.0;
const THICK_LIT: f64 = 1.0;
/// Enough to tell a surface from an interior.
const DIRECTIONS: usize = 24;

/// The light that passes between each voxel and the outside without being scattered.
pub(super) struct Sightlines {
    /// The chance to escape.
    pub escape: Vec<f64>,
    /// The J of the light from outside.
    pub direct: Vec<f64>,
}

impl Sightlines {
    /// Those of the field's own model or of another, given the J of its beam, and the directions' worth of work.
    pub fn trace(field: &Field, model: &Problem, texture: &Texture, beam: Vec<f64>) -> Result<(Self, usize)> {
        let inflow =
            |face: Face| Some(&model.boundary.inflows[face.index()]).filter(|&inflow| *inflow != Inflow::Diffusion);
        let pairs = directions::even(model, DIRECTIONS.min(field.all.size / 8).max(6));
        let add = |inflow: &dyn Fn(Face) -> Inflow, mean: &mut [f64]| {
            add_unscattered(model, texture, field.isa, &pairs, inflow, mean)
        };
        let (mut escape, mut direct) = (vec![0.0; beam.len()], beam);
        // By reciprocity, the chance to escape is the J that unit light from outside would leave.
        let work = add(&|face| inflow(face).map_or(Inflow::Dark, |_| Inflow::Uniform(1.0)), &mut escape)?
            + add(&|face| inflow(face).cloned().unwrap_or_default(), &mut direct)?;
        Ok((Self { escape, direct }, work))
    }
}

pub(super) struct Exposure {
    pub sightlines: Sightlines,
    /// The chance to escape, with ghosts.
    pub escape: HaloField,
    /// The block's first voxel.
    start: [usize; 3],
    /// The power that leaves from the matter, over 4π.
    pub leaving: f64,
    /// The shares at unresolved surfaces of that power, and of the power that first lands on the matter.
    pub unresolved: [f64; 2],
}

impl Exposure {
    pub fn new(field: &mut Field) -> Result<Self> {
        let model = field.model;
        let beam = field.beam()?.map_or_else(|| vec![0.0; field.mean.len()], |(direct, _)| direct);
        let (sightlines, work) = Sightlines::trace(field, model, &field.texture, beam)?;
        field.count_work(work);
        let escape = Halo::new(&model.domain, 1).surround(&sightlines.escape, 0.5);
        let exposure =
            Self { sightlines, escape, start: model.domain.block().start, leaving: 0.0, unresolved: [0.0; 2] };
        let [leaving, landing, emitting, lit] = exposure.sums(field);
        Ok(Self { leaving, unresolved: [ratio(emitting, leaving), ratio(lit, landing)], ..exposure })
    }

    /// The power that leaves from a voxel, and that first lands on it, over 4π.
    pub fn powers(&self, field: &Field, index: usize, voxel: [usize; 3]) -> [f64; 2] {
        let model = field.model;
        let cross_section = model.optics.extinction[index] * model.grid.volume(voxel);
        let source = (1.0 - model.optics.epsilon[index]) * field.mean[index] + model.thermal_source(index);
        [self.sightlines.escape[index] * source, self.sightlines.direct[index]].map(|light| cross_section * light)
    }

    /// The chance of escape in a voxel, and in its lower and upper neighbours along an axis.
    pub fn escape_across(&self, voxel: [usize; 3], axis: usize) -> (f64, [f64; 2]) {
        let (at, stride, escape) = (self.place(voxel), self.escape.strides()[axis], &self.escape.values);
        (escape[at], [escape[at - stride], escape[at + stride]])
    }

    fn place(&self, voxel: [usize; 3]) -> usize {
        self.escape.index([0, 1, 2].map(|axis| voxel[axis] - self.start[axis]))
    }

    /// The totals of both powers, and then their unresolved parts.
    fn sums(&self, field: &Field) -> [f64; 4] {
        let (model, block) = (field.model, field.model.domain.block());
        let totals = sums(&model.domain.world, block.voxels(), 4, |chunk| {
            let mut totals = vec![0.0; 4];
            for index in chunk.filter(|&index| model.optics.extinction[index] > 0.0) {
                let voxel = block.global(index);
                let is_edge = |&axis: &usize| {
                    let (own, [below, above]) = self.escape_across(voxel, axis);
                    below.max(above) > 2.0 * own
                };
                let widths = (0..3).filter(is_edge).map(|axis| model.grid.widths(axis)[voxel[axis]]);
                let depth = model.optics.extinction[index] * widths.fold(0.0, f64::max);
                for (kind, power) in self.powers(field, index, voxel).into_iter().enumerate() {
                    totals[kind] += power;
                    totals[2 + kind] += if depth > [THICK_EMITTING, THICK_LIT][kind] { power } else { 0.0 };
                }
            }
            totals
        });
        std::array::from_fn(|i| totals[i])
    }
}
