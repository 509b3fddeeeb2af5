//! Accelerated Λ iteration for lines: a sweep of each, the equilibrium of each voxel, and a step from the accelerator.

use super::atom::{Atom, Means, Outcome};
use super::gas::Gas;
use super::multilevel::Multilevel;
use super::transfer::{Surroundings, Transfer};
use super::two_level::TwoLevel;
use super::warnings;
use crate::accelerate::{Accelerator, Assessment};
use crate::error::{Error, Result};
use crate::iterate::{Array, Clock, Keeper, Start};
use crate::snapshot::{Progress, SolverProgress};
use crate::{Iteration, Power, Report, Resolution, Settings};
use rayon::prelude::*;

pub(crate) struct LineSolution {
    pub outcome: Outcome,
    pub report: Report,
    /// Those of each direction in the last iteration, over all lines.
    pub frequencies: usize,
    pub warnings: Vec<String>,
}

pub(super) fn atom_of(gas: &Gas) -> Box<dyn Atom + '_> {
    match &gas.plan.molecule {
        Some(molecule) => Box::new(Multilevel::new(gas, molecule)),
        None => Box::new(TwoLevel::new(gas)),
    }
}

/// Like [`iterate::solve_from`](crate::iterate::solve_from). A guess holds all unknowns.
pub(crate) fn solve(
    gas: &Gas,
    settings: &Settings,
    start: Start,
    keeper: &mut dyn Keeper,
) -> Result<Option<LineSolution>> {
    let (atom, mut clock) = (atom_of(gas), Clock::new(&["setup", "sweeps", "equilibrium", "acceleration"]));
    let (mut transfer, mut state) = (Transfer::new(gas, settings)?, State::new(gas, settings, atom.first_guess()));
    // The faces must not depend on where the iteration starts.
    let lit = |(line, &transition)| Surroundings::new(gas, settings, transition, &atom.optics(&state.unknowns, line));
    let lines = gas.plan.transitions.iter().enumerate().filter(|_| gas.plan.iterates());
    let surroundings = clock.time("setup", || lines.map(lit).collect::<Result<Option<Vec<_>>>>())?;
    state.begin(start)?;
    let Some(surroundings) = surroundings else { return state.save(keeper).map(|()| None) };
    (transfer.sweeps, clock.earlier) = state.history.last().map_or((0.0, 0.0), |last| (last.sweeps, last.seconds));
    let (earlier_sweeps, least) = (transfer.sweeps, atom.least_unknown());
    let (outcome, frequencies) = loop {
        let before = transfer.sweeps;
        let of_line = |(line, surroundings)| transfer.means(surroundings, &atom.optics(&state.unknowns, line));
        let means: Vec<Means> = clock.time("sweeps", || surroundings.iter().enumerate().map(of_line).collect());
        if gas.model.is_stopped() {
            return state.save(keeper).map(|()| None);
        }
        if !gas.plan.iterates() {
            state.history.clear();
            keeper.iteration(state.record(Assessment::default(), 0.0, clock.elapsed()));
            break (atom.outcome(&[], atom.first_guess(), &[]), 0);
        }
        let improved = clock.time("equilibrium", || atom.improve(&state.unknowns, &means));
        let sizes: Vec<f64> = state.unknowns.par_iter().map(|unknown| unknown + least).collect();
        let mut step: Vec<f64> = improved.par_iter().zip(&state.unknowns).map(|(new, old)| new - old).collect();
        let now = clock.time("acceleration", || state.accelerator.assess(&sizes, &step));
        if !now.change.is_finite() {
            return Err(Error::Failure("the iteration diverged until its numbers overflowed".into()));
        }
        keeper.iteration(state.record(now, transfer.sweeps, clock.elapsed()));
        let has_converged = now.error <= settings.tolerance;
        let is_last = has_converged || state.history.len() >= settings.max_iterations;
        let outcome = is_last.then(|| atom.outcome(&state.unknowns, improved, &means));
        drop(means);
        clock.time("acceleration", || state.accelerator.step(&sizes, &mut step));
        state.unknowns.par_iter_mut().zip(step).for_each(|(unknown, step)| *unknown += step);
        if if is_last { keeper.wants_last_state(has_converged) } else { keeper.wants_state() } {
            state.save(keeper)?;
        }
        if let Some(outcome) = outcome {
            break (outcome, (transfer.sweeps - before) as usize);
        }
    };
    let error_estimate = state.history.last().map_or(0.0, |last| last.error_estimate);
    // Neither the power in a line nor the errors of the grid are measured.
    let unknown = f64::NAN;
    let report = Report {
        converged: error_estimate <= settings.tolerance,
        error_estimate,
        history: state.history,
        directions: transfer.directions,
        unscattered_directions: transfer.directions,
        sweeps: transfer.sweeps,
        earlier_sweeps,
        seconds: clock.phases,
        simd: transfer.isa.name(),
        power: Power {
            emitted: unknown,
            incident: unknown,
            absorbed: unknown,
            escaped_by_face: [unknown; 6],
            direct: unknown,
        },
        resolution: Resolution {
            unresolved_emission: unknown,
            unresolved_illumination: unknown,
            ray_effects: unknown,
            ..Resolution::default()
        },
        ..Report::default()
    };
    Ok(Some(LineSolution { warnings: warnings::of_outcome(gas, &*atom, &outcome), outcome, report, frequencies }))
}

/// What outlasts an iteration.
struct State {
    unknowns: Vec<f64>,
    voxels: usize,
    accelerator: Accelerator,
    history: Vec<Iteration>,
}

impl State {
    fn new(gas: &Gas, settings: &Settings, unknowns: Vec<f64>) -> Self {
        let accelerator = Accelerator::new(&gas.model.domain.world, gas.plan.acceleration(settings));
        Self { unknowns, voxels: gas.absorbers.len(), accelerator, history: Vec::new() }
    }

    fn begin(&mut self, start: Start) -> Result<()> {
        match start {
            Start::Afresh => {}
            Start::Guess(unknowns) => self.unknowns = unknowns,
            Start::Resume(progress, next_array) => {
                let count = self.unknowns.len() / self.voxels;
                let mut next =
                    || (0..count).map(|_| next_array()).collect::<Result<Vec<_>>>().map(|arrays| arrays.concat());
                (self.unknowns, self.history) = (next()?, Iteration::restored(&progress.history));
                progress.solver.map_or(Ok(()), |solver| self.accelerator.restore(solver.mixer, &mut next))?;
            }
        }
        Ok(())
    }

    fn record(&mut self, now: Assessment, sweeps: f64, seconds: f64) -> &Iteration {
        let number = self.history.len() + 1;
        self.history.push(Iteration { number, change: now.change, error_estimate: now.error, sweeps, seconds });
        &self.history[number - 1]
    }

    fn save(&self, keeper: &mut dyn Keeper) -> Result<()> {
        let solver = Some(SolverProgress { mixer: self.accelerator.memory(), ..SolverProgress::default() });
        let progress = Progress { history: self.history.iter().map(Iteration::stored).collect(), solver };
        let unknowns = self.unknowns.chunks(self.voxels).map(|values| Array::Double(values.into()));
        let singles =
            |all: Vec<f32>| all.chunks(self.voxels).map(|values| Array::Single(values.into())).collect::<Vec<_>>();
        keeper.keep(&progress, &mut unknowns.chain(self.accelerator.arrays().flat_map(singles)))
    }
}
