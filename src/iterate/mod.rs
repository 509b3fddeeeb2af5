//! The outer iteration: operator splitting with acceleration, until the estimated error meets the tolerance.

mod check;
mod clock;
mod diffusion_faces;
mod errors;
mod field;
mod finish;
mod fix_up;
mod given;
mod heating;
mod memory;
mod norm;
mod outlook;
mod preparation;
mod quadrature;
mod ray_effects;
mod rehearsal;
mod schedule;
mod solver;
mod splitting;
mod state;
mod strategy;
mod surfaces;
#[cfg(test)]
mod tests;
mod unscattered;

pub(crate) use check::{check_methods, check_model};
pub(crate) use clock::Clock;
pub(crate) use memory::{Share, elements_per_voxel, peak_bytes, state_bytes_per_voxel};
pub(crate) use outlook::Outlook;
pub(crate) use rehearsal::rehearse;
pub(crate) use state::{Array, Keeper, Start};

use crate::error::{Error, Result};
use crate::formal::scheme;
use crate::problem::Problem;
use crate::{Iteration, Report, Settings, Solution};
use solver::Solver;
use std::borrow::Cow;

/// Solves for this rank's block. All ranks of the model call it together and get the same report.
pub(crate) fn solve(model: &Problem, settings: &Settings) -> Result<Solution> {
    let solution = solve_from(model, settings, Start::Afresh, &mut |_: &Iteration| ())?;
    solution.ok_or_else(|| Error::Failure("the solve was stopped".into()))
}

/// The same from any start. If the model's `stop` flag is raised on any rank, the keeper gets the state within
/// seconds, and the result is `None`.
pub(crate) fn solve_from(
    model: &Problem,
    settings: &Settings,
    start: Start,
    keeper: &mut dyn Keeper,
) -> Result<Option<Solution>> {
    let interpolates = scheme(settings.formal).interpolates;
    let model = &*if interpolates { model.with_negligible_matter_removed() } else { Cow::Borrowed(model) };
    let mut solver = Solver::new(model, settings, keeper)?;
    let (iterates, state) = (solver.iterates(), &mut solver.state);
    match start {
        Start::Resume(progress, next_array) => state.restore(*progress, next_array)?,
        Start::Guess(mean) if iterates => state.field.mean = mean,
        // The paper starts from S = B. Starting from darkness is the closer guess wherever scattering matters.
        _ if interpolates => {
            state.field.mean =
                model.each_voxel(|i, _| if model.optics.extinction[i] > 0.0 { model.optics.planck[i] } else { 0.0 })
        }
        _ => {}
    }
    solver.clock.earlier = state.history.last().map_or(0.0, |last| last.seconds);
    let report = Report { earlier_sweeps: state.field.sweeps, simd: state.field.isa.name(), ..Report::default() };
    if solver.run()? { solver.finish(report) } else { solver.stop() }
}
