//! 3D radiative transfer with isotropic scattering on a voxel grid.
//!
//! [`solve`] finds the mean intensity J and the source function S = (1 − ε)J + εB of a [`Model`].

#![warn(missing_docs)]

mod error;
mod iterate;
mod model;
mod report;
mod settings;

pub use error::Error;
pub use model::{Grid, Model};
pub use report::{Iteration, Power, Report, Solution};
pub use settings::{Acceleration, Formal, Linear, Operator, Settings, Simd, Smoother};

/// Solves a model on the threads of the current rayon pool.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, Error> {
    iterate::solve(model, settings, &mut |_| {})
}
