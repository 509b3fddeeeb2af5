//! The `voxrad` command, and what only it needs. A program that embeds the solver can leave all of this out.

mod cli;
mod figures;
mod inspect;
mod paper;
mod plot;
mod scaling;
mod view;

pub use cli::run as run_command_line;
