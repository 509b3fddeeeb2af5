//! 3D radiative transfer with isotropic scattering on a voxel grid.
//!
//! [`solve`] finds the mean intensity J and the source function S = (1 − ε)J + εB of a [`Model`].

#![warn(missing_docs)]

mod cli;
mod error;
mod formal;
mod io;
mod iterate;
mod linear;
mod measure;
mod model;
mod operator;
mod report;
mod settings;
mod simd;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::Error;
pub use model::{Grid, Model};
pub use report::{Iteration, Power, Report, Solution};
pub use settings::{Acceleration, Formal, Linear, Operator, Settings, Simd, Smoother};

/// Solves a model on the threads of the current rayon pool.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, Error> {
    // Working from inside the pool saves waking a thread for each of the many short loops.
    rayon::scope(|_| iterate::solve(model, settings, &mut |_| {}))
}
