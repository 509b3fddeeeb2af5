//! The state of a solve between two iterations, as checkpoints of versions 2 and 3 store it.
//!
//! These types are frozen: their fields, in this order, are the format. The solver's own types copy themselves to and
//! from them, and are free to change. A state that does not fit them needs a new version, with types of its own.

use serde::{Deserialize, Serialize};

/// It is the same on all ranks. A list of arrays with one value for each voxel goes with it: J; the given part of J and
/// the disagreement of its halves, if `given_power` is there; the integrator's adaptation, if the fix-up has acted;
/// and those of the `mixer`. Lines have only their unknowns and the mixer's, each as one array for each level.
#[derive(Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The change, error estimate, sweeps and seconds of each iteration.
    pub history: Vec<[f64; 4]>,
    /// `None` if J is all that is known.
    pub solver: Option<SolverProgress>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SolverProgress {
    /// Those of the unscattered light, if it has its own, and whether their number is settled.
    pub unscattered: (Option<usize>, bool),
    /// What the given part of J carries through the six faces, and into all; `None` if it is yet to be found.
    pub given_power: Option<[f64; 7]>,
    /// Whether the integrator has followed a converged J, and how often its order has been lowered.
    pub fix_up: (bool, usize),
    pub schedule: ScheduleProgress,
    pub mixer: MixerProgress,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct ScheduleProgress {
    /// Whether the residual before the present one was in single precision.
    pub was_single: bool,
    /// That of each iteration since the equations last changed.
    pub changes: Vec<f64>,
    /// The change at the last residual in double precision.
    pub exact_change: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct MixerProgress {
    /// The unit of each array: a step and its response for each secant, newest first, and then maybe the last step
    /// and its correction.
    pub units: Vec<f64>,
    pub has_previous: bool,
    /// How many times larger than the correction the error was last seen to be, and has been at most.
    pub slowness: (Option<f64>, f64),
    /// Ng's wait and patience.
    pub ng: Option<[usize; 2]>,
}
