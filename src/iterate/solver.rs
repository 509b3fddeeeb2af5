//! The loop of accelerated Λ iteration: a sweep, a correction from the splitting, and a step from the accelerator.
//! Without Λ* and acceleration it is the Λ iteration of Hauschildt & Baron (2006), equation 3.

use super::check::{check_methods, check_model};
use super::clock::Clock;
use super::field::Field;
use super::fix_up::FixUp;
use super::preparation::prepare_splitting;
use super::schedule::Schedule;
use super::splitting::Splitting;
use super::state::{Keeper, State};
use super::strategy::Strategy;
use super::unscattered::Unscattered;
use crate::accelerate::{Accelerator, Assessment};
use crate::error::{Error, Result, agree};
use crate::formal::Precision;
use crate::measure::copy;
use crate::problem::Problem;
use crate::simd::Isa;
use crate::{Iteration, Settings, Solution};
use rayon::prelude::*;

/// An odd number of steps in all keeps the sign of every mode, even one that a single step overshoots twofold.
const POLISHING_STEPS: usize = 2;
/// Once the iteration's error is below this, J is known well enough to judge its streaks.
const ROUGHLY_KNOWN: f64 = 0.1;

pub(super) struct Solver<'a> {
    pub model: &'a Problem,
    pub settings: &'a Settings,
    pub strategy: Strategy,
    pub state: State<'a>,
    pub clock: Clock,
    keeper: &'a mut dyn Keeper,
}

impl<'a> Solver<'a> {
    pub fn new(model: &'a Problem, settings: &'a Settings, keeper: &'a mut dyn Keeper) -> Result<Self> {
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

    pub fn iterates(&self) -> bool {
        self.model.scatters() || self.strategy.scheme.interpolates
    }

    /// Returns whether the solve got to its end.
    pub fn run(&mut self) -> Result<bool> {
        if !self.state.field.has_given() {
            self.clock.time("sweeps", || self.state.field.trace_given())?;
        }
        if self.iterates() { self.iterate() } else { self.solve_without_scattering() }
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
        if self.keeper.wants_last_state(true) {
            self.state.save(self.keeper)?;
        }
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
            self.keeper.adds_directions(field.for_given.size, error);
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
        let State { field, schedule, history, .. } = &mut self.state;
        let is_rough = history.is_empty() && !field.is_dark() && schedule.start_from_guess();
        self.clock.time("sweeps", || if is_rough { field.refresh_roughly() } else { field.refresh() });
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
                return self.keep_last_state(correction, now).map(|()| true);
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

    /// The state is that after the next step, from which a resumed solve goes on. J itself stays as it was judged.
    fn keep_last_state(&mut self, mut step: Vec<f64>, now: Assessment) -> Result<()> {
        if !self.keeper.wants_last_state(self.has_converged()) {
            return Ok(());
        }
        let (judged, state) = (copy(&self.state.field.mean), &mut self.state);
        state.accelerator.step(&judged, &mut step);
        state.schedule.advance(now, true);
        state.field.add_to_mean(&step);
        drop(step);
        state.save(self.keeper)?;
        state.field.mean = judged;
        Ok(())
    }

    pub fn stop(self) -> Result<Option<Solution>> {
        self.state.save(self.keeper).map(|()| None)
    }

    /// The splitting step. Polishing adds further steps on what the coarse quadrature says is left.
    pub fn correction(&mut self, splitting: &Splitting) -> Result<Option<Vec<f64>>> {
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

    pub fn has_converged(&self) -> bool {
        let is_exact = self.state.schedule.precision == Precision::Double;
        is_exact && self.state.history.last().is_some_and(|last| last.error_estimate <= self.settings.tolerance)
    }
}
