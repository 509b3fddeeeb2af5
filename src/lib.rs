//! 3D radiative transfer with isotropic scattering on a voxel grid.
//!
//! [`solve`] finds the mean intensity J and the source function S = (1 − ε)J + εB of a [`Model`]. [`run`] goes
//! from a config file to a folder of results, as the `voxrad` command does.
//!
//! ```
//! use voxrad::{Grid, Model, Settings};
//!
//! // A cube of optical depth 100, in which a photon is absorbed once in 100 encounters.
//! let grid = Grid::uniform([15; 3], [1.0; 3])?;
//! let voxels = 15 * 15 * 15;
//! let model = Model::new(grid, vec![100.0; voxels], vec![0.01; voxels], vec![1.0; voxels])?;
//!
//! let mut settings = Settings::default();
//! settings.directions = 100;
//! let solution = voxrad::solve(&model, &settings)?;
//!
//! assert!(solution.report.converged);
//! // Deep inside, J reaches B. At the corner, too many photons escape.
//! assert!((solution.mean_intensity[voxels / 2] - 1.0).abs() < 0.01);
//! assert!(solution.mean_intensity[0] < 0.5);
//! # Ok::<(), voxrad::Error>(())
//! ```

#![warn(missing_docs)]
// Images, the 1D solver and runs in memory serve only the front ends. The build with both of those finds dead code.
#![cfg_attr(not(feature = "python"), allow(dead_code, unused_imports))]

mod accelerate;
#[cfg(all(feature = "python", target_os = "linux"))]
mod allocator;
#[cfg(feature = "app")]
mod app;
mod error;
mod formal;
mod io;
mod iterate;
mod linear;
mod lines;
mod matter;
mod measure;
mod mesh;
mod model;
mod operator;
mod problem;
#[cfg(feature = "python")]
mod python;
mod rays;
mod report;
mod run;
mod settings;
mod simd;
mod snapshot;
mod spherical;
#[cfg(test)]
mod testing;
mod units;
mod wording;

#[doc(hidden)]
#[cfg(feature = "app")]
pub use app::run_command_line;
pub use error::Error;
pub use mesh::Grid;
pub use model::{Model, solve};
pub use report::{Discretisation, Iteration, Power, RelativeError, Report, Resolution, Solution};
pub use run::{Event, Job, run};
pub use settings::{Acceleration, Formal, Interpolation, Linear, Operator, Paths, Rule, Settings, Simd, Smoother};
