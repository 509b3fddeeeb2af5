//! How much to spend on each iteration.
//!
//! Most iterations only need to know what their step changed, and single precision tells that at half the cost. Its
//! error is proportional to the step, so the residual is found afresh in double precision just before that error
//! would come to matter. Only such a residual can end the iteration.
//!
//! A correction can also be polished with sweeps of a few directions. That pays when those are very cheap beside a
//! full sweep.

use crate::accelerate::Assessment;
use crate::formal::Precision;
use crate::snapshot::ScheduleProgress;

/// Corrections are polished if the few directions cost less than this much of a sweep.
const CHEAP: f64 = 0.08;
/// The error of single precision is a bound, which is at least this far above the truth. A drift that stays within
/// the tolerance needs no sweep of its own.
const CAUTION: f64 = 3.0;

pub(super) struct Schedule {
    tolerance: f64,
    /// The relative error of a step's effect in single precision; `None` if that is not to be used.
    single_error: Option<f64>,
    /// That of the present residual, and of the one before.
    pub precision: Precision,
    previous: Precision,
    pub polishes: bool,
    changes: Vec<f64>,
    /// The change at the last residual in double precision.
    exact_change: f64,
}

impl Schedule {
    pub fn new(tolerance: f64, single_error: Option<f64>, coarse_cost: Option<f64>) -> Self {
        let coarse_cost = single_error.and(coarse_cost);
        Self {
            tolerance,
            single_error,
            precision: Precision::Double,
            previous: Precision::Double,
            polishes: coarse_cost.is_some_and(|cost| cost < CHEAP),
            changes: Vec::new(),
            exact_change: 1.0,
        }
    }

    /// Returns whether the residual of a first guess may be found in single precision, as that of one step from darkness.
    pub fn start_from_guess(&mut self) -> bool {
        let is_harmless = self.single_error.is_some_and(|error| error < CAUTION * self.tolerance);
        self.precision = if is_harmless { Precision::Single } else { Precision::Double };
        is_harmless
    }

    /// Starts again from a residual in double precision, after the equations have changed.
    pub fn restart(&mut self) {
        (self.precision, self.previous, self.changes) = (Precision::Double, Precision::Double, Vec::new());
    }

    pub fn progress(&self) -> ScheduleProgress {
        let (was_single, changes) = (self.previous == Precision::Single, self.changes.clone());
        ScheduleProgress { was_single, changes, exact_change: self.exact_change }
    }

    /// Carries on with a residual in double precision. Returns [`Self::corrects_drift`].
    pub fn resume(&mut self, ScheduleProgress { was_single, changes, exact_change }: ScheduleProgress) -> bool {
        self.previous = if was_single { Precision::Single } else { Precision::Double };
        (self.changes, self.exact_change) = (changes, exact_change);
        self.corrects_drift()
    }

    /// Whether the present residual differs from the last by more than the effect of the step between them.
    pub fn corrects_drift(&self) -> bool {
        (self.previous, self.precision) == (Precision::Single, Precision::Double)
    }

    /// Chooses the precision of the next residual from what the present one showed.
    pub fn advance(&mut self, now: Assessment, is_last: bool) {
        if self.precision == Precision::Double {
            self.exact_change = now.change;
        }
        let gain = self.changes.last().map_or(1.0, |last| (now.change / last).min(1.0));
        self.changes.push(now.change);
        // Guessing the end too early wastes half a sweep, and too late a whole one.
        let may_finish = is_last || gain * now.error <= 2.0 * self.tolerance;
        let harmless = (gain * now.change).max(CAUTION * self.tolerance);
        let is_safe = self.single_error.is_some_and(|error| error * self.exact_change < harmless);
        self.previous = self.precision;
        self.precision = if is_safe && !may_finish { Precision::Single } else { Precision::Double };
    }
}
