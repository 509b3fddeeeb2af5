//! `voxrad paper`.

use super::{Exit, console::Console};
use crate::app::paper;
use crate::error::{Error, Result};
use clap::builder::PossibleValuesParser;
use decomposition::World;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub options: paper::Options,

    /// Run only these experiments
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(paper::EXPERIMENTS.map(|experiment| experiment.name)))]
    only: Vec<String>,
}

pub(super) fn run(Arguments { options, only }: &Arguments, world: &World, console: Console) -> Result<Exit> {
    if world.size() > 1 {
        return Err(Error::Input("voxrad paper starts mpirun itself where it needs ranks; run it directly".into()));
    }
    super::machine::threads::start(paper::or_all_cores(options.threads))?;
    let page = paper::reproduce(options, only, &|line| console.line(line))?;
    console.line(format_args!("The figures are in {}", page.display()));
    Ok(Exit::Success)
}
