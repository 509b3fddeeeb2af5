//! One sweep of an angle set's rays. Nothing is reflected, so a block's stretch of a ray only dims and emits.

use super::medium::{DepthRows, triple};
use crate::formal::Leakage;
use crate::formal::entering::{Entering, gather};
use crate::rays::AngleSet;
use crate::rays::rows::Sums;
use crate::simd::{Aligned, Isa, Lanes, dispatch, vectors_mut};
use decomposition::rays::{Port, RayJob, Relay, Segment, Step};
use pulp::Simd;

/// Dimming beyond this is total; going on would end in subnormal numbers, which are slow.
const LEAST_TRANSMISSION: f64 = 1e-100;
/// Rows kept for each step: S, and for each sense e and q in I − S = e (I before − S) + q.
const KEPT: usize = 5;

pub(super) struct InterpolatingJob<'a> {
    pub isa: Isa,
    pub angle_set: &'a AngleSet,
    pub medium: &'a DepthRows,
    pub source: &'a [f64],
    pub entering: Option<&'a dyn Entering>,
    pub sums: Sums<'a, f64>,
    pub leakage: Option<&'a Leakage>,
}

#[derive(Default)]
pub(super) struct Intensities {
    steps: Vec<Step>,
    kept: Aligned<f64>,
    stride: usize,
    /// For each sense and ray: what the segment emits, until what enters it is known.
    intensity: [Vec<f64>; 2],
    transmission: Vec<f64>,
    /// What enters in each sense at walls.
    entering: [Vec<f64>; 2],
}

impl InterpolatingJob<'_> {
    /// Keeps S, e and q = α (Sᵢ₋₁ − Sᵢ) + γ (Sᵢ₊₁ − Sᵢ) for each step. This is eq. 12 of Hauschildt & Baron (2006),
    /// with β = 1 − e − α − γ.
    #[inline(always)]
    fn prepare<S: Simd>(&self, simd: S, segment: &Segment, work: &mut Intensities) {
        let (width, count) = (Lanes::<f64, S>::WIDTH, segment.lanes().div_ceil(Lanes::<f64, S>::WIDTH));
        work.stride = count * width;
        work.kept.reuse(work.steps.len() * KEPT * work.stride);
        for (step, kept) in work.steps.iter().zip(work.kept.chunks_exact_mut(KEPT * work.stride)) {
            let rows = [-1, 0, 1].map(|ahead| self.medium.row(segment, step, ahead));
            let kept = vectors_mut::<f64, S>(kept, KEPT * count);
            for i in 0..count {
                let places = [rows[0] + i * width, rows[1] + i * width, rows[2] + i * width];
                let [down, up] = self.medium.weights(simd, places, step.length);
                let [before, here, after] = triple(simd, self.source, places);
                let (before, after) = (before - here, after - here);
                kept[i] = here.stored();
                kept[count + i] = down.e.stored();
                kept[2 * count + i] = (down.alpha * before).plus_product(down.gamma, after).stored();
                kept[3 * count + i] = up.e.stored();
                kept[4 * count + i] = (up.alpha * after).plus_product(up.gamma, before).stored();
            }
        }
    }

    /// Carries the intensities of one sense through the segment. On the `last` time through, I − S is summed.
    /// Each step is Iᵢ − Sᵢ = e (Iᵢ₋₁ − Sᵢ) + q (Hauschildt & Baron 2006, eq. 10).
    #[inline(always)]
    fn transport(&self, segment: &Segment, work: &mut Intensities, sense: usize, last: bool) {
        let (lanes, count, weight) = (segment.lanes(), work.steps.len(), self.angle_set.heading(segment).weight / 2.0);
        for index in (0..count).map(|i| if sense == 0 { i } else { count - 1 - i }) {
            let step = &work.steps[index];
            let row = |row: usize| &work.kept[(index * KEPT + row) * work.stride..][..lanes];
            let (source, e, q) = (row(0), row(1 + 2 * sense), row(2 + 2 * sense));
            let intensity = &mut work.intensity[sense][step.slot..][..lanes];
            if last {
                let mut sums = self.sums.row(self.angle_set.layout.row_of(step));
                for (i, sum) in (0..lanes).zip(sums.iter_mut()) {
                    let excess = e[i] * (intensity[i] - source[i]) + q[i];
                    intensity[i] = source[i] + excess;
                    *sum += weight * excess;
                }
            } else {
                for (i, share) in (0..lanes).zip(&mut work.transmission[step.slot..]) {
                    intensity[i] = source[i] + (e[i] * (intensity[i] - source[i]) + q[i]);
                    *share = if *share > LEAST_TRANSMISSION { *share * e[i] } else { 0.0 };
                }
            }
        }
    }
}

impl RayJob for InterpolatingJob<'_> {
    type Work = Intensities;

    fn passes(&self) -> &[usize] {
        &[1, 1]
    }

    fn bytes_per_step(&self) -> usize {
        KEPT * size_of::<f64>()
    }

    fn begin(&self, segment: &Segment, work: &mut Intensities, sense: usize) {
        if sense == 0 {
            gather(self.entering, self.angle_set, segment, &mut work.entering);
            work.steps.clear();
            work.steps.extend(segment.steps());
            dispatch!(self.isa, |simd| self.prepare(simd, segment, work));
        }
        for (array, value) in [(&mut work.intensity[sense], 0.0), (&mut work.transmission, 1.0)] {
            array.clear();
            array.resize(segment.rays(), value);
        }
        if segment.has_neighbour([Port::EXITS, Port::ENTRIES][sense]) {
            dispatch!(self.isa, |_| self.transport(segment, work, sense, false));
        }
    }

    fn relay(&self, work: &mut Intensities, Relay { pass: sense, slots, incoming, outgoing }: Relay) {
        for (i, slot) in slots.enumerate() {
            let entering = incoming.map_or(work.entering[sense][slot], |values| values[i]);
            let emitted = std::mem::replace(&mut work.intensity[sense][slot], entering);
            outgoing[i] = emitted + work.transmission[slot] * entering;
        }
    }

    fn finish(&self, segment: &Segment, work: &mut Intensities) {
        for (sense, ports) in [Port::EXITS, Port::ENTRIES].into_iter().enumerate() {
            dispatch!(self.isa, |_| self.transport(segment, work, sense, true));
            if let Some(leakage) = self.leakage {
                let leaving = |slot: usize| work.intensity[sense][slot];
                leakage.count(self.angle_set, segment, ports, &work.entering[1 - sense], leaving);
            }
        }
    }
}
