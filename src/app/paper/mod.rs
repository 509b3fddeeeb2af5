//! The experiments of Hauschildt & Baron (2006): their solves, their figures, and a page that shows them.

mod case;
mod experiments;
mod field;
mod options;
mod page;
mod runs;
mod section;
mod size;

pub(crate) use experiments::{EXPERIMENTS, Experiment};
pub(crate) use options::Options;
pub(crate) use size::Size;

use crate::error::Result;
use page::Page;
use runs::Runs;
use std::path::PathBuf;

/// Runs the experiments, and returns the path of the page. `say` gets a line for each step.
pub(crate) fn reproduce(experiments: &[&Experiment], options: &Options, say: &dyn Fn(&str)) -> Result<PathBuf> {
    let runs = Runs::open(options, say)?;
    let mut page = Page::new(options, experiments.len());
    for (index, experiment) in experiments.iter().enumerate() {
        say(&format!("[{}/{}] {}: {}", index + 1, experiments.len(), experiment.name, experiment.title));
        page.add(experiment, &(experiment.run)(&runs)?)?;
    }
    Ok(page.path())
}
