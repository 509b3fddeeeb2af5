//! The gas as a vector of neighbouring rays meets it, before any frequency is chosen.

use super::emitter::Emitter;
use super::flow::{Flow, Motion};
use super::padded::Padded;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use crate::simd::{Lanes, WIDEST, prefetch};
use bytemuck::Zeroable;
use decomposition::rays::{Segment, Visit};
use pulp::Simd;
use std::array::from_fn;
use std::ops::Range;

/// The most parts into which a step is cut.
const MOST_PARTS: f64 = 256.0;
/// Voxels are taken to have an extinction within these. One without gas then still has a profile, and so a J̄.
const EXTINCTIONS: [f64; 2] = [1e-40, 1e40];
/// That of the nothing beyond an open face.
const LEAST_WIDTH: f64 = 1e-50;
/// The rays in the widest vector, which holds half as many f64 as f32.
const MOST_RAYS: usize = WIDEST / 2;
/// Records are fetched this early. Each may reach so many bytes into one more line of the cache.
const STEPS_AHEAD: usize = 3;
const OVERHANG: usize = 56;

pub(super) type Vector<S> = Lanes<f64, S>;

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

/// One step of the rays. Vectors bring no alignment of their own, and are slow where they straddle two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Sample<S: Simd> {
    /// The profile is a sum over `parts`, whose centres lie `spacing` widths apart from this one on.
    pub first_centre: Vector<S>,
    pub inverse_width: Vector<S>,
    pub parts: Vector<S>,
    pub spacing: Vector<S>,
    pub damping: Vector<S>,
    /// 1 for a ray within the block, and otherwise 0.
    pub inside: Vector<S>,
    /// The depth of the line is that at the centre of each part.
    pub line: OnRay<S>,
    pub continuum: OnRay<S>,
}

#[derive(Clone, Copy)]
pub(super) struct OnRay<S: Simd> {
    pub depth: Vector<S>,
    pub source: Vector<S>,
    pub kappa: Vector<S>,
    pub inverse_kappa: Vector<S>,
}

/// What holds for all rays of a [`Sample`].
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    /// The frequencies between which any of them matters.
    pub range: [f64; 2],
    pub most_parts: usize,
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
pub(super) struct Crossing<'a, S: Simd> {
    simd: S,
    medium: Medium<'a>,
    axes: [usize; 3],
    /// With a ghost at each end.
    lanes: &'a [Cell],
    rows: Vec<Row>,
    /// For each row, as [`sample`](Self::sample) has last found them.
    pub samples: Vec<Sample<S>>,
    pub extents: Vec<Extent>,
}

/// A vector of one number from the record of each ray.
macro_rules! gather {
    ($simd:expr, $records:ident $($field:tt)*) => {
        Vector::from_fn($simd, #[inline(always)] |i| $records[i] $($field)*)
    };
}

impl<'a, S: Simd> Crossing<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, medium: &Medium<'a>, angle_set: &'a AngleSet, segment: &Segment) -> Self {
        let (axes, rows, zero) = (angle_set.axes, rows(medium, angle_set, segment), Vector::splat(simd, 0.0));
        let line = OnRay { depth: zero, source: zero, kappa: zero, inverse_kappa: zero };
        let [first_centre, inverse_width, parts, spacing, damping, inside] = [zero; 6];
        let blank = Sample { first_centre, inverse_width, parts, spacing, damping, inside, line, continuum: line };
        let (samples, extents) = (vec![blank; rows.len()], vec![Extent::default(); rows.len()]);
        Self { simd, medium: *medium, axes, lanes: &angle_set.layout.padded[axes[0]], rows, samples, extents }
    }

    /// The lane of the ray in a slot, as it crosses a row.
    pub fn lane(&self, row: usize, slot: usize) -> isize {
        self.rows[row].first_lane + slot as isize
    }

    /// Samples the rays from this slot on. Returns the rows in which any is within the block, and one more at each end.
    #[inline(always)]
    pub fn sample(&mut self, slot: usize) -> Range<usize> {
        let (steps, lanes) = (&self.rows[1..self.rows.len() - 1], self.lanes.len() as isize - 2);
        let (lane, least) = (|row: &Row| row.first_lane + slot as isize, 1 - Vector::<S>::WIDTH as isize);
        let [first, end] = match steps.first().map(lane) <= steps.last().map(lane) {
            true => [least, lanes].map(|end| steps.partition_point(|row| lane(row) < end)),
            false => [lanes, least].map(|end| steps.partition_point(|row| lane(row) >= end)),
        };
        for row in first..end + 2 {
            self.sample_row(row, slot, if first < row && row <= end { lanes } else { 0 });
        }
        first..end + 2
    }

    /// The cells of the rays from a slot on, as they cross a row.
    #[inline(always)]
    fn locate(&self, index: usize, slot: usize) -> ([&'a Cell; MOST_RAYS], Places) {
        let (row, stride, last) =
            (&self.rows[index], self.medium.line.strides[self.axes[0]], self.lanes.len() as isize - 1);
        let origin = |row: &Row| row.start.unwrap_or(0).wrapping_add_signed(row.first_lane * stride as isize);
        let ahead = origin(self.rows.get(index + STEPS_AHEAD).unwrap_or(row)).wrapping_sub(origin(row));
        let (mut cells, mut places) = ([&self.lanes[0]; MOST_RAYS], Places { now: [usize::MAX; MOST_RAYS], ahead });
        for (i, cell) in cells[..Vector::<S>::WIDTH].iter_mut().enumerate() {
            *cell = &self.lanes[(self.lane(index, slot + i) + 1).max(0).min(last) as usize];
            let start = row.start.filter(|_| cell.width != 0.0);
            places.now[i] = start.map_or(usize::MAX, |start| start + cell.voxel * stride);
        }
        (cells, places)
    }

    /// The lanes below `lanes_inside` lie within the block.
    #[inline(always)]
    fn sample_row(&mut self, index: usize, slot: usize, lanes_inside: isize) {
        let (simd, medium, row, (cells, places)) =
            (self.simd, &self.medium, &self.rows[index], self.locate(index, slot));
        let (splat, nothing) = (|value: f64| Vector::splat(simd, value), Motion::zeroed());
        let (motions, cell_width) = (places.records::<S, _>(&medium.flow.voxels, &nothing), gather!(simd, cells.width));
        let along_lanes = gather!(simd, cells.offset).plus_product(splat(row.place[0]), cell_width);
        let (place, zero, one) = ([along_lanes, splat(row.place[1]), splat(row.place[2])], splat(0.0), splat(1.0));
        let own_width = gather!(simd, motions.width).max(splat(LEAST_WIDTH));
        let (centre, Smear { parts, most_parts, share, gap, half_spread, width }) = match medium.flow.is_at_rest {
            true => (zero, Smear::none(own_width)),
            false => {
                let [centre, change] = self.velocity(row, &motions, cell_width, place);
                (centre, Smear::new(own_width, change, medium.widths_in_part))
            }
        };
        let (inverse_width, reach) = (one / width, half_spread.plus_product(splat(medium.reach), width));
        let range = match medium.continuum.is_some() || medium.flow.has_damping {
            true => [f64::MIN, f64::MAX],
            false => [-(reach - centre).most(), (centre + reach).most()],
        };
        let (narrowing, length) = (own_width * inverse_width, splat(row.length));
        let line = self.on_ray(medium.line, &places, length * narrowing * share, place);
        if let Some(continuum) = medium.continuum {
            self.samples[index].continuum = self.on_ray(continuum, &places, length, place);
        }
        let lane = splat(self.lane(index, slot) as f64) + Vector::from_fn(simd, |i| i as f64);
        let sample = &mut self.samples[index];
        if medium.flow.has_damping {
            sample.damping = gather!(simd, motions.damping) * narrowing;
        }
        if most_parts > 1 {
            (sample.parts, sample.spacing) = (parts, gap * inverse_width);
        }
        sample.inside = lane.if_below(zero, zero, lane.if_below(splat(lanes_inside as f64), one, zero));
        (sample.first_centre, sample.inverse_width, sample.line) = (centre - half_spread, inverse_width, line);
        self.extents[index] = Extent { range, most_parts };
    }

    /// n·v where the rays pass, and the size of its change along their step.
    #[inline(always)]
    fn velocity(
        &self,
        row: &Row,
        motions: &[&Motion; MOST_RAYS],
        cell_width: Vector<S>,
        place: [Vector<S>; 3],
    ) -> [Vector<S>; 2] {
        let (simd, zero) = (self.simd, cell_width.constant(0.0));
        let along_lanes = cell_width.if_below(zero, zero.constant(-row.unit[0]), zero.constant(row.unit[0]));
        let unit = [along_lanes, zero.constant(row.unit[1]), zero.constant(row.unit[2])];
        let travel =
            [zero.constant(row.travel[0]) * cell_width, zero.constant(row.travel[1]), zero.constant(row.travel[2])];
        let [mut centre, mut change] = [zero; 2];
        for (i, axis) in self.axes.into_iter().enumerate() {
            let mut slope = zero;
            for (unit, part) in unit.into_iter().zip(self.axes) {
                slope = slope.plus_product(unit, gather!(simd, motions.changes[axis][part]));
            }
            centre = centre.plus_product(unit[i], gather!(simd, motions.velocity[axis])).plus_product(place[i], slope);
            change = change.plus_product(travel[i], slope);
        }
        [centre, change.max(zero - change)]
    }

    #[inline(always)]
    fn on_ray(&self, field: &Padded<Emitter>, places: &Places, length: Vector<S>, place: [Vector<S>; 3]) -> OnRay<S> {
        let (simd, one, nothing) = (self.simd, length.constant(1.0), Emitter::zeroed());
        let emitters = places.records::<S, _>(field, &nothing);
        let depth = length
            * gather!(simd, emitters.extinction).max(one.constant(EXTINCTIONS[0])).min(one.constant(EXTINCTIONS[1]));
        if self.medium.is_dark {
            return OnRay { depth, source: one.constant(0.0), kappa: one, inverse_kappa: one };
        }
        let (mut source, inverse_kappa) =
            (gather!(simd, emitters.source), gather!(simd, emitters.inverse_kappa).max(one));
        for (place, axis) in place.into_iter().zip(self.axes) {
            source = source.plus_product(place, gather!(simd, emitters.slopes[axis]));
        }
        OnRay { depth, source, kappa: one / inverse_kappa, inverse_kappa }
    }
}

/// How a change of the velocity along a step spreads its line: into equal parts, `gap` apart, each of this `width`.
struct Smear<S: Simd> {
    parts: Vector<S>,
    most_parts: usize,
    /// 1/parts
    share: Vector<S>,
    gap: Vector<S>,
    /// From the middle of the step to that of its outermost part.
    half_spread: Vector<S>,
    width: Vector<S>,
}

impl<S: Simd> Smear<S> {
    #[inline(always)]
    fn none(width: Vector<S>) -> Self {
        let (zero, one) = (width.constant(0.0), width.constant(1.0));
        Self { parts: one, most_parts: 1, share: one, gap: zero, half_spread: zero, width }
    }

    /// A Gaussian smeared evenly over Δ has the variance of one with b² + Δ²/6.
    #[inline(always)]
    fn new(width: Vector<S>, change: Vector<S>, widths_in_part: f64) -> Self {
        let (mut smear, longest) = (Self { gap: change, ..Self::none(width) }, width.constant(widths_in_part) * width);
        if (change - longest).most() > 0.0 {
            let (half, one) = (width.constant(0.5), width.constant(1.0));
            smear.parts =
                change.if_below(longest, one, (change / longest + half).min(width.constant(MOST_PARTS)).rounded());
            (smear.most_parts, smear.share) = (smear.parts.most() as usize, one / smear.parts);
            (smear.gap, smear.half_spread) = (change * smear.share, half * change * (one - smear.share));
        }
        Self { width: (width * width).plus_product(smear.gap * smear.gap, width.constant(1.0 / 6.0)).sqrt(), ..smear }
    }
}

/// Where the rays' voxels lie in a padded field.
struct Places {
    /// A place beyond the field stands for none.
    now: [usize; MOST_RAYS],
    /// From those to the ones a few steps on.
    ahead: usize,
}

impl Places {
    #[inline(always)]
    fn records<'r, S: Simd, T>(&self, field: &'r Padded<T>, nothing: &'r T) -> [&'r T; MOST_RAYS] {
        let mut records = [nothing; MOST_RAYS];
        for (record, &at) in records.iter_mut().zip(&self.now[..Vector::<S>::WIDTH]) {
            // Successive steps lie far apart, so the processor cannot foresee them.
            prefetch(field.values.as_ptr().wrapping_add(at.wrapping_add(self.ahead)), size_of::<T>() + OVERHANG);
            *record = field.values.get(at).unwrap_or(nothing);
        }
        records
    }
}

fn rows(medium: &Medium, angle_set: &AngleSet, segment: &Segment) -> Vec<Row> {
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
    visits.map(|visit| visit.map_or(Row::default(), row)).collect()
}
