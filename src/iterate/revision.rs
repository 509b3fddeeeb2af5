//! Changes to the equations that the solution itself calls for.
//!
//! Both integrators are of high order, and can push J below zero in the roughest media. They then fall back to a
//! lower order there, and the iteration goes on. Each decision is taken on a J that has all but converged, so that
//! it does not depend on the methods that led there.

use crate::accelerate::Assessment;
use crate::formal::Integrator;
use crate::measure::{FAINTEST, largest};
use decomposition::World;
use rayon::prelude::*;

/// Once the error is below this, the sign of J is certain.
const SIGN_IS_CERTAIN: f64 = 1e-2;
/// Local attempts to cure a negative J, before the order is lowered everywhere.
const LOCAL_REPAIRS: usize = 4;

#[derive(Default)]
pub(super) struct Revisions {
    followed: bool,
    repairs: usize,
}

impl Revisions {
    /// Returns whether the equations have changed.
    pub fn revise(
        &mut self,
        world: &World,
        integrator: &mut Integrator,
        mean: &[f64],
        now: Assessment,
        tolerance: f64,
    ) -> bool {
        let needs_convergence = matches!(integrator, Integrator::Interpolating(_));
        if now.error > if needs_convergence { tolerance } else { tolerance.max(SIGN_IS_CERTAIN) } {
            return false;
        }
        if !std::mem::replace(&mut self.followed, true) && integrator.follow(mean) {
            return true;
        }
        let negative = |mean: f64| mean < -now.error * now.floor;
        if self.repairs > LOCAL_REPAIRS || !world.any(mean.par_iter().copied().any(negative)) {
            return false;
        }
        if self.repairs < LOCAL_REPAIRS {
            integrator.lower_order_around(mean, negative);
        } else {
            integrator.lower_order_everywhere();
        }
        self.repairs += 1;
        true
    }
}

/// Whether J is below zero by more than rounding, on any rank.
pub(super) fn is_negative_anywhere(world: &World, mean: &[f64]) -> bool {
    let floor = FAINTEST * largest(world, mean.len(), |i| mean[i]);
    world.any(mean.par_iter().any(|&mean| mean < -floor))
}
