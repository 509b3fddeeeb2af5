//! Arguments that are not particular to one subcommand.

use crate::error::{Result, agree};
use crate::io::config::Config;
use decomposition::World;
use std::ops::RangeInclusive;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ConfigOptions {
    /// TOML file that describes the problem [default: the built-in test sphere]
    config: Option<PathBuf>,

    /// Override one key of the config, as in --set solver.tolerance=1e-8; may be repeated
    #[arg(long = "set", value_name = "SECTION.KEY=VALUE")]
    overrides: Vec<String>,
}

impl ConfigOptions {
    pub fn load(&self, world: &World) -> Result<Config> {
        agree(world, self.read())
    }

    /// The same on one rank alone.
    pub fn read(&self) -> Result<Config> {
        Config::load(self.config.as_deref(), &self.overrides)
    }
}

#[derive(clap::Args)]
pub(crate) struct ThreadOptions {
    /// Threads for each rank [default: the rank's share of the cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl ThreadOptions {
    /// How many this rank is to have. `node` holds the ranks on its node.
    pub fn count(&self, node: &World) -> usize {
        let share = super::machine::threads::share_of_cores(node);
        self.chosen().unwrap_or(share)
    }

    pub fn chosen(&self) -> Option<usize> {
        self.threads.map(usize::from)
    }

    /// Starts the threads, and returns how many this rank has.
    pub fn start(&self, world: &World, node: &World) -> Result<usize> {
        let count = self.count(node);
        agree(world, super::machine::threads::start(count))?;
        Ok(count)
    }
}

/// A parser for an argument.
pub(super) fn number_within(range: RangeInclusive<f64>) -> impl Fn(&str) -> std::result::Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("it must be a number from {} to {}", range.start(), range.end()))
    }
}
