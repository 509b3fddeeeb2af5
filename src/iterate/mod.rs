//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod check;
mod clock;
mod field;
mod plan;
mod revision;
mod splitting;
mod surfaces;
#[cfg(test)]
mod tests;

pub(crate) use check::{check_methods, check_model};
pub(crate) use plan::peak_bytes;

use crate::accelerate::Accelerator;
use crate::error::{Error, Result, agree};
use crate::formal::{Outputs, Precision};
use crate::measure::{CHUNK, sums};
use crate::operator::LambdaStar;
use crate::simd::Isa;
use crate::{Formal, Iteration, Model, Power, Report, Resolution, Settings, Solution};
use clock::Clock;
use field::Field;
use rayon::prelude::*;
use revision::Revisions;
use splitting::Splitting;
use std::borrow::Cow;
use std::f64::consts::PI;
use surfaces::Surfaces;

/// Solves for this rank's block. All ranks of the model call it together and get the same report.
pub(crate) fn solve(model: &Model, settings: &Settings, progress: &mut dyn FnMut(&Iteration)) -> Result<Solution> {
    settings.check()?;
    check_methods(model, settings)?;
    check_model(model)?;
    let isa = agree(&model.groups, agree(&model.domain.world, Isa::choose(settings.simd)))?;
    let mut clock = Clock::new(&["setup", "operator", "sweeps", "linear", "acceleration"]);
    let interpolates = settings.formal != Formal::Feautrier;
    let model = &*if interpolates { model.with_negligible_matter_removed() } else { Cow::Borrowed(model) };
    let mut field = clock.time("setup", || Field::new(model, settings, isa))?;
    let surfaces = clock.time("sweeps", || field.shine().and_then(|beam| Surfaces::find(&mut field, beam)))?;
    if interpolates {
        // The paper starts from S = B. Starting from darkness is the closer guess wherever scattering matters.
        field.mean = model.each_voxel(|i, _| if model.extinction[i] > 0.0 { model.planck[i] } else { 0.0 });
    }
    let report = Report { directions: field.directions, simd: isa.name(), ..Report::default() };
    let mut solver = Solver { model, settings, field, report, clock };
    if model.scatters() || interpolates {
        solver.iterate(progress)?;
    } else {
        solver.solve_without_scattering(progress)?;
    }
    solver.finish(&surfaces)
}

struct Solver<'a> {
    model: &'a Model,
    settings: &'a Settings,
    field: Field<'a>,
    report: Report,
    clock: Clock,
}

impl Solver<'_> {
    /// S = B is known, so the given part is all of J.
    fn solve_without_scattering(&mut self, progress: &mut dyn FnMut(&Iteration)) -> Result<()> {
        let field = &mut self.field;
        field.refresh();
        if revision::is_negative_anywhere(&self.model.domain.world, &field.residual) {
            field.integrator.lower_order_everywhere();
            self.clock.time("sweeps", || field.shine())?;
            field.refresh();
        }
        std::mem::swap(&mut field.mean, &mut field.residual);
        self.record(0.0, 0.0, progress);
        Ok(())
    }

    fn iterate(&mut self, progress: &mut dyn FnMut(&Iteration)) -> Result<()> {
        let world = &self.model.domain.world;
        let mut splitting = self.prepare_splitting();
        let mut accelerator = Accelerator::new(world, plan::acceleration(self.settings));
        let mut revisions = Revisions::default();
        loop {
            let field = &mut self.field;
            self.clock.time("sweeps", || field.refresh());
            let mut correction = self.clock.time("linear", || splitting.correction(&field.residual, &field.mean))?;
            let now = self.clock.time("acceleration", || accelerator.assess(&field.mean, &correction));
            if !now.change.is_finite() {
                return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
            }
            if revisions.revise(world, &mut field.integrator, &field.mean, now, self.settings.tolerance) {
                accelerator.forget();
                self.clock.time("sweeps", || field.shine())?;
                // Λ* leaves out the slopes, but not the parabolas.
                if self.settings.formal != Formal::Feautrier {
                    drop(splitting);
                    splitting = self.prepare_splitting();
                }
                continue;
            }
            if self.record(now.change, now.error, progress) {
                return Ok(());
            }
            let mean = &mut self.field.mean;
            self.clock.time("acceleration", || {
                accelerator.step(mean, &mut correction);
                mean.par_iter_mut().with_min_len(CHUNK).zip(&correction).for_each(|(mean, step)| *mean += step);
            });
        }
    }

    fn prepare_splitting(&mut self) -> Splitting {
        let (model, settings, field) = (self.model, self.settings, &mut self.field);
        let diffuses = plan::diffuses(model, settings);
        let mut left_behind = None;
        let matrix = plan::reach(model, settings).map(|reach| {
            let operator = self
                .clock
                .time("operator", || LambdaStar::assemble(model, field.isa, &field.integrator, &field.rays, reach));
            field.sweeps += 1.0;
            let matrix = self.clock.time("setup", || operator.into_splitting_matrix(model, field.isa));
            if diffuses {
                // The row sums of Λ(1 − ε) − 1, and those of 1 − Λ*(1 − ε).
                let (ones, mut sums) = (vec![1.0; field.mean.len()], vec![0.0; field.mean.len()]);
                self.clock.time("operator", || {
                    field.integrator.add_scattered(&field.rays, &ones, Precision::Double, &mut Outputs::new(&mut sums))
                });
                field.sweeps += 1.0;
                model.groups.sum_each(&mut sums);
                sums.iter_mut().zip(matrix.stencil.slot(0)).for_each(|(sum, leak)| *sum += leak);
                left_behind = Some(sums);
            }
            matrix
        });
        self.clock.time("setup", || {
            let mut splitting = Splitting::new(model, settings, matrix);
            if diffuses {
                splitting.add_diffusion(model, settings, field.isa, left_behind.as_deref());
            }
            splitting
        })
    }

    /// Adds an iteration to the report, and returns whether it is the last.
    fn record(&mut self, change: f64, error_estimate: f64, progress: &mut dyn FnMut(&Iteration)) -> bool {
        let report = &mut self.report;
        let number = report.history.len() + 1;
        let iteration =
            Iteration { number, change, error_estimate, sweeps: self.field.sweeps, seconds: self.clock.elapsed() };
        progress(&iteration);
        report.history.push(iteration);
        (report.error_estimate, report.converged) = (error_estimate, error_estimate <= self.settings.tolerance);
        report.converged || number >= self.settings.max_iterations
    }

    fn finish(self, surfaces: &Surfaces) -> Result<Solution> {
        let Self { model, settings, mut field, mut report, mut clock } = self;
        let flux = settings.flux.then(|| clock.time("sweeps", || field.flux())).transpose()?;
        let ray_effects = field.ray_effects();
        let Field { mut mean, residual: mut source, power, sweeps, .. } = field;
        mean.par_iter_mut().zip(&mut source).enumerate().for_each(|(i, (mean, source))| {
            // In a converged field, what is still below zero is rounding.
            *mean = mean.max(0.0);
            *source = (1.0 - model.epsilon[i]) * *mean + model.epsilon[i] * model.planck[i];
        });
        let absorption =
            model.each_voxel(|i, voxel| 4.0 * PI * model.epsilon[i] * model.extinction[i] * model.grid.volume(voxel));
        let totals = sums(&model.domain.world, mean.len(), 2, |chunk| {
            [&model.planck, &mean].map(|field| chunk.clone().map(|i| absorption[i] * field[i]).sum()).to_vec()
        });
        report.power = Power { emitted: totals[0], absorbed: totals[1], ..power };
        report.resolution = Resolution {
            unresolved_emission: surfaces.emitting(model, &source),
            unresolved_illumination: surfaces.lit,
            ray_effects,
        };
        (report.sweeps, report.seconds) = (sweeps, clock.phases);
        Ok(Solution { mean_intensity: mean, source_function: source, flux, report })
    }
}
