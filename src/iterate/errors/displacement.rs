//! What the escaping power gains when matter is displaced by a part of a voxel.
//!
//! Ordinary paths displace it, as they take whole voxels beside their true course. That is an error of the solve.
//! Coarsening displaces it too, as it blurs sharp bodies and so makes them swell. That is a change of the model, and no
//! error. Both gains follow to first order from the light that leaves or lands unscattered, with J held fixed.

use super::coarsening::Coarse;
use super::half_space::absorptance;
use crate::formal::{Outputs, add_beam};
use crate::iterate::field::Field;
use crate::iterate::norm::ratio;
use crate::iterate::surfaces::Sightlines;
use crate::measure::{sums, zeros};
use crate::problem::Problem;
use crate::rays::Texture;
use crate::{Paths, Settings};
use std::f64::consts::PI;

pub(super) struct Displacement<'a> {
    field: &'a Field<'a>,
    /// Those of the solve's own grid and paths.
    own: &'a Sightlines,
    /// The chance that light which meets matter is absorbed in the end, over the whole model.
    absorbed_share: f64,
}

impl<'a> Displacement<'a> {
    /// All ranks call this together.
    pub fn new(field: &'a Field<'a>, own: &'a Sightlines) -> Self {
        let (epsilon, mean) = (&field.model.optics.epsilon, &field.mean);
        let [absorbed, scattered_out] =
            powers(field.model, |i| [epsilon[i] * mean[i], (1.0 - epsilon[i]) * mean[i] * own.escape[i]]);
        Self { field, own, absorbed_share: ratio(absorbed, absorbed + scattered_out) }
    }

    /// The gain from exact paths in place of the solve's. All ranks call this together.
    pub fn of_paths(&self) -> Option<f64> {
        let Field { model, mean, texture, .. } = self.field;
        let exact = self.sightlines(model, &Texture { paths: Paths::Exact, ..*texture })?;
        let leaving = self.leaving(model, mean, |i| exact.escape[i] - self.own.escape[i]);
        Some(leaving + self.landing(model, |i| exact.direct[i] - self.own.direct[i]))
    }

    /// The gain from the coarse model in place of the real one. The ranks of the coarse model call this together.
    pub fn of_coarsening(&self, coarse: &Coarse, settings: &Settings) -> Option<f64> {
        let Coarse { model, light, copies, .. } = coarse;
        let blurred = self.sightlines(model, &Texture::of(model).under(settings))?;
        let leaving = self.leaving(model, &light.mean, |i| blurred.escape[i] - light.escape[i]);
        Some(copies * (leaving + self.landing(model, |i| blurred.direct[i] - light.direct[i])))
    }

    fn sightlines(&self, model: &Problem, texture: &Texture) -> Option<Sightlines> {
        let mut beam = zeros(model.optics.extinction.len());
        if model.boundary.beam.is_some() {
            add_beam(model, texture, self.field.isa, &mut Outputs::new(&mut beam)).ok()?;
            model.groups.sum_each(&mut beam);
        }
        Sightlines::trace(self.field, model, texture, beam).ok().map(|(sightlines, _)| sightlines)
    }

    /// The gain from a rise in the chance of escape. Only light that would otherwise be absorbed is a gain.
    fn leaving(&self, model: &Problem, mean: &[f64], rise: impl Fn(usize) -> f64 + Sync) -> f64 {
        let source = |i: usize| (1.0 - model.optics.epsilon[i]) * mean[i] + model.thermal_source(i);
        powers(model, |i| [self.absorbed(model.optics.epsilon[i]) * source(i) * rise(i)])[0]
    }

    /// The gain from a rise in the light that lands. What matter sends back of a beam is a gain, as the direct beam does
    /// not count. What it absorbs of diffuse light is a loss.
    fn landing(&self, model: &Problem, rise: impl Fn(usize) -> f64 + Sync) -> f64 {
        let (is_beam, epsilon) = (f64::from(model.boundary.beam.is_some()), &model.optics.epsilon);
        powers(model, |i| [(is_beam - self.absorbed(epsilon[i]).max(epsilon[i])) * rise(i)])[0]
    }

    /// The chance that light near the surface of such matter is absorbed in the end.
    fn absorbed(&self, epsilon: f64) -> f64 {
        self.absorbed_share.min(absorptance(epsilon))
    }
}

/// 4π Σ χ · volume · intensity, for each of a voxel's intensities. All ranks call this together.
fn powers<const N: usize>(model: &Problem, intensities: impl Fn(usize) -> [f64; N] + Sync) -> [f64; N] {
    let (block, chi) = (model.domain.block(), &model.optics.extinction);
    let totals = sums(&model.domain.world, block.voxels(), N, |chunk| {
        let mut totals = vec![0.0; N];
        for i in chunk.filter(|&i| chi[i] > 0.0) {
            let cross_section = chi[i] * model.grid.volume(block.global(i));
            totals.iter_mut().zip(intensities(i)).for_each(|(total, intensity)| *total += cross_section * intensity);
        }
        totals
    });
    std::array::from_fn(|i| 4.0 * PI * totals[i])
}
