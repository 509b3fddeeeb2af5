//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod anderson;
mod clock;
mod compact;
mod splitting;
mod stopping;
#[cfg(test)]
mod tests;

use crate::error::{Error, Result};
use crate::formal::{Feautrier, Precision, Rays, Sources, Tally, directions};
use crate::linear::Reach;
use crate::measure::{CHUNK, Scale, largest, sums};
use crate::operator::LambdaStar;
use crate::simd::Isa;
use crate::{Acceleration, Iteration, Model, Power, Report, Settings, Solution};
use anderson::{Anderson, Secant};
use clock::Clock;
use compact::Compact;
use rayon::prelude::*;
use splitting::Splitting;
use std::f64::consts::PI;
use stopping::ErrorEstimate;

/// Once the error is below this, the sign of J is certain.
const SIGN_IS_CERTAIN: f64 = 1e-2;
/// Attempts to cure a negative J by removing some slopes, before all of them go.
const LOCAL_REPAIRS: usize = 4;

/// Solves for this rank's block. All ranks of the model's domain call it together and get the same report.
pub(crate) fn solve(model: &Model, settings: &Settings, progress: &mut dyn FnMut(&Iteration)) -> Result<Solution> {
    settings.check()?;
    let isa = crate::error::agree(&model.domain.world, Isa::choose(settings.simd))?;
    let mut clock = Clock::new(&["setup", "operator", "sweeps", "linear", "acceleration"]);
    let (rays, formal) = clock
        .time("setup", || (Rays::new(model, &directions::spiral(settings.directions)), Feautrier::new(model, isa)));
    let report = Report { directions: rays.directions, simd: isa.name(), ..Report::default() };
    let mean = vec![0.0; model.extinction.len()];
    let mut solver =
        Solver { model, settings, isa, rays, formal, residual: mean.clone(), mean, report, clock, repairs: 0 };
    if model.scatters() {
        solver.iterate(progress)?;
    } else {
        solver.solve_without_scattering(progress);
    }
    Ok(solver.finish())
}

/// The peak memory of [`solve`] on a block of this size, the model and the solution included.
pub(crate) fn peak_bytes(cells: [usize; 3], _settings: &Settings) -> f64 {
    380.0 * cells.iter().map(|&n| n as f64 + 2.0).product::<f64>()
}

struct Solver<'a> {
    model: &'a Model,
    settings: &'a Settings,
    isa: Isa,
    rays: Rays,
    formal: Feautrier<'a>,
    /// J, and ΛS − J for it.
    mean: Vec<f64>,
    residual: Vec<f64>,
    report: Report,
    clock: Clock,
    repairs: usize,
}

impl Solver<'_> {
    /// S = B is known, so one sweep gives J.
    fn solve_without_scattering(&mut self, progress: &mut dyn FnMut(&Iteration)) {
        self.update_residual();
        std::mem::swap(&mut self.mean, &mut self.residual);
        self.record(0.0, 0.0, progress);
    }

    fn iterate(&mut self, progress: &mut dyn FnMut(&Iteration)) -> Result<()> {
        let (world, len) = (&self.model.domain.world, self.mean.len());
        let splitting = self.prepare_splitting();
        let (mut anderson, mut estimate) = (Anderson::default(), ErrorEstimate::default());
        // The last step, and the correction that it came from.
        let mut previous: Option<(Compact, Compact)> = None;
        loop {
            self.update_residual();
            let mut correction = self.clock.time("linear", || splitting.correction(&self.residual, &self.mean));
            let scale = Scale::new(world, &self.mean, &correction);
            let change = largest(world, len, |i| correction[i] * scale.weight(i));
            if !change.is_finite() {
                return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
            }
            let weights = self.clock.time("acceleration", || {
                if let Some((step, last)) = previous.take() {
                    let secant = Secant { step, response: Compact::new(world, len, |i| correction[i] - last.get(i)) };
                    estimate.observe(world, len, &secant, &scale, change);
                    if self.settings.acceleration == Acceleration::Krylov {
                        anderson.remember(secant);
                    }
                }
                anderson.weights(world, &correction, &scale)
            });
            let (error, floor) = (estimate.error(change), scale.floor);
            if error < SIGN_IS_CERTAIN.max(self.settings.tolerance) && self.repair_negative_voxels(error * floor) {
                anderson = Anderson::default();
                continue;
            }
            if self.record(change, error, progress) {
                return Ok(());
            }
            self.clock.time("acceleration", || {
                let last = Compact::new(world, len, |i| correction[i]);
                anderson.mix(&weights, &mut correction);
                self.mean.par_iter_mut().with_min_len(CHUNK).zip(&correction).for_each(|(mean, step)| *mean += step);
                previous = Some((Compact::new(world, len, |i| correction[i]), last));
            });
        }
    }

    fn prepare_splitting(&mut self) -> Splitting {
        let (model, rays) = (self.model, &self.rays);
        let assemble =
            || LambdaStar::assemble(model, self.isa, rays, Reach::Cube(1), |family| self.formal.response(rays, family));
        let operator = self.clock.time("operator", assemble);
        self.report.sweeps += 1.0;
        self.clock
            .time("setup", || Splitting::new(model, self.settings, operator.into_splitting_matrix(model, self.isa)))
    }

    fn update_residual(&mut self) {
        let tally = Tally::default();
        self.clock.time("sweeps", || {
            self.residual.fill(0.0);
            self.formal.sweep(
                &self.rays,
                &self.mean,
                Sources::All,
                Precision::Double,
                &mut self.residual,
                Some(&tally),
            );
        });
        self.report.power.escaped_by_face = tally.total(&self.model.domain.world);
        self.report.sweeps += 1.0;
    }

    /// Slopes can push J below zero in the roughest media. Returns whether any had to be removed.
    fn repair_negative_voxels(&mut self, uncertainty: f64) -> bool {
        let negative = |mean: f64| mean < -uncertainty;
        if self.repairs > LOCAL_REPAIRS || !self.model.domain.world.any(self.mean.par_iter().copied().any(negative)) {
            return false;
        }
        if self.repairs < LOCAL_REPAIRS {
            self.formal.remove_harmful_slopes(&self.mean, negative);
        } else {
            self.formal.remove_all_slopes();
        }
        self.repairs += 1;
        true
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
