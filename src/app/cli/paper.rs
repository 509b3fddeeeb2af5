//! `voxrad paper`.

use super::Exit;
use super::console::Console;
use crate::app::paper::{self, EXPERIMENTS, Options, Size};
use crate::error::{Error, Result};
use clap::builder::PossibleValuesParser;
use decomposition::World;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The grids to use
    #[arg(long, value_enum, default_value = "quick")]
    size: Size,

    /// Folder for the page, the figures and the runs; runs that it already holds are kept
    #[arg(long, value_name = "DIR", default_value = "voxrad-paper")]
    out: PathBuf,

    /// How the sphere's extinction falls with radius
    #[arg(long, default_value = "inverse-square", value_parser = ["inverse-square", "power-law"])]
    profile: String,

    /// Run only these experiments
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.map(|experiment| experiment.name)))]
    only: Vec<String>,

    /// Threads for each solve [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,

    /// The most MPI ranks in the speed-up experiment [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    ranks: Option<u16>,
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    if world.size() > 1 {
        return Err(Error::Input("voxrad paper starts mpirun itself where it needs ranks; run it directly".into()));
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    super::machine::threads::start(arguments.threads.map_or(cores, usize::from))?;
    let options = Options {
        size: arguments.size,
        profile: arguments.profile.clone(),
        folder: arguments.out.clone(),
        threads: arguments.threads,
        ranks: arguments.ranks.map_or(cores, usize::from),
    };
    let is_chosen = |name: &str| arguments.only.is_empty() || arguments.only.iter().any(|only| only == name);
    let chosen: Vec<_> = EXPERIMENTS.iter().filter(|experiment| is_chosen(experiment.name)).collect();
    let page = paper::reproduce(&chosen, &options, &|line| console.line(line))?;
    console.line(format_args!("The figures are in {}", page.display()));
    Ok(Exit::Success)
}
