//! Everything that the iteration remembers from one sweep to the next, in a form that can be stored.
//!
//! The state is a [`Progress`] and a list of arrays. Neither depends on the partition.

use super::field::Field;
use super::fix_up::FixUp;
use super::schedule::Schedule;
use super::unscattered::Unscattered;
use crate::Iteration;
use crate::accelerate::Accelerator;
use crate::error::Result;
use crate::snapshot::{Progress, SolverProgress};
use std::borrow::Cow;

/// This rank's block of an array.
pub(crate) enum Array<'a> {
    Double(Cow<'a, [f64]>),
    Single(Vec<f32>),
}

/// Where a solve begins.
pub(crate) enum Start<'a> {
    Afresh,
    /// From this J, or from the unknowns of lines.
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

    /// Asked once the iteration has ended.
    fn wants_last_state(&mut self, _has_converged: bool) -> bool {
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
        let (field, given) = (&self.field, self.field.saved_given());
        let history = self.history.iter().map(Iteration::stored);
        let solver = SolverProgress {
            unscattered: (field.unscattered.count, field.unscattered.is_settled),
            given_power: given.as_ref().map(|(power, _)| *power),
            fix_up: (self.fix_up.followed, self.fix_up.repairs),
            schedule: self.schedule.progress(),
            mixer: self.accelerator.memory(),
        };
        let progress = Progress { history: history.collect(), solver: Some(solver) };
        let adaptation = self.fix_up.has_adapted().then(|| Cow::Owned(field.integrator.adaptation()));
        let given = given.into_iter().flat_map(|(_, arrays)| arrays);
        let doubles = [Cow::Borrowed(&field.mean[..])].into_iter().chain(given).chain(adaptation);
        keeper.keep(&progress, &mut doubles.map(Array::Double).chain(self.accelerator.arrays().map(Array::Single)))
    }

    pub fn restore(&mut self, progress: Progress, next: &mut dyn FnMut() -> Result<Vec<f64>>) -> Result<()> {
        self.history = Iteration::restored(&progress.history);
        (self.field.mean, self.field.sweeps) = (next()?, self.history.last().map_or(0.0, |step| step.sweeps));
        let Some(progress) = progress.solver else { return Ok(()) };
        let (count, is_settled) = progress.unscattered;
        self.field.unscattered = Unscattered { count, is_settled };
        if let Some(count) = count {
            self.field.set_unscattered(count)?;
        }
        if let Some(power) = progress.given_power {
            self.field.restore_given(power, [next()?, next()?]);
        }
        (self.fix_up.followed, self.fix_up.repairs) = progress.fix_up;
        if self.fix_up.has_adapted() {
            self.fix_up.restore(&mut *self.field.integrator, &next()?);
        }
        self.accelerator.restore(progress.mixer, next)?;
        if self.schedule.resume(progress.schedule) {
            self.accelerator.skip_last_step();
        }
        Ok(())
    }
}
