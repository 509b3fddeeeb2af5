//! The part of a sheet of rays that lies in one block, and how it joins the other parts.

use super::lattice::{Interval, LANE, Lattice, PLANE, ROW, Station, Track};
use crate::Face;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

/// What a segment takes with its buffers, however few rays it has.
pub const SEGMENT_BYTES: usize = 2500;

/// Where rays enter or leave a segment. A ray that changes lane and block at once changes lane first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    /// A whole row enters at the first station.
    Front,
    /// Rays enter one by one at the end of the row.
    SideIn,
    /// A whole row leaves after the last station.
    Back,
    /// Rays leave one by one at the other end of the row.
    SideOut,
}

impl Port {
    pub(crate) const ALL: [Self; 4] = [Self::Front, Self::SideIn, Self::Back, Self::SideOut];
    pub const ENTRIES: [Self; 2] = [Self::Front, Self::SideIn];
    pub const EXITS: [Self; 2] = [Self::Back, Self::SideOut];

    /// The ports by which a pass enters and leaves a segment.
    pub(crate) fn of_pass(pass: usize) -> ([Self; 2], [Self; 2]) {
        if pass.is_multiple_of(2) { (Self::ENTRIES, Self::EXITS) } else { (Self::EXITS, Self::ENTRIES) }
    }

    pub(crate) fn is_side(self) -> bool {
        matches!(self, Self::SideIn | Self::SideOut)
    }

    /// The neighbour's port that this one joins.
    pub(crate) fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }
}

/// Names a segment among a rank's of one sheet: whether its lanes are a mirror image, and the numbers of the intervals
/// of its rows and planes.
pub(crate) type SegmentKey = [isize; 3];

fn key_of([lane, row, plane]: &[Interval; 3]) -> SegmentKey {
    [lane.flipped.into(), row.number, plane.number]
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Link {
    Wall(Face),
    /// Across a mirror, the two sides number the rays in `reversed` order.
    Segment {
        rank: usize,
        key: SegmentKey,
        reversed: bool,
    },
    /// No ray uses the port.
    Unused,
}

/// A row of voxels that a segment's rays cross together. Triples are ordered lane, row, plane, and refer to the
/// block itself, also for its mirror images.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// Index of the station in the track.
    pub station: usize,
    pub row: usize,
    pub plane: usize,
    /// The slot of the ray in the row's first voxel.
    pub slot: usize,
    pub offset: [f64; 3],
    pub length: f64,
}

/// Like a [`Step`], but in a row that may lie outside the block.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    /// The lane of the ray in slot 0.
    pub first_lane: isize,
    pub row: isize,
    pub plane: isize,
    pub offset: [f64; 3],
    pub length: f64,
}

impl Visit {
    /// The lane, row and plane of the ray in a slot.
    pub fn cell(&self, slot: usize) -> [isize; 3] {
        [self.first_lane + slot as isize, self.row, self.plane]
    }
}

impl Step {
    #[inline(always)]
    pub fn visit(&self) -> Visit {
        let Self { row, plane, slot, offset, length, .. } = *self;
        Visit { first_lane: -(slot as isize), row: row as isize, plane: plane as isize, offset, length }
    }
}

/// The rays of a segment are numbered by *slots*, which run in the order of the block's lanes.
pub struct Segment {
    track: Arc<Track>,
    label: isize,
    stations: Range<usize>,
    intervals: [Interval; 3],
    unfolded_rows: isize,
    /// How far the rays move along the block's lanes between the front and the back.
    drift: isize,
    pub(crate) links: [Link; 4],
    pub(crate) may_keep: bool,
}

impl Segment {
    /// Appends this rank's segments of the sheet with this row label.
    pub(crate) fn cut(lattice: &Lattice, track: &Arc<Track>, label: isize, segments: &mut Vec<Self>) {
        let stations = &track.stations;
        let rows = &lattice.unfolded[ROW];
        for &plane in &lattice.unfolded[PLANE].own {
            let [mut start, end] = [0, plane.cells as isize].map(|past| track.stations_before(plane.start + past));
            let mut add = |leg: Range<usize>, row: Interval| {
                let lanes = lattice.unfolded[LANE].own.iter();
                segments.extend(lanes.map(|&lane| Self::new(lattice, track, label, leg.clone(), [lane, row, plane])));
            };
            let row_of = |station: &Station| label + station.voxel[ROW];
            if !rows.cyclic {
                // The sheet moves one way, so it passes each interval once at most.
                let (leg, rises) = (&stations[start..end], row_of(&stations[start]) <= row_of(&stations[end - 1]));
                for &row in &rows.own {
                    let walls = [row.start, row.start + row.cells as isize];
                    let [a, b] = walls.map(|wall| start + leg.partition_point(|s| (row_of(s) < wall) == rises));
                    if a != b {
                        add(a.min(b)..a.max(b), row);
                    }
                }
                continue;
            }
            while start < end {
                let row = rows.locate(row_of(&stations[start])).expect("a cyclic axis has no end");
                let leg = start..start + stations[start..end].partition_point(|s| row.contains(row_of(s)));
                start = leg.end;
                if row.place == rows.own[0].place {
                    add(leg, row);
                }
            }
        }
    }

    fn new(
        lattice: &Lattice,
        track: &Arc<Track>,
        label: isize,
        stations: Range<usize>,
        intervals: [Interval; 3],
    ) -> Self {
        let unfolded_rows = lattice.unfolded[ROW].cells as isize;
        let mut segment = Self {
            track: track.clone(),
            label,
            stations,
            intervals,
            unfolded_rows,
            drift: 0,
            links: [Link::Unused; 4],
            may_keep: true,
        };
        segment.drift = segment.shift(segment.stations.end.min(track.stations.len() - 1));
        segment.links[Port::Front as usize] = segment.link_along(lattice, segment.stations.start.checked_sub(1), false);
        segment.links[Port::Back as usize] = segment.link_along(lattice, Some(segment.stations.end), true);
        if segment.drift != 0 {
            segment.links[Port::SideIn as usize] = segment.link_sideways(lattice, segment.drift < 0);
            segment.links[Port::SideOut as usize] = segment.link_sideways(lattice, segment.drift > 0);
        }
        segment
    }

    /// The link to the segment that holds a station just before or after this one's.
    fn link_along(&self, lattice: &Lattice, station: Option<usize>, after: bool) -> Link {
        let wall = |i: usize, upper: bool| {
            Link::Wall(Face { axis: lattice.axes[i], upper: upper != self.intervals[i].flipped })
        };
        let Some(station) = station.and_then(|index| self.track.stations.get(index)) else { return wall(PLANE, after) };
        let row_index = self.label + station.voxel[ROW];
        let Some(row) = lattice.unfolded[ROW].locate(row_index) else { return wall(ROW, row_index >= 0) };
        let plane = lattice.unfolded[PLANE].locate(station.voxel[PLANE]).expect("stations lie in the grid");
        let intervals = [self.intervals[LANE], row, plane];
        Link::Segment {
            rank: lattice.owner(intervals.map(|interval| interval.place)),
            key: key_of(&intervals),
            reversed: false,
        }
    }

    /// The link across the upper or lower end of the block's lanes.
    fn link_sideways(&self, lattice: &Lattice, upper: bool) -> Link {
        let (own, lanes) = (self.intervals[LANE], &lattice.unfolded[LANE]);
        let index = if upper != own.flipped { own.start + own.cells as isize } else { own.start - 1 };
        let index = if lanes.cyclic { index.rem_euclid(lanes.cells as isize) } else { index };
        let Some(lane) = lanes.locate(index) else { return Link::Wall(Face { axis: lattice.axes[LANE], upper }) };
        let intervals = [lane, self.intervals[ROW], self.intervals[PLANE]];
        Link::Segment {
            rank: lattice.owner(intervals.map(|interval| interval.place)),
            key: key_of(&intervals),
            reversed: lane.flipped != own.flipped,
        }
    }

    pub(crate) fn key(&self) -> SegmentKey {
        key_of(&self.intervals)
    }

    /// Whether the job may keep values for each voxel until the segment finishes. A long wait would push them out of
    /// the cache, and take more memory than the block itself.
    pub fn may_keep(&self) -> bool {
        self.may_keep
    }

    pub fn direction(&self) -> usize {
        self.track.direction
    }

    /// -1 along the axes in which this segment lies in a mirror image of the block, and 1 along the others.
    #[inline]
    pub fn signs(&self) -> [isize; 3] {
        self.intervals.map(|interval| if interval.flipped { -1 } else { 1 })
    }

    /// The length of the block's rows.
    #[inline]
    pub fn lanes(&self) -> usize {
        self.intervals[LANE].cells
    }

    #[inline]
    pub fn rays(&self) -> usize {
        self.lanes() + self.drift.unsigned_abs()
    }

    pub fn slots(&self, port: Port) -> Range<usize> {
        let (lanes, drift) = (self.lanes(), self.drift.unsigned_abs());
        match (port, self.drift > 0) {
            (Port::Front, true) | (Port::Back, false) => drift..drift + lanes,
            (Port::Front, false) | (Port::Back, true) => 0..lanes,
            (Port::SideIn, true) | (Port::SideOut, false) => 0..drift,
            (Port::SideIn, false) | (Port::SideOut, true) => lanes..lanes + drift,
        }
    }

    /// The face of the box that a port lies in, if any.
    pub fn wall(&self, port: Port) -> Option<Face> {
        if let Link::Wall(face) = self.links[port as usize] { Some(face) } else { None }
    }

    /// The rank of the segment that a port leads to, if any.
    pub(crate) fn neighbour(&self, port: Port) -> Option<usize> {
        if let Link::Segment { rank, .. } = self.links[port as usize] { Some(rank) } else { None }
    }

    /// About what a job keeps for the segment while it waits.
    pub(crate) fn kept_bytes(&self, per_step: usize, per_ray: usize) -> usize {
        self.stations() * self.lanes() * per_step + self.rays() * per_ray + SEGMENT_BYTES
    }

    /// Whether the rays move towards the higher lanes of the block.
    pub(crate) fn drifts_upwards(&self) -> bool {
        self.drift > 0
    }

    /// Whether any of these ports leads to another segment.
    pub fn has_neighbour(&self, ports: [Port; 2]) -> bool {
        ports.iter().any(|&port| self.neighbour(port).is_some())
    }

    /// The rows that the rays cross, from front to back.
    #[inline]
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Step> + ExactSizeIterator {
        // The track's first and last station are on the walls.
        (self.stations.start.max(1)..self.stations.end.min(self.track.stations.len() - 1)).map(
            #[inline(always)]
            |index| self.step(index),
        )
    }

    /// An upper bound on the number of steps. Most segments have the same, so their buffers need not grow.
    pub fn stations(&self) -> usize {
        self.stations.len().max(self.intervals[PLANE].cells + 2)
    }

    /// The move in voxels from a step to the one `ahead` steps on (or back), wherever that lies, with its path
    /// length. `None` beyond the ends of the track.
    pub fn look(&self, step: &Step, ahead: isize) -> Option<([isize; 3], f64)> {
        let other = self.track.stations.get(step.station.checked_add_signed(ahead)?).filter(|s| s.length > 0.0)?;
        let (here, signs) = (&self.track.stations[step.station], self.signs());
        Some((from_fn(|i| signs[i] * (other.voxel[i] - here.voxel[i])), other.length))
    }

    /// The step just `ahead` of this one, or just behind it; `None` at the ends of a track that does not wrap.
    #[inline]
    pub fn beside(&self, step: &Step, ahead: bool) -> Option<Visit> {
        let (stations, index) = (&self.track.stations, if ahead { step.station + 1 } else { step.station - 1 });
        let last = stations.len() - 1;
        if index != 0 && index != last {
            return Some(self.visit(stations[index]));
        }
        let [lanes, rows, last_plane] = stations[last].voxel;
        let (other, turns) = if ahead { (stations[1], 1) } else { (stations[last - 1], -1) };
        let voxel = from_fn(|i| other.voxel[i] + turns * [lanes, rows, last_plane + 1][i]);
        self.track.wraps.then(|| self.visit(Station { voxel, ..other }))
    }

    /// For each ray through a port in a wall, its slot and its step nearest to that wall.
    pub fn outermost_visits(&self, port: Port) -> impl Iterator<Item = (usize, Visit)> {
        let stations = &self.track.stations;
        self.stations_at(port).into_iter().map(move |(slot, station)| {
            let inside = station + usize::from(port == Port::SideIn);
            (slot, self.visit(stations[inside.clamp(1, stations.len() - 2)]))
        })
    }

    /// For each ray through a port in a wall, in the same order, the cell in which its true path meets that wall. That
    /// lies next to the wall, but may be beside the block.
    pub fn crossings(&self, port: Port) -> impl Iterator<Item = [isize; 3]> {
        let stations = &self.track.stations;
        self.stations_at(port).into_iter().map(move |(slot, station)| {
            let [inside, outside] = match port {
                Port::Front => [station, station.saturating_sub(1)],
                Port::SideIn => [station + 1, station],
                Port::Back | Port::SideOut => [station, (station + 1).min(stations.len() - 1)],
            };
            let normal = if port.is_side() { LANE } else { ROW };
            let voxel = stations[inside].voxel_at_wall(&stations[outside], normal);
            self.visit(Station { voxel, ..stations[inside] }).cell(slot)
        })
    }

    /// For each ray through a port, its slot and its lane and row labels. Adding the voxel of a station to the labels
    /// gives the ray's place in the unfolded grid, which at the port is within the first repeat of a cyclic axis.
    pub fn labels(&self, port: Port) -> impl Iterator<Item = (usize, [isize; 2])> {
        let (lanes, front) = (self.intervals[LANE], self.stations.start);
        self.stations_at(port).into_iter().map(move |(slot, station)| {
            let lane = slot as isize - self.first_slot(front) as isize;
            let unfolded = lanes.start + if lanes.flipped { lanes.cells as isize - 1 - lane } else { lane };
            let row_shift = self.track.stations[station].voxel[ROW];
            let row = (self.label + row_shift).rem_euclid(self.unfolded_rows);
            (slot, [unfolded - self.track.stations[front].voxel[LANE], row - row_shift])
        })
    }

    /// The lane of the unfolded grid for each lane of the block, and the row, where the rays pass the front or the back.
    pub(crate) fn places(&self, port: Port) -> (impl Iterator<Item = usize>, usize) {
        let (lanes, station) =
            (self.intervals[LANE], if port == Port::Front { self.stations.start } else { self.stations.end - 1 });
        let row = (self.label + self.track.stations[station].voxel[ROW]).rem_euclid(self.unfolded_rows) as usize;
        let unfolded = move |lane| lanes.start as usize + if lanes.flipped { lanes.cells - 1 - lane } else { lane };
        ((0..lanes.cells).map(unfolded), row)
    }

    /// For each ray through a port, its slot and the station next to the port.
    fn stations_at(&self, port: Port) -> Vec<(usize, usize)> {
        let every_slot = |station| self.slots(port).map(|slot| (slot, station)).collect();
        let crossings = self.stations.start..self.stations.end.min(self.track.stations.len() - 1);
        let crossings = crossings.filter(|&index| self.shift(index) != self.shift(index + 1));
        match port {
            Port::Front => every_slot(self.stations.start),
            Port::Back => every_slot(self.stations.end - 1),
            Port::SideIn => crossings.map(|index| (self.first_slot(index + 1) + self.side_lane(port), index)).collect(),
            Port::SideOut => crossings.map(|index| (self.first_slot(index) + self.side_lane(port), index)).collect(),
        }
    }

    fn side_lane(&self, port: Port) -> usize {
        if (port == Port::SideOut) == (self.drift > 0) { self.lanes() - 1 } else { 0 }
    }

    #[inline(always)]
    fn step(&self, index: usize) -> Step {
        let Visit { first_lane, row, plane, offset, length } = self.visit(self.track.stations[index]);
        Step { station: index, row: row as usize, plane: plane as usize, slot: -first_lane as usize, offset, length }
    }

    #[inline(always)]
    fn visit(&self, Station { voxel, offset, length }: Station) -> Visit {
        let mirrored = |i: usize| if self.intervals[i].flipped { -offset[i] } else { offset[i] };
        Visit {
            first_lane: self.shift_to(voxel[LANE]) - self.drift.max(0),
            row: self.intervals[ROW].local(self.label + voxel[ROW]),
            plane: self.intervals[PLANE].local(voxel[PLANE]),
            offset: [mirrored(LANE), mirrored(ROW), mirrored(PLANE)],
            length,
        }
    }

    #[inline]
    fn first_slot(&self, station: usize) -> usize {
        (self.drift.max(0) - self.shift(station)) as usize
    }

    /// How far the rays have moved along the block's lanes since the front.
    #[inline]
    fn shift(&self, station: usize) -> isize {
        self.shift_to(self.track.stations[station].voxel[LANE])
    }

    #[inline(always)]
    fn shift_to(&self, lane: isize) -> isize {
        let moved = lane - self.track.stations[self.stations.start].voxel[LANE];
        if self.intervals[LANE].flipped { -moved } else { moved }
    }
}
