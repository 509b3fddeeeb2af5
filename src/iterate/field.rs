//! The mean intensity, its residual ΛS − J, and the sweeps that connect them.

use super::ray_effects::{self, Difference, RayEffects};
use super::strategy::Strategy;
use super::unscattered::Unscattered;
use crate::error::Result;
use crate::formal::{Disagreement, FormalSolver, Leakage, Outputs, Precision, Scheme, add_beam};
use crate::measure::{CHUNK, FAINTEST, copy, largest, zeros};
use crate::problem::Problem;
use crate::rays::{Rays, directions};
use crate::simd::Isa;
use crate::{Power, Settings};
use decomposition::HaloField;
use rayon::prelude::*;
use std::borrow::Cow;

pub(super) struct Field<'a> {
    pub model: &'a Problem,
    pub isa: Isa,
    scheme: &'static Scheme,
    pub integrator: Box<dyn FormalSolver + 'a>,
    /// This rank's directions, and the size of the whole set.
    pub rays: Rays,
    pub directions: usize,
    pub mean: Vec<f64>,
    pub residual: Vec<f64>,
    /// What crosses the faces, as of the last exact sweep.
    pub power: Power,
    /// Ray work so far, in passes over all directions.
    pub sweeps: f64,
    /// A few directions that stand in for all, and their cost in sweeps.
    pub coarse: Option<(Rays, f64)>,
    /// Fewer still, which find the mean free paths and little else.
    pub free_path_rays: Option<(Rays, f64)>,
    /// Those of the given part: the same as `rays`, or more.
    pub unscattered: Unscattered,
    given_rays: DirectionSet,
    given: Part<Difference>,
    /// The weights of the even and the odd directions in `rays`, over all ranks.
    half_weights: [f64; 2],
    /// As of the last exact sweep.
    pub ray_effects: RayEffects,
    /// A plane-parallel model has no streaks. Its halves differ only in how they share the rings of directions.
    is_layered: bool,
}

type GivenArrays<'a> = [Cow<'a, [f64]>; 2];

/// The result of a sweep in double precision.
#[derive(Default)]
struct Part<D = Vec<f64>> {
    residual: Vec<f64>,
    power: Power,
    /// The J of one half of the directions less that of the other.
    disagreement: D,
}

#[derive(Clone)]
struct DirectionSet {
    /// This rank's part.
    rays: Rays,
    size: usize,
    half_weights: [f64; 2],
}

impl DirectionSet {
    fn new(model: &Problem, scheme: &Scheme, pairs: &[directions::Pair]) -> Result<Self> {
        let all = scheme.rays(model, pairs)?;
        let half_weights = [0, 1].map(|half| all.part(|index| index % 2 == half).share);
        Ok(Self { rays: all.own_part(model), size: directions::distinct(model, pairs), half_weights })
    }
}

impl<'a> Field<'a> {
    /// A dark field, for which [`Self::trace_given`] comes next.
    pub fn new(model: &'a Problem, settings: &Settings, strategy: &Strategy, isa: Isa) -> Result<Self> {
        let all = DirectionSet::new(model, strategy.scheme, &directions::quadrature(model, settings))?;
        let directions = all.size;
        let smaller_set = |count| {
            let pairs = directions::even(model, count);
            Ok((
                strategy.scheme.rays(model, &pairs)?.own_part(model),
                directions::distinct(model, &pairs) as f64 / directions as f64,
            ))
        };
        let coarse = strategy.coarse_directions.map(smaller_set).transpose()?;
        let free_path_rays = strategy.free_path_directions.map(smaller_set).transpose()?;
        Ok(Self {
            model,
            isa,
            scheme: strategy.scheme,
            integrator: (strategy.scheme.build)(model, isa, settings),
            rays: all.rays.clone(),
            directions,
            mean: vec![0.0; model.optics.extinction.len()],
            residual: Vec::new(),
            power: Power::default(),
            sweeps: 0.0,
            coarse,
            free_path_rays,
            unscattered: Unscattered { count: None, is_settled: settings.most_unscattered() <= settings.directions },
            given: Part::default(),
            half_weights: all.half_weights,
            given_rays: all,
            ray_effects: RayEffects::default(),
            is_layered: model.uniform_axes().into_iter().filter(|&is_uniform| is_uniform).count() >= 2,
        })
    }

    /// Gives the unscattered light about this many directions from the next [`Self::trace_given`] on.
    pub fn set_unscattered(&mut self, count: usize) -> Result<()> {
        self.given_rays = DirectionSet::new(self.model, self.scheme, &directions::even(self.model, count))?;
        self.unscattered.count = Some(count);
        Ok(())
    }

    pub fn unscattered_directions(&self) -> usize {
        self.given_rays.size
    }

    /// The relative error that the streaks of the given part leave in J.
    pub fn unscattered_error(&self) -> f64 {
        let Part { residual: given, disagreement, .. } = &self.given;
        self.streaks(|i| self.mean[i].max(given[i]), |i| disagreement.at(i))
    }

    fn streaks(&self, mean: impl Fn(usize) -> f64 + Sync, difference: impl Fn(usize) -> f64 + Sync) -> f64 {
        if self.is_layered { 0.0 } else { ray_effects::error(self.model, mean, difference) }
    }

    /// What a sweep of the given part costs.
    fn given_sweeps(&self) -> f64 {
        self.given_rays.size as f64 / self.directions as f64
    }

    /// Finds the given part of J.
    pub fn trace_given(&mut self) -> Result<()> {
        (self.residual, self.given) = Default::default();
        let dark =
            Part { residual: zeros(self.mean.len()), power: Power::default(), disagreement: zeros(self.mean.len()) };
        let DirectionSet { rays, half_weights, .. } = &self.given_rays;
        let Part { residual, power, disagreement } =
            self.sweep_by_halves(dark, rays, *half_weights, |rays, outputs| self.integrator.add_given(rays, outputs));
        self.given = Part { residual, power, disagreement: Difference::new(self.model, &disagreement) };
        drop(disagreement);
        self.sweeps += self.given_sweeps();
        if let Some((direct, leakage)) = self.beam()? {
            self.given.residual.par_iter_mut().zip(direct).for_each(|(given, direct)| *given += direct);
            self.given.power = leakage.added_to(self.given.power, self.model);
        }
        if self.model.is_stopped() {
            self.given = Part::default();
        }
        Ok(())
    }

    pub fn has_given(&self) -> bool {
        !self.given.residual.is_empty()
    }

    /// Whether the given part is below zero by more than rounding, on any rank.
    pub fn given_is_negative(&self) -> bool {
        let (world, given) = (&self.model.domain.world, &self.given.residual);
        let floor = FAINTEST * largest(world, given.len(), |i| given[i]);
        world.any(given.par_iter().any(|&given| given < -floor))
    }

    /// Makes the given part all of J.
    pub fn accept_given(&mut self) {
        self.mean.fill(0.0);
        self.refresh();
        std::mem::swap(&mut self.mean, &mut self.residual);
    }

    /// What the given part carries through the faces, the part itself, and its disagreement.
    pub fn given(&self) -> Option<([f64; 7], GivenArrays<'_>)> {
        let Part { residual, power, disagreement } = Some(&self.given).filter(|_| self.has_given())?;
        let power = std::array::from_fn(|i| power.escaped_by_face.get(i).copied().unwrap_or(power.incident));
        Some((power, [Cow::Borrowed(residual), Cow::Owned(disagreement.to_vec())]))
    }

    pub fn restore_given(&mut self, [escaped_by_face @ .., incident]: [f64; 7], [residual, halves]: [Vec<f64>; 2]) {
        let power = Power { incident, escaped_by_face, ..Power::default() };
        self.given = Part { residual, power, disagreement: Difference::new(self.model, &halves) };
    }

    /// The J of the beam before it is scattered, and what it carries through the faces.
    pub fn beam(&mut self) -> Result<Option<(Vec<f64>, Leakage)>> {
        let Some(beam) = self.model.boundary.beam else { return Ok(None) };
        let (mut direct, leakage) = (vec![0.0; self.mean.len()], Leakage::default());
        let directions = add_beam(self.model, self.isa, beam, &mut Outputs::with_leakage(&mut direct, &leakage))?;
        self.sweeps += directions as f64 / self.directions as f64;
        self.model.groups.sum_each(&mut direct);
        Ok(Some((direct, leakage)))
    }

    pub fn add_to_mean(&mut self, step: &[f64]) {
        self.mean.par_iter_mut().with_min_len(CHUNK).zip(step).for_each(|(mean, step)| *mean += step);
    }

    /// Brings the residual up to date after a step.
    pub fn follow(&mut self, step: Vec<f64>, precision: Precision) {
        if precision == Precision::Double {
            drop(step);
            return self.refresh();
        }
        let mut residual = std::mem::take(&mut self.residual);
        let surrounded = self.model.surround(&step);
        drop(step);
        self.add_effect(&self.rays, &surrounded, &mut residual);
        (self.residual, self.sweeps) = (residual, self.sweeps + 1.0);
    }

    /// Adds what a step of J does to a residual, as these rays see it in single precision.
    pub fn add_effect(&self, rays: &Rays, step: &HaloField, residual: &mut [f64]) {
        if !self.model.groups.is_root() {
            residual.fill(0.0);
        }
        self.integrator.add_scattered(rays, step, Precision::Single, &mut Outputs::new(residual));
        self.model.groups.sum_each(residual);
    }

    /// Finds the residual of the present J exactly.
    pub fn refresh(&mut self) {
        self.residual = Vec::new();
        let Part { residual, power, disagreement } = &self.given;
        let mut total = Part { residual: copy(residual), power: *power, disagreement: disagreement.to_vec() };
        if self.has_given() && self.model.domain.world.any(self.mean.par_iter().any(|&mean| mean != 0.0)) {
            // Memory peaks here, so J is held only once.
            let mean = self.model.surround(&std::mem::take(&mut self.mean));
            total = self.sweep_by_halves(total, &self.rays, self.half_weights, |rays, outputs| {
                self.integrator.add_scattered(rays, &mean, Precision::Double, outputs)
            });
            self.mean = mean.to_interior();
            self.sweeps += 1.0;
        }
        (self.residual, self.power) = (total.residual, total.power);
        if self.has_given() {
            self.ray_effects = self.ray_effects_of(&total.disagreement);
        }
    }

    fn ray_effects_of(&self, disagreement: &[f64]) -> RayEffects {
        let (model, mean) = (self.model, |i: usize| self.mean[i] + self.residual[i]);
        let scattered = || self.streaks(mean, |i| disagreement[i] - self.given.disagreement.at(i));
        RayEffects {
            plain_rms: ray_effects::plain_rms(model, mean, disagreement),
            total: self.streaks(mean, |i| disagreement[i]),
            scattered: if self.unscattered.is_settled { 0.0 } else { scattered() },
        }
    }

    /// Adds a sweep to `part`, noting how the two halves of the directions differ.
    fn sweep_by_halves(
        &self,
        mut part: Part,
        rays: &Rays,
        weights: [f64; 2],
        sweep: impl Fn(&Rays, &mut Outputs),
    ) -> Part {
        let (groups, leakage) = (&self.model.groups, Leakage::default());
        if !groups.is_root() {
            part.residual.fill(0.0);
            part.disagreement.fill(0.0);
        }
        let disagreement = Disagreement { values: &mut part.disagreement, weights };
        let outputs =
            &mut Outputs { disagreement: Some(disagreement), ..Outputs::with_leakage(&mut part.residual, &leakage) };
        sweep(&rays.in_halves(), outputs);
        groups.sum_each(&mut part.residual);
        groups.sum_each(&mut part.disagreement);
        Part { power: leakage.added_to(part.power, self.model), ..part }
    }

    /// ∫ I n dΩ in each voxel.
    pub fn flux(&mut self) -> Result<Vec<[f64; 3]>> {
        let (mut flux, sweeps) = (vec![[0.0; 3]; self.mean.len()], self.given_sweeps() + 1.0);
        let outputs = &mut Outputs { flux: Some(&mut flux), ..Outputs::new(&mut self.residual) };
        self.integrator.add_given(&self.given_rays.rays, outputs);
        self.integrator.add_scattered(&self.rays, &self.model.surround(&self.mean), Precision::Double, outputs);
        self.sweeps += sweeps;
        if let Some(beam) = self.model.boundary.beam {
            self.sweeps += add_beam(self.model, self.isa, beam, outputs)? as f64 / self.directions as f64;
        }
        self.model.groups.sum_each(flux.as_flattened_mut());
        Ok(flux)
    }
}
