//! A block's rows of a matrix that is partitioned like the grid.

use super::stencil::{Offsets, Span, Spans, Stencil};
use super::weight::{Factor, Weight};
use crate::simd::{Isa, dispatch, prefetch};
use decomposition::{Domain, Halo, HaloField, Number};
use rayon::prelude::*;

/// Less work than this is not worth handing to another thread.
pub(super) const VOXELS_PER_TASK: usize = 1 << 12;

/// scaleᵢ (Mx)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ), where the scale makes |leak| + Σ|w| = 1. With no negative weights,
/// it is one over the diagonal. Written with differences, the row keeps its sum however the weights are rounded.
///
/// Right sides and residuals are passed around multiplied by the scale.
pub(crate) struct Matrix<W: Weight> {
    pub domain: Domain,
    pub halo: Halo,
    pub isa: Isa,
    pub offsets: Offsets,
    /// Of the weights, whose slots count from the first neighbour.
    pub spans: Spans,
    pub weights: Vec<W>,
    pub leaks: Vec<W::Factor>,
    pub scales: Vec<W::Factor>,
    /// How far each neighbour lies in a field with this halo.
    distances: Vec<isize>,
}

impl<W: Weight> Matrix<W> {
    pub fn new(domain: &Domain, isa: Isa, stencil: Stencil) -> Self {
        assert_eq!(stencil.lane_axis, 0);
        let lanes = stencil.cells[0];
        let mut matrix = Self::zeros(domain, isa, &stencil.offsets, stencil.spans.with_one_slot_less());
        let rows = (
            matrix.spans.split(&mut matrix.weights),
            matrix.leaks.par_chunks_mut(lanes.max(1)),
            matrix.scales.par_chunks_mut(lanes.max(1)),
        );
        rows.into_par_iter().enumerate().for_each(|(row, (mut weights, leaks, scales))| {
            dispatch!(isa, |_| {
                for (span, (lanes, weights)) in stencil.spans.of(row).iter().zip(weights.spans_mut()) {
                    let elements = &stencil.values[span.start..][..span.slots * lanes.len()];
                    let (leaks, scales, mut norms) =
                        (&mut leaks[lanes.clone()], &mut scales[lanes.clone()], vec![0.0; lanes.len()]);
                    for slot in elements.chunks_exact(lanes.len()) {
                        norms.iter_mut().zip(slot).for_each(|(norm, element)| *norm += element.abs());
                    }
                    for (((leak, scale), sum), norm) in leaks.iter_mut().zip(&mut *scales).zip(elements).zip(norms) {
                        // A row can underflow whole, in a voxel more than 1e19 thick that does not absorb.
                        *scale = Factor::at_most(1.0 / f32::MIN_POSITIVE.max(norm));
                        *leak = Factor::new(sum * scale.get());
                    }
                    for (weights, slot) in
                        weights.chunks_exact_mut(lanes.len()).zip(elements.chunks_exact(lanes.len()).skip(1))
                    {
                        for ((weight, element), scale) in weights.iter_mut().zip(slot).zip(&*scales) {
                            *weight = W::new(element * scale.get());
                        }
                    }
                }
            })
        });
        matrix
    }

    fn zeros(domain: &Domain, isa: Isa, offsets: &Offsets, spans: Spans) -> Self {
        let (halo, voxels) = (Halo::new(domain, offsets.width), domain.block().voxels());
        let field = halo.field::<f32>();
        Self {
            domain: domain.clone(),
            distances: offsets.list[1..].iter().map(|&offset| field.distance(offset)).collect(),
            halo,
            isa,
            offsets: offsets.clone(),
            weights: vec![W::default(); spans.elements],
            spans,
            leaks: vec![Default::default(); voxels],
            scales: vec![Default::default(); voxels],
        }
    }

    /// A span's weights for one neighbour, in stored units.
    #[inline(always)]
    pub fn weights_of(&self, span: &Span, neighbour: usize) -> &[W] {
        &self.weights[span.start + neighbour * span.lanes.len()..][..span.lanes.len()]
    }

    /// The rows of a plain array of the block, with their numbers, for threads to work on.
    pub fn par_rows<'a, T: Send>(
        &self,
        values: &'a mut [T],
    ) -> impl IndexedParallelIterator<Item = (usize, &'a mut [T])> + use<'a, W, T> {
        let lanes = self.domain.block().cells[0].max(1);
        values.par_chunks_mut(lanes).with_min_len(VOXELS_PER_TASK.div_ceil(lanes)).enumerate()
    }

    /// The neighbours at the offsets that are `wanted`, each with its distance in a field.
    pub fn neighbours(&self, wanted: impl Fn([isize; 3]) -> bool) -> Vec<(usize, isize)> {
        let all = self.distances.iter().copied().enumerate();
        all.filter(|&(neighbour, _)| wanted(self.offsets.list[neighbour + 1])).collect()
    }

    /// One row of the residual, with the terms of these neighbours only.
    pub fn row_residual(
        &self,
        row: usize,
        b: &[W::Value],
        x: &HaloField<W::Value>,
        neighbours: &[(usize, isize)],
        residual: &mut [W::Value],
    ) {
        let [nx, ny, _] = x.cells();
        let first = x.index([0, row % ny, row / ny]);
        let (b, leaks, own) = (&b[row * nx..][..nx], &self.leaks[row * nx..][..nx], &x.values[first..][..nx]);
        dispatch!(self.isa, |_| {
            self.pulls(row, &x.values, first, neighbours, residual);
            for (i, residual) in residual[..nx].iter_mut().enumerate() {
                *residual += b[i] - leaks[i].times(own[i]);
            }
        });
    }

    /// Σⱼ wᵢⱼ (xⱼ − xᵢ) over these neighbours, for each voxel of a row that starts at `first` in `x`.
    #[inline(always)]
    pub fn pulls(
        &self,
        row: usize,
        x: &[W::Value],
        first: usize,
        neighbours: &[(usize, isize)],
        pulls: &mut [W::Value],
    ) {
        for span in self.spans.of(row) {
            let neighbours = &neighbours[..neighbours.partition_point(|&(n, _)| n < span.slots)];
            let (first, pulls) = (first + span.lanes.start, &mut pulls[span.lanes.clone()]);
            match pulls.len() {
                16.. => self.pulls_in_groups::<16>(span, x, first, neighbours, pulls),
                4.. => self.pulls_in_groups::<4>(span, x, first, neighbours, pulls),
                _ => self.pulls_in_groups::<1>(span, x, first, neighbours, pulls),
            }
        }
    }

    /// The same for a span, with the sums of `N` voxels in registers together.
    #[inline(always)]
    fn pulls_in_groups<const N: usize>(
        &self,
        span: &Span,
        x: &[W::Value],
        first: usize,
        neighbours: &[(usize, isize)],
        pulls: &mut [W::Value],
    ) {
        let (count, all_weights) = (pulls.len(), &self.weights[span.start..]);
        for group in 0..count.div_ceil(N) {
            // The last group overlaps the one before it.
            let lane = (group * N).min(count - N);
            let (own, mut sums) = (&x[first + lane..][..N], [W::Value::default(); N]);
            for &(neighbour, distance) in neighbours {
                let weights = &all_weights[neighbour * count + lane..][..N];
                let theirs = &x[(first + lane).wrapping_add_signed(distance)..][..N];
                // The same place two rows on, which Gauss-Seidel comes to next.
                prefetch(weights.as_ptr().wrapping_add(2 * span.slots * count), 1);
                for i in 0..N {
                    sums[i] += weights[i].units() * (theirs[i] - own[i]);
                }
            }
            pulls[lane..][..N].iter_mut().zip(sums).for_each(|(pull, sum)| *pull = sum * Number::from_f64(W::UNIT));
        }
    }

    /// The ghosts of x must be up to date.
    pub fn residual(&self, b: &[W::Value], x: &HaloField<W::Value>, residual: &mut [W::Value]) {
        let all = self.neighbours(|_| true);
        self.par_rows(residual).for_each(|(row, residual)| self.row_residual(row, b, x, &all, residual));
    }

    /// A right side as the other methods take it, in multiples of `unit`.
    pub fn scaled(&self, b: &[f64], unit: f64) -> Vec<W::Value> {
        let values = b.par_iter().with_min_len(VOXELS_PER_TASK).zip(&self.scales);
        let inverse = 1.0 / unit;
        values.map(|(b, scale)| Number::from_f64(scale.times(*b) * inverse)).collect()
    }

    /// The whole matrix, on this rank alone.
    pub fn gathered(&self) -> Self {
        let (domain, [nx, ny, nz]) = (&self.domain, self.domain.cells());
        let spans = Spans::uniform(ny * nz, nx, self.distances.len());
        let mut whole = Self::zeros(&Domain::solo(domain.cells(), domain.ends), self.isa, &self.offsets, spans);
        for (all, own) in [(&mut whole.leaks, &self.leaks), (&mut whole.scales, &self.scales)] {
            let own: Vec<f32> = own.iter().map(|factor| factor.get()).collect();
            *all = domain.gather(&own).into_iter().map(Factor::new).collect();
        }
        for neighbour in 0..self.distances.len() {
            let voxels = (0..self.spans.rows())
                .flat_map(|row| (0..domain.block().cells[0]).map(move |lane| self.spans.voxel(row, lane)));
            let own: Vec<f64> =
                voxels.map(|mut places| places.nth(neighbour).map_or(0.0, |at| self.weights[at].value())).collect();
            for (index, weight) in domain.gather(&own).into_iter().enumerate() {
                whole.weights[whole.spans.start(index / nx) + neighbour * nx + index % nx] = W::new(weight as f32);
            }
        }
        whole
    }
}
