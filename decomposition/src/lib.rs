//! Splits a voxel grid into blocks, one for each rank, and moves data between them.
//!
//! This crate is the only part of voxrad that knows MPI, and it knows no radiation physics. One rank runs the
//! same code as many, with no neighbours. Triples are always ordered x, y, z, and arrays have x fastest.
//!
//! It exists to serve voxrad, and its interface may change in any release.

mod domain;
mod field;
mod forecast;
mod halo;
mod launch;
mod partition;
pub mod rays;
mod trace;
mod transport;
mod world;

pub use domain::{Domain, Ends, Face};
pub use field::{HaloField, Number};
pub use forecast::{Delays, Network, Rehearsal};
pub use halo::Halo;
pub use launch::{LaunchError, Session, is_first_process};
pub use partition::{Block, Partition, PartitionError};
pub use trace::trace;
pub use world::{Traffic, World};
