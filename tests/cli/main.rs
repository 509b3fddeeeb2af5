//! Tests of the `voxrad` binary as a user runs it. With the `mpi` feature they include real `mpirun` jobs.

mod arrays;
mod boundaries;
mod config;
mod convergence;
mod grids;
mod image;
mod launch;
mod log;
mod models;
mod paper;
mod physics;
mod planning;
#[cfg(feature = "mpi")]
mod ranks;
mod released;
mod restart;
#[cfg(feature = "mpi")]
mod restart_ranks;
mod results;
mod scaling;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod slurm;
mod spherical;
mod support;
mod surfaces;
