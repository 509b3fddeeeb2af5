//! The couplings along a ray, as in Hauschildt & Baron (2006), section 2.4.1.

use super::medium::DepthRows;
use crate::formal::response::{Couplings, Response};
use crate::rays::AngleSet;
use crate::simd::{Isa, Lanes, dispatch};
use decomposition::rays::Segment;
use pulp::Simd;

pub(crate) struct InterpolatingResponse<'a> {
    pub(super) isa: Isa,
    pub(super) angle_set: &'a AngleSet,
    pub(super) medium: DepthRows,
}

impl Response for InterpolatingResponse<'_> {
    type Work = ();

    fn couple(&self, segment: &Segment, (): &(), couplings: &mut Couplings) {
        dispatch!(self.isa, |simd| self.couple_with(simd, segment, couplings));
    }
}

impl InterpolatingResponse<'_> {
    /// For a unit S at point j, Λⱼ₋₁,ⱼ = γⱼ₋₁, Λⱼ,ⱼ = eⱼ Λⱼ₋₁,ⱼ + βⱼ and Λⱼ₊₁,ⱼ = eⱼ₊₁ Λⱼ,ⱼ + αⱼ₊₁; further on, each
    /// step multiplies by its e (Hauschildt & Baron 2006, eqs. 23–26, after Olson & Kunasz 1987).
    ///
    /// A signal is the intensity that reaches the next point.
    #[inline(always)]
    fn couple_with<S: Simd>(&self, simd: S, segment: &Segment, couplings: &mut Couplings) {
        let (width, count) = (Lanes::<f64, S>::WIDTH, segment.lanes().div_ceil(Lanes::<f64, S>::WIDTH));
        let weight = Lanes::<f64, S>::splat(simd, self.angle_set.heading(segment).weight / 2.0);
        couplings.reuse(segment.stations(), count * width);
        for (index, step) in segment.steps().enumerate() {
            let rows = [-2, -1, 0, 1, 2].map(|ahead| self.medium.row(segment, &step, ahead));
            let (loss, mut terms) = couplings.step_vectors::<S>(index, count);
            for (i, loss) in loss.iter_mut().enumerate() {
                let places = |first: usize| [0, 1, 2].map(|n| rows[first + n] + i * width);
                let before = self.medium.weights(simd, places(0), step.length);
                let here = self.medium.weights(simd, places(1), step.length);
                let after = self.medium.weights(simd, places(2), step.length);
                let mut lost = weight.constant(0.0);
                for (sense, (previous, next)) in [(before, after), (after, before)].into_iter().enumerate() {
                    let (previous, own, next) = (previous[sense], here[sense], next[sense]);
                    // The voxel's own intensity is β + e γ(previous).
                    let shortfall = (own.e + own.alpha + own.gamma).minus_product(own.e, previous.gamma);
                    let [emit, pass, absorb, near] = &mut terms[sense];
                    emit[i] = next.alpha.plus_product(next.e, weight.constant(1.0) - shortfall).stored();
                    (pass[i], absorb[i], near[i]) =
                        (next.e.stored(), weight.stored(), (weight * here[1 - sense].gamma).stored());
                    lost = lost.plus_product(weight, shortfall);
                }
                *loss = lost.stored();
            }
        }
    }
}
