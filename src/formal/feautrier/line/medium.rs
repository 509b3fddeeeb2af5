//! The gas as one ray meets it, before any frequency is chosen.

use super::emitter::Emitter;
use super::flow::{Flow, Motion};
use super::padded::Padded;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use crate::simd::prefetch;
use decomposition::rays::{Segment, Visit};
use std::array::from_fn;

/// The most parts into which a step is cut.
const MOST_PARTS: f64 = 256.0;
/// A record may reach this far into one more line of the cache.
const OVERHANG: usize = 56;

#[derive(Clone, Copy)]
pub(crate) struct Medium<'a> {
    pub flow: &'a Flow,
    pub line: &'a Padded<Emitter>,
    pub continuum: Option<&'a Padded<Emitter>>,
    /// A Gaussian profile ends this many widths from its centre.
    pub reach: f64,
    /// Where the velocity along a ray changes by more widths than this in one step, the profile is a sum over parts of it.
    pub widths_in_part: f64,
    /// Whether the gas only absorbs.
    pub is_dark: bool,
}

/// One step of one ray.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    /// The profile is a sum over `parts`, whose centres lie `spacing` widths apart from this one on.
    pub first_centre: f64,
    pub inverse_width: f64,
    pub parts: usize,
    pub spacing: f64,
    pub damping: f64,
    /// The frequencies between which it matters.
    pub range: [f64; 2],
    /// The step's length times the height of each part's profile, but for a constant factor.
    pub weight: f64,
    /// The depth of the line is that at the centre of each part.
    pub line: OnRay,
    pub continuum: OnRay,
    /// Its place among the steps and lanes of the segment, if it lies within.
    pub place: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct OnRay {
    pub depth: f64,
    pub source: f64,
    pub kappa: f64,
    pub inverse_kappa: f64,
}

/// A [`Visit`] with what its rays share. Triples are ordered lane, row, plane, and their lanes count in cells.
#[derive(Clone, Copy, Default)]
struct Row {
    first_lane: isize,
    /// Where it starts among the padded voxels; `None` beyond an open face.
    start: Option<usize>,
    length: f64,
    /// The direction, the place within the voxel, and the move across it.
    unit: [f64; 3],
    place: [f64; 3],
    travel: [f64; 3],
}

/// The rows that a segment's rays cross, with those just before and after it.
pub(super) struct Crossing<'a> {
    medium: Medium<'a>,
    axes: [usize; 3],
    /// With a ghost at each end.
    lanes: &'a [Cell],
    lane_stride: usize,
    rows: Vec<Row>,
}

impl<'a> Crossing<'a> {
    pub fn new(medium: &Medium<'a>, angle_set: &'a AngleSet, segment: &Segment) -> Self {
        let (axes, padded, unit) = (angle_set.axes, &angle_set.layout.padded, angle_set.unit_in_block(segment));
        let row = |visit: Visit| {
            let own = Cell { voxel: 0, offset: 0.0, width: 1.0 };
            let cells = [own, padded[axes[1]][(visit.row + 1) as usize], padded[axes[2]][(visit.plane + 1) as usize]];
            let lengths = angle_set.cell_widths((visit.plane + 1) as usize);
            let start = (1..3).map(|i| cells[i].voxel * medium.line.strides[axes[i]]).sum();
            Row {
                first_lane: visit.first_lane,
                start: (cells[1].width * cells[2].width != 0.0).then_some(start),
                length: visit.length,
                unit: from_fn(|i| unit[i] * cells[i].width.signum()),
                place: from_fn(|i| cells[i].offset + visit.offset[i] * cells[i].width),
                travel: from_fn(|i| unit[i] * visit.length * cells[i].width / lengths[i]),
            }
        };
        let before = segment.steps().next().and_then(|step| segment.beside(&step, false));
        let after = segment.steps().next_back().and_then(|step| segment.beside(&step, true));
        let visits = [before].into_iter().chain(segment.steps().map(|step| Some(step.visit()))).chain([after]);
        let rows = visits.map(|visit| visit.map_or(Row::default(), row)).collect();
        Self { medium: *medium, axes, lanes: &padded[axes[0]], lane_stride: medium.line.strides[axes[0]], rows }
    }

    /// The samples of the longest ray.
    pub fn most_samples(&self) -> usize {
        self.rows.len()
    }

    /// The samples of a ray's steps in the block, and of one more at each end.
    #[inline(always)]
    pub fn sample_ray<'s>(&self, slot: usize, samples: &'s mut [Sample]) -> &'s [Sample] {
        let (steps, lanes) = (&self.rows[1..self.rows.len() - 1], self.lanes.len() as isize - 2);
        let lane = |row: &Row| row.first_lane + slot as isize;
        let [first, end] = match steps.first().map(lane) <= steps.last().map(lane) {
            true => [0, lanes].map(|end| steps.partition_point(|row| lane(row) < end)),
            false => [lanes, 0].map(|end| steps.partition_point(|row| lane(row) >= end)),
        };
        for ((step, row), sample) in (first as isize - 1..).zip(&self.rows[first..end + 2]).zip(samples.iter_mut()) {
            sample.place = (step * lanes + lane(row)) as usize;
            match (row.start, self.lanes[(lane(row).clamp(-1, lanes) + 1) as usize]) {
                (Some(start), cell) if cell.width != 0.0 => {
                    self.sample(row, cell, start + cell.voxel * self.lane_stride, sample)
                }
                _ => sample.range = [f64::MAX, f64::MIN],
            }
        }
        &samples[..end + 2 - first]
    }

    #[inline(always)]
    fn sample(&self, row: &Row, cell: Cell, at: usize, sample: &mut Sample) {
        let (medium, motion) = (&self.medium, &self.medium.flow.voxels.values[at]);
        // Successive steps lie far apart, so the processor cannot foresee what the next ray will meet.
        prefetch(
            medium.flow.voxels.values.as_ptr().wrapping_add(at + self.lane_stride),
            size_of::<Motion>() + OVERHANG,
        );
        prefetch(medium.line.values.as_ptr().wrapping_add(at + self.lane_stride), size_of::<Emitter>() + OVERHANG);
        let place = [cell.offset + row.place[0] * cell.width, row.place[1], row.place[2]];
        let (mut centre, mut half_spread, mut gap, mut width, mut share) = (0.0, 0.0, 0.0, motion.width, 1.0);
        sample.parts = 1;
        if !medium.flow.is_at_rest {
            let unit = [if cell.width < 0.0 { -row.unit[0] } else { row.unit[0] }, row.unit[1], row.unit[2]];
            let along = |i: usize| self.dot(unit, &motion.changes[self.axes[i]]);
            let along = [along(0), along(1), along(2)];
            centre = self.dot(unit, &motion.velocity) + place[0] * along[0] + place[1] * along[1] + place[2] * along[2];
            gap = (row.travel[0] * cell.width * along[0] + row.travel[1] * along[1] + row.travel[2] * along[2]).abs();
            if gap > medium.widths_in_part * width {
                let parts = (gap / (medium.widths_in_part * width)).ceil().min(MOST_PARTS);
                (sample.parts, share) = (parts as usize, 1.0 / parts);
                (half_spread, gap) = (gap * (1.0 - share) / 2.0, gap * share);
            }
            // A Gaussian smeared evenly over Δ has the variance of one with b² + Δ²/6.
            width = (width * width + gap * gap * (1.0 / 6.0)).sqrt();
        }
        let is_everywhere = medium.continuum.is_some() || medium.flow.has_damping;
        let (inverse_width, reach) =
            (1.0 / width, if is_everywhere { f64::MAX } else { half_spread + medium.reach * width });
        (sample.first_centre, sample.inverse_width, sample.spacing) =
            (centre - half_spread, inverse_width, gap * inverse_width);
        (sample.damping, sample.range) =
            (motion.damping * motion.width * inverse_width, [centre - reach, centre + reach]);
        sample.weight = row.length * inverse_width * share;
        sample.line = self.on_ray(&medium.line.values[at], motion.width * sample.weight, place);
        if let Some(continuum) = medium.continuum {
            sample.continuum = self.on_ray(&continuum.values[at], row.length, place);
        }
    }

    #[inline(always)]
    fn on_ray(&self, emitter: &Emitter, length: f64, place: [f64; 3]) -> OnRay {
        let (depth, &Emitter { kappa, inverse_kappa, .. }) = (emitter.extinction * length, emitter);
        match self.medium.is_dark {
            true => OnRay { depth, source: 0.0, kappa: 1.0, inverse_kappa: 1.0 },
            false => OnRay { depth, source: emitter.source + self.dot(place, &emitter.slopes), kappa, inverse_kappa },
        }
    }

    /// The first vector is in the order of the rays, and the second in that of the grid.
    #[inline(always)]
    fn dot(&self, ordered: [f64; 3], of_grid: &[f64; 3]) -> f64 {
        ordered[0] * of_grid[self.axes[0]] + ordered[1] * of_grid[self.axes[1]] + ordered[2] * of_grid[self.axes[2]]
    }
}
