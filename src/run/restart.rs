//! Running a solve from where it should begin, and keeping checkpoints as it goes.

use super::job::{Event, Job, Log};
use crate::error::{Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::input::Input;
use crate::io::results;
use crate::iterate::{self, Array, Keeper, Start};
use crate::snapshot::Progress;
use crate::wording::counted;
use crate::{Iteration, Solution};
use std::time::Instant;

/// The solution, or `None` if the job was cancelled and a checkpoint written; and the seconds of all
/// checkpoints.
type Timed = (Option<Solution>, f64);

pub(super) fn solve(job: &Job, checkpoints: &Checkpoints, input: &Input, log: &mut Log) -> Result<Timed> {
    let Checkpoints { world, config, model, .. } = *checkpoints;
    let solve = |start: Start, log: &mut Log| {
        let mut keeper = Timer { checkpoints, log: Log(log.0), last: Instant::now(), is_due: false, seconds: 0.0 };
        Ok((agree(world, iterate::solve_from(model, &config.settings, start, &mut keeper))?, keeper.seconds))
    };
    match (checkpoints.find(job.resume)?, &job.start_from) {
        (Some(mut saved), _) => match &saved.changed_keys(&config.methods())[..] {
            [] => {
                let progress = saved.progress()?;
                let done = counted(progress.history.len(), "iteration");
                log.note(format_args!("Resuming from {} after {done}", checkpoints.path().display()));
                if saved.is_of_other_equations() {
                    log.note("An earlier voxrad wrote it, so only its J is used");
                }
                solve(Start::Resume(Box::new(progress), &mut || saved.next_array(&model.domain)), log)
            }
            changed => {
                let (mean, keys) = (saved.next_array(&model.domain)?, changed.join(", "));
                log.note(format_args!("Using only the checkpoint's J, as a guess, because {keys} changed"));
                solve(Start::Guess(mean), log)
            }
        },
        (None, Some(folder)) => {
            let mean = agree(world, results::guess(folder, input, model.domain.block()))?;
            log.note(format_args!("Starting from the J in {}", folder.display()));
            solve(Start::Guess(mean), log)
        }
        (None, None) => {
            if job.resume {
                log.note("Starting afresh, as there is no checkpoint");
            }
            solve(Start::Afresh, log)
        }
    }
}

struct Timer<'a> {
    checkpoints: &'a Checkpoints<'a>,
    log: Log<'a>,
    /// When the last checkpoint ended.
    last: Instant,
    /// Whether the timer, and not a signal, asked for the next checkpoint.
    is_due: bool,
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
        self.is_due = world.any(self.last.elapsed().as_secs_f64() >= config.checkpoint_seconds.0);
        self.is_due
    }

    fn keep(&mut self, progress: &Progress, arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        let (start, was_due) = (Instant::now(), std::mem::take(&mut self.is_due));
        let outcome = self.checkpoints.write(progress, arrays);
        let (seconds, done) = (start.elapsed().as_secs_f64(), counted(progress.history.len(), "iteration"));
        (self.last, self.seconds) = (Instant::now(), self.seconds + seconds);
        match outcome {
            Ok(()) => self.log.note(format_args!("checkpoint after {done}, written in {seconds:.1} s")),
            Err(error) if was_due => self.log.warn([format!("{error}; the solve goes on")]),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
