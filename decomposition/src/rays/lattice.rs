//! The grid as rays see it: axes in ray order, with mirrors unfolded into images of the blocks.

use crate::{Domain, Ends};
use std::array::from_fn;

pub(crate) const LANE: usize = 0;
pub(crate) const ROW: usize = 1;
pub(crate) const PLANE: usize = 2;

/// One stop of a ray. Triples here are ordered lane, row, plane.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    /// The voxel in the unfolded grid; lane and row are relative to the ray's label.
    pub voxel: [isize; 3],
    /// Where the ray passes, from the voxel's centre, in voxels.
    pub offset: [f64; 3],
    /// The path length; zero for the stations on the walls at both ends.
    pub length: f64,
}

impl Station {
    /// The voxel in which the straight line to the station before or after this one leaves this one's lane or row,
    /// whichever is the `normal`. It is this station's own if the line does not leave.
    pub(crate) fn voxel_at_wall(&self, other: &Self, normal: usize) -> [isize; 3] {
        // The share of the way after which the line leaves the voxel along an axis.
        let leaves = |i: usize| match (other.voxel[i] - self.voxel[i]) as f64 {
            0.0 => f64::INFINITY,
            _ if i == PLANE => self.length / (self.length + other.length),
            step => (step / 2.0 - self.offset[i]) / (step + other.offset[i] - self.offset[i]),
        };
        from_fn(|i| if leaves(i) < leaves(normal) { other.voxel[i] } else { self.voxel[i] })
    }
}

/// The path shared by all rays of a direction. It crosses every plane of the unfolded grid in rising order, and
/// moves monotonically, by at most one voxel along each axis from one station to the next.
#[derive(Clone, Debug)]
pub struct Track {
    /// The caller's index of the direction.
    pub direction: usize,
    pub stations: Vec<Station>,
    pub sheets: Sheets,
    /// Whether a ray that leaves the last plane carries on in the first, from the voxel of its last station.
    pub wraps: bool,
}

impl Track {
    /// The number of stations before a plane. Most tracks have one in each plane and one on the wall, and need no search.
    pub(crate) fn stations_before(&self, plane: isize) -> usize {
        let is_before = |station: &Station| station.voxel[PLANE] < plane;
        match self.stations.get(plane as usize..plane as usize + 2) {
            Some([last, next]) if is_before(last) && !is_before(next) => plane as usize + 1,
            _ => self.stations.partition_point(is_before),
        }
    }
}

/// The sheets that are traced: those whose row label is `first` plus a multiple of `stride`.
#[derive(Clone, Copy, Debug)]
pub struct Sheets {
    pub stride: usize,
    pub first: usize,
}

impl Sheets {
    pub const ALL: Self = Self { stride: 1, first: 0 };

    pub(crate) fn contains(self, label: isize) -> bool {
        self.stride == 1 || label.rem_euclid(self.stride as isize) == self.first as isize
    }
}

/// A block's extent along one unfolded axis, or that of its mirror image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    /// Counts on through the repeats of a cyclic axis.
    pub number: isize,
    pub start: isize,
    pub cells: usize,
    pub place: usize,
    pub flipped: bool,
    /// Rows that wrap round within one block need no hand-over, so one interval stands for all repeats.
    pub endless: bool,
}

impl Interval {
    pub fn contains(&self, index: isize) -> bool {
        self.endless || (self.start..self.start + self.cells as isize).contains(&index)
    }

    /// The index within the block.
    #[inline]
    pub fn local(&self, index: isize) -> isize {
        match (self.endless, self.flipped) {
            (true, _) => index.rem_euclid(self.cells as isize),
            (false, true) => self.start + self.cells as isize - 1 - index,
            (false, false) => index - self.start,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Unfolded {
    pub intervals: Vec<Interval>,
    /// The intervals that are this rank's block or its image.
    pub own: Vec<Interval>,
    pub cells: usize,
    pub cyclic: bool,
}

impl Unfolded {
    fn new(domain: &Domain, rank: usize, axis: usize, role: usize) -> Self {
        let images: &[bool] = match domain.ends[axis] {
            Ends::Walls { mirror: [_, true] } => &[false, true],
            Ends::Walls { mirror: [true, false] } => &[true, false],
            _ => &[false],
        };
        let count = domain.partition.blocks()[axis];
        let (mut intervals, mut end) = (Vec::new(), 0);
        for &flipped in images {
            for i in 0..count {
                let place = if flipped { count - 1 - i } else { i };
                let cells = domain.partition.span(axis, place).len();
                intervals.push(Interval {
                    number: intervals.len() as isize,
                    start: end as isize,
                    endless: false,
                    cells,
                    place,
                    flipped,
                });
                end += cells;
            }
        }
        let cyclic = role != PLANE && domain.ends[axis].is_closed();
        intervals[0].endless = cyclic && role == ROW && intervals.len() == 1;
        let own_place = domain.partition.place(rank)[axis];
        let own = intervals.iter().filter(|interval| interval.place == own_place).copied().collect();
        Self { intervals, own, cells: end, cyclic }
    }

    /// The interval around `index`; `None` beyond the walls.
    pub fn locate(&self, index: isize) -> Option<Interval> {
        let cells = self.cells as isize;
        let turn = if self.intervals[0].endless || (0..cells).contains(&index) { 0 } else { index.div_euclid(cells) };
        if turn != 0 && !self.cyclic {
            return None;
        }
        let interval = self.intervals[self.intervals.partition_point(|s| s.start <= index - turn * cells).max(1) - 1];
        let number = interval.number + turn * self.intervals.len() as isize;
        Some(Interval { number, start: interval.start + turn * cells, ..interval })
    }
}

/// A domain with its axes named for an angle set: they advance from *plane* to plane, a sheet stays in one
/// *row* of each plane, and neighbours within the row are *lanes*.
///
/// Rays never wrap round the plane axis. If it is closed, they start and end at walls there all the same.
#[derive(Clone)]
pub struct Lattice {
    pub(crate) domain: Domain,
    /// Whose block counts as the own.
    pub(crate) rank: usize,
    pub(crate) axes: [usize; 3],
    pub(crate) unfolded: [Unfolded; 3],
}

impl Lattice {
    /// `axes` gives the grid's axes in the order lane, row, plane.
    pub fn new(domain: &Domain, axes: [usize; 3]) -> Self {
        Self::of_rank(domain, axes, domain.world.rank())
    }

    pub(crate) fn seen_by(&self, rank: usize) -> Self {
        Self::of_rank(&self.domain, self.axes, rank)
    }

    fn of_rank(domain: &Domain, axes: [usize; 3], rank: usize) -> Self {
        Self { domain: domain.clone(), rank, axes, unfolded: from_fn(|i| Unfolded::new(domain, rank, axes[i], i)) }
    }

    /// Whether rays come back to a block along the lanes or the rows.
    pub(crate) fn has_closed_sides(&self) -> bool {
        self.unfolded[LANE].cyclic || self.unfolded[ROW].cyclic
    }

    /// The mean size of a block, as lanes, rows and planes.
    pub(crate) fn block_cells(&self) -> [usize; 3] {
        from_fn(|i| self.unfolded[i].cells.div_ceil(self.unfolded[i].intervals.len()))
    }

    /// The size of the unfolded grid, as lanes, rows and planes.
    pub fn cells(&self) -> [usize; 3] {
        from_fn(|i| self.unfolded[i].cells)
    }

    /// The global index of each unfolded plane.
    pub fn planes(&self) -> impl Iterator<Item = usize> {
        self.unfolded[PLANE].intervals.iter().flat_map(|interval| {
            let start = self.domain.partition.span(self.axes[PLANE], interval.place).start;
            (0..interval.cells as isize).map(move |i| start + interval.local(interval.start + i) as usize)
        })
    }

    /// The rank with these places along the lanes, rows and planes.
    pub(crate) fn owner(&self, places: [usize; 3]) -> usize {
        let mut place = [0; 3];
        (0..3).for_each(|i| place[self.axes[i]] = places[i]);
        self.domain.partition.rank(place)
    }
}
