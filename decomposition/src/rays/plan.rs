//! How the sheets of a set of directions are gathered into bundles, and in what order. All ranks find the same plan.
//!
//! Consecutive directions form a *fan*. A *bundle* is the sheets of a fan that pass through a few rows of the middle
//! plane. Its sheets cross nearly the same rows, which they find in the cache, and the same blocks, so they share
//! their messages.

use super::job::RayJob;
use super::lattice::{LANE, Lattice, PLANE, ROW, Track, Unfolded};
use crate::Ends;
use std::ops::Range;
use std::sync::Arc;

/// A fan has at most this many directions. If it waits for other ranks, it keeps at most this many bytes for each
/// voxel of a sheet.
pub const FAN: usize = 16;
const FAN_BYTES: usize = 384;
/// A narrow fan takes several rows, to put about this many sheets in a message. More would hold up each hand-over.
const SHEETS_IN_MESSAGE: usize = 8;
/// Voxels that a rank visits between looks at the stop flag: about a second of work for one thread.
const VISITS_PER_BATCH: usize = 200_000_000;

/// Open bundles must last for a round trip along the longest chain of blocks. They may keep this many bytes for each
/// voxel of the block, within these bounds; and in a large block, whose hand-overs are slower, at least so many.
const WINDOW_BYTES: usize = 40;
const WINDOW_BOUNDS: [usize; 2] = [3 << 20, 10 << 20];
const LEAST_WINDOW_BYTES: usize = 12;
/// With fewer bundles open, a rank would have nothing to do while one of them waits.
const LEAST_OPEN: usize = 2;

/// The memory that the rays which wait for other ranks may take, in a block of this many voxels.
fn window_bytes(voxels: usize) -> usize {
    (WINDOW_BYTES * voxels).clamp(WINDOW_BOUNDS[0], WINDOW_BOUNDS[1]).max(LEAST_WINDOW_BYTES * voxels)
}

/// What they usually take, with two more bundles in work. How far the window fills depends on how long ranks wait.
/// Between closed sides a bundle takes half of it, so it fills and runs over.
pub fn bytes_in_flight(voxels: usize, ends: [Ends; 3]) -> f64 {
    let filled = if ends.iter().any(|ends| ends.is_closed()) { 1.5 } else { 0.5 };
    filled * window_bytes(voxels) as f64 + (2 * FAN_BYTES) as f64 * (voxels as f64).powf(2.0 / 3.0)
}

/// Whether a job keeps its values for each voxel while it waits for other ranks. Along a longer chain of blocks than
/// this, the window could not hold them for a round trip, and working them out again is quicker than waiting.
pub(crate) fn keeps(lattice: &Lattice, job: &impl RayJob) -> bool {
    const LONGEST_CHAIN: usize = 15;
    !job.can_forget() || lattice.unfolded.iter().map(|axis| axis.intervals.len()).sum::<usize>() <= LONGEST_CHAIN
}

/// The bundles that a rank has begun and not finished.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub open: usize,
    pub bytes: usize,
    limit: usize,
}

impl Window {
    pub fn new(voxels: usize) -> Self {
        Self { open: 0, bytes: 0, limit: window_bytes(voxels) }
    }

    pub fn has_room(&self) -> bool {
        self.bytes < self.limit || self.open < LEAST_OPEN
    }

    pub fn close(&mut self, bytes: usize) {
        (self.open, self.bytes) = (self.open - 1, self.bytes - bytes);
    }
}

/// Bundles are begun in the order of their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BundleId {
    pub fan: u32,
    /// The first row's place within a block. Ordering by it gives all ranks equal work in any part of the order.
    pub phase: u32,
    /// In the middle plane.
    pub first_row: i32,
}

#[derive(Clone)]
pub(crate) struct Fan {
    number: usize,
    directions: Vec<usize>,
    /// Of each bundle.
    rows: usize,
}

/// The fans of a set of directions, in batches between which the ranks look at the stop flag. `drifts` are as for
/// [`trace`](crate::trace).
pub(crate) fn batches(lattice: &Lattice, drifts: &[[f64; 2]], bytes_per_step: usize) -> Vec<Vec<Fan>> {
    let ranks = lattice.domain.world.size();
    let batch = (VISITS_PER_BATCH / lattice.cells().iter().product::<usize>().div_ceil(ranks)).max(1);
    let widest = batch.min(if ranks > 1 { (FAN_BYTES / bytes_per_step.max(1)).clamp(1, FAN) } else { FAN });
    // Sheets that move in step must all cross each cut in the same sense.
    let is_cut = |axis: &Unfolded| ranks > 1 && (axis.intervals.len() > 1 || axis.cyclic);
    let senses =
        |direction: usize| [LANE, ROW].map(|axis| is_cut(&lattice.unfolded[axis]) && drifts[direction][axis] < 0.0);
    let is_near = |a: usize, b: usize| (drifts[a][ROW] - drifts[b][ROW]).abs() <= lattice.block_cells()[ROW] as f64;
    let sheets = |direction: usize| match lattice.has_closed_sides() {
        true => circling_sheets(lattice, drifts[direction], bytes_per_step),
        false => SHEETS_IN_MESSAGE.min(widest),
    };
    let mut order: Vec<usize> = (0..drifts.len()).collect();
    order.sort_by_key(|&direction| senses(direction));
    let (mut fans, mut rest) = (Vec::new(), &order[..]);
    while let Some(&first) = rest.first() {
        let joins = |&(count, &d): &(usize, &usize)| match lattice.has_closed_sides() {
            _ if ranks == 1 => true,
            true => senses(d) == senses(first) && rest[..=count].iter().all(|&other| count < sheets(other)),
            false => senses(d) == senses(first) && is_near(first, d),
        };
        let count = rest.iter().take(widest).enumerate().take_while(joins).count();
        let rows =
            if ranks > 1 { rest[..count].iter().map(|&d| sheets(d) / count).min().unwrap_or(1).max(1) } else { 1 };
        fans.push(Fan { number: fans.len(), directions: rest[..count].into(), rows });
        rest = &rest[count..];
    }
    let mut batches: Vec<Vec<Fan>> = Vec::new();
    let mut room = 0;
    for fan in fans {
        if fan.directions.len() > room {
            batches.push(Vec::new());
            room = batch;
        }
        room -= fan.directions.len();
        batches.last_mut().expect("one was begun").push(fan);
    }
    batches
}

/// The sheets in a bundle between closed sides. They come back to a block again and again, and their rings take a message
/// for each lap. So more of them share each message, as far as the window has room for them.
fn circling_sheets(lattice: &Lattice, drift: [f64; 2], bytes_per_step: usize) -> usize {
    /// About what its rays and segments add for each voxel.
    const BYTES_PER_STEP: usize = 30;
    let ([lanes, rows, planes], images) = (lattice.block_cells(), lattice.unfolded.iter().map(|axis| axis.own.len()));
    let steps = drift[LANE].abs().max(drift[ROW].abs()) / lattice.cells()[PLANE] as f64;
    let visits = (steps / lattice.unfolded[ROW].intervals.len() as f64).max(1.0) * images.product::<usize>() as f64;
    let bytes = visits * (lanes * planes * (bytes_per_step + BYTES_PER_STEP)) as f64;
    ((window_bytes(lanes * rows * planes) as f64 / (2.0 * bytes)) as usize).clamp(1, 8 * SHEETS_IN_MESSAGE)
}

impl Fan {
    pub fn with_tracks(&self, track: impl Fn(usize) -> Track) -> Tracks {
        Tracks {
            fan: self.number,
            rows: self.rows,
            tracks: self.directions.iter().map(|&d| Arc::new(track(d))).collect(),
        }
    }
}

/// A fan whose paths are known.
#[derive(Clone)]
pub(crate) struct Tracks {
    fan: usize,
    rows: usize,
    tracks: Arc<[Arc<Track>]>,
}

impl Tracks {
    pub fn directions(&self) -> usize {
        self.tracks.len()
    }

    /// The bundles that may touch this rank's block, in order.
    pub fn bundles(&self, lattice: &Lattice) -> Vec<BundleId> {
        let (rows, mut wanted) = (&lattice.unfolded[ROW], Vec::new());
        for plane in &lattice.unfolded[PLANE].own {
            let planes = plane.start..plane.start + plane.cells as isize;
            let ends = self.tracks.iter().flat_map(|track| end_rows(track, &planes));
            let (least, most) = ends.fold((isize::MAX, isize::MIN), |(a, b), row| (a.min(row), b.max(row)));
            for row in &rows.own {
                let reach = row.start - most..row.start + row.cells as isize - least;
                match rows.cyclic {
                    true => wanted.extend(reach.take(rows.cells).map(|row| row.rem_euclid(rows.cells as isize))),
                    false => wanted.extend(reach),
                }
            }
        }
        let id = |row: isize| {
            let first = row - row.rem_euclid(self.rows as isize);
            let phase = first.rem_euclid(lattice.block_cells()[ROW] as isize);
            BundleId { fan: self.fan as u32, phase: phase as u32, first_row: first as i32 }
        };
        let mut ids: Vec<BundleId> = wanted.into_iter().map(id).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// The track and the row label of each sheet of a bundle.
    pub fn sheets(&self, lattice: &Lattice, id: BundleId) -> impl Iterator<Item = (&Arc<Track>, isize)> + use<'_> {
        let (first, rows) = (id.first_row as isize, &lattice.unfolded[ROW]);
        let end = (first + self.rows as isize).min(if rows.cyclic { rows.cells as isize } else { isize::MAX });
        let all =
            self.tracks.iter().flat_map(move |track| (first..end).map(move |row| (track, row - middle_row(track))));
        all.filter(|(track, label)| track.sheets.contains(*label))
    }
}

fn middle_row(track: &Track) -> isize {
    track.stations[track.stations.len() / 2].voxel[ROW]
}

/// A track's first and last row within `planes`, counted from its middle row.
fn end_rows(track: &Track, planes: &Range<isize>) -> [isize; 2] {
    [track.stations_before(planes.start), track.stations_before(planes.end) - 1]
        .map(|index| track.stations[index].voxel[ROW] - middle_row(track))
}
