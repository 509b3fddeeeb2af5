//! The command line: arguments, messages and exit codes. It holds no physics.

mod console;
mod examples;
mod forecast;
mod image;
mod init;
mod inspect;
mod machine;
pub(crate) mod observer;
mod options;
mod paper;
mod plot;
mod progress;
mod scaling;
mod solve;
pub(crate) mod spectrum;
mod spherical;

use crate::error::Error;
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use decomposition::{LaunchError, Session, World, is_first_process};
use std::ffi::OsString;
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
    /// Solve a model for its mean intensity and source function, or for its lines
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
    Image(observer::Observer),
    /// Render a line of a solved model, as a cube or as a spectrum
    #[command(after_help = examples::SPECTRUM)]
    Spectrum(spectrum::Arguments),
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
    ExitCode::from(run_as(Vec::new(), std::env::args_os()))
}

/// The same with any arguments. `program` is what starts the command again, if that is not this executable.
pub(crate) fn run_as(program: Vec<OsString>, words: impl IntoIterator<Item = OsString>) -> u8 {
    let mut arguments = Arguments::try_parse_from(words);
    if let Ok(Arguments { command: Command::Paper(paper) }) = &mut arguments {
        paper.options.program = program;
    }
    // A batch system's signal can arrive while MPI is still starting.
    if matches!(&arguments, Ok(Arguments { command: Command::Solve(solve) }) if !solve.dry_run) {
        machine::signals::catch();
    }
    let exit = match arguments {
        Ok(Arguments { command }) => launch(command),
        Err(_) if !is_first_process() => Exit::Success,
        Err(usage) => {
            let _ = usage.print();
            if usage.use_stderr() { Exit::BadInput } else { Exit::Success }
        }
    };
    exit as u8
}

/// Commands that cannot use ranks never start MPI, and run on the launcher's first process.
fn launch(command: Command) -> Exit {
    let alone = |command| if is_first_process() { dispatch(command, &World::solo()) } else { Exit::Success };
    if !matches!(command, Command::Solve(_) | Command::Image(_) | Command::Spectrum(_) | Command::Paper(_))
        || Session::is_turned_off()
    {
        return alone(command);
    }
    match Session::start() {
        Ok(session) => {
            let exit = dispatch(command, session.world());
            session.finish();
            exit
        }
        // Only a solve could be slow enough on one process to waste a job.
        Err(error) if error.may_be_in_shell() && !matches!(&command, Command::Solve(solve) if !solve.dry_run) => {
            alone(command)
        }
        Err(error) => refuse_launch(&error),
    }
}

/// A command returns the same outcome on every rank, so rank 0 can speak for all.
fn dispatch(command: Command, world: &World) -> Exit {
    let console = Console::new(world.is_root());
    let outcome = match command {
        Command::Solve(arguments) => solve::run(&arguments, world, console),
        Command::Spherical(arguments) => spherical::run(&arguments, console),
        Command::Init(arguments) => init::run(&arguments, console),
        Command::Inspect(arguments) => inspect::run(&arguments, console),
        Command::Plot(arguments) => plot::run(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "voxrad", &mut script);
            console.output(&String::from_utf8_lossy(&script));
            Ok(Exit::Success)
        }
        Command::Image(arguments) => image::run(&arguments, world, console),
        Command::Spectrum(arguments) => spectrum::run(&arguments, world, console),
        Command::Paper(arguments) => paper::run(&arguments, world, console),
        Command::Scaling(arguments) => scaling::run(&arguments, console),
        Command::Forecast(arguments) => forecast::run(&arguments, console),
    };
    outcome.unwrap_or_else(|error| {
        console.error(&error);
        if matches!(error, Error::Input(_)) { Exit::BadInput } else { Exit::Failure }
    })
}

fn refuse_launch(error: &LaunchError) -> Exit {
    Console::new(is_first_process()).error(error);
    if !is_first_process() {
        // Launchers end the job when any process fails, and these processes have no way to wait for the message.
        std::thread::sleep(Duration::from_secs(1));
    }
    Exit::BadInput
}
