//! The gas as one ray meets it, before any frequency is chosen.

use super::emitter::Emitter;
use super::flow::Flow;
use super::padded::Padded;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use decomposition::rays::{Segment, Visit};
use std::ops::Range;

/// The most parts into which a step is cut.
const MOST_PARTS: f64 = 256.0;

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
    /// The optical depth at the centre of each part, S and κ; and the same of the continuum.
    pub line: [f64; 3],
    pub continuum: [f64; 3],
}

/// The rows that a segment's rays cross, with those just before and after it.
pub(super) struct Crossing<'a> {
    medium: &'a Medium<'a>,
    angle_set: &'a AngleSet,
    /// `None` at the ends of the track.
    pub visits: Vec<Option<Visit>>,
    unit: [f64; 3],
    lanes: isize,
}

impl<'a> Crossing<'a> {
    pub fn new(medium: &'a Medium, angle_set: &'a AngleSet, segment: &Segment) -> Self {
        let before = segment.steps().next().and_then(|step| segment.beside(&step, false));
        let after = segment.steps().next_back().and_then(|step| segment.beside(&step, true));
        let visits =
            [before].into_iter().chain(segment.steps().map(|step| Some(step.visit()))).chain([after]).collect();
        Self { medium, angle_set, visits, unit: angle_set.unit_in_block(segment), lanes: segment.lanes() as isize }
    }

    /// Sets the samples of a ray's steps in the block, and of one more at each end. Returns the visit of the first.
    #[inline(always)]
    pub fn sample_ray(&self, slot: usize, samples: &mut Vec<Sample>) -> usize {
        let own = self.own_visits(slot);
        samples.clear();
        for index in own.start - 1..own.end + 1 {
            samples.push(self.sample(index, slot));
        }
        own.start - 1
    }

    /// Where a ray is in a visit within the block.
    #[inline(always)]
    pub fn lane(&self, index: usize, slot: usize) -> usize {
        slot.wrapping_add_signed(self.visits[index].map_or(0, |visit| visit.first_lane))
    }

    /// The visits in which a ray is within the block.
    #[inline(always)]
    fn own_visits(&self, slot: usize) -> Range<usize> {
        let steps = &self.visits[1..self.visits.len() - 1];
        let lane = |visit: &Option<Visit>| visit.map_or(0, |visit| visit.first_lane) + slot as isize;
        let ends = match steps.first().map(lane) <= steps.last().map(lane) {
            true => [0, self.lanes].map(|end| steps.partition_point(|visit| lane(visit) < end)),
            false => [self.lanes, 0].map(|end| steps.partition_point(|visit| lane(visit) >= end)),
        };
        1 + ends[0]..1 + ends[1]
    }

    /// The cells along the lanes, rows and planes. Their voxels count from the ghost before the block.
    #[inline(always)]
    fn cells(&self, visit: &Visit, slot: usize) -> [Cell; 3] {
        let (padded, axes) = (&self.angle_set.layout.padded, self.angle_set.axes);
        let lane = (visit.first_lane + slot as isize).clamp(-1, self.lanes);
        [
            padded[axes[0]][(lane + 1) as usize],
            padded[axes[1]][(visit.row + 1) as usize],
            padded[axes[2]][(visit.plane + 1) as usize],
        ]
    }

    /// Beyond an open face, it matters to no frequency.
    #[inline(always)]
    fn sample(&self, index: usize, slot: usize) -> Sample {
        let nothing = Sample { range: [f64::MAX, f64::MIN], ..Sample::default() };
        let Some(visit) = &self.visits[index] else { return nothing };
        let (cells, axes, medium) = (self.cells(visit, slot), self.angle_set.axes, self.medium);
        if cells[0].width * cells[1].width * cells[2].width == 0.0 {
            return nothing;
        }
        // In the order of the grid: the direction, the place within the voxel, and the move across it.
        let ([mut unit, mut place, mut travel], mut at) = ([[0.0; 3]; 3], 0);
        let lengths = self.angle_set.cell_widths((visit.plane + 1) as usize);
        for i in 0..3 {
            unit[axes[i]] = self.unit[i] * cells[i].width.signum();
            place[axes[i]] = cells[i].offset + visit.offset[i] * cells[i].width;
            travel[axes[i]] = self.unit[i] * visit.length * cells[i].width / lengths[i];
            at += cells[i].voxel * medium.line.strides[axes[i]];
        }
        let motion = &medium.flow.voxels.values[at];
        let along = [dot(unit, motion.changes[0]), dot(unit, motion.changes[1]), dot(unit, motion.changes[2])];
        let (centre, change) = (dot(unit, motion.velocity) + dot(place, along), dot(travel, along).abs());
        let longest = medium.widths_in_part * motion.width;
        let parts = if change > longest { (change / longest).ceil().min(MOST_PARTS) } else { 1.0 };
        // A Gaussian smeared evenly over Δ has the variance of one with b² + Δ²/6.
        let gap = change / parts;
        let width = (motion.width * motion.width + gap * gap * (1.0 / 6.0)).sqrt();
        let (inverse_width, half_spread) = (1.0 / width, (change - gap) / 2.0);
        let is_everywhere = medium.continuum.is_some() || medium.flow.has_damping;
        let reach = if is_everywhere { f64::MAX } else { half_spread + medium.reach * width };
        let weight = visit.length * inverse_width / parts;
        Sample {
            first_centre: centre - half_spread,
            inverse_width,
            parts: parts as usize,
            spacing: gap * inverse_width,
            damping: motion.damping * motion.width * inverse_width,
            range: [centre - reach, centre + reach],
            weight,
            line: self.on_ray(&medium.line.values[at], motion.width * weight, place),
            continuum: match medium.continuum {
                Some(continuum) => self.on_ray(&continuum.values[at], visit.length, place),
                None => [0.0; 3],
            },
        }
    }

    #[inline(always)]
    fn on_ray(&self, emitter: &Emitter, length: f64, place: [f64; 3]) -> [f64; 3] {
        match self.medium.is_dark {
            true => [emitter.extinction * length, 0.0, 1.0],
            false => [emitter.extinction * length, emitter.source + dot(place, emitter.slopes), emitter.kappa],
        }
    }
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
