//! The front door: from a config to a folder of results, for any front end.

mod cgroup;
mod dry_run;
mod job;
pub(crate) mod memory;
mod notices;
mod restart;
pub(crate) mod sharing;
pub(crate) mod survey;

pub(crate) use dry_run::dry_run;
pub(crate) use job::Log;
pub use job::{Event, Job};

use crate::Report;
use crate::error::{Error, Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{Effort, Results, Run};
use crate::iterate::{self, Outlook, Share};
use crate::problem::Problem;
use crate::rays::Texture;
use crate::wording::{counted, ranks};
use decomposition::World;
use sharing::Sharing;
use std::time::Instant;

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
        let run = solve(&config, job, &World::solo(), log)?;
        run.iter().for_each(|run| log.warn(run.warnings()));
        Ok(run.map(|run| run.report))
    })
}

/// The same on any ranks, which call it together, from the job's `config` as they have loaded it. The run's closing
/// warnings are left to the caller.
pub(crate) fn solve(config: &Config, job: &Job, world: &World, log: &mut Log) -> Result<Option<Run>> {
    solve_and_write(config, job, world, log).map_err(|error| config.origins.locate(error))
}

fn solve_and_write(config: &Config, job: &Job, world: &World, log: &mut Log) -> Result<Option<Run>> {
    let (start, settings) = (Instant::now(), &config.settings);
    let threads = world.all_gather(&[rayon::current_num_threads() as f64]);
    let threads: Vec<usize> = threads.iter().map(|rank| rank[0] as usize).collect();
    let input = agree(world, Input::open(config))?;
    let (model, outlook) = load(config, &input, job, world)?;
    let results = Results::prepare(&job.out, world, &input, config)?;
    let model_fingerprint = input.fingerprint(&model);
    let input_seconds = start.elapsed().as_secs_f64();

    let (cells @ [nx, ny, nz], blocks) = (input.grid.cells(), model.domain.partition.blocks());
    log.note(format_args!(
        "Solving {nx} x {ny} x {nz} voxels to a tolerance of {:e}, on {} of {}",
        settings.tolerance,
        ranks(blocks, model.groups.size()),
        counted(threads.iter().copied().max().unwrap_or(1), "thread")
    ));
    notices::show(log, &input, &model, &outlook, world);
    let checkpoints =
        Checkpoints { folder: &job.out, world, config, model: &model, model_fingerprint: &model_fingerprint };
    let (solution, checkpoint_seconds) = restart::solve(job, &checkpoints, &input, log)?;
    let Some(solution) = solution else { return Ok(None) };

    let writing = Instant::now();
    results.write_fields(&model, &solution)?;
    let report = solution.report;
    let writes = [("checkpoints", checkpoint_seconds), ("output", writing.elapsed().as_secs_f64())];
    let run = Run {
        thick_voxel_warnings: outlook.errors(settings, config.refine.unwrap_or(1), report.lacks_slopes),
        input_warnings: input.warnings(),
        cells,
        model_fingerprint: model_fingerprint.clone(),
        spectral: input.spectral,
        blocks,
        angle_groups: model.groups.size(),
        threads,
        peak_memory_bytes: memory::peaks(world),
        effort: Effort::gather(world, &[&[("input", input_seconds)], &report.seconds[..], &writes].concat()),
        sweep_seconds: world.max(report.sweep_seconds()),
        total_seconds: world.max(start.elapsed().as_secs_f64()),
        report,
    };
    results.publish(&run, &input.resolve(config))?;
    if run.report.converged {
        log.warn(checkpoints.remove().err().map(|error| error.to_string()));
    }
    Ok(Some(run))
}

/// This rank's part of the problem. It is checked before anything large is read, and again once its fields are known.
fn load(config: &Config, input: &Input, job: &Job, world: &World) -> Result<(Problem, Outlook)> {
    let (node, settings) = (world.split_by_node(), &config.settings);
    let (domain, groups) = Sharing::new(config, world.size())?.decompose(input, world)?;
    let check = |model: &Problem, texture: Texture| {
        iterate::check_methods(model, settings)?;
        let (outlook, share) =
            (Outlook::new(model, texture, settings)?, Share::of(model, rayon::current_num_threads()));
        agree(world, memory::check_fit(&node, iterate::peak_bytes(model, settings, &outlook, share)))?;
        Ok::<_, Error>(outlook)
    };
    let outline = input.outline(domain.clone());
    check(&outline, Texture::blank(&outline))?;
    let mut model = Problem { stop: job.cancel.clone(), ..agree(world, input.load(domain))? };
    model.groups = groups;
    let outlook = check(&model, Texture::of(&model))?;
    iterate::check_model(&model).map_err(|fault| Error::Input(format!("boundary: {fault}")))?;
    Ok((model, outlook))
}
