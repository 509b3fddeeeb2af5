//! A vector of reals with ordinary arithmetic, and views of arrays as such vectors.

use super::Real;
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;
use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Lanes<T: Real, S: Simd> {
    simd: S,
    vector: T::Vector<S>,
}

/// A vector in memory, at any alignment.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Stored<V>(V);

/// The first `count` vectors of an array.
#[inline(always)]
pub(crate) fn vectors<T: Real, S: Simd>(values: &[T], count: usize) -> &[Stored<T::Vector<S>>] {
    &cast_slice(&values[..count * Lanes::<T, S>::WIDTH])[..count]
}

#[inline(always)]
pub(crate) fn vectors_mut<T: Real, S: Simd>(values: &mut [T], count: usize) -> &mut [Stored<T::Vector<S>>] {
    &mut cast_slice_mut(&mut values[..count * Lanes::<T, S>::WIDTH])[..count]
}

/// The first `count` groups of `N` vectors.
#[inline(always)]
pub(crate) fn groups<T: Real, S: Simd, const N: usize>(values: &[T], count: usize) -> &[[Stored<T::Vector<S>>; N]] {
    &vectors::<T, S>(values, count * N).as_chunks().0[..count]
}

impl<T: Real, S: Simd> Lanes<T, S> {
    pub const WIDTH: usize = size_of::<T::Vector<S>>() / size_of::<T>();

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, vector: T::splat(simd, value) }
    }

    #[inline(always)]
    pub fn load(simd: S, stored: Stored<T::Vector<S>>) -> Self {
        Self { simd, vector: stored.0 }
    }

    #[inline(always)]
    pub fn stored(self) -> Stored<T::Vector<S>> {
        Stored(self.vector)
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn with(self, vector: T::Vector<S>) -> Self {
        Self { simd: self.simd, vector }
    }

    /// self + ab
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        self.with(T::mul_add(self.simd, [a.vector, b.vector, self.vector]))
    }

    /// self − ab
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        self.with(T::mul_sub(self.simd, [a.vector, b.vector, self.vector]))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(T::min(self.simd, self.vector, other.vector))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(T::max(self.simd, self.vector, other.vector))
    }

    /// `then` where self is below `bound`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        self.with(T::select_less(self.simd, [self.vector, bound.vector, then.vector, otherwise.vector]))
    }

    /// e⁻ˣ and 1 − e⁻ˣ, each to full relative precision, for x from 0 to 80.
    #[inline(always)]
    pub fn decay(self) -> (Self, Self) {
        self.decay_with(T::SERIES_TERMS)
    }

    /// e⁻ˣ to the digits of single precision.
    #[inline(always)]
    pub fn rough_decay(self) -> Self {
        self.decay_with(f32::SERIES_TERMS).0
    }

    #[inline(always)]
    fn decay_with(self, terms: usize) -> (Self, Self) {
        /// 1/1!, 1/2!, ...
        const SERIES: [f64; 12] = {
            let (mut terms, mut k) = ([1.0; 12], 1);
            while k < terms.len() {
                terms[k] = terms[k - 1] / (k + 1) as f64;
                k += 1;
            }
            terms
        };
        let rounder = self.constant(T::ROUNDER);
        let n = rounder.minus_product(self, self.constant(LOG2_E)) - rounder;
        // e⁻ˣ = 2ⁿ e⁻ʳ, and 1 − e⁻ʳ = r(1 − r/2 + r²/6 − ...)
        let r = self.plus_product(n, self.constant(LN_2));
        // The even and odd terms form two chains in r², which the processor runs side by side.
        let (square, terms) = (r * r, &SERIES[..terms]);
        let (mut even, mut odd) = (self.constant(terms[terms.len() - 2]), self.constant(terms[terms.len() - 1]));
        for pair in terms.as_chunks::<2>().0.iter().rev().skip(1) {
            (even, odd) =
                (self.constant(pair[0]).plus_product(square, even), self.constant(pair[1]).plus_product(square, odd));
        }
        let series = even.minus_product(r, odd);
        let scale = self.with(T::power_of_two(self.simd, n.vector));
        let scaled = scale * r;
        (scale.minus_product(scaled, series), (self.constant(1.0) - scale).plus_product(scaled, series))
    }
}

impl<S: Simd> Lanes<f64, S> {
    #[inline(always)]
    pub fn most(self) -> f64 {
        self.simd.reduce_max_f64s(self.vector)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.vector))
    }

    #[inline(always)]
    pub fn rounded(self) -> Self {
        self + self.constant(f64::ROUNDER) - self.constant(f64::ROUNDER)
    }

    #[inline(always)]
    pub fn from_fn(simd: S, value: impl Fn(usize) -> f64) -> Self {
        let mut vector = S::f64s::zeroed();
        cast_slice_mut(std::slice::from_mut(&mut vector)).iter_mut().enumerate().for_each(|(i, lane)| *lane = value(i));
        Self { simd, vector }
    }

    #[inline(always)]
    pub fn lane(&self, index: usize) -> f64 {
        cast_slice(std::slice::from_ref(&self.vector))[index]
    }
}

impl Lanes<f64, pulp::Scalar> {
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.vector
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Real, S: Simd> $name for Lanes<T, S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(<T as Real>::$method(self.simd, self.vector, other.vector))
            }
        }
    )*};
}

operator!(Add add, Sub sub, Mul mul, Div div);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, WIDEST, dispatch};

    #[inline(always)]
    fn decay_of<T: Real, S: Simd>(simd: S, x: f64) -> [f64; 2] {
        let (left, lost) = Lanes::<T, S>::splat(simd, x).decay();
        [left, lost].map(|lanes| {
            let mut values = [T::default(); WIDEST];
            vectors_mut::<T, S>(&mut values, 1)[0] = lanes.stored();
            values[Lanes::<T, S>::WIDTH - 1].into()
        })
    }

    #[test]
    fn decay_matches_the_library_exponential() {
        for isa in Isa::available() {
            for x in (-120..=19).map(|power| f64::from(10f32.powf(power as f32 / 10.0))) {
                let error =
                    |[left, lost]: [f64; 2]| (left / (-x).exp() - 1.0).abs().max((lost / (-x).exp_m1() + 1.0).abs());
                assert!(error(dispatch!(isa, |simd| decay_of::<f64, _>(simd, x))) < 5e-14, "{isa:?}, x = {x}");
                assert!(error(dispatch!(isa, |simd| decay_of::<f32, _>(simd, x))) < 1e-5, "{isa:?}, x = {x}");
            }
        }
    }
}
