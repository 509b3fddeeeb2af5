//! The estimate of the error that the iteration has left.
//!
//! A small correction does not mean a small error: a slow mode corrects only a sliver of itself in each iteration.
//! Every step shows how large that factor can be, as the size of the step over the change it caused in the
//! correction. The estimate is the present correction times the largest factor seen.

use super::anderson::{Secant, dot};
use super::compact::Compact;
use crate::measure::{Scale, sums};
use decomposition::World;

/// Allows for modes slower than any seen, and for errors more peaked than the correction.
const SAFETY: f64 = 2.0;
/// While J changes by more than this, relative sizes are too unsteady to be remembered.
const SETTLED_CHANGE: f64 = 0.1;

/// What a correction says about J. Both sizes are the largest relative ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Assessment {
    pub change: f64,
    pub error: f64,
    /// The J below which errors count as absolute.
    pub floor: f64,
}

#[derive(Default)]
pub(super) struct ErrorEstimate {
    pub latest: Option<f64>,
    pub largest_settled: f64,
}

impl ErrorEstimate {
    /// `change` is the largest relative correction after the step.
    pub fn observe(&mut self, world: &World, len: usize, secant: &Secant, scale: &Scale, change: f64) {
        let squares = sums(world, len, 2, |chunk| {
            let weights: Vec<f64> = chunk.clone().map(|i| scale.weight(i)).collect();
            let square = |vector: &Compact| {
                let mut column = weights.clone();
                vector.apply(chunk.start, &mut column, |weight, value| *weight *= value);
                dot(&column, &column)
            };
            vec![square(&secant.step), square(&secant.response)]
        });
        if squares[1] > 0.0 {
            let factor = (squares[0] / squares[1]).sqrt();
            self.latest = Some(factor);
            if change < SETTLED_CHANGE {
                self.largest_settled = self.largest_settled.max(factor);
            }
        }
    }

    /// The largest factor that counts now.
    pub fn slowness(&self) -> f64 {
        self.latest.unwrap_or(1.0).max(self.largest_settled).max(1.0)
    }

    /// The largest relative error of J, from the largest relative correction.
    pub fn error(&self, change: f64) -> f64 {
        match self.latest {
            Some(_) => SAFETY * self.slowness() * change,
            None if change == 0.0 => 0.0,
            None => change.max(1.0),
        }
    }
}
