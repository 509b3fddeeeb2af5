//! Comparing runs with the one on the fewest cores.

use super::timing::Timing;
use crate::error::{Error, Result};

/// The factor by which a core's share may vary in a weak study, since grids come in whole voxels.
const SHARE_TOLERANCE: f64 = 1.5;

pub(crate) struct Study {
    is_strong: bool,
    /// By rising number of cores. The first is the baseline.
    pub(super) runs: Vec<Timing>,
}

/// How a run compares with the baseline.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub speed_up: f64,
    pub efficiency: f64,
}

impl Study {
    pub fn new(mut runs: Vec<Timing>) -> Result<Self> {
        runs.sort_by(|a, b| a.cores().cmp(&b.cores()).then(a.total_seconds.total_cmp(&b.total_seconds)));
        let [base, _, ..] = &runs[..] else {
            return Err(Error::Input("a scaling study needs two finished runs or more".into()));
        };
        let is_strong = runs.iter().all(|run| (run.cells, run.directions) == (base.cells, base.directions));
        let share = |run: &Timing| run.size() / run.cores() as f64;
        let fits = |run: &Timing| match is_strong {
            true => run.model_fingerprint == base.model_fingerprint,
            false => (1.0 / SHARE_TOLERANCE..=SHARE_TOLERANCE).contains(&(share(run) / share(base))),
        };
        if let Some(odd) = runs.iter().find(|run| !fits(run)) {
            return Err(Error::Input(format!(
                "{} and {} are not of one study: a strong study keeps the model, the grid and the directions, and a \
                 weak one keeps voxels × directions for each core",
                base.folder.display(),
                odd.folder.display()
            )));
        }
        Ok(Self { is_strong, runs })
    }

    pub(super) fn title(&self) -> &'static str {
        if self.is_strong { "Strong scaling" } else { "Weak scaling" }
    }

    pub(super) fn ideal(&self, run: &Timing) -> Gain {
        self.gain(run, |_| 1.0)
    }

    pub(super) fn whole_run(&self, run: &Timing) -> Gain {
        self.gain(run, |run| run.total_seconds * run.cores() as f64 / run.size())
    }

    pub(super) fn sweeps(&self, run: &Timing) -> Gain {
        self.gain(run, |run| run.sweep_ns)
    }

    /// `cost` is core time for a unit of work, which makes one definition serve both kinds of study.
    fn gain(&self, run: &Timing, cost: fn(&Timing) -> f64) -> Gain {
        let base = &self.runs[0];
        let efficiency = cost(base) / cost(run);
        Gain { speed_up: efficiency * run.cores() as f64 / base.cores() as f64, efficiency }
    }
}
