//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod check;
mod clock;
mod diffusion_faces;
mod errors;
mod field;
mod fix_up;
mod heating;
mod memory;
mod norm;
mod outlook;
mod preparation;
mod ray_effects;
mod rehearsal;
mod schedule;
mod splitting;
mod state;
mod strategy;
mod surfaces;
#[cfg(test)]
mod tests;
mod unscattered;

pub(crate) use check::{check_methods, check_model};
pub(crate) use memory::{Share, elements_per_voxel, peak_bytes, state_bytes_per_voxel};
pub(crate) use outlook::Outlook;
pub(crate) use rehearsal::rehearse;
pub(crate) use state::{Array, Keeper, Start};
pub(crate) use strategy::Strategy;

use crate::accelerate::{Accelerator, Assessment};
use crate::error::{Error, Result, agree};
use crate::formal::{Precision, scheme};
use crate::measure::{copy, sums};
use crate::problem::Problem;
use crate::simd::Isa;
use crate::{Iteration, Power, Report, Resolution, Settings, Solution};
use clock::Clock;
use errors::{Outcome, Trial};
use field::Field;
use fix_up::FixUp;
use preparation::prepare_splitting;
use rayon::prelude::*;
use schedule::Schedule;
use splitting::Splitting;
use state::State;
use std::borrow::Cow;
use std::f64::consts::PI;
use surfaces::Exposure;
use unscattered::Unscattered;

/// An odd number of steps in all keeps the sign of every mode, even one that a single step overshoots twofold.
const POLISHING_STEPS: usize = 2;
/// Once the iteration's error is below this, J is known well enough to judge its streaks.
const ROUGHLY_KNOWN: f64 = 0.1;

/// Solves for this rank's block. All ranks of the model call it together and get the same report.
pub(crate) fn solve(model: &Problem, settings: &Settings) -> Result<Solution> {
    let solution = solve_from(model, settings, Start::Afresh, &mut |_: &Iteration| ())?;
    solution.ok_or_else(|| Error::Failure("the solve was stopped".into()))
}

/// The same from any start. If the model's `stop` flag is raised on any rank, the keeper gets the state within
/// seconds, and the result is `None`.
pub(crate) fn solve_from(
    model: &Problem,
    settings: &Settings,
    start: Start,
    keeper: &mut dyn Keeper,
) -> Result<Option<Solution>> {
    let interpolates = scheme(settings.formal).interpolates;
    let model = &*if interpolates { model.with_negligible_matter_removed() } else { Cow::Borrowed(model) };
    let mut solver = Solver::new(model, settings, keeper)?;
    let state = &mut solver.state;
    let iterates = needs_iteration(model, settings);
    match start {
        Start::Resume(progress, next_array) => state.restore(*progress, next_array)?,
        Start::Guess(mean) if iterates => state.field.mean = mean,
        // The paper starts from S = B. Starting from darkness is the closer guess wherever scattering matters.
        _ if interpolates => {
            state.field.mean =
                model.each_voxel(|i, _| if model.optics.extinction[i] > 0.0 { model.optics.planck[i] } else { 0.0 })
        }
        _ => {}
    }
    let report = Report { earlier_sweeps: state.field.sweeps, simd: state.field.isa.name(), ..Report::default() };
    if solver.run(iterates)? { solver.finish(report) } else { solver.stop() }
}

fn needs_iteration(model: &Problem, settings: &Settings) -> bool {
    model.scatters() || scheme(settings.formal).interpolates
}

/// A solve for the estimates of the errors, with no report.
fn solve_trial(Trial { model, settings, unscattered, guess }: Trial) -> Option<Outcome> {
    let keeper = &mut |_: &Iteration| ();
    let mut solver = Solver::new(model, &settings, keeper).ok()?;
    unscattered.map_or(Ok(()), |count| solver.state.field.set_unscattered(count)).ok()?;
    if let Some(guess) = guess {
        solver.state.field.mean.copy_from_slice(guess);
    }
    let has_converged = solver.run(needs_iteration(model, &settings)).ok()? && solver.has_converged();
    let Field { mean, power, ray_effects, .. } = solver.state.field;
    has_converged.then_some(Outcome { mean, power, streaks: ray_effects.total })
}

struct Solver<'a> {
    model: &'a Problem,
    settings: &'a Settings,
    strategy: Strategy,
    state: State<'a>,
    clock: Clock,
    keeper: &'a mut dyn Keeper,
}

impl<'a> Solver<'a> {
    fn new(model: &'a Problem, settings: &'a Settings, keeper: &'a mut dyn Keeper) -> Result<Self> {
        settings.check()?;
        check_methods(model, settings)?;
        check_model(model)?;
        let isa = agree(&model.groups, agree(&model.domain.world, Isa::choose(settings.simd)))?;
        let mut clock = Clock::new(&["setup", "operator", "sweeps", "linear", "acceleration", "errors"]);
        let strategy = Strategy::new(model, settings);
        let field = clock.time("setup", || Field::new(model, settings, &strategy, isa))?;
        let coarse_cost = field.coarse.as_ref().map(|(_, cost)| *cost);
        let state = State {
            accelerator: Accelerator::new(&model.domain.world, strategy.acceleration),
            schedule: Schedule::new(settings.tolerance, strategy.single_error(model), coarse_cost),
            fix_up: FixUp::default(),
            history: Vec::new(),
            field,
        };
        Ok(Self { model, settings, strategy, state, clock, keeper })
    }

    /// Returns whether the solve got to its end.
    fn run(&mut self, iterates: bool) -> Result<bool> {
        if !self.state.field.has_given() {
            self.clock.time("sweeps", || self.state.field.trace_given())?;
        }
        if iterates { self.iterate() } else { self.solve_without_scattering() }
    }

    /// S = B is known, so the given part is all of J. Returns whether the solve got to its end.
    fn solve_without_scattering(&mut self) -> Result<bool> {
        while self.add_directions() {
            self.clock.time("sweeps", || self.state.field.trace_given())?;
        }
        let field = &mut self.state.field;
        if field.has_given() && field.given_is_negative() {
            self.state.fix_up.give_up_order(&mut *field.integrator);
            self.clock.time("sweeps", || field.trace_given())?;
        }
        if !field.has_given() {
            return Ok(false);
        }
        field.accept_given();
        self.state.history.clear();
        self.record(Assessment::default());
        Ok(true)
    }

    /// Returns whether the unscattered light has got more directions. Once it has not, its number is settled.
    fn add_directions(&mut self) -> bool {
        let (settings, field) = (self.settings, &mut self.state.field);
        if field.unscattered.is_settled || !field.has_given() {
            return false;
        }
        let (present, error) = (field.unscattered.count.unwrap_or(settings.directions), field.unscattered_error());
        let needed = Unscattered::needed(present, error, settings.most_unscattered());
        let mut adds = needed > present;
        if adds && field.unscattered.count.is_none() && self.model.scatters() {
            if self.state.schedule.precision == Precision::Single {
                self.clock.time("sweeps", || field.refresh());
            }
            adds = Unscattered::would_help(field.ray_effects);
        }
        if self.model.is_stopped() {
            return false;
        }
        // A larger set may have rays too near the horizon for this grid. The error that remains is then reported.
        adds = adds && self.clock.time("setup", || field.set_unscattered(needed)).is_ok();
        field.unscattered.is_settled = !adds;
        if adds {
            self.keeper.adds_directions(field.unscattered_directions(), error);
        }
        adds
    }

    /// Returns whether the iteration got to its end. A stop makes the sweeps skip their work, so nothing that they
    /// have produced is used before a look at the flag.
    fn iterate(&mut self) -> Result<bool> {
        let (model, settings) = (self.model, self.settings);
        let Some(mut splitting) = prepare_splitting(&mut self.state.field, settings, &self.strategy, &mut self.clock)
        else {
            return Ok(false);
        };
        self.clock.time("sweeps", || self.state.field.refresh());
        loop {
            let Some(mut correction) = self.correction(&splitting)? else { return Ok(false) };
            let State { field, accelerator, .. } = &mut self.state;
            let now = self.clock.time("acceleration", || accelerator.assess(&field.mean, &correction));
            if !now.change.is_finite() {
                return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
            }
            let has_more_directions = now.error <= settings.tolerance.max(ROUGHLY_KNOWN) && self.add_directions();
            let State { field, accelerator, schedule, fix_up, .. } = &mut self.state;
            if has_more_directions
                || (schedule.precision == Precision::Double
                    && fix_up.apply(&model.domain.world, &mut *field.integrator, &field.mean, now, settings.tolerance))
            {
                drop(correction);
                accelerator.forget();
                schedule.restart();
                self.clock.time("sweeps", || field.trace_given())?;
                // Λ* leaves out the slopes, but not the parabolas.
                if self.strategy.scheme.interpolates {
                    drop(splitting);
                    let Some(renewed) = prepare_splitting(field, settings, &self.strategy, &mut self.clock) else {
                        return Ok(false);
                    };
                    splitting = renewed;
                }
                self.clock.time("sweeps", || field.refresh());
            } else if self.record(now) {
                return Ok(true);
            } else {
                self.clock
                    .time("acceleration", || self.state.accelerator.step(&self.state.field.mean, &mut correction));
                self.take_step(correction, now)?;
            }
        }
    }

    fn take_step(&mut self, step: Vec<f64>, now: Assessment) -> Result<()> {
        let state = &mut self.state;
        state.schedule.advance(now, state.history.len() + 1 >= self.settings.max_iterations);
        if state.schedule.corrects_drift() {
            state.accelerator.skip_last_step();
        }
        state.field.add_to_mean(&step);
        if self.keeper.wants_state() {
            state.save(self.keeper)?;
        }
        self.clock.time("sweeps", || state.field.follow(step, state.schedule.precision));
        Ok(())
    }

    fn stop(self) -> Result<Option<Solution>> {
        self.state.save(self.keeper).map(|()| None)
    }

    /// The splitting step. Polishing adds further steps on what the coarse quadrature says is left.
    fn correction(&mut self, splitting: &Splitting) -> Result<Option<Vec<f64>>> {
        let (field, polishes) = (&mut self.state.field, self.state.schedule.polishes);
        if self.model.is_stopped() {
            return Ok(None);
        }
        let mut total = self.clock.time("linear", || splitting.correction(&field.residual, &field.mean))?;
        let Some((coarse, cost)) = field.coarse.as_ref().filter(|_| polishes) else {
            return Ok((!self.model.is_stopped()).then_some(total));
        };
        for _ in 0..POLISHING_STEPS {
            let mut left = copy(&field.residual);
            self.clock.time("sweeps", || field.add_effect(coarse, &field.model.surround(&total), &mut left));
            let more = self.clock.time("linear", || splitting.correction(&left, &field.mean))?;
            total.par_iter_mut().zip(more).for_each(|(total, more)| *total += more);
            field.sweeps += cost;
        }
        Ok((!self.model.is_stopped()).then_some(total))
    }

    /// Adds an iteration to the history, and returns whether it is the last.
    fn record(&mut self, now: Assessment) -> bool {
        let (number, sweeps) = (self.state.history.len() + 1, self.state.field.sweeps);
        let iteration =
            Iteration { number, change: now.change, error_estimate: now.error, sweeps, seconds: self.clock.elapsed() };
        self.keeper.iteration(&iteration);
        self.state.history.push(iteration);
        self.has_converged() || number >= self.settings.max_iterations
    }

    fn has_converged(&self) -> bool {
        let is_exact = self.state.schedule.precision == Precision::Double;
        is_exact && self.state.history.last().is_some_and(|last| last.error_estimate <= self.settings.tolerance)
    }

    fn finish(mut self, mut report: Report) -> Result<Option<Solution>> {
        report.converged = self.has_converged();
        report.lacks_slopes = !self.strategy.scheme.interpolates && self.state.fix_up.has_given_up_order();
        let (model, field) = (self.model, &mut self.state.field);
        if !report.converged {
            // The last formal solution is the better field, and the only one after a single iteration.
            field.mean.par_iter_mut().zip(&field.residual).for_each(|(mean, residual)| *mean += residual);
        }
        let flux = self.settings.flux.then(|| self.clock.time("sweeps", || field.flux())).transpose()?;
        let heating = || self.clock.time("sweeps", || heating::heating(field, self.settings.tolerance));
        let heating = self.settings.heating.then(heating).transpose()?;
        let exposure = self.clock.time("sweeps", || Exposure::new(field))?;
        let estimate = || self.clock.time("errors", || errors::estimate(field, self.settings, &exposure, solve_trial));
        let errors = (self.settings.estimate_errors && report.converged).then(estimate).flatten();
        if model.is_stopped() {
            return self.stop();
        }
        let is_at_limit = field.unscattered.count == Some(self.settings.most_unscattered());
        report.resolution = Resolution {
            unresolved_emission: exposure.unresolved[0],
            unresolved_illumination: exposure.unresolved[1],
            ray_effects: field.ray_effects.plain_rms,
            errors,
            streaks_at_limit: is_at_limit.then(|| field.unscattered_error()).filter(|&e| e > unscattered::TARGET),
            thin_faces: diffusion_faces::thin_faces(model),
        };
        drop(exposure);
        (report.directions, report.unscattered_directions) = (field.directions, field.unscattered_directions());
        let State { field, history, .. } = self.state;
        (report.error_estimate, report.history) = (history.last().map_or(0.0, |last| last.error_estimate), history);
        let Field { mut mean, residual: mut source, power, sweeps, .. } = field;
        mean.par_iter_mut().zip(&mut source).enumerate().for_each(|(i, (mean, source))| {
            // In a converged field, what is still below zero is rounding.
            *mean = mean.max(0.0);
            *source = (1.0 - model.optics.epsilon[i]) * *mean + model.optics.epsilon[i] * model.optics.planck[i];
        });
        let absorption = model.each_voxel(|i, voxel| {
            4.0 * PI * model.optics.epsilon[i] * model.optics.extinction[i] * model.grid.volume(voxel)
        });
        let totals = sums(&model.domain.world, mean.len(), 2, |chunk| {
            [&model.optics.planck, &mean].map(|field| chunk.clone().map(|i| absorption[i] * field[i]).sum()).to_vec()
        });
        report.power = Power { emitted: totals[0], absorbed: totals[1], ..power };
        (report.sweeps, report.seconds) = (sweeps, self.clock.phases);
        Ok(Some(Solution { mean_intensity: mean, source_function: source, flux, heating, report }))
    }
}
