//! A block's rows of a matrix that is partitioned like the grid.

use super::stencil::{Offsets, Span, Spans, Stencil};
use crate::simd::{Isa, dispatch, prefetch};
use decomposition::{Domain, Halo, HaloField, World};
use rayon::prelude::*;

/// Less work than this is not worth handing to another thread.
pub(super) const VOXELS_PER_TASK: usize = 1 << 12;

/// How a weight between −1 and 1 is stored.
pub(crate) trait Weight: Copy + Default + Send + Sync {
    /// The weight that [`Self::units`] counts in.
    const UNIT: f64;
    fn new(weight: f32) -> Self;
    fn units(self) -> f64;

    #[inline(always)]
    fn value(self) -> f64 {
        self.units() * Self::UNIT
    }
}

impl Weight for f32 {
    const UNIT: f64 = 1.0;

    fn new(weight: f32) -> Self {
        weight
    }

    #[inline(always)]
    fn units(self) -> f64 {
        self.into()
    }
}

/// The signed square root, which resolves weights down to 1e-9. That is plenty for multigrid, which is approximate
/// anyway, and whose speed is that of the memory.
impl Weight for i16 {
    const UNIT: f64 = 1.0 / (i16::MAX as f64 * i16::MAX as f64);

    #[inline(always)]
    fn new(weight: f32) -> Self {
        (weight.abs().sqrt() * f32::from(i16::MAX) + 0.5).copysign(weight) as i16
    }

    #[inline(always)]
    fn units(self) -> f64 {
        (i32::from(self) * i32::from(self.wrapping_abs())).into()
    }
}

/// scaleᵢ (Mx)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ), where the scale makes |leak| + Σ|w| = 1. With no negative weights,
/// it is one over the diagonal. Written with differences, the row keeps its sum however the weights are rounded.
pub(crate) struct Matrix<W> {
    pub domain: Domain,
    pub halo: Halo,
    pub isa: Isa,
    pub offsets: Offsets,
    /// Of the weights, whose slots count from the first neighbour.
    pub spans: Spans,
    pub weights: Vec<W>,
    pub leaks: Vec<f32>,
    pub scales: Vec<f32>,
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
                    let (elements, scales) =
                        (&stencil.values[span.start..][..span.slots * lanes.len()], &mut scales[lanes.clone()]);
                    for slot in elements.chunks_exact(lanes.len()) {
                        scales.iter_mut().zip(slot).for_each(|(norm, element)| *norm += element.abs());
                    }
                    // A row can underflow whole, in a voxel more than 1e19 thick that does not absorb.
                    scales.iter_mut().for_each(|scale| *scale = 1.0 / scale.max(f32::MIN_POSITIVE));
                    leaks[lanes.clone()]
                        .iter_mut()
                        .zip(elements)
                        .zip(&*scales)
                        .for_each(|((leak, sum), scale)| *leak = sum * scale);
                    for (weights, slot) in
                        weights.chunks_exact_mut(lanes.len()).zip(elements.chunks_exact(lanes.len()).skip(1))
                    {
                        for ((weight, element), scale) in weights.iter_mut().zip(slot).zip(&*scales) {
                            *weight = W::new(element * scale);
                        }
                    }
                }
            })
        });
        matrix
    }

    fn zeros(domain: &Domain, isa: Isa, offsets: &Offsets, spans: Spans) -> Self {
        let (halo, voxels) = (Halo::new(domain, offsets.width), domain.block().voxels());
        let field = halo.field();
        Self {
            domain: domain.clone(),
            distances: offsets.list[1..].iter().map(|&offset| field.distance(offset)).collect(),
            halo,
            isa,
            offsets: offsets.clone(),
            weights: vec![W::default(); spans.elements],
            spans,
            leaks: vec![0.0; voxels],
            scales: vec![0.0; voxels],
        }
    }

    /// A span's weights for one neighbour, in stored units.
    #[inline(always)]
    pub fn weights_of(&self, span: &Span, neighbour: usize) -> &[W] {
        &self.weights[span.start + neighbour * span.lanes.len()..][..span.lanes.len()]
    }

    /// The rows of a plain array of the block, with their numbers, for threads to work on.
    pub fn par_rows<'a>(
        &self,
        values: &'a mut [f64],
    ) -> impl IndexedParallelIterator<Item = (usize, &'a mut [f64])> + use<'a, W> {
        let lanes = self.domain.block().cells[0].max(1);
        values.par_chunks_mut(lanes).with_min_len(VOXELS_PER_TASK.div_ceil(lanes)).enumerate()
    }

    /// The neighbours at the offsets that are `wanted`, each with its distance in a field.
    pub fn neighbours(&self, wanted: impl Fn([isize; 3]) -> bool) -> Vec<(usize, isize)> {
        self.distances
            .iter()
            .copied()
            .enumerate()
            .filter(|&(neighbour, _)| wanted(self.offsets.list[neighbour + 1]))
            .collect()
    }

    /// One row of scale × (b − Mx), with the terms of these neighbours only.
    pub fn row_residual(
        &self,
        row: usize,
        b: &[f64],
        x: &HaloField,
        neighbours: &[(usize, isize)],
        residual: &mut [f64],
    ) {
        /// Voxels whose sums stay in registers together.
        const GROUP: usize = 16;
        let [nx, ny, _] = x.cells();
        let (first, own) = (x.index([0, row % ny, row / ny]), x.row(row % ny, row / ny));
        dispatch!(self.isa, |_| {
            for span in self.spans.of(row) {
                let (neighbours, Span { lanes, .. }) =
                    (&neighbours[..neighbours.partition_point(|&(n, _)| n < span.slots)], span);
                if lanes.len() < GROUP {
                    lanes
                        .clone()
                        .for_each(|lane| [residual[lane]] = self.pull(span, lane, &x.values, first, neighbours));
                    continue;
                }
                // The last group overlaps the one before it.
                for lane in lanes.clone().step_by(GROUP).map(|lane| lane.min(lanes.end - GROUP)) {
                    residual[lane..][..GROUP]
                        .copy_from_slice(&self.pull::<GROUP>(span, lane, &x.values, first, neighbours));
                }
            }
            let (b, scales, leaks) =
                (&b[row * nx..][..nx], &self.scales[row * nx..][..nx], &self.leaks[row * nx..][..nx]);
            for (i, residual) in residual[..nx].iter_mut().enumerate() {
                *residual = *residual * W::UNIT + b[i] * f64::from(scales[i]) - f64::from(leaks[i]) * own[i];
            }
        });
    }

    /// Σⱼ wᵢⱼ (xⱼ − xᵢ) in stored units, for `N` voxels from `lane` on. The row starts at `first` in `x`.
    #[inline(always)]
    fn pull<const N: usize>(
        &self,
        span: &Span,
        lane: usize,
        x: &[f64],
        first: usize,
        neighbours: &[(usize, isize)],
    ) -> [f64; N] {
        if neighbours.is_empty() {
            return [0.0; N];
        }
        let (weights, stride) = (&self.weights[span.start + lane - span.lanes.start..], span.lanes.len());
        let (own, mut sums) = (&x[first + lane..][..N], [0.0; N]);
        for &(neighbour, distance) in neighbours {
            let (weights, theirs) =
                (&weights[neighbour * stride..][..N], &x[(first + lane).wrapping_add_signed(distance)..][..N]);
            if N > 1 {
                // The same place two rows on, which Gauss-Seidel comes to next.
                prefetch(weights.as_ptr().wrapping_add(2 * span.slots * stride), 1);
            }
            for i in 0..N {
                sums[i] += weights[i].units() * (theirs[i] - own[i]);
            }
        }
        sums
    }

    /// scale × (b − Mx). The ghosts of x must be up to date.
    pub fn residual(&self, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        let all = self.neighbours(|_| true);
        self.par_rows(residual).for_each(|(row, residual)| self.row_residual(row, b, x, &all, residual));
    }

    /// The same, with the rows shared out among ranks that hold the same block.
    pub fn shared_residual(&self, ranks: &World, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        let (all, [first, end]) =
            (self.neighbours(|_| true), [0, 1].map(|next| self.spans.rows() * (ranks.rank() + next) / ranks.size()));
        self.par_rows(residual).for_each(|(row, residual)| match (first..end).contains(&row) {
            true => self.row_residual(row, b, x, &all, residual),
            false => residual.fill(0.0),
        });
        ranks.sum_each(residual);
    }

    /// The whole matrix, on this rank alone.
    pub fn gathered(&self) -> Self {
        let (domain, [nx, ny, nz]) = (&self.domain, self.domain.cells());
        let spans = Spans::uniform(ny * nz, nx, self.distances.len());
        let mut whole = Self::zeros(&Domain::solo(domain.cells(), domain.ends), self.isa, &self.offsets, spans);
        for (all, own) in [(&mut whole.leaks, &self.leaks), (&mut whole.scales, &self.scales)] {
            *all = domain
                .gather(&own.iter().map(|&value| value.into()).collect::<Vec<_>>())
                .into_iter()
                .map(|value| value as f32)
                .collect();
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
