//! `voxrad spherical`.

use super::{Exit, console::Console, options::ConfigOptions};
use crate::error::{Error, Result};
use crate::io::results::RadialResults;
use crate::spherical::{self, Options};
use crate::units::Spectral;
use crate::wording::counted;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Folder for the results
    #[arg(long, value_name = "DIR", default_value = "voxrad-spherical")]
    out: PathBuf,

    #[command(flatten)]
    config: ConfigOptions,
}

pub(super) fn run(arguments: &Arguments, console: Console) -> Result<Exit> {
    let (config, folder) = (arguments.config.read()?, &arguments.out);
    let Some(sphere) = &config.sphere else {
        return Err(Error::Input("`voxrad spherical` needs a config with [model.sphere]".into()));
    };
    let (tolerance, max_iterations) = (config.settings.tolerance, config.settings.max_iterations);
    let options = Options { tolerance, max_iterations, ..config.spherical };
    let results = RadialResults::prepare(folder)?;

    console.line(format_args!("Solving {} shells to a tolerance of {tolerance:e}", options.shells));
    let solution = spherical::solve(sphere, &options)?;
    results.publish(&solution, &options, config.resolved(config.cells, Spectral::Wavelength, false))?;

    let verdict = if solution.converged { "Converged in" } else { "NOT CONVERGED after" };
    let iterations = counted(solution.history.len(), "iteration");
    console.line(format_args!("{verdict} {iterations}; estimated error {:.1e}", solution.error_estimate()));
    if !solution.converged {
        console.line("  remedy   raise solver.max_iterations, spherical.ng_order or solver.tolerance");
    }
    console.line(format_args!(
        "  power    escaped {:.4e} {}",
        solution.escaped_power,
        Spectral::Wavelength.power_per(0)
    ));
    console.line(format_args!("  results  {}", folder.display()));
    Ok(if solution.converged { Exit::Success } else { Exit::NotConverged })
}
