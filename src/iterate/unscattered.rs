//! How many directions the unscattered light gets.
//!
//! Compact sources cast streaks, but their light is traced only once, so it can have many more directions than the
//! scattered light. Streaks are judged against all of J, once that is roughly known: a model whose scattered light
//! drowns them does not pay.

use super::ray_effects::{ORDER, RayEffects};

/// The error of J that the streaks of the unscattered light may leave.
pub(super) const TARGET: f64 = 0.015;
/// More directions must promise to leave less than this share of the ray effects. Near equilibrium they do not: the
/// streaks of the thermal and the scattered light cancel there, but only along shared directions.
const LEAST_GAIN: f64 = 0.75;

#[derive(Clone, Copy, Default)]
pub(super) struct Unscattered {
    /// The directions asked for, if they are more than those of the scattered light.
    pub count: Option<usize>,
    pub is_settled: bool,
}

impl Unscattered {
    /// Whether directions of its own would make J better.
    pub fn would_help(effects: RayEffects) -> bool {
        effects.scattered < LEAST_GAIN * effects.total
    }

    /// The count that should bring the `error` of the `present` one down to the target. It is the present one times
    /// a power of 2, so that rounding all but never changes it.
    pub fn needed(present: usize, error: f64, most: usize) -> usize {
        let doublings = ((error / TARGET).log2() / ORDER).ceil().clamp(0.0, 20.0);
        present.saturating_mul(1 << doublings as usize).min(most).max(present)
    }
}
