//! The frequencies of a line, as velocities. Each pair of directions has them at an offset of its own.

use crate::rays::{AngleSet, Heading};

/// The longest step, in Doppler widths. It finds a Gaussian's area to 0.2%, before the offsets average that out.
pub(crate) const STEP: f64 = 1.2;
/// Each step in the damping wings is e to this power times as long as the last.
const WING_GROWTH: f64 = 0.4;
/// The offset moves on by this from one pair to the next: √7 − 2, which has no ties to the directions' own sequences.
const OFFSET_TURN: f64 = 0.645_751_311_064_590_6;

#[derive(Clone, Copy)]
pub(crate) struct Frequencies {
    pub count: usize,
    /// The velocity of the frame in which they are centred.
    middle: [f64; 3],
    step: f64,
    /// The even steps on each side.
    even: f64,
}

impl Frequencies {
    /// Even steps that reach `core` on each side, and growing ones from there to `wings`.
    pub fn new(middle: [f64; 3], least_width: f64, core: f64, wings: f64) -> Self {
        let longest = STEP * least_width;
        let growing = (WING_GROWTH * (wings - core).max(0.0) / longest).ln_1p() / WING_GROWTH;
        let count = (2.0 * (core / longest + growing)).ceil();
        let even = count / 2.0 - growing;
        Self { count: count as usize, middle, step: core / even, even }
    }

    /// A frequency, and the stretch that it stands for.
    pub(super) fn node(&self, angle_set: &AngleSet, heading: &Heading, index: usize) -> [f64; 2] {
        let centre: f64 = (0..3).map(|i| heading.unit[i] * self.middle[angle_set.axes[i]]).sum();
        let place = index as f64 + (0.5 + heading.index as f64 * OFFSET_TURN).fract() - self.count as f64 / 2.0;
        let growth = if place.abs() > self.even { (WING_GROWTH * (place.abs() - self.even)).exp() } else { 1.0 };
        let steps = place.abs().min(self.even) + (growth - 1.0) / WING_GROWTH;
        [centre + (self.step * steps).copysign(place), self.step * growth]
    }
}
