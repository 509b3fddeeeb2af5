//! The front door: from a config to a folder of results, for any front end.

mod cgroup;
mod dry_run;
mod job;
pub(crate) mod memory;
mod notices;
mod restart;
pub(crate) mod sharing;
pub(crate) mod survey;
mod task;

pub(crate) use dry_run::dry_run;
pub use job::{Event, Job};
pub(crate) use job::{Log, Venue};

use crate::Report;
use crate::error::{Error, Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{Array, Effort, Records, Results, Run};
use crate::problem::Problem;
use crate::rays::Geometry;
use crate::wording::{counted, ranks};
use decomposition::World;
use sharing::Sharing;
use std::sync::Arc;
use std::time::Instant;
use task::{Answer, Task};

/// Solves a job on the threads of the current rayon pool, and writes its results. Returns `None` if it was cancelled.
///
/// ```
/// use voxrad::{Event, Job};
///
/// let folder = tempfile::tempdir().unwrap();
/// let mut job = Job::new(folder.path());
/// job.overrides = vec!["grid.cells=[9, 9, 9]".into(), "angles.count=48".into()];
///
/// let mut iterations = 0;
/// let report = voxrad::run(&job, |event| iterations += usize::from(matches!(event, Event::Iteration(_))))?.unwrap();
/// assert!(report.converged && iterations == report.history.len());
/// assert!(folder.path().join("mean_intensity.npy").exists());
///
/// job.cancel.store(true, std::sync::atomic::Ordering::Relaxed);
/// assert!(voxrad::run(&job, |_| ())?.is_none());
/// # Ok::<(), voxrad::Error>(())
/// ```
pub fn run(job: &Job, mut progress: impl FnMut(Event) + Send) -> std::result::Result<Option<Report>, Error> {
    rayon::scope(|_| {
        let (config, log) = (Config::load(job.config.as_deref(), &job.overrides)?, &mut Log(&mut progress));
        let run = solve(&config, job, Venue::default(), &World::solo(), log)?.map(|solved| solved.run);
        run.iter().for_each(|run| log.warn(run.warnings()));
        Ok(run.map(|run| run.report))
    })
}

/// A finished solve.
pub(crate) struct Solved {
    pub run: Run,
    pub records: Records,
    /// This rank's blocks, on ascending axes.
    pub arrays: Vec<((Array, usize), Vec<f64>)>,
    pub edges: [Vec<f64>; 3],
    /// The axes that run the other way in the model's own arrays.
    pub descending: [bool; 3],
    pub geometry: Arc<Geometry>,
}

/// The same on any ranks, which call it together, from the job's `config` as they have loaded it. The run's closing
/// warnings are left to the caller.
pub(crate) fn solve(config: &Config, job: &Job, venue: Venue, world: &World, log: &mut Log) -> Result<Option<Solved>> {
    solve_and_write(config, job, venue, world, log).map_err(|error| config.origins.locate(error))
}

fn solve_and_write(config: &Config, job: &Job, venue: Venue, world: &World, log: &mut Log) -> Result<Option<Solved>> {
    let (start, settings) = (Instant::now(), &config.settings);
    let threads = world.all_gather(&[rayon::current_num_threads() as f64]);
    let threads: Vec<usize> = threads.iter().map(|rank| rank[0] as usize).collect();
    let input = agree(world, Input::open(config))?;
    let (domain, groups) = Sharing::new(config, world.size())?.decompose(&input, world)?;
    let mut outline = Problem { stop: job.cancel.clone(), ..input.outline(domain) };
    outline.groups = groups;
    let task = Task::load(config, &input, outline, world)?;
    let (model, contents) = (task.model(), task.contents(config));
    venue.geometry.inspect(|earlier| model.geometry.inherit(earlier));
    let results =
        (!venue.is_in_memory).then(|| Results::prepare(&job.out, world, &input, config, &contents)).transpose()?;
    let model_fingerprint = task.fingerprint(&input);
    let input_seconds = start.elapsed().as_secs_f64();

    let (cells @ [nx, ny, nz], blocks) = (input.grid.cells(), model.domain.partition.blocks());
    log.note(format_args!(
        "Solving {nx} x {ny} x {nz} voxels to a tolerance of {:e}, on {} of {}",
        settings.tolerance,
        ranks(blocks, model.groups.size()),
        counted(threads.iter().copied().max().unwrap_or(1), "thread")
    ));
    let input_warnings = task.announce(log, &input, &config.settings, world);
    let checkpoints = Checkpoints { folder: &job.out, world, config, model, model_fingerprint: &model_fingerprint };
    let (answer, checkpoint_seconds) = restart::solve(&task, job, venue, &checkpoints, &input, log)?;
    let Some(Answer { arrays, report, warnings, of_lines }) = answer else { return Ok(None) };

    let writing = Instant::now();
    results.iter().try_for_each(|results| results.write_fields(model, &arrays, report.converged))?;
    let writes = [("checkpoints", checkpoint_seconds), ("output", writing.elapsed().as_secs_f64())];
    let run = Run {
        closing_warnings: warnings,
        of_lines,
        input_warnings,
        cells,
        model_fingerprint: model_fingerprint.clone(),
        spectral: input.spectral,
        boundary: input.boundary().clone(),
        paths: task.texture().chosen_paths(&config.settings),
        blocks,
        angle_groups: model.groups.size(),
        threads,
        peak_memory_bytes: memory::peaks(world),
        effort: Effort::gather(world, &[&[("input", input_seconds)], &report.seconds[..], &writes].concat()),
        sweep_seconds: world.max(report.sweep_seconds()),
        total_seconds: world.max(start.elapsed().as_secs_f64()),
        report,
    };
    let records = run.records(input.resolve(config));
    results.map_or(Ok(()), |results| results.publish(&records))?;
    if run.report.converged && !venue.is_in_memory {
        log.warn(checkpoints.remove().err().map(|error| error.to_string()));
    }
    let (arrays, geometry) = (contents.into_iter().zip(arrays).collect(), model.geometry.clone());
    Ok(Some(Solved { run, records, arrays, descending: input.layout.descending, edges: input.edges, geometry }))
}
