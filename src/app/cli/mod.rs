//! The command line: arguments, messages and exit codes. It holds no physics.

mod console;
mod examples;
mod forecast;
mod image;
mod init;
mod inspect;
mod machine;
mod options;
mod paper;
mod plot;
mod progress;
mod scaling;
mod solve;
mod spherical;

use crate::error::{Error, agree};
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use decomposition::{LaunchError, Session, World};
use std::process::ExitCode;
use std::time::Duration;

/// 3D radiative transfer with scattering on voxel grids.
#[derive(Parser)]
#[command(name = "voxrad", version, after_help = examples::ALL)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a model for its mean intensity and source function
    #[command(after_help = examples::SOLVE)]
    Solve(solve::Arguments),
    /// Write a commented example config
    #[command(after_help = examples::INIT)]
    Init(init::Arguments),
    /// Show what an array file, a config or a result holds
    #[command(after_help = examples::INSPECT)]
    Inspect(inspect::Arguments),
    /// Draw slices, profiles and the convergence of a finished run
    #[command(after_help = examples::PLOT)]
    Plot(plot::Arguments),
    /// Render the intensity that leaves a solved model in one direction
    #[command(after_help = examples::IMAGE)]
    Image(image::Arguments),
    /// Solve a sphere model in 1D, as a yardstick for the 3D solution
    #[command(after_help = examples::SPHERICAL)]
    Spherical(spherical::Arguments),
    /// Reproduce the experiments of Hauschildt & Baron (2006)
    #[command(after_help = examples::PAPER)]
    Paper(paper::Arguments),
    /// Tabulate and plot the speed-up and efficiency of a scaling study
    #[command(after_help = examples::SCALING)]
    Scaling(scaling::Arguments),
    /// Model the time of jobs on any number of ranks, by rehearsing one rank of each
    #[command(after_help = examples::FORECAST)]
    Forecast(forecast::Arguments),
    /// Print the script that lets a shell complete these commands
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

/// The exit codes.
#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    NotConverged = 3,
    Stopped = 75,
}

/// Runs the `voxrad` command with this process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::try_parse();
    // A batch system's signal can arrive while MPI is still starting.
    if matches!(&arguments, Ok(Arguments { command: Command::Solve(solve) }) if !solve.dry_run) {
        machine::signals::catch();
    }
    let exit = match Session::start() {
        Ok(session) => {
            let exit = dispatch(arguments, session.world());
            session.finish();
            exit
        }
        Err(error) => refuse_launch(&error),
    };
    ExitCode::from(exit as u8)
}

/// A command returns the same outcome on every rank, so rank 0 can speak for all.
fn dispatch(arguments: Result<Arguments, clap::Error>, world: &World) -> Exit {
    let command = match arguments {
        Ok(arguments) => arguments.command,
        Err(usage) => {
            if world.is_root() {
                let _ = usage.print();
            }
            return if usage.use_stderr() { Exit::BadInput } else { Exit::Success };
        }
    };
    let console = Console::new(world.is_root());
    let outcome = match command {
        Command::Solve(arguments) => solve::run(&arguments, world, console),
        Command::Spherical(arguments) => on_root(world, || spherical::run(&arguments, console)),
        Command::Init(arguments) => on_root(world, || init::run(&arguments, console)),
        Command::Inspect(arguments) => on_root(world, || inspect::run(&arguments, console)),
        Command::Plot(arguments) => on_root(world, || plot::run(&arguments, console)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "voxrad", &mut script);
            console.output(&String::from_utf8_lossy(&script));
            Ok(Exit::Success)
        }
        Command::Image(arguments) => image::run(&arguments, world, console),
        Command::Paper(arguments) => paper::run(&arguments, world, console),
        Command::Scaling(arguments) => on_root(world, || scaling::run(&arguments, console)),
        Command::Forecast(arguments) => on_root(world, || forecast::run(&arguments, console)),
    };
    outcome.unwrap_or_else(|error| {
        console.error(&error);
        if matches!(error, Error::Input(_)) { Exit::BadInput } else { Exit::Failure }
    })
}

/// Lets rank 0 run a command alone. Such a command either succeeds or does not converge.
fn on_root(world: &World, command: impl FnOnce() -> Result<Exit, Error>) -> Result<Exit, Error> {
    let exit = agree(world, if world.is_root() { command() } else { Ok(Exit::Success) })?;
    Ok(if world.any(matches!(exit, Exit::NotConverged)) { Exit::NotConverged } else { Exit::Success })
}

fn refuse_launch(error: &LaunchError) -> Exit {
    Console::new(error.is_first_process()).error(error);
    if !error.is_first_process() {
        // Launchers end the job when any process fails, and these processes have no way to wait for the message.
        std::thread::sleep(Duration::from_secs(1));
    }
    Exit::BadInput
}
