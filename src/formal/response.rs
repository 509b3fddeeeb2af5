//! How the voxels along a ray respond to each other's sources: the raw material of Λ*.

use crate::simd::{Stored, vectors_mut};
use decomposition::rays::Piece;
use pulp::Simd;
use std::ops::Range;

type VectorRow<'a, S> = &'a mut [Stored<<S as Simd>::f64s>];

/// What one voxel does to signals that travel along the ray in one sense. A unit source `n` voxels back adds
/// `absorb` × (that voxel's `emit`) × (the `pass` of each voxel between) to this voxel's J, and `near` more if n = 1.
#[derive(Clone, Copy)]
pub(crate) enum Term {
    Emit,
    Pass,
    Absorb,
    Near,
}

/// The response of every voxel on a piece's steps, weighted by the direction's share of J.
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

    /// A voxel's own source less its own contribution to J.
    #[inline(always)]
    pub fn loss(&self, step: usize) -> &[f64] {
        self.row(step, 0)
    }

    #[inline(always)]
    pub fn term(&self, step: usize, upstream: bool, term: Term) -> &[f64] {
        self.row(step, 1 + 4 * usize::from(upstream) + term as usize)
    }

    /// The loss, and the terms in the order of [`Term`] for signals that travel downstream and upstream.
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

    #[inline(always)]
    fn row(&self, step: usize, row: usize) -> &[f64] {
        &self.values[(step * Self::ROWS + row) * self.stride..][..self.stride]
    }
}

/// An integrator's account of [`Couplings`]. It may first need passes along the rays, which work as those of
/// [`RayJob`](decomposition::rays::RayJob) and come in pairs.
pub(crate) trait Response: Sync {
    type Work: Default + Send;

    fn passes(&self) -> &[usize];
    fn begin(&self, piece: &Piece, work: &mut Self::Work, pass: usize);
    fn relay(
        &self,
        work: &mut Self::Work,
        pass: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outgoing: &mut Vec<f64>,
    );
    fn couple(&self, piece: &Piece, work: &mut Self::Work, couplings: &mut Couplings);
}
