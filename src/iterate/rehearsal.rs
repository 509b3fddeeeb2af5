//! The work of a typical solve, whatever its numbers come to.

use super::preparation::prepare_splitting;
use super::solver::Solver;
use crate::error::{Error, Result};
use crate::formal::Precision;
use crate::problem::Problem;
use crate::rays::Texture;
use crate::{Iteration, Report, Settings};

/// Does the work of exactly this many iterations, and returns the seconds in each phase. As in most real solves, the
/// last sweep is in double precision, and one more half way.
pub(crate) fn rehearse(model: &Problem, settings: &Settings, iterations: usize) -> Result<Vec<(&'static str, f64)>> {
    let (stopped, keeper) = (|| Error::Failure("the rehearsal was stopped".into()), &mut |_: &Iteration| ());
    // The small solves behind the estimates depend on the numbers.
    let settings = &Settings { estimate_errors: false, ..settings.clone() };
    // A job looks its model over before it solves, which takes messages too.
    Texture::of(model);
    let mut solver = Solver::new(model, settings, keeper)?;
    let Solver { state, clock, strategy, .. } = &mut solver;
    clock.time("sweeps", || state.field.trace_given())?;
    let splitting = prepare_splitting(&mut state.field, settings, strategy, clock).ok_or_else(stopped)?;
    clock.time("sweeps", || state.field.refresh());
    let has_single = strategy.single_error(model).is_some();
    for next in 2..=iterations + 1 {
        let mut step = solver.correction(&splitting)?.ok_or_else(stopped)?;
        let Solver { state, clock, .. } = &mut solver;
        clock.time("acceleration", || state.accelerator.assess(&state.field.mean, &step));
        if next <= iterations {
            clock.time("acceleration", || state.accelerator.step(&state.field.mean, &mut step));
            state.field.add_to_mean(&step);
            let is_single = has_single && next != iterations && next != iterations / 2;
            clock.time("sweeps", || {
                state.field.follow(step, if is_single { Precision::Single } else { Precision::Double })
            });
        }
    }
    drop(splitting);
    Ok(solver.finish(Report::default())?.ok_or_else(stopped)?.report.seconds)
}
