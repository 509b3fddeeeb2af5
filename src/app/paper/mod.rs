//! The experiments of Hauschildt & Baron (2006): their solves, their figures, and a page that shows them.

mod case;
mod experiments;
mod field;
mod options;
mod page;
mod runs;
mod section;
mod size;

pub(crate) use experiments::EXPERIMENTS;
pub(crate) use options::{Options, or_all_cores};

use crate::error::Result;
use case::{Case, Operator, Problem};
use experiments::Experiment;
use field::Field;
use runs::Runs;
use section::Section;
use size::{Grids, Size};
use std::path::PathBuf;

/// Runs the chosen experiments, and returns the path of the page. `say` gets a line for each step.
pub(crate) fn reproduce(options: &Options, only: &[String], say: &dyn Fn(&str)) -> Result<PathBuf> {
    let is_chosen = |name: &str| only.is_empty() || only.iter().any(|only| only == name);
    let experiments: Vec<_> = EXPERIMENTS.iter().filter(|experiment| is_chosen(experiment.name)).collect();
    let (runs, mut sections) = (Runs::open(options, say)?, Vec::new());
    for (index, experiment) in experiments.iter().enumerate() {
        say(&format!("[{}/{}] {}: {}", index + 1, experiments.len(), experiment.name, experiment.title));
        sections.push(page::write_section(&options.out, experiment, &(experiment.run)(&runs)?)?);
        // The page is written each time, so that an interruption loses no finished experiment.
        page::write_index(options, &sections, experiments.len())?;
    }
    Ok(options.out.join(page::INDEX))
}
