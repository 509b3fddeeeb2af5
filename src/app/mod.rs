//! The `voxrad` command, and what only it needs. A program that embeds the solver can leave all of this out.

pub(crate) mod cli;
mod figures;
mod inspect;
mod paper;
mod plot;
mod scaling;
pub(crate) mod view;

pub use cli::run as run_command_line;
