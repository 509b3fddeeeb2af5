//! Running a solve from where it should begin, and keeping checkpoints as it goes.

use super::job::{Event, Job, Log, Venue};
use super::task::{Answer, Task};
use crate::Iteration;
use crate::error::{Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::input::Input;
use crate::io::results::{self, Finished};
use crate::iterate::{Array, Keeper, Start};
use crate::snapshot::Progress;
use crate::wording::counted;
use std::time::Instant;

/// The answer, or `None` if the job was cancelled and a checkpoint written; and the seconds of all
/// checkpoints.
type Timed = (Option<Answer>, f64);

pub(super) fn solve(
    task: &Task,
    job: &Job,
    venue: Venue,
    checkpoints: &Checkpoints,
    input: &Input,
    log: &mut Log,
) -> Result<Timed> {
    let Checkpoints { world, config, model, .. } = *checkpoints;
    let (iterated @ (array, layers), is_kept) = (task.contents(config)[0], !venue.is_in_memory);
    let found = if is_kept { checkpoints.find(job.resume)? } else { None };
    let start_from = job.start_from.as_deref().filter(|_| found.is_none());
    let opened = agree(world, start_from.map(Finished::open).transpose())?;
    let is_needed = found.as_ref().is_some_and(|saved| !saved.is_spare());
    let solve = |start: Start, log: &mut Log| {
        let (log, last) = (Log(log.0), Instant::now());
        let mut keeper = Timer { checkpoints, log, last, reason: Reason::Signal, is_needed, is_kept, seconds: 0.0 };
        Ok((agree(world, task.solve(config, start, &mut keeper))?, keeper.seconds))
    };
    match (found, venue.earlier.or(opened.as_ref())) {
        (Some(mut saved), _) => match &saved.changed_keys(&config.methods())[..] {
            [] => {
                let progress = saved.progress()?;
                let done = counted(progress.history.len(), "iteration");
                log.note(format_args!("Resuming from {} after {done}", checkpoints.path().display()));
                if saved.is_of_other_equations() {
                    log.note(format_args!("An earlier voxrad wrote it, so only its {} is used", array.symbol()));
                }
                solve(Start::Resume(Box::new(progress), &mut || saved.next_array(&model.domain)), log)
            }
            changed => {
                let each = (0..layers).map(|_| saved.next_array(&model.domain)).collect::<Result<Vec<_>>>()?;
                let (name, keys) = (array.symbol(), changed.join(", "));
                log.note(format_args!("Using only the checkpoint's {name}, as a guess, because {keys} changed"));
                solve(Start::Guess(each.concat()), log)
            }
        },
        (None, Some(earlier)) => {
            let guess = agree(world, results::guess(earlier, input, model.domain.block(), iterated))?;
            log.note(format_args!("Starting from the {} in {}", array.symbol(), earlier.folder.display()));
            solve(Start::Guess(guess), log)
        }
        (None, None) => {
            if job.resume {
                log.note("Starting afresh, as there is no checkpoint");
            }
            solve(Start::Afresh, log)
        }
    }
}

/// Why a checkpoint is written.
#[derive(Clone, Copy, Default, PartialEq)]
enum Reason {
    #[default]
    Signal,
    Timer,
    IterationCap,
    /// A kill while one rank writes them must not lose a converged answer.
    SlowExports,
}

struct Timer<'a> {
    checkpoints: &'a Checkpoints<'a>,
    log: Log<'a>,
    /// When the last checkpoint ended.
    last: Instant,
    /// That of the next.
    reason: Reason,
    /// Whether the folder holds one that is not spare.
    is_needed: bool,
    /// Whether any are written.
    is_kept: bool,
    seconds: f64,
}

impl Keeper for Timer<'_> {
    fn iteration(&mut self, iteration: &Iteration) {
        self.log.0(Event::Iteration(*iteration));
    }

    fn adds_directions(&mut self, directions: usize, error: f64) {
        self.log.note(format_args!(
            "Tracing the unscattered light again with {directions} directions, as its streaks leave J about {:.0}% \
             off; angles.max_unscattered limits this",
            100.0 * error
        ));
    }

    fn wants_state(&mut self) -> bool {
        let Checkpoints { world, config, .. } = self.checkpoints;
        let is_due = self.is_kept && world.any(self.last.elapsed().as_secs_f64() >= config.checkpoint_seconds.0);
        self.reason = if is_due { Reason::Timer } else { Reason::Signal };
        is_due
    }

    fn wants_last_state(&mut self, has_converged: bool) -> bool {
        self.reason = match has_converged {
            false => Reason::IterationCap,
            true if results::copies(self.checkpoints.config) > 0 => Reason::SlowExports,
            true => return false,
        };
        self.is_kept
    }

    fn keep(&mut self, progress: &Progress, arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        if !self.is_kept {
            return Ok(());
        }
        let (start, reason) = (Instant::now(), std::mem::take(&mut self.reason));
        self.is_needed |= reason != Reason::IterationCap;
        let outcome = self.checkpoints.write(progress, !self.is_needed, arrays);
        let (seconds, done) = (start.elapsed().as_secs_f64(), counted(progress.history.len(), "iteration"));
        (self.last, self.seconds) = (Instant::now(), self.seconds + seconds);
        match outcome {
            Ok(()) => self.log.note(format_args!("checkpoint after {done}, written in {seconds:.1} s")),
            Err(error) if reason != Reason::Signal => self.log.warn([format!("{error}; the solve goes on")]),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
