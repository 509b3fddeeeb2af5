//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod check;
mod clock;
mod field;
mod plan;
mod revision;
mod schedule;
mod splitting;
mod surfaces;
#[cfg(test)]
mod tests;

pub(crate) use check::{check_methods, check_model};
pub(crate) use plan::peak_bytes;

use crate::accelerate::{Accelerator, Assessment};
use crate::error::{Error, Result, agree};
use crate::formal::{Outputs, Precision};
use crate::measure::sums;
use crate::operator::LambdaStar;
use crate::simd::Isa;
use crate::{Formal, Iteration, Model, Power, Report, Resolution, Settings, Solution};
use clock::Clock;
use decomposition::HaloField;
use field::Field;
use rayon::prelude::*;
use revision::Revisions;
use schedule::Schedule;
use splitting::Splitting;
use std::borrow::Cow;
use std::f64::consts::PI;

/// An odd number of steps in all keeps the sign of every mode, even one that a single step overshoots twofold.
const POLISHING_STEPS: usize = 2;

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
    clock.time("sweeps", || field.shine())?;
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
    solver.finish()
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
        self.record(Assessment::default(), Precision::Double, progress);
        Ok(())
    }

    fn iterate(&mut self, progress: &mut dyn FnMut(&Iteration)) -> Result<()> {
        let (model, settings) = (self.model, self.settings);
        let mut splitting = self.prepare_splitting();
        let mut accelerator = Accelerator::new(&model.domain.world, plan::acceleration(model, settings));
        let (single_error, cost_of_few) =
            (plan::single_error(model, settings), self.field.few.as_ref().map(|(_, cost)| *cost));
        let fresh_schedule = || Schedule::new(settings.tolerance, single_error, cost_of_few);
        let (mut schedule, mut revisions) = (fresh_schedule(), Revisions::default());
        self.clock.time("sweeps", || self.field.refresh());
        loop {
            let mut correction = self.correction(&splitting, schedule.polishes)?;
            let field = &mut self.field;
            let now = self.clock.time("acceleration", || accelerator.assess(&field.mean, &correction));
            if !now.change.is_finite() {
                return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
            }
            if revisions.revise(&model.domain.world, &mut field.integrator, &field.mean, now, settings.tolerance) {
                drop(correction);
                accelerator.forget();
                self.clock.time("sweeps", || field.shine().map(|()| field.refresh()))?;
                schedule = fresh_schedule();
                // Λ* leaves out the slopes, but not the parabolas.
                if settings.formal != Formal::Feautrier {
                    drop(splitting);
                    splitting = self.prepare_splitting();
                }
                continue;
            }
            if schedule.starts_polishing(now) {
                accelerator.forget();
                continue;
            }
            if self.record(now, schedule.precision, progress) {
                return Ok(());
            }
            let before = schedule.precision;
            schedule.advance(now, self.report.history.len() + 1 == settings.max_iterations);
            self.clock.time("acceleration", || accelerator.step(&self.field.mean, &mut correction));
            if (before, schedule.precision) == (Precision::Single, Precision::Double) {
                accelerator.skip_last_step();
            }
            self.clock.time("sweeps", || self.field.advance(correction, schedule.precision));
        }
    }

    /// The splitting step. Polishing adds further steps on what the few directions say is left.
    fn correction(&mut self, splitting: &Splitting, polishes: bool) -> Result<Vec<f64>> {
        let field = &mut self.field;
        let mut total = self.clock.time("linear", || splitting.correction(&field.residual, &field.mean))?;
        let Some((few, cost)) = field.few.as_ref().filter(|_| polishes) else { return Ok(total) };
        for _ in 0..POLISHING_STEPS {
            let mut left = field.residual.clone();
            self.clock.time("sweeps", || field.add_effect(few, &field.model.surround(&total), &mut left));
            let more = self.clock.time("linear", || splitting.correction(&left, &field.mean))?;
            total.par_iter_mut().zip(more).for_each(|(total, more)| *total += more);
        }
        field.sweeps += POLISHING_STEPS as f64 * cost;
        Ok(total)
    }

    fn prepare_splitting(&mut self) -> Splitting {
        let (model, settings, field) = (self.model, self.settings, &mut self.field);
        let (rays, cost) = field.few.as_ref().map_or((&field.rays, 1.0), |(rays, cost)| (rays, *cost));
        let (diffuses, reach) = (plan::diffuses(model, settings), plan::reach(model, settings));
        // The row sums of Λ(1 − ε) − 1. Those of 1 − Λ*(1 − ε) are added below.
        let mut left_behind: Option<Vec<f32>> = reach.filter(|_| diffuses).map(|_| {
            let (ones, mut sums) = (HaloField::filled(model.domain.block().cells, 1, 1.0), vec![0.0; field.mean.len()]);
            self.clock.time("operator", || {
                field.integrator.add_scattered(rays, &ones, Precision::Double, &mut Outputs::new(&mut sums))
            });
            field.sweeps += cost;
            model.groups.sum_each(&mut sums);
            sums.into_iter().map(|sum| sum as f32).collect()
        });
        let operator = reach.map(|reach| {
            field.sweeps += cost;
            self.clock.time("operator", || LambdaStar::assemble(model, field.isa, &field.integrator, rays, reach))
        });
        self.clock.time("setup", || {
            let stencil = operator.map(|operator| operator.into_splitting_matrix(model));
            for (sums, stencil) in left_behind.iter_mut().zip(&stencil) {
                sums.iter_mut().zip(stencil.slot(0)).for_each(|(sum, leak)| *sum += leak as f32);
            }
            let mut splitting = Splitting::new(model, settings, field.isa, stencil);
            if diffuses {
                splitting.add_diffusion(model, settings, field.isa, left_behind);
            }
            splitting
        })
    }

    /// Adds an iteration to the report, and returns whether it is the last.
    fn record(&mut self, now: Assessment, precision: Precision, progress: &mut dyn FnMut(&Iteration)) -> bool {
        let (report, Assessment { change, error: error_estimate, .. }) = (&mut self.report, now);
        let number = report.history.len() + 1;
        let iteration =
            Iteration { number, change, error_estimate, sweeps: self.field.sweeps, seconds: self.clock.elapsed() };
        progress(&iteration);
        report.history.push(iteration);
        (report.error_estimate, report.converged) =
            (error_estimate, precision == Precision::Double && error_estimate <= self.settings.tolerance);
        report.converged || number >= self.settings.max_iterations
    }

    fn finish(self) -> Result<Solution> {
        let Self { model, settings, mut field, mut report, mut clock } = self;
        let flux = settings.flux.then(|| clock.time("sweeps", || field.flux())).transpose()?;
        let [unresolved_emission, unresolved_illumination] =
            clock.time("sweeps", || surfaces::unresolved_shares(&mut field))?;
        report.resolution =
            Resolution { unresolved_emission, unresolved_illumination, ray_effects: field.ray_effects() };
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
        (report.sweeps, report.seconds) = (sweeps, clock.phases);
        Ok(Solution { mean_intensity: mean, source_function: source, flux, report })
    }
}
