//! Past vectors of the iteration, at half the memory.

use crate::measure::{CHUNK, largest};
use decomposition::World;
use rayon::prelude::*;

/// A vector in single precision, scaled so that its range is never short.
pub(super) struct Compact {
    values: Vec<f32>,
    unit: f64,
}

impl Compact {
    pub fn new(world: &World, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let unit = (1e-20 * largest(world, len, &value)).max(f64::MIN_POSITIVE);
        let inverse = 1.0 / unit;
        Self {
            values: (0..len).into_par_iter().with_min_len(CHUNK).map(|i| (value(i) * inverse) as f32).collect(),
            unit,
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        f64::from(self.values[index]) * self.unit
    }

    #[inline(always)]
    pub fn from(&self, first: usize) -> impl Iterator<Item = f64> {
        self.values[first..].iter().map(|&value| f64::from(value) * self.unit)
    }
}
