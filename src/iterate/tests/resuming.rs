//! Stopping a solve and carrying on from its state.

use super::{compact_sources, converged, settings};
use crate::error::Result;
use crate::iterate::{Array, Keeper, Start, solve_from};
use crate::problem::Problem;
use crate::snapshot::Progress;
use crate::testing::*;
use crate::{Acceleration, Formal, Iteration, Settings};
use std::sync::atomic::Ordering;

/// Raises the flag after some iterations, and keeps the state as whole arrays.
struct Interrupter<'a> {
    model: &'a Problem,
    after: usize,
    kept: Option<(Vec<u8>, Vec<Vec<f64>>)>,
}

impl Keeper for Interrupter<'_> {
    fn iteration(&mut self, iteration: &Iteration) {
        self.model.stop.fetch_or(iteration.number == self.after, Ordering::Relaxed);
    }

    fn keep(&mut self, progress: &Progress, arrays: &mut dyn Iterator<Item = Array>) -> Result<()> {
        let whole = |array| match array {
            Array::Double(values) => self.model.domain.gather(&values),
            Array::Single(values) => self.model.domain.gather(&values.into_iter().map(f64::from).collect::<Vec<_>>()),
        };
        self.kept = Some((serde_json::to_vec(progress).unwrap(), arrays.map(whole).collect()));
        Ok(())
    }
}

#[test]
fn a_solve_stopped_at_any_iteration_carries_on_elsewhere_at_little_cost() {
    let mut random = fastrand::Rng::with_seed(6);
    let needs_repair = model([10; 3], [10.0; 3], |at| {
        [10f64.powf(6.0 * random.f64() - 3.0), 0.05, f64::from(u8::from(radius(at) < 1.0))]
    });
    let smooth = model([8; 3], [8.0; 3], |at| [2.0 + 0.1 * at[0], 1e-3, 1.0]);
    for (model, settings) in [
        (&rough_model([9, 8, 7], 1), settings(1e-9)),
        (&needs_repair, settings(1e-9)),
        (&compact_sources::spark(0.05), compact_sources::settings(240)),
        (&model([5; 3], [1.0; 3], |_| [1.0; 3]), settings(1e-9)),
        (
            &smooth,
            Settings { formal: Formal::Long, acceleration: Acceleration::Ng, ng_start: Some(3), ..settings(1e-9) },
        ),
    ] {
        let unbroken = converged(model, &settings);
        for after in (1..unbroken.report.history.len()).step_by(4).chain([unbroken.report.history.len()]) {
            let stopped = Problem { stop: Default::default(), ..model.clone() };
            let mut keeper = Interrupter { model: &stopped, after, kept: None };
            // Rounding can end this run an iteration sooner than the unbroken one.
            let None = solve_from(&stopped, &settings, Start::Afresh, &mut keeper).unwrap() else { continue };
            let (progress, arrays) = keeper.kept.unwrap();
            let resumed = on_blocks(model, [1, 2, 1], |model| {
                let mut arrays = arrays.iter().map(|all| model.domain.own_part(all));
                let start =
                    Start::Resume(serde_json::from_slice(&progress).unwrap(), &mut || Ok(arrays.next().unwrap()));
                let solution = solve_from(model, &settings, start, &mut |_: &Iteration| {}).unwrap().unwrap();
                let (report, extra) = (&solution.report, solution.report.sweeps - unbroken.report.sweeps);
                assert!(
                    report.converged && extra <= 3.0 + 1e-9,
                    "{:?} after {after}: {extra} more sweeps",
                    settings.formal
                );
                assert_eq!(report.unscattered_directions, unbroken.report.unscattered_directions);
                assert!((report.power.escaped() / unbroken.report.power.escaped() - 1.0).abs() < 1e-8);
                solution.mean_intensity
            });
            assert!(difference(&resumed, &unbroken.mean_intensity) < 1e-8, "after {after}");
        }
    }
}

#[test]
fn a_good_guess_saves_iterations() {
    let model = rough_model([9, 8, 7], 2);
    let exact = converged(&model, &settings(1e-11)).mean_intensity;
    // At the looser tolerance, the guess is first traced in single precision.
    for (of_guess, tolerance) in [(1e-5, 1e-9), (1e-2, 1e-4)] {
        let (cold, rough) = (converged(&model, &settings(tolerance)), converged(&model, &settings(of_guess)));
        let start = Start::Guess(rough.mean_intensity);
        let warm = solve_from(&model, &settings(tolerance), start, &mut |_: &Iteration| {}).unwrap().unwrap();
        assert!(warm.report.converged && warm.report.history.len() < cold.report.history.len(), "{tolerance}");
        assert!(difference(&warm.mean_intensity, &exact) < tolerance, "{tolerance}");
    }
}
