//! From the last J to the solution: the further fields, the estimates of the errors, and the report.

use super::errors::{self, Outcome, Trial};
use super::field::Field;
use super::solver::Solver;
use super::state::State;
use super::surfaces::Exposure;
use super::{diffusion_faces, heating, unscattered};
use crate::error::Result;
use crate::measure::sums;
use crate::{Iteration, Power, Report, Resolution, Settings, Solution};
use rayon::prelude::*;
use std::f64::consts::PI;

impl Solver<'_> {
    pub fn finish(mut self, mut report: Report) -> Result<Option<Solution>> {
        report.converged = self.has_converged();
        report.lacks_slopes = !self.strategy.scheme.interpolates && self.state.fix_up.has_given_up_order();
        let (model, field) = (self.model, &mut self.state.field);
        if !report.converged {
            // The last formal solution is the better field, and the only one after a single iteration.
            field.mean.par_iter_mut().zip(&field.residual).for_each(|(mean, residual)| *mean += residual);
        }
        let flux = self.settings.flux.then(|| self.clock.time("sweeps", || field.flux())).transpose()?;
        let heating = || self.clock.time("sweeps", || heating::heating(field, self.settings.tolerance));
        let heating = self.settings.heating.then(heating).transpose()?;
        let exposure = self.clock.time("sweeps", || Exposure::new(field))?;
        // A coarser grid must not choose other paths.
        let settings = &Settings { paths: field.texture.chosen_paths(self.settings), ..self.settings.clone() };
        let estimate = || self.clock.time("errors", || errors::estimate(field, settings, &exposure, solve_trial));
        let errors = (self.settings.estimate_errors && report.converged).then(estimate);
        if model.is_stopped() {
            return self.stop();
        }
        let is_at_limit = field.unscattered.count == Some(self.settings.most_unscattered());
        report.resolution = Resolution {
            unresolved_emission: exposure.unresolved[0],
            unresolved_illumination: exposure.unresolved[1],
            ray_effects: field.ray_effects.plain_rms,
            errors: errors.flatten(),
            estimate_failed: matches!(errors, Some(None)),
            streaks_at_limit: is_at_limit.then(|| field.unscattered_error()).filter(|&e| e > unscattered::TARGET),
            thin_faces: diffusion_faces::thin_faces(model),
        };
        drop(exposure);
        (report.directions, report.unscattered_directions) = (field.all.size, field.for_given.size);
        let State { field, history, .. } = self.state;
        (report.error_estimate, report.history) = (history.last().map_or(0.0, |last| last.error_estimate), history);
        let Field { mut mean, residual: mut source, power, direct_power, sweeps, .. } = field;
        mean.par_iter_mut().zip(&mut source).enumerate().for_each(|(i, (mean, source))| {
            // In a converged field, what is still below zero is rounding.
            *mean = mean.max(0.0);
            *source = (1.0 - model.optics.epsilon[i]) * *mean + model.optics.epsilon[i] * model.optics.planck[i];
        });
        let absorption = model.each_voxel(|i, voxel| {
            4.0 * PI * model.optics.epsilon[i] * model.optics.extinction[i] * model.grid.volume(voxel)
        });
        let totals = sums(&model.domain.world, mean.len(), 2, |chunk| {
            [&model.optics.planck, &mean].map(|field| chunk.clone().map(|i| absorption[i] * field[i]).sum()).to_vec()
        });
        report.power = Power { emitted: totals[0], absorbed: totals[1], direct: direct_power, ..power };
        (report.sweeps, report.seconds) = (sweeps, self.clock.phases);
        Ok(Some(Solution { mean_intensity: mean, source_function: source, flux, heating, report }))
    }
}

/// A solve for the estimates of the errors, with no report.
fn solve_trial(Trial { model, settings, unscattered, guess }: Trial) -> Option<Outcome> {
    let keeper = &mut |_: &Iteration| ();
    let mut solver = Solver::new(model, &settings, keeper).ok()?;
    unscattered.map_or(Ok(()), |count| solver.state.field.set_unscattered(count)).ok()?;
    if let Some(guess) = guess {
        solver.state.field.mean.copy_from_slice(guess);
    }
    let has_converged = solver.run().ok()? && solver.has_converged();
    let Field { mean, power, direct_power, ray_effects, .. } = solver.state.field;
    has_converged.then_some(Outcome {
        mean,
        power: Power { direct: direct_power, ..power },
        streaks: ray_effects.total,
    })
}
