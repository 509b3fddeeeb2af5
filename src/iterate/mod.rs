//! The outer iteration.

use crate::error::{Error, Result};
use crate::{Iteration, Model, Settings, Solution};

/// Solves for this rank's block. All ranks of the model's domain call it together and get the same report.
pub(crate) fn solve(_model: &Model, settings: &Settings, _progress: &mut dyn FnMut(&Iteration)) -> Result<Solution> {
    settings.check()?;
    Err(Error::Failure("the solver is not connected".into()))
}

/// The peak memory of [`solve`] on a block of this size, the model and the solution included.
pub(crate) fn peak_bytes(cells: [usize; 3], _settings: &Settings) -> f64 {
    400.0 * cells.iter().map(|&n| n as f64).product::<f64>()
}
