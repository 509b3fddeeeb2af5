//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod clock;
mod plan;
mod revision;
mod splitting;
#[cfg(test)]
mod tests;

pub(crate) use plan::{check_methods, peak_bytes};

use crate::accelerate::Accelerator;
use crate::error::{Error, Result, agree};
use crate::formal::{Integrator, Precision, Rays, Sources, Tally, directions};
use crate::measure::{CHUNK, sums};
use crate::operator::LambdaStar;
use crate::simd::Isa;
use crate::{Formal, Iteration, Model, Power, Report, Settings, Solution};
use clock::Clock;
use rayon::prelude::*;
use revision::Revisions;
use splitting::Splitting;
use std::f64::consts::PI;

/// Solves for this rank's block. All ranks of the model call it together and get the same report.
pub(crate) fn solve(model: &Model, settings: &Settings, progress: &mut dyn FnMut(&Iteration)) -> Result<Solution> {
    settings.check()?;
    check_methods(&model.domain, settings, model.operator_widths.as_deref())?;
    let isa = agree(&model.groups, agree(&model.domain.world, Isa::choose(settings.simd)))?;
    let mut clock = Clock::new(&["setup", "operator", "sweeps", "linear", "acceleration"]);
    let interpolates = settings.formal != Formal::Feautrier;
    let model = &*if interpolates { model.with_negligible_matter_removed() } else { std::borrow::Cow::Borrowed(model) };
    let rays = Integrator::rays(model, settings, &directions::quadrature(settings));
    let integrator = clock.time("setup", || Integrator::new(model, isa, settings));
    let report = Report { directions: rays.directions, simd: isa.name(), ..Report::default() };
    // The paper starts from S = B. Starting from darkness is the closer guess wherever scattering matters.
    let start = |(&planck, &chi): (&f64, &f64)| if interpolates && chi > 0.0 { planck } else { 0.0 };
    let mean: Vec<f64> = model.planck.iter().zip(&model.extinction).map(start).collect();
    let mut solver =
        Solver { model, settings, isa, rays, integrator, residual: vec![0.0; mean.len()], mean, report, clock };
    if model.scatters() || interpolates {
        solver.iterate(progress)?;
    } else {
        solver.solve_without_scattering(progress);
    }
    Ok(solver.finish())
}

struct Solver<'a> {
    model: &'a Model,
    settings: &'a Settings,
    isa: Isa,
    rays: Rays,
    integrator: Integrator<'a>,
    /// J, and ΛS − J for it.
    mean: Vec<f64>,
    residual: Vec<f64>,
    report: Report,
    clock: Clock,
}

impl Solver<'_> {
    /// S = B is known, so one sweep gives J.
    fn solve_without_scattering(&mut self, progress: &mut dyn FnMut(&Iteration)) {
        self.update_residual();
        std::mem::swap(&mut self.mean, &mut self.residual);
        self.record(0.0, 0.0, progress);
    }

    fn iterate(&mut self, progress: &mut dyn FnMut(&Iteration)) -> Result<()> {
        let world = &self.model.domain.world;
        let mut splitting = self.prepare_splitting();
        let mut accelerator = Accelerator::new(world, plan::acceleration(self.settings));
        let mut revisions = Revisions::default();
        loop {
            self.update_residual();
            let mut correction = self.clock.time("linear", || splitting.correction(&self.residual, &self.mean))?;
            let now = self.clock.time("acceleration", || accelerator.assess(&self.mean, &correction));
            if !now.change.is_finite() {
                return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
            }
            if revisions.revise(world, &mut self.integrator, &self.mean, now, self.settings.tolerance) {
                accelerator.forget();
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
            self.clock.time("acceleration", || {
                accelerator.step(&self.mean, &mut correction);
                self.mean.par_iter_mut().with_min_len(CHUNK).zip(&correction).for_each(|(mean, step)| *mean += step);
            });
        }
    }

    fn prepare_splitting(&mut self) -> Splitting {
        let (model, isa) = (self.model, self.isa);
        let Some(reach) = plan::reach(&model.domain, self.settings) else { return Splitting::LambdaIteration };
        let operator =
            self.clock.time("operator", || LambdaStar::assemble(model, isa, &self.integrator, &self.rays, reach));
        self.report.sweeps += 1.0;
        self.clock.time("setup", || Splitting::new(model, self.settings, operator.into_splitting_matrix(model, isa)))
    }

    fn update_residual(&mut self) {
        let tally = Tally::default();
        self.clock.time("sweeps", || {
            self.residual.fill(0.0);
            self.integrator.sweep(
                &self.rays,
                &self.mean,
                Sources::All,
                Precision::Double,
                &mut self.residual,
                Some(&tally),
            );
            self.model.groups.sum_each(&mut self.residual);
        });
        self.report.power.escaped_by_face = tally.escaped(self.model);
        self.report.sweeps += 1.0;
    }

    /// Adds an iteration to the report, and returns whether it is the last.
    fn record(&mut self, change: f64, error_estimate: f64, progress: &mut dyn FnMut(&Iteration)) -> bool {
        let report = &mut self.report;
        let number = report.history.len() + 1;
        let iteration =
            Iteration { number, change, error_estimate, sweeps: report.sweeps, seconds: self.clock.elapsed() };
        progress(&iteration);
        report.history.push(iteration);
        (report.error_estimate, report.converged) = (error_estimate, error_estimate <= self.settings.tolerance);
        report.converged || number >= self.settings.max_iterations
    }

    fn finish(self) -> Solution {
        let Self { model, mut mean, residual: mut source, mut report, clock, .. } = self;
        mean.par_iter_mut().zip(&mut source).enumerate().for_each(|(i, (mean, source))| {
            // In a converged field, what is still below zero is rounding.
            *mean = mean.max(0.0);
            *source = (1.0 - model.epsilon[i]) * *mean + model.epsilon[i] * model.planck[i];
        });
        let block = model.domain.block();
        let totals = sums(&model.domain.world, mean.len(), 2, |chunk| {
            let absorption =
                |i: usize| 4.0 * PI * model.epsilon[i] * model.extinction[i] * model.grid.volume(block.global(i));
            [&model.planck, &mean].map(|field| chunk.clone().map(|i| absorption(i) * field[i]).sum()).to_vec()
        });
        report.power = Power { emitted: totals[0], absorbed: totals[1], ..report.power };
        report.seconds = clock.phases;
        Solution { mean_intensity: mean, source_function: source, report }
    }
}
