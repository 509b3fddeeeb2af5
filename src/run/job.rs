//! What a front end hands to a run, and what it hears back.

use crate::Iteration;
use crate::io::results::Finished;
use crate::rays::Geometry;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// What to solve, and where the results go. Start from [`Job::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The config file; `None` is the built-in test sphere.
    pub config: Option<PathBuf>,
    /// Each is `SECTION.KEY=VALUE`, and acts as that line in the config.
    pub overrides: Vec<String>,
    /// The folder for the results and checkpoints.
    pub out: PathBuf,
    /// Whether to carry on from the checkpoint in that folder, if there is one.
    pub resume: bool,
    /// A finished run whose J is the first guess.
    pub start_from: Option<PathBuf>,
    /// Raising this stops the run within seconds, with a checkpoint. It must not be lowered again.
    pub cancel: Arc<AtomicBool>,
}

impl Job {
    /// The test sphere, solved afresh into a folder.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        let (out, cancel) = (out.into(), Arc::default());
        Self { config: None, overrides: Vec::new(), out, resume: false, start_from: None, cancel }
    }
}

/// What only a front end that keeps runs in memory asks for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Venue<'a> {
    /// Whether the job's folder is left alone: no results, and no checkpoints.
    pub is_in_memory: bool,
    /// Takes the place of the job's `start_from`.
    pub earlier: Option<&'a Finished>,
    /// That of an earlier solve, whose rays may serve again.
    pub geometry: Option<&'a Geometry>,
}

/// What a run tells as it goes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A line for the log.
    Note(String),
    /// A fault or a cost, with what to change.
    Warning(String),
    /// An iteration has ended.
    Iteration(Iteration),
}

/// Passes events on to the front end.
pub(crate) struct Log<'a>(pub &'a mut dyn FnMut(Event));

impl Log<'_> {
    pub fn note(&mut self, text: impl Display) {
        self.0(Event::Note(text.to_string()));
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| self.0(Event::Warning(warning)));
    }
}
