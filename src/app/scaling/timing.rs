//! Finding the runs of a study, and reading what each did and how long it took.

use crate::error::Result;
use crate::io::results::{Finished, SUMMARY, unusable};
use serde::Deserialize;
use std::fs;
use std::path::{Path, PathBuf};

/// Keys of one run's summary.
#[derive(Deserialize)]
pub(crate) struct Timing {
    #[serde(skip)]
    pub(super) folder: PathBuf,
    #[serde(skip)]
    pub(super) total_seconds: f64,
    pub(super) ranks: u32,
    pub(super) threads: u32,
    pub(super) cells: [usize; 3],
    pub(super) directions: usize,
    pub(super) iterations: usize,
    pub(super) sweep_ns: f64,
    pub(super) model_fingerprint: String,
}

impl Timing {
    fn read(folder: &Path) -> Result<Self> {
        let (finished, path) = (Finished::open(folder)?, folder.join(SUMMARY));
        let total_seconds = finished.summary.seconds.total;
        let keys = Self::deserialize(&finished.json).map_err(|cause| unusable(&path, cause))?;
        let timing = Self { folder: folder.into(), total_seconds, ..keys };
        match [timing.cores() as f64, timing.size(), timing.sweep_ns, total_seconds].iter().all(|&value| value > 0.0) {
            true => Ok(timing),
            false => Err(unusable(&path, "its counts and times must be positive")),
        }
    }

    pub(super) fn cores(&self) -> u64 {
        u64::from(self.ranks) * u64::from(self.threads)
    }

    /// Voxels × directions.
    pub(super) fn size(&self) -> f64 {
        self.cells.iter().map(|&count| count as f64).product::<f64>() * self.directions as f64
    }
}

/// Each folder is a run, or holds runs. Those inside it that have not finished go to `left_out`.
pub(crate) fn collect(folders: &[PathBuf], left_out: &dyn Fn(&Path)) -> Result<Vec<Timing>> {
    let is_finished = |folder: &PathBuf| folder.join(SUMMARY).exists();
    let mut runs = Vec::new();
    for folder in folders {
        let inside = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let (finished, unfinished): (Vec<_>, Vec<_>) = inside.filter(|path| path.is_dir()).partition(is_finished);
        if is_finished(folder) || finished.is_empty() {
            runs.push(folder.clone());
        } else {
            runs.extend(finished);
            unfinished.iter().for_each(|folder| left_out(folder));
        }
    }
    runs.sort();
    runs.dedup();
    runs.iter().map(|folder| Timing::read(folder)).collect()
}
