//! What the user chooses for all experiments.

use super::size::Size;
use std::path::PathBuf;

pub(crate) struct Options {
    pub size: Size,
    /// A value of `model.sphere.profile`.
    pub profile: String,
    pub folder: PathBuf,
    /// Of each solve; by default all cores.
    pub threads: Option<u16>,
    /// The most in the speed-up experiment.
    pub ranks: usize,
}
