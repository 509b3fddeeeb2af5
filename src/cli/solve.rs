//! `voxrad solve`.

use super::Exit;
use super::console::Console;
use super::machine::memory;
use super::options::{ConfigOptions, ThreadOptions};
use super::progress;
use crate::error::{Error, Result, agree};
use crate::io::config::{Config, Mode};
use crate::io::input::Input;
use crate::io::results::{Results, Run};
use crate::{Model, iterate};
use decomposition::{Domain, Ends, Partition, World};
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
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let config = arguments.config.load(world)?;
    solve(&config, arguments, world, console).map_err(|error| config.origins.locate(error))
}

fn solve(config: &Config, arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let start = Instant::now();
    let node = world.split_by_node();
    let input = agree(world, Input::open(config))?;
    let (domain, groups) = decompose(input.grid.cells(), config, world)?;
    let threads = arguments.threads.start(world, &node)?;
    let check = |model: &Model| {
        iterate::check_methods(model, &config.settings)?;
        agree(world, memory::check_fit(&node, iterate::peak_bytes(model, &config.settings)))
    };
    check(&Model::of_block(input.grid.clone(), domain.clone(), Default::default()))?;
    let model = Model { groups, ..agree(world, input.load(domain.clone()))? };
    check(&model)?;
    iterate::check_model(&model)?;
    let results = Results::prepare(&arguments.out, world, &model, &input.paths())?;
    let input_seconds = start.elapsed().as_secs_f64();

    progress::begin(console, &domain, &threads, &config.settings);
    let solution = agree(world, iterate::solve(&model, &config.settings, &mut |step| progress::step(console, step)))?;

    let writing = Instant::now();
    results.write_fields(&solution)?;
    let report = &solution.report;
    let phases = [&[("input", input_seconds)], &report.seconds[..], &[("output", writing.elapsed().as_secs_f64())]];
    let run = Run {
        report,
        grid: &input.grid,
        model_fingerprint: input.fingerprint(&model),
        blocks: domain.partition.blocks(),
        threads,
        peak_memory_bytes: memory::peaks(world),
        phase_seconds: phases.concat().into_iter().map(|(name, seconds)| (name, world.max(seconds))).collect(),
        sweep_seconds: world.max(report.sweep_seconds()),
        total_seconds: world.max(start.elapsed().as_secs_f64()),
    };
    results.publish(&run, &config.resolved(domain.cells()))?;
    progress::end(console, &run, &config.settings, &arguments.out);
    Ok(if report.converged { Exit::Success } else { Exit::NotConverged })
}

/// This rank's place in the grid, and the ranks that hold the same block.
fn decompose(cells: [usize; 3], config: &Config, world: &World) -> Result<(Domain, World)> {
    let block_count = if config.mode == Mode::Angle { 1 } else { world.size() };
    let key = if config.blocks.is_some() { "parallel.blocks: " } else { "" };
    let partition =
        Partition::new(cells, block_count, config.blocks).map_err(|fault| Error::Input(format!("{key}{fault}")))?;
    let domain = Domain { world: world.split(world.rank() / block_count), partition, ends: [Ends::OPEN; 3] };
    Ok((domain, world.split(world.rank() % block_count)))
}
