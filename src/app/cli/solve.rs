//! `voxrad solve`.

use super::Exit;
use super::console::Console;
use super::machine::{self, signals};
use super::options::{ConfigOptions, ThreadOptions};
use super::progress::{self, Steps};
use crate::error::Result;
use crate::run::{self, Event, Job, Log, Solved, Venue};
use decomposition::World;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Folder for the results
    #[arg(long, value_name = "DIR", default_value = "voxrad-out")]
    out: PathBuf,

    #[command(flatten)]
    config: ConfigOptions,

    #[command(flatten)]
    threads: ThreadOptions,

    /// Carry on from the checkpoint in the output folder, if there is one
    #[arg(long)]
    resume: bool,

    /// Take the first guess from the finished run in this folder, which may have another grid
    #[arg(long, value_name = "DIR")]
    start_from: Option<PathBuf>,

    /// Check the input, and print the partition, the memory and the sizes of the files; solve and write nothing
    #[arg(long)]
    pub dry_run: bool,

    /// The ranks that --dry-run plans for [default: those of this job]
    #[arg(long, value_name = "N", requires = "dry_run", value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    ranks: Option<u32>,
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let (config, node) = (arguments.config.load(world)?, world.split_by_node());
    let mut steps = Steps::new(console, &config.settings);
    let mut print = |event| match event {
        Event::Note(text) => console.line(text),
        Event::Warning(text) => console.line(format_args!("warning: {text}")),
        Event::Iteration(iteration) => steps.show(&iteration),
    };
    let log = &mut Log(&mut print);
    if arguments.dry_run {
        let ranks = arguments.ranks.map_or(world.size(), |ranks| ranks as usize);
        let outcome = run::dry_run(&config, ranks, arguments.threads.count(&node), world, log);
        return outcome.map(|()| Exit::Success).map_err(|error| config.origins.locate(error));
    }
    // Some MPI libraries put in handlers of their own as they start.
    let cancel = signals::catch();
    log.warn(machine::threads::starvation(world, &node, arguments.threads.start(world, &node)?));
    let job =
        Job { resume: arguments.resume, start_from: arguments.start_from.clone(), cancel, ..Job::new(&arguments.out) };
    let Some(Solved { run, .. }) = run::solve(&config, &job, Venue::default(), world, log)? else {
        console.line("Stopped by a signal; carry on with --resume");
        return Ok(Exit::Stopped);
    };
    progress::end(console, &run, &config.settings, &job.out);
    Ok(if run.report.converged { Exit::Success } else { Exit::NotConverged })
}
