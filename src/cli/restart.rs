//! Running a solve from where it should begin, and keeping checkpoints as it goes.

use super::console::{Console, counted};
use super::progress::Steps;
use crate::error::{Result, agree};
use crate::io::checkpoint::Checkpoints;
use crate::io::input::Input;
use crate::io::results;
use crate::iterate::{self, Array, Keeper, Start};
use crate::snapshot::Progress;
use crate::{Iteration, Solution};
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub(super) struct RestartOptions {
    /// Carry on from the checkpoint in the output folder, if there is one
    #[arg(long)]
    resume: bool,

    /// Take the first guess from the finished run in this folder, which may have another grid
    #[arg(long, value_name = "DIR")]
    start_from: Option<PathBuf>,
}

pub(super) struct Outcome {
    /// `None` if a signal stopped the solve, and a checkpoint was written.
    pub solution: Option<Solution>,
    pub checkpoint_seconds: f64,
}

impl RestartOptions {
    pub fn solve(&self, checkpoints: &Checkpoints, input: &Input, console: Console) -> Result<Outcome> {
        let Checkpoints { world, config, model, .. } = *checkpoints;
        let steps = Steps::new(console, &config.settings);
        let mut keeper = Timer { checkpoints, console, steps, last: Instant::now(), is_due: false, seconds: 0.0 };
        let mut solve = |start: Start| agree(world, iterate::solve_from(model, &config.settings, start, &mut keeper));
        let solution = match (checkpoints.find(self.resume)?, &self.start_from) {
            (Some(mut saved), _) => match &saved.changed_keys(&config.methods())[..] {
                [] => {
                    let progress = saved.progress()?;
                    let done = counted(progress.history.len(), "iteration");
                    console.line(format_args!("Resuming from {} after {done}", checkpoints.path().display()));
                    if saved.is_of_other_equations() {
                        console.line("An earlier voxrad wrote it, so only its J is used");
                    }
                    solve(Start::Resume(Box::new(progress), &mut || saved.next_array(&model.domain)))
                }
                changed => {
                    let (mean, keys) = (saved.next_array(&model.domain)?, changed.join(", "));
                    console.line(format_args!("Using only the checkpoint's J, as a guess, because {keys} changed"));
                    solve(Start::Guess(mean))
                }
            },
            (None, Some(folder)) => {
                let mean = agree(world, results::guess(folder, input, model.domain.block()))?;
                console.line(format_args!("Starting from the J in {}", folder.display()));
                solve(Start::Guess(mean))
            }
            (None, None) => {
                if self.resume {
                    console.line("Starting afresh, as there is no checkpoint");
                }
                solve(Start::Afresh)
            }
        }?;
        Ok(Outcome { solution, checkpoint_seconds: keeper.seconds })
    }
}

struct Timer<'a> {
    checkpoints: &'a Checkpoints<'a>,
    console: Console,
    steps: Steps,
    /// When the last checkpoint ended.
    last: Instant,
    /// Whether the timer, and not a signal, asked for the next checkpoint.
    is_due: bool,
    seconds: f64,
}

impl Keeper for Timer<'_> {
    fn iteration(&mut self, iteration: &Iteration) {
        self.steps.show(iteration);
    }

    fn adds_directions(&mut self, directions: usize, error: f64) {
        self.console.line(format_args!(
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
            Ok(()) => self.console.line(format_args!("checkpoint after {done}, written in {seconds:.1} s")),
            Err(error) if was_due => self.console.line(format_args!("warning: {error}; the solve goes on")),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
