//! Vectors of the iteration that need not keep all their digits.

use crate::measure::{CHUNK, largest};
use decomposition::World;
use rayon::prelude::*;

/// How much of each number is kept.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Digits {
    /// Single precision.
    Seven,
    /// The upper half of that.
    Three,
}

/// A vector that is scaled so that the range of single precision is never short.
pub(crate) struct Compact {
    upper: Vec<u16>,
    /// Empty with [`Digits::Three`].
    lower: Vec<u16>,
    pub unit: f64,
}

impl Compact {
    pub fn new(world: &World, digits: Digits, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let unit = (1e-20 * largest(world, len, &value)).max(f64::MIN_POSITIVE);
        Self::with_unit(digits, unit, len, value)
    }

    /// The inverse of [`Self::in_units`].
    pub fn from_units(digits: Digits, unit: f64, values: &[f64]) -> Self {
        Self { unit, ..Self::with_unit(digits, 1.0, values.len(), |i| values[i]) }
    }

    pub fn in_units(&self) -> Vec<f32> {
        (0..self.upper.len()).map(|i| join(self.upper[i], self.lower.get(i).copied().unwrap_or(0))).collect()
    }

    fn with_unit(digits: Digits, unit: f64, len: usize, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let (inverse, rounding) = (1.0 / unit, if digits == Digits::Three { 1 << 15 } else { 0 });
        let half = |shift: u32| {
            let mut words = vec![0; len];
            words.par_chunks_mut(CHUNK).with_min_len(8).enumerate().for_each(|(chunk, words)| {
                let bits = |i: usize| ((value(i) * inverse) as f32).to_bits().wrapping_add(rounding);
                (chunk * CHUNK..).zip(words).for_each(|(i, word)| *word = (bits(i) >> shift) as u16);
            });
            words
        };
        Self { upper: half(16), lower: if digits == Digits::Three { Vec::new() } else { half(0) }, unit }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        self.decode(self.upper[index], self.lower.get(index).copied().unwrap_or(0))
    }

    /// Calls `update` with each of `targets` and the value that belongs to it, from `first` on.
    #[inline(always)]
    pub fn apply(&self, first: usize, targets: &mut [f64], update: impl Fn(&mut f64, f64)) {
        let pairs = targets.iter_mut().zip(&self.upper[first..]);
        match self.lower.get(first..).filter(|lower| !lower.is_empty()) {
            Some(lower) => {
                pairs.zip(lower).for_each(|((target, &upper), &lower)| update(target, self.decode(upper, lower)))
            }
            None => pairs.for_each(|(target, &upper)| update(target, self.decode(upper, 0))),
        }
    }

    /// The same over a whole array, on all threads.
    pub fn apply_to_all(&self, targets: &mut [f64], update: impl Fn(&mut f64, f64) + Sync) {
        let chunks = targets.par_chunks_mut(CHUNK).with_min_len(8).enumerate();
        chunks.for_each(|(chunk, targets)| self.apply(chunk * CHUNK, targets, &update));
    }

    #[inline(always)]
    fn decode(&self, upper: u16, lower: u16) -> f64 {
        f64::from(join(upper, lower)) * self.unit
    }
}

#[inline(always)]
fn join(upper: u16, lower: u16) -> f32 {
    f32::from_bits(u32::from(upper) << 16 | u32::from(lower))
}
