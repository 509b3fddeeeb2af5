//! `voxrad solve`.

use super::console::Console;
use super::machine::{self, memory, signals};
use super::options::{ConfigOptions, ThreadOptions};
use super::restart::RestartOptions;
use super::sharing::Sharing;
use super::{Exit, notices, progress};
use crate::error::{Error, Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{Effort, Results, Run};
use crate::iterate::{self, Outlook, Share};
use crate::problem::Problem;
use crate::rays::Texture;
use decomposition::World;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Folder for the results
    #[arg(long, value_name = "DIR", default_value = "voxrad-out")]
    out: PathBuf,

    #[command(flatten)]
    config: ConfigOptions,

    #[command(flatten)]
    threads: ThreadOptions,

    #[command(flatten)]
    restart: RestartOptions,

    /// Check the input, and print the partition, the memory and the sizes of the files; solve and write nothing
    #[arg(long)]
    pub dry_run: bool,

    /// The ranks that --dry-run plans for [default: those of this job]
    #[arg(long, value_name = "N", requires = "dry_run", value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    ranks: Option<u32>,
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let config = arguments.config.load(world)?;
    let outcome = if arguments.dry_run {
        let ranks = arguments.ranks.map_or(world.size(), |ranks| ranks as usize);
        let threads = arguments.threads.count(&world.split_by_node());
        super::dry_run::run(&config, ranks, threads, world, console).map(|()| Exit::Success)
    } else {
        solve(&config, arguments, world, console)
    };
    outcome.map_err(|error| config.origins.locate(error))
}

fn solve(config: &Config, arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let start = Instant::now();
    // Some MPI libraries put in handlers of their own as they start.
    let stop = signals::catch();
    let node = world.split_by_node();
    let input = agree(world, Input::open(config))?;
    let (domain, groups) = Sharing::new(config, world.size())?.decompose(&input, world)?;
    let threads = arguments.threads.start(world, &node)?;
    let check = |model: &Problem, texture: Texture| {
        iterate::check_methods(model, &config.settings)?;
        let (outlook, share) =
            (Outlook::new(model, texture, &config.settings)?, Share::of(model, threads[world.rank()]));
        agree(world, memory::check_fit(&node, iterate::peak_bytes(model, &config.settings, &outlook, share)))?;
        Ok::<_, Error>(outlook)
    };
    let outline = input.outline(domain.clone());
    check(&outline, Texture::blank(&outline))?;
    let mut model = Problem { stop, ..agree(world, input.load(domain.clone()))? };
    model.groups = groups;
    let outlook = check(&model, Texture::of(&model))?;
    iterate::check_model(&model).map_err(|fault| Error::Input(format!("boundary: {fault}")))?;
    let results = Results::prepare(&arguments.out, world, &input, config)?;
    let model_fingerprint = input.fingerprint(&model);
    let input_seconds = start.elapsed().as_secs_f64();

    progress::begin(console, &model, &threads, &config.settings);
    notices::show_input(console, &input, world);
    notices::show(console, &model, &outlook);
    if let Some(warning) = machine::threads::starvation(world, &node, threads[world.rank()]) {
        console.line(format_args!("warning: {warning}"));
    }
    let checkpoints =
        Checkpoints { folder: &arguments.out, world, config, model: &model, model_fingerprint: &model_fingerprint };
    let outcome = arguments.restart.solve(&checkpoints, &input, console)?;
    let Some(solution) = outcome.solution else {
        console.line("Stopped by a signal; carry on with --resume");
        return Ok(Exit::Stopped);
    };

    let writing = Instant::now();
    results.write_fields(&model, &solution)?;
    let report = &solution.report;
    let writes = [("checkpoints", outcome.checkpoint_seconds), ("output", writing.elapsed().as_secs_f64())];
    let phases = [&[("input", input_seconds)], &report.seconds[..], &writes];
    let run = Run {
        report,
        thick_voxel_warnings: outlook.errors(&config.settings, config.refine.unwrap_or(1), report.lacks_slopes),
        input_warnings: input.warnings(),
        grid: &input.grid,
        model_fingerprint: model_fingerprint.clone(),
        spectral: input.spectral,
        blocks: domain.partition.blocks(),
        angle_groups: model.groups.size(),
        threads,
        peak_memory_bytes: memory::peaks(world),
        effort: Effort::gather(world, &phases.concat()),
        sweep_seconds: world.max(report.sweep_seconds()),
        total_seconds: world.max(start.elapsed().as_secs_f64()),
    };
    results.publish(&run, &input.resolve(config))?;
    progress::end(console, &run, &config.settings, &arguments.out);
    if report.converged
        && let Err(error) = checkpoints.remove()
    {
        console.line(format_args!("warning: {error}"));
    }
    Ok(if report.converged { Exit::Success } else { Exit::NotConverged })
}
