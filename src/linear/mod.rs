//! Solvers for the sparse system of the splitting step, which is partitioned like the grid.

mod band;
mod coarsen;
mod matrix;
mod multigrid;
mod relax;
mod stationary;
mod stencil;
#[cfg(test)]
mod tests;
mod weight;

pub(crate) use band::Band;
pub(crate) use matrix::Matrix;
pub(crate) use multigrid::Multigrid;
pub(crate) use stationary::{Pass, Stationary};
pub(crate) use stencil::{Offsets, Reach, Row, Stencil};
