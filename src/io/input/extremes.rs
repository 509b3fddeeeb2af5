//! The range of a quantity, gathered as its parts are read.

use decomposition::World;
use std::cell::Cell;

/// The negated least and the largest of the values that this rank has seen.
pub(super) struct Extremes(Cell<[f64; 2]>);

impl Default for Extremes {
    fn default() -> Self {
        Self([f64::MIN; 2].into())
    }
}

impl Extremes {
    /// NaN does not count.
    pub fn add(&self, values: &[f64]) {
        self.0.set(values.iter().fold(self.0.get(), |[low, high], &value| [low.max(-value), high.max(value)]));
    }

    /// The least and the largest on any rank. Without values, the first is the larger.
    pub fn over(&self, world: &World) -> [f64; 2] {
        let mut extremes = self.0.get();
        world.max_each(&mut extremes);
        [0.0 - extremes[0], extremes[1]]
    }
}
