//! The mean intensity, its residual ΛS − J, and the sweeps that connect them.

use super::quadrature::{Part, Quadrature};
use super::ray_effects::{self, Difference, RayEffects};
use super::strategy::Strategy;
use super::unscattered::Unscattered;
use crate::error::Result;
use crate::formal::{FormalSolver, Outputs, Precision, Scheme, add_beam};
use crate::measure::{CHUNK, copy, zeros};
use crate::problem::Problem;
use crate::rays::{Rays, Texture, directions};
use crate::simd::Isa;
use crate::{Power, Settings};
use decomposition::HaloField;
use rayon::prelude::*;

pub(super) struct Field<'a> {
    pub model: &'a Problem,
    pub texture: Texture,
    pub isa: Isa,
    pub scheme: &'static Scheme,
    pub integrator: Box<dyn FormalSolver + 'a>,
    /// The directions of the scattered light, and those of the given part: the same, or more.
    pub all: Quadrature,
    pub for_given: Quadrature,
    /// A few directions that stand in for all, and their cost in sweeps.
    pub coarse: Option<(Rays, f64)>,
    /// Fewer still, which find the mean free paths and little else.
    pub free_path_rays: Option<(Rays, f64)>,
    pub unscattered: Unscattered,
    pub given: Part<Difference>,
    pub mean: Vec<f64>,
    pub residual: Vec<f64>,
    /// What crosses the faces, and the streaks, as of the last exact sweep.
    pub power: Power,
    pub ray_effects: RayEffects,
    /// What is left of the beam as it leaves, once that has been traced.
    pub direct_power: f64,
    /// Ray work so far, in passes over all directions.
    pub sweeps: f64,
}

impl<'a> Field<'a> {
    /// A dark field, whose given part is to be traced next.
    pub fn new(model: &'a Problem, settings: &Settings, strategy: &Strategy, isa: Isa) -> Result<Self> {
        let (texture, scheme) = (Texture::of(model).under(settings), strategy.scheme);
        let all = Quadrature::new(model, &texture, scheme, &directions::quadrature(model, settings))?;
        let smaller_set = |count| {
            let set = Quadrature::new(model, &texture, scheme, &directions::even(model, count))?;
            Ok((set.rays, set.size as f64 / all.size as f64))
        };
        Ok(Self {
            model,
            texture,
            isa,
            scheme,
            integrator: (scheme.build)(model, isa, settings),
            coarse: strategy.coarse_directions.map(smaller_set).transpose()?,
            free_path_rays: strategy.free_path_directions.map(smaller_set).transpose()?,
            for_given: all.clone(),
            all,
            unscattered: Unscattered { count: None, is_settled: settings.most_unscattered() <= settings.directions },
            given: Part::default(),
            mean: vec![0.0; model.optics.extinction.len()],
            residual: Vec::new(),
            power: Power::default(),
            ray_effects: RayEffects::default(),
            direct_power: 0.0,
            sweeps: 0.0,
        })
    }

    /// Counts a pass over so many directions.
    pub fn count_work(&mut self, directions: usize) {
        self.sweeps += directions as f64 / self.all.size as f64;
    }

    /// A plane-parallel model has no streaks. Its halves differ only in how they share the rings of directions.
    pub fn streaks(&self, mean: impl Fn(usize) -> f64 + Sync, difference: impl Fn(usize) -> f64 + Sync) -> f64 {
        let is_layered = self.texture.uniform.into_iter().filter(|&is_uniform| is_uniform).count() >= 2;
        if is_layered { 0.0 } else { ray_effects::error(self.model, mean, difference) }
    }

    pub fn has_given(&self) -> bool {
        !self.given.residual.is_empty()
    }

    /// Makes the given part all of J.
    pub fn accept_given(&mut self) {
        self.mean.fill(0.0);
        self.refresh();
        std::mem::swap(&mut self.mean, &mut self.residual);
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
        self.add_effect(&self.all.rays, &surrounded, &mut residual);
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

    /// All ranks call this together.
    pub fn is_dark(&self) -> bool {
        !self.model.domain.world.any(self.mean.par_iter().any(|&mean| mean != 0.0))
    }

    /// Finds the residual of the present J in single precision.
    pub fn refresh_roughly(&mut self) {
        let guess = std::mem::replace(&mut self.mean, zeros(self.model.optics.extinction.len()));
        self.refresh();
        self.add_to_mean(&guess);
        self.follow(guess, Precision::Single);
    }

    /// Finds the residual of the present J exactly.
    pub fn refresh(&mut self) {
        self.residual = Vec::new();
        let Part { residual, power, disagreement } = &self.given;
        let mut total = Part { residual: copy(residual), power: *power, disagreement: disagreement.to_vec() };
        if self.has_given() && !self.is_dark() {
            // Memory peaks here, so J is held only once.
            let mean = self.model.surround(&std::mem::take(&mut self.mean));
            total = self.all.sweep(self.model, total, |rays, outputs| {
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

    /// ∫ I n dΩ in each voxel.
    pub fn flux(&mut self) -> Result<Vec<[f64; 3]>> {
        let (model, mut flux) = (self.model, vec![[0.0; 3]; self.mean.len()]);
        let outputs = &mut Outputs { flux: Some(&mut flux), ..Outputs::new(&mut self.residual) };
        let given = self.integrator.add_given(&self.for_given.rays, outputs);
        self.integrator.add_scattered(&self.all.rays, &model.surround(&self.mean), Precision::Double, outputs);
        let beam = add_beam(model, &self.texture, self.isa, outputs)?;
        self.count_work(given * self.for_given.size + self.all.size + beam);
        model.groups.sum_each(flux.as_flattened_mut());
        Ok(flux)
    }
}
