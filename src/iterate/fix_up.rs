//! Changes to the equations that the solution itself calls for.
//!
//! Both integrators are of high order, and can push J below zero in the roughest media. They then fall back to a
//! lower order there, and the iteration goes on. Each decision is taken on a converged J, with a residual in double
//! precision. On any rougher J it would depend on rounding, and so on the partition and the methods that led there.

use crate::accelerate::Assessment;
use crate::formal::FormalSolver;
use decomposition::World;
use rayon::prelude::*;

/// A tighter tolerance than this need not be met before each decision.
const DECISIVE_ERROR: f64 = 1e-9;
/// J counts as negative below this many times what the iteration may have left in it.
const CLEARLY: f64 = 10.0;
/// Local attempts to cure a negative J, before the order is lowered everywhere.
const LOCAL_REPAIRS: usize = 4;

#[derive(Default)]
pub(super) struct FixUp {
    pub followed: bool,
    pub repairs: usize,
}

impl FixUp {
    /// Returns whether the equations have changed.
    pub fn apply(
        &mut self,
        world: &World,
        integrator: &mut dyn FormalSolver,
        mean: &[f64],
        now: Assessment,
        tolerance: f64,
    ) -> bool {
        let decisive_error = tolerance.max(DECISIVE_ERROR);
        if now.error > decisive_error {
            return false;
        }
        if !std::mem::replace(&mut self.followed, true) && integrator.follow(mean) {
            return true;
        }
        let negative = |mean: f64| mean < -CLEARLY * decisive_error * now.floor;
        if self.has_given_up_order() || !world.any(mean.par_iter().copied().any(negative)) {
            return false;
        }
        if self.repairs < LOCAL_REPAIRS {
            integrator.lower_order_around(mean, &negative);
            self.repairs += 1;
        } else {
            self.give_up_order(integrator);
        }
        true
    }

    pub fn give_up_order(&mut self, integrator: &mut dyn FormalSolver) {
        integrator.lower_order_everywhere();
        self.repairs = LOCAL_REPAIRS + 1;
    }

    pub fn has_given_up_order(&self) -> bool {
        self.repairs > LOCAL_REPAIRS
    }

    /// Whether the integrator may differ from a new one.
    pub fn has_adapted(&self) -> bool {
        self.followed || self.repairs > 0
    }

    /// Makes a new integrator like the one whose `adaptation` this is.
    pub fn restore(&self, integrator: &mut dyn FormalSolver, adaptation: &[f64]) {
        integrator.adapt(adaptation);
        if self.has_given_up_order() {
            integrator.lower_order_everywhere();
        }
    }
}
