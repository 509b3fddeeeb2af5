//! `voxrad spherical`.

use super::Exit;
use super::console::{Console, counted};
use super::options::ConfigOptions;
use crate::error::{Error, Result, agree};
use crate::io::config::Config;
use crate::io::results::RadialResults;
use crate::spherical::{self, Options};
use decomposition::World;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Folder for the results
    #[arg(long, value_name = "DIR", default_value = "voxrad-spherical")]
    out: PathBuf,

    #[command(flatten)]
    config: ConfigOptions,
}

/// The problem is small, so rank 0 solves it alone.
pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let config = arguments.config.load(world)?;
    let converged = agree(world, if world.is_root() { solve(&config, &arguments.out, console) } else { Ok(true) })?;
    Ok(if world.max(f64::from(!converged)) > 0.0 { Exit::NotConverged } else { Exit::Success })
}

/// Returns whether the solve converged.
fn solve(config: &Config, folder: &Path, console: Console) -> Result<bool> {
    let Some(sphere) = &config.sphere else {
        return Err(Error::Input("`voxrad spherical` needs a config with [model.sphere]".into()));
    };
    let (tolerance, max_iterations) = (config.settings.tolerance, config.settings.max_iterations);
    let options = Options { tolerance, max_iterations, ..config.spherical };
    let results = RadialResults::prepare(folder)?;

    console.line(format_args!("Solving {} shells to a tolerance of {tolerance:e}", options.shells));
    let solution = spherical::solve(sphere, &options)?;
    results.publish(&solution, &options, config.resolved(config.cells))?;

    let verdict = if solution.converged { "Converged in" } else { "NOT CONVERGED after" };
    let iterations = counted(solution.history.len(), "iteration");
    console.line(format_args!("{verdict} {iterations}; estimated error {:.1e}", solution.error_estimate()));
    if !solution.converged {
        console.line("  remedy   raise solver.max_iterations, spherical.ng_order or solver.tolerance");
    }
    console.line(format_args!("  power    escaped {:.4e}", solution.escaped_power));
    console.line(format_args!("  results  {}", folder.display()));
    Ok(solution.converged)
}
