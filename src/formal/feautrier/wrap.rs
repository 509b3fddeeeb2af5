//! Closes the rays of a box that has no open face.
//!
//! A ray that leaves the last plane comes back into the first as another ray, so the rays form loops. One trace finds
//! what each ray emits, reflects and transmits from wall to wall. Every rank then solves the loops exactly, which
//! gives the intensities that enter in the sweep itself.

use super::job::forward;
use super::medium::KernelInput;
use super::state::RayState;
use crate::formal::entering::Entering;
use crate::rays::AngleSet;
use crate::simd::{Isa, Real};
use decomposition::rays::{Port, RayJob, Relay, Segment};
use decomposition::{Face, World};
use std::sync::Mutex;

/// What leaves a ray at its near and far end: on its own, with unit light at the near end, and at the far end.
type Responses = [[f64; 2]; 3];

/// The rays of an angle set by direction, row label and lane label.
struct Numbering([usize; 2]);

impl Numbering {
    fn of(&self, direction: usize, labels: [isize; 2]) -> usize {
        let [lane, row] = [0, 1].map(|i| labels[i].rem_euclid(self.0[i] as isize) as usize);
        (direction * self.0[1] + row) * self.0[0] + lane
    }
}

/// What enters each ray at its near and far end.
pub(super) struct Loops {
    numbering: Numbering,
    entering: Vec<[f64; 2]>,
}

impl Loops {
    pub fn close<T: Real>(isa: Isa, world: &World, medium: &KernelInput<T>) -> Self {
        let [lanes, rows, _] = medium.angle_set.unfolded_cells();
        let count = medium.angle_set.headings.len() * lanes * rows;
        let probe = Probe {
            isa,
            medium,
            numbering: Numbering([lanes, rows]),
            responses: vec![Responses::default(); count].into(),
        };
        medium.angle_set.trace(&probe);
        let (numbering, mut responses) = (probe.numbering, probe.responses.into_inner().unwrap());
        world.sum_each(responses.as_flattened_mut().as_flattened_mut());

        let (mut entering, mut done) = (vec![[0.0; 2]; count], vec![false; count]);
        for direction in 0..medium.angle_set.headings.len() {
            let [lane_shift, row_shift, _] =
                medium.angle_set.track(direction).stations.last().expect("a track has stations").voxel;
            for first in 0..lanes * rows {
                let labels = |turn: isize| {
                    [(first % lanes) as isize + turn * lane_shift, (first / lanes) as isize + turn * row_shift]
                };
                let rays = (0..).map(|turn| numbering.of(direction, labels(turn)));
                let members: Vec<usize> = rays.take_while(|&ray| !std::mem::replace(&mut done[ray], true)).collect();
                let stretches: Vec<TwoPort> = members.iter().map(|&ray| TwoPort::from(responses[ray])).collect();
                members.iter().zip(solve_loop(&stretches)).for_each(|(&ray, ends)| entering[ray] = ends);
            }
        }
        Self { numbering, entering }
    }
}

impl Entering for Loops {
    fn fill(&self, _: &AngleSet, segment: &Segment, port: Port, _: Face, intensities: &mut [f64]) {
        for (slot, labels) in segment.labels(port) {
            intensities[slot] =
                self.entering[self.numbering.of(segment.direction(), labels)][usize::from(port == Port::Back)];
        }
    }
}

/// Transmission, and the reflection and emission at the near and far end.
#[derive(Clone, Copy)]
struct TwoPort {
    t: f64,
    rho: [f64; 2],
    e: [f64; 2],
}

impl From<Responses> for TwoPort {
    fn from([e, from_near, from_far]: Responses) -> Self {
        Self { t: from_near[1], rho: [from_near[0], from_far[1]], e }
    }
}

impl TwoPort {
    const EMPTY: Self = Self { t: 1.0, rho: [0.0; 2], e: [0.0; 2] };

    /// This stretch followed by another; m sums the light that bounces between them.
    fn then(self, next: Self) -> Self {
        let m = 1.0 / (1.0 - self.rho[1] * next.rho[0]);
        Self {
            t: self.t * next.t * m,
            rho: [self.rho[0] + self.t * self.t * next.rho[0] * m, next.rho[1] + next.t * next.t * self.rho[1] * m],
            e: [
                self.e[0] + self.t * (next.e[0] + next.rho[0] * self.e[1]) * m,
                next.e[1] + next.t * (self.e[1] + self.rho[1] * next.e[0]) * m,
            ],
        }
    }
}

/// What enters each stretch of a loop at its near and far end.
fn solve_loop(stretches: &[TwoPort]) -> Vec<[f64; 2]> {
    let mut before = vec![TwoPort::EMPTY];
    stretches.iter().for_each(|&next| before.push(before[before.len() - 1].then(next)));
    // What leaves the whole at one end enters it at the other. A loop that meets no matter stays dark.
    let TwoPort { t, rho, e } = before[stretches.len()];
    let determinant = (1.0 - t).powi(2) - rho[0] * rho[1];
    let inverse = if determinant > 1e-26 { 1.0 / determinant } else { 0.0 };
    let forward = ((1.0 - t) * e[1] + rho[1] * e[0]) * inverse;
    let mut backward = ((1.0 - t) * e[0] + rho[0] * e[1]) * inverse;
    let mut entering = vec![[0.0; 2]; stretches.len()];
    for ((own, before), entering) in stretches.iter().zip(&before).zip(&mut entering).rev() {
        let arriving = before.e[1] + before.t * forward;
        let leaving = (own.t * backward + own.e[0] + own.rho[0] * arriving) / (1.0 - before.rho[1] * own.rho[0]);
        (*entering, backward) = ([arriving + before.rho[1] * leaving, backward], leaving);
    }
    entering
}

/// Finds the [`Responses`], each with one pass down the rays and one back.
struct Probe<'a, T> {
    isa: Isa,
    medium: &'a KernelInput<'a, T>,
    numbering: Numbering,
    responses: Mutex<Vec<Responses>>,
}

impl<T: Real> RayJob for Probe<'_, T> {
    type Work = (RayState<T>, Vec<Responses>);

    fn passes(&self) -> &[usize] {
        &[2, 1, 2, 1, 2, 1]
    }

    fn bytes_per_step(&self) -> usize {
        0
    }

    fn begin(&self, segment: &Segment, (state, responses): &mut Self::Work, pass: usize) {
        if pass == 0 {
            state.resize(segment);
            state.start_linked();
            responses.resize(segment.rays(), Responses::default());
            forward::<T, true>(self.isa, segment, self.medium, state, false);
        }
        state.entering = [1, 2].map(|lit| vec![if pass / 2 == lit { 1.0 } else { 0.0 }; segment.rays()]);
    }

    fn relay(&self, (state, responses): &mut Self::Work, Relay { pass, slots, incoming, outgoing }: Relay) {
        let glow = if pass < 2 { 1.0 } else { 0.0 };
        if pass.is_multiple_of(2) {
            return state.downstream(slots, glow, incoming, outgoing);
        }
        state.upstream(slots.clone(), glow, incoming, outgoing);
        for (slot, near_flux) in slots.zip(outgoing) {
            responses[slot][pass / 2] =
                [state.entering[0][slot] - 2.0 * *near_flux, state.entering[1][slot] + 2.0 * state.far_flux[slot]];
        }
    }

    fn finish(&self, segment: &Segment, (_, own): &mut Self::Work) {
        for (end, port) in
            [Port::Front, Port::Back].into_iter().enumerate().filter(|&(_, port)| segment.wall(port).is_some())
        {
            let mut all = self.responses.lock().unwrap();
            for (slot, labels) in segment.labels(port) {
                (0..3).for_each(|light| {
                    all[self.numbering.of(segment.direction(), labels)][light][end] = own[slot][light][end]
                });
            }
        }
    }
}
