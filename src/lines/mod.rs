//! Spectral lines in moving gas: the source function of a two-level atom, or the populations of a molecule.
//!
//! `docs/lines.md` has the method.

mod atom;
mod extremes;
mod gas;
mod iteration;
mod memory;
mod multilevel;
mod plan;
mod rates;
mod spectrum;
#[cfg(test)]
mod tests;
mod transfer;
mod two_level;
mod warnings;

pub(crate) use atom::Outcome;
pub(crate) use extremes::Extremes;
pub(crate) use gas::Gas;
pub(crate) use iteration::{LineSolution, solve};
pub(crate) use memory::{peak_bytes, state_bytes_per_voxel};
pub(crate) use plan::Plan;
pub(crate) use spectrum::{Spectrum, Window, spectrum};
pub(crate) use warnings::foreseen;
