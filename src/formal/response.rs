//! How the voxels along a ray respond to each other's sources: the raw material of Λ*.

use crate::simd::{Stored, vectors_mut};
use decomposition::rays::{Relay, Segment};
use pulp::Simd;

type VectorRow<'a, S> = &'a mut [Stored<<S as Simd>::f64s>];

/// The response of every voxel on a segment's steps, weighted by the direction's share of J.
///
/// The *loss* is a voxel's own source less its own contribution to J. Four terms say what the voxel does to signals
/// that travel in one sense: a unit source n voxels back adds *absorb* × (that voxel's *emit*) × (the *pass* of each
/// voxel between) to this voxel's J, and *near* more if n = 1.
#[derive(Default)]
pub(crate) struct Couplings {
    values: Vec<f64>,
    stride: usize,
}

impl Couplings {
    /// The loss, then four terms downstream and four upstream.
    const ROWS: usize = 9;

    /// Makes room for `steps` rows of `padded_lanes` voxels.
    pub fn reuse(&mut self, steps: usize, padded_lanes: usize) {
        self.stride = padded_lanes;
        self.values.resize(self.values.len().max(steps * Self::ROWS * padded_lanes), 0.0);
    }

    /// The loss, and [emit, pass, absorb, near] for signals that travel downstream and upstream.
    #[inline(always)]
    pub fn step_mut(&mut self, step: usize) -> (&mut [f64], [[&mut [f64]; 4]; 2]) {
        let mut rows = self.values[step * Self::ROWS * self.stride..].chunks_exact_mut(self.stride);
        let mut next = || rows.next().expect("room was made");
        (next(), [[next(), next(), next(), next()], [next(), next(), next(), next()]])
    }

    /// The same as `count` vectors each.
    #[inline(always)]
    pub fn step_vectors<S: Simd>(
        &mut self,
        step: usize,
        count: usize,
    ) -> (VectorRow<'_, S>, [[VectorRow<'_, S>; 4]; 2]) {
        let (loss, [[a, b, c, d], [e, f, g, h]]) = self.step_mut(step);
        let view = |row| vectors_mut::<f64, S>(row, count);
        (view(loss), [[view(a), view(b), view(c), view(d)], [view(e), view(f), view(g), view(h)]])
    }
}

/// An integrator's account of [`Couplings`]. It may first need passes along the rays, which work as those of
/// [`RayJob`](decomposition::rays::RayJob) and come in pairs.
pub(crate) trait Response: Sync {
    type Work: Default + Send;

    fn passes(&self) -> &[usize] {
        &[]
    }

    fn begin(&self, _segment: &Segment, _work: &mut Self::Work, _pass: usize) {}

    fn relay(&self, _work: &mut Self::Work, _relay: Relay) {}

    fn couple(&self, segment: &Segment, work: &Self::Work, couplings: &mut Couplings);
}
