//! Everything that the iteration remembers from one sweep to the next, in a form that can be stored.
//!
//! The state is a [`Progress`], which is the same on all ranks, and a list of arrays with one value for each voxel.
//! Neither depends on the partition. The first array is always J.

use super::field::Field;
use super::fix_up::FixUp;
use super::schedule::Schedule;
use super::unscattered::Unscattered;
use crate::accelerate::{Accelerator, Memory};
use crate::error::Result;
use crate::{Iteration, Settings};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Any change to this type, its parts or the list of arrays is a new version of the checkpoint format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The change, error estimate, sweeps and seconds of each iteration.
    history: Vec<[f64; 4]>,
    /// `None` if J is all that is known.
    solver: Option<SolverProgress>,
}

#[derive(Serialize, Deserialize)]
struct SolverProgress {
    unscattered: Unscattered,
    /// What the given part of J carries through the faces; `None` if that part is yet to be found.
    given_power: Option<[f64; 7]>,
    fix_up: FixUp,
    schedule: Schedule,
    memory: Memory,
}

impl Progress {
    /// That of a solve of other equations, whose J is only a start.
    pub fn of_history(history: Vec<[f64; 4]>) -> Self {
        Self { history, solver: None }
    }

    pub fn iterations(&self) -> usize {
        self.history.len()
    }
}

/// This rank's block of an array.
pub(crate) enum Array<'a> {
    Double(Cow<'a, [f64]>),
    Single(Vec<f32>),
}

/// Where a solve begins.
pub(crate) enum Start<'a> {
    Afresh,
    /// From this J.
    Guess(Vec<f64>),
    /// From a saved state, whose arrays the function gives in turn. All ranks call it together.
    Resume(Box<Progress>, &'a mut dyn FnMut() -> Result<Vec<f64>>),
}

/// Follows a solve, and keeps its state. All ranks call each method together, and must get the same answer.
pub(crate) trait Keeper {
    fn iteration(&mut self, iteration: &Iteration);

    /// The unscattered light is about to be traced again with this many directions, because of this error of J.
    fn adds_directions(&mut self, _directions: usize, _error: f64) {}

    /// Asked once in each iteration.
    fn wants_state(&mut self) -> bool {
        false
    }

    /// Also called when the model's `stop` flag ends the solve.
    fn keep(&mut self, _progress: &Progress, _arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&Iteration)> Keeper for F {
    fn iteration(&mut self, iteration: &Iteration) {
        self(iteration);
    }
}

/// The parts of a solver that outlast an iteration.
pub(super) struct State<'a> {
    pub field: Field<'a>,
    pub accelerator: Accelerator,
    pub schedule: Schedule,
    pub fix_up: FixUp,
    pub history: Vec<Iteration>,
}

impl State<'_> {
    /// The residual is left out. Finding it afresh takes the place of the sweep that would come next.
    pub fn save(&self, keeper: &mut dyn Keeper) -> Result<()> {
        let (field, given) = (&self.field, self.field.given());
        let progress = Progress {
            history: self
                .history
                .iter()
                .map(|step| [step.change, step.error_estimate, step.sweeps, step.seconds])
                .collect(),
            solver: Some(SolverProgress {
                unscattered: field.unscattered,
                given_power: given.as_ref().map(|(power, _)| *power),
                fix_up: self.fix_up.clone(),
                schedule: self.schedule.clone(),
                memory: self.accelerator.memory(),
            }),
        };
        let adaptation = self.fix_up.has_adapted().then(|| Cow::Owned(field.integrator.adaptation()));
        let doubles = [Cow::Borrowed(&field.mean[..])]
            .into_iter()
            .chain(given.into_iter().flat_map(|(_, arrays)| arrays))
            .chain(adaptation);
        keeper.keep(&progress, &mut doubles.map(Array::Double).chain(self.accelerator.arrays().map(Array::Single)))
    }

    pub fn restore(
        &mut self,
        settings: &Settings,
        progress: Progress,
        next: &mut dyn FnMut() -> Result<Vec<f64>>,
    ) -> Result<()> {
        let iteration = |(index, [change, error_estimate, sweeps, seconds]): (usize, [f64; 4])| Iteration {
            number: index + 1,
            change,
            error_estimate,
            sweeps,
            seconds,
        };
        self.history = progress.history.into_iter().enumerate().map(iteration).collect();
        (self.field.mean, self.field.sweeps) = (next()?, self.history.last().map_or(0.0, |step| step.sweeps));
        let Some(progress) = progress.solver else { return Ok(()) };
        self.field.unscattered = progress.unscattered;
        if let Some(count) = progress.unscattered.count {
            self.field.set_unscattered(settings, count)?;
        }
        if let Some(power) = progress.given_power {
            self.field.restore_given(power, [next()?, next()?]);
        }
        self.fix_up = progress.fix_up;
        if self.fix_up.has_adapted() {
            self.fix_up.restore(&mut self.field.integrator, &next()?);
        }
        self.accelerator.restore(progress.memory, next)?;
        if self.schedule.resume(progress.schedule) {
            self.accelerator.skip_last_step();
        }
        Ok(())
    }
}
