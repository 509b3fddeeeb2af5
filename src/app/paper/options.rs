//! What the user chooses for all experiments.

use super::size::Size;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The grids to use
    #[arg(long, value_enum, default_value = "quick")]
    pub size: Size,

    /// Folder for the page, the figures and the runs; runs that it already holds are kept
    #[arg(long, value_name = "DIR", default_value = "voxrad-paper")]
    pub out: PathBuf,

    /// How the sphere's extinction falls with radius
    #[arg(long, default_value = "inverse-square", value_parser = ["inverse-square", "power-law"])]
    pub profile: String,

    /// Threads for each solve [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,

    /// The most MPI ranks in the speed-up experiment [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub ranks: Option<u16>,

    /// The words that start voxrad; none for this executable.
    #[arg(skip)]
    pub program: Vec<OsString>,
}

pub(crate) fn or_all_cores(count: Option<u16>) -> usize {
    count.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
}
