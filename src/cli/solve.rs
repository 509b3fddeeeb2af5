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
use decomposition::{Domain, World};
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
    let (domain, groups) = decompose(&input, config, world)?;
    let threads = arguments.threads.start(world, &node)?;
    let check = |model: &Model| {
        iterate::check_methods(model, &config.settings)?;
        agree(world, memory::check_fit(&node, iterate::peak_bytes(model, &config.settings)))
    };
    check(&input.outline(domain.clone()))?;
    let model = Model { groups, ..agree(world, input.load(domain.clone()))? };
    check(&model)?;
    iterate::check_model(&model).map_err(|fault| Error::Input(format!("boundary: {fault}")))?;
    let results = Results::prepare(&arguments.out, world, &input, &config.output_fields)?;
    let input_seconds = start.elapsed().as_secs_f64();

    progress::begin(console, &domain, &threads, &config.settings);
    let solution = agree(world, iterate::solve(&model, &config.settings, &mut |step| progress::step(console, step)))?;

    let writing = Instant::now();
    results.write_fields(&model, &solution)?;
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
    results.publish(&run, &config.resolved(input.layout.cells))?;
    progress::end(console, &run, &config.settings, &arguments.out);
    Ok(if report.converged { Exit::Success } else { Exit::NotConverged })
}

/// This rank's place in the grid, and the ranks that hold the same block.
fn decompose(input: &Input, config: &Config, world: &World) -> Result<(Domain, World)> {
    let block_count = if config.mode == Mode::Angle { 1 } else { world.size() };
    let domain = input.domain(world.split(world.rank() / block_count), config.blocks)?;
    Ok((domain, world.split(world.rank() % block_count)))
}
