//! The weights of Olson & Kunasz (1987) for one step along a ray:
//!
//! Iᵢ = e Iᵢ₋₁ + α Sᵢ₋₁ + β Sᵢ + γ Sᵢ₊₁,  where e + α + β + γ = 1.
//!
//! These are eqs. 10 and 12 of Hauschildt & Baron (2006). The source is doi:10.1016/0022-4073(87)90027-6.

use crate::simd::Lanes;
use pulp::Simd;

/// e⁻⁷⁰ is below anything that counts, and far from underflow.
const MOST_DECAY: f64 = 70.0;
/// Below this depth the closed forms of the moments cancel, and a series takes over.
const SERIES_BELOW: f64 = 0.25;
/// 2/3!, 2/4!, ...
const SERIES: [f64; 11] = {
    let (mut terms, mut k) = ([1.0 / 3.0; 11], 1);
    while k < terms.len() {
        terms[k] = terms[k - 1] / (k + 3) as f64;
        k += 1;
    }
    terms
};

#[derive(Clone, Copy)]
pub(super) struct Weights<S: Simd> {
    pub e: Lanes<f64, S>,
    pub alpha: Lanes<f64, S>,
    pub gamma: Lanes<f64, S>,
}

impl<S: Simd> Weights<S> {
    /// `behind` and `ahead` are the optical depths to the previous and the next point. `parabolic` is 1 or 0.
    ///
    /// With Δ₋ behind and Δ₊ ahead, e = exp(−Δ₋). A parabola has α = (m₂ + Δ₊m₁)/(Δ₊ + Δ₋) and
    /// γ = Δ₋(m₂ − Δ₋m₁)/[Δ₊(Δ₊ + Δ₋)], and a line has α = m₁ and γ = 0. These are eqs. 13–18 of Hauschildt & Baron
    /// (2006), with moments mₙ in place of their eqs. 19–21, which cancel in thin steps.
    #[inline(always)]
    pub fn new(behind: Lanes<f64, S>, ahead: Lanes<f64, S>, parabolic: Lanes<f64, S>) -> Self {
        let [zero, half, bound] = [behind.constant(0.0), behind.constant(0.5), behind.constant(SERIES_BELOW)];
        let depth = behind.min(behind.constant(MOST_DECAY));
        let (e, lost) = depth.decay();
        // mₙ = ∫ tⁿ e⁻ᵗ dt / Δτ over the step behind.
        let mut series = zero;
        for &term in SERIES.iter().rev() {
            series = depth.constant(term).plus_product(depth, series);
        }
        let thin_m2 = depth * depth * e * series;
        let inverse = depth.constant(1.0) / behind.max(bound);
        let thick_m1 = lost.minus_product(depth, e);
        let m1 = behind.if_below(bound, half * thin_m2.plus_product(depth, e), thick_m1 * inverse);
        let m2 = behind.if_below(bound, thin_m2, (thick_m1 + thick_m1).minus_product(depth * depth, e) * inverse);
        // The parabola adds a multiple of the second difference to the line, whose α is m₁.
        let bend = m2.minus_product(behind, m1) / (ahead + behind);
        let gamma = bend * behind / ahead;
        // γ is negative, and grows as behind/ahead. Once it outweighs the step's whole emission, 1 − e, Λ can
        // magnify a rough S and the iteration diverges. That takes steps that differ about sevenfold or more.
        let parabolic = parabolic.if_below(half, zero, (gamma + lost).if_below(zero, zero, parabolic));
        Self {
            e,
            alpha: parabolic.if_below(half, m1, m2.plus_product(ahead, m1) / (ahead + behind)),
            gamma: parabolic.if_below(half, zero, gamma),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::vectors_mut;

    /// e, α and γ.
    fn weights(behind: f64, ahead: f64, parabolic: bool) -> [f64; 3] {
        let splat = |value| Lanes::<f64, _>::splat(pulp::Scalar::new(), value);
        let Weights { e, alpha, gamma } = Weights::new(splat(behind), splat(ahead), splat(u8::from(parabolic).into()));
        let mut values = [0.0; 3];
        vectors_mut::<f64, pulp::Scalar>(&mut values, 3).copy_from_slice(&[e.stored(), alpha.stored(), gamma.stored()]);
        values
    }

    /// ∫ tⁿ e⁻ᵗ dt from 0 to `depth`, by Simpson's rule.
    fn moment(power: i32, depth: f64) -> f64 {
        let (intervals, end) = (40_000, depth.min(45.0));
        let node = |i: i32| {
            let t = end * f64::from(i) / f64::from(intervals);
            t.powi(power) * (-t).exp() * if i == 0 || i == intervals { 1.0 } else { 2.0 + 2.0 * f64::from(i % 2) }
        };
        (0..=intervals).map(node).sum::<f64>() * end / f64::from(3 * intervals)
    }

    /// With t the depth back from the point, S = t and S = t² must be integrated exactly.
    #[test]
    fn parabolas_are_exact_from_thin_to_thick() {
        for behind in (-6..=16).map(|power| 10f64.powf(f64::from(power) / 2.0)).chain([0.2499, 0.2501]) {
            let exact = [1, 2].map(|power| moment(power, behind));
            for ahead in [0.15 * behind, behind, 7.0 * behind] {
                let [_, alpha, gamma] = weights(behind, ahead, true);
                for (power, exact) in (1..).zip(exact) {
                    let terms = [alpha * behind.powi(power), gamma * (-ahead).powi(power)];
                    let rounding = 1e-15 * terms[0].abs();
                    assert!((terms[0] + terms[1] - exact).abs() < 1e-11 * exact + rounding, "{behind} {ahead} {power}");
                }
            }
            let [e, alpha, gamma] = weights(behind, behind, false);
            assert!(
                (alpha * behind / exact[0] - 1.0).abs() < 1e-11 && gamma == 0.0 && (e - (-behind).exp()).abs() < 1e-14
            );
        }
    }

    #[test]
    fn a_parabola_gives_way_to_a_line_before_it_outweighs_the_step() {
        for behind in [1e-2f64, 0.3, 2.0, 50.0] {
            for ahead in (0..40).map(|step| behind * 0.8f64.powi(step)) {
                let gamma = (moment(2, behind) - behind * moment(1, behind)) / (ahead * (ahead + behind));
                let is_line = weights(behind, ahead, true) == weights(behind, ahead, false);
                assert_eq!(is_line, -gamma > 1.0 - (-behind).exp(), "{behind} {ahead}");
            }
        }
    }

    #[test]
    fn vacuum_passes_everything() {
        assert_eq!(weights(0.0, 0.0, false), [1.0, 0.0, 0.0]);
    }
}
