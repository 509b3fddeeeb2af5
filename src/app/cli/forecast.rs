//! `voxrad forecast`.

use super::console::Console;
use super::options::{ConfigOptions, number_within};
use super::{Exit, machine};
use crate::app::scaling::Forecast;
use crate::error::{Error, Result};
use decomposition::Network;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    config: ConfigOptions,

    /// The ranks of each job, with one thread each
    #[arg(long, value_name = "N,…", required = true, value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1 << 18))]
    ranks: Vec<u32>,

    /// The voxels along each axis in each job [default: those of the config]
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    cells: Vec<usize>,

    /// The iterations that a solve is taken to need
    #[arg(long, value_name = "N", default_value = "12", value_parser = clap::value_parser!(u16).range(1..))]
    iterations: u16,

    /// The time that a message is on its way, in µs
    #[arg(long, value_name = "US", default_value = "2", value_parser = number_within(0.0..=1e6))]
    latency: f64,

    /// The rate at which each rank can send, in GB/s
    #[arg(long, value_name = "GB/S", default_value = "10", value_parser = number_within(1e-3..=1e6))]
    bandwidth: f64,

    /// A rank's own time for each message that it sends or receives, in µs
    #[arg(long, value_name = "US", default_value = "0.5", value_parser = number_within(0.0..=1e6))]
    overhead: f64,

    /// How often each job is rehearsed; the quickest counts
    #[arg(long, value_name = "N", default_value = "3", value_parser = clap::value_parser!(u8).range(1..))]
    repeats: u8,
}

pub(super) fn run(arguments: &Arguments, console: Console) -> Result<Exit> {
    let Arguments { ranks, cells, latency, bandwidth, overhead, .. } = arguments;
    if !cells.is_empty() && cells.len() != ranks.len() {
        return Err(Error::Input(format!("--cells lists {} jobs, but --ranks lists {}", cells.len(), ranks.len())));
    }
    let mut config = arguments.config.read()?;
    let network = Network { latency: 1e-6 * latency, bandwidth: 1e9 * bandwidth, overhead: 1e-6 * overhead };
    machine::threads::start(1)?;
    console.line("The work is measured on this machine; the waits, halos and reductions are modelled");
    console.output(&Forecast::header());
    let mut first = None;
    for (index, &ranks) in ranks.iter().enumerate() {
        config.cells = cells.get(index).map(|&side| [side; 3]).or(config.cells);
        let forecast =
            Forecast::new(&config, ranks as usize, network, arguments.iterations.into(), arguments.repeats.into());
        let forecast = forecast.map_err(|error| config.origins.locate(error))?;
        console.output(&forecast.row(first.as_ref().unwrap_or(&forecast)));
        first.get_or_insert(forecast);
    }
    Ok(Exit::Success)
}
