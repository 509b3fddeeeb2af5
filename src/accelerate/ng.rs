//! Ng's (1974) acceleration: after every few plain steps, one extrapolation from them.

use super::compact::{Compact, Digits};
use super::{anderson::Anderson, stopping::Assessment};
use decomposition::World;
use rayon::prelude::*;

/// A good extrapolation may stir up fast modes, but not by this much.
const WORST_GROWTH: f64 = 10.0;

pub(super) struct Ng {
    /// Plain steps still to take before the next attempt.
    pub wait: usize,
    /// The wait after the next failure.
    pub patience: usize,
    /// What the last step added to the plain one, and the change before it.
    on_trial: Option<(Compact, f64)>,
}

impl Ng {
    pub fn new(start: usize) -> Self {
        Self { wait: start, patience: 4, on_trial: None }
    }

    pub fn forget(&mut self) {
        self.on_trial = None;
    }

    pub fn step(&mut self, world: &World, mixer: &mut Anderson, now: Assessment, mean: &[f64], step: &mut [f64]) {
        if let Some((extra, change_before)) = self.on_trial.take() {
            mixer.forget();
            if now.change > WORST_GROWTH * change_before {
                extra.apply_to_all(step, |step, extra| *step = -extra);
                (self.wait, self.patience) = (self.patience, 2 * self.patience);
            }
        } else if self.wait > 0 || !mixer.is_full() {
            self.wait = self.wait.saturating_sub(1);
        } else {
            let mut mixed = step.to_vec();
            mixer.mix(world, mean, now.floor, &mut mixed);
            let turns_negative = |i: usize| mean[i] + mixed[i] < 0.0 && mean[i] + step[i] > now.floor;
            if !world.any((0..mean.len()).into_par_iter().any(turns_negative)) {
                self.on_trial =
                    Some((Compact::new(world, Digits::Seven, mean.len(), |i| mixed[i] - step[i]), now.change));
                step.copy_from_slice(&mixed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Accelerator, Method};
    use super::*;

    /// Iterates x ← x + correction(x) from 1, and returns every x.
    fn iterates(correction: impl Fn(f64) -> f64, count: usize) -> Vec<f64> {
        let (mut accelerator, mut x) = (Accelerator::new(&World::solo(), Method::Ng { order: 1, start: 3 }), 1.0);
        let next = |_| {
            let mut step = [correction(x)];
            accelerator.assess(&[x], &step);
            accelerator.step(&[x], &mut step);
            x += step[0];
            x
        };
        (0..count).map(next).collect()
    }

    #[test]
    fn a_geometric_series_is_summed_at_the_first_chance() {
        let x = iterates(|x| 0.1 * (2.0 - x), 4);
        assert!(x[2] < 1.3 && (x[3] - 2.0).abs() < 1e-5, "{x:?}");
    }

    #[test]
    fn a_bad_extrapolation_is_taken_back() {
        // The early steps point at 100, but the correction turns round at 2.
        let x = iterates(|x| if x < 1.9 { 0.001 * (100.0 - x) } else { 0.9 * (2.0 - x) }, 40);
        assert!(x[3] > 50.0 && (x[4] - x[2] - 0.0987).abs() < 1e-3 && (x[39] - 2.0).abs() < 1e-9, "{x:?}");
    }
}
