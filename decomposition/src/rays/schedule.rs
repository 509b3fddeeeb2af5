//! The order in which a rank's threads work through the sheets, and the messages between ranks.
//!
//! Every rank starts its sheets in the same global order and keeps a bounded amount of them open. The earliest
//! unfinished sheet is then open wherever it is needed, so the job cannot deadlock. While a sheet waits for other
//! ranks, the threads go on with later ones.

use super::RayJob;
use super::lattice::{Lattice, PLANE, ROW, Track};
use super::piece::{Piece, Port};
use super::sheet::{Parcel, Sheet};
use crate::transport::Tag;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// Consecutive directions are traced together as a *fan*, so that they find the same rows in the cache. A fan has
/// at most this many. If it waits for other ranks, it keeps at most this many bytes for each voxel of a sheet.
const FAN: usize = 16;
const FAN_BYTES: usize = 384;
/// Open sheets may keep this many bytes for each voxel of the block, and at least so many in all.
const WINDOW_BYTES: usize = 12;
const LEAST_WINDOW: usize = 3 << 20;
/// With fewer bundles open, a rank would have nothing to do while one of them waits.
const LEAST_OPEN: usize = 2;
/// On a grid of fewer voxels, threads would mostly wait for each other's rows. One thread also repeats its digits.
const LEAST_THREADED: usize = 8000;
/// Voxels that a rank visits between looks at the stop flag: about a second of work for one thread.
const VISITS_PER_BATCH: usize = 200_000_000;
/// Numbers that precede the values of each parcel in a message.
const HEADER: usize = 9;

/// The sheets of a fan that pass through one row of the middle plane: (fan, that row).
type BundleId = (usize, isize);

struct Bundle<W> {
    id: BundleId,
    /// Sheets that wait for other ranks, by their direction's index in the fan.
    sheets: BTreeMap<usize, Sheet<W>>,
    size: usize,
}

enum Action<W> {
    Start(BundleId, Arc<[Arc<Track>]>),
    Advance(Bundle<W>, Vec<(usize, Parcel)>),
    Finish(Bundle<W>),
    Wait,
    Stop,
}

/// What the threads share.
struct Board<W> {
    next_fan: usize,
    fan: Arc<[Arc<Track>]>,
    rows: std::vec::IntoIter<isize>,
    /// Bundles that are started and not finished, and their total size.
    open: usize,
    open_size: usize,
    parked: BTreeMap<BundleId, Bundle<W>>,
    resolved: VecDeque<Bundle<W>>,
    mail: BTreeMap<BundleId, Vec<(usize, Parcel)>>,
    outgoing: BTreeMap<usize, Vec<f64>>,
    spare: Vec<W>,
    failed: bool,
}

struct Schedule<'a, J: RayJob, T> {
    lattice: &'a Lattice,
    job: &'a J,
    directions: usize,
    track: T,
    fan: usize,
    window: usize,
    board: Mutex<Board<J::Work>>,
}

/// Does `job` along all rays of the tracks `track(0)` to `track(directions - 1)`, on the threads of the current
/// rayon pool. It is fastest when consecutive tracks have similar slopes along the row axis.
///
/// Once `stop` is raised on any rank, all ranks soon skip the rest.
pub fn trace<J: RayJob>(
    lattice: &Lattice,
    directions: usize,
    track: impl Fn(usize) -> Track + Sync,
    job: &J,
    stop: &AtomicBool,
) {
    let world = &lattice.domain.world;
    let voxels_per_rank = lattice.cells().iter().product::<usize>().div_ceil(world.size());
    let batch = (VISITS_PER_BATCH / voxels_per_rank).max(1);
    let batch = if batch > FAN { batch / FAN * FAN } else { batch };
    // Agreeing on the flag also keeps a rank from sending the next batch's rays to one still busy with the last.
    for first in (0..directions).step_by(batch).take_while(|_| !world.any(stop.load(Ordering::Relaxed))) {
        trace_batch(lattice, batch.min(directions - first), |index| track(first + index), job);
    }
}

fn trace_batch<J: RayJob>(lattice: &Lattice, directions: usize, track: impl Fn(usize) -> Track + Sync, job: &J) {
    let board = Board {
        next_fan: 0,
        fan: Arc::new([]),
        rows: Vec::new().into_iter(),
        open: 0,
        open_size: 0,
        parked: BTreeMap::new(),
        resolved: VecDeque::new(),
        mail: BTreeMap::new(),
        outgoing: BTreeMap::new(),
        spare: Vec::new(),
        failed: false,
    };
    let window = (WINDOW_BYTES * lattice.domain.block().voxels()).max(LEAST_WINDOW);
    let fan = if lattice.domain.world.size() > 1 { (FAN_BYTES / job.bytes_per_step()).clamp(1, FAN) } else { FAN };
    let schedule = Schedule { lattice, job, directions, track, fan, window, board: Mutex::new(board) };
    let threads =
        if lattice.cells().iter().product::<usize>() < LEAST_THREADED { 1 } else { rayon::current_num_threads() };
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| schedule.work(false));
        }
        schedule.work(lattice.domain.world.size() > 1);
    });
    lattice.domain.world.flush();
}

/// Stops the other threads if this one panics.
struct PanicGuard<'a, W>(&'a Mutex<Board<W>>);

impl<W> Drop for PanicGuard<'_, W> {
    fn drop(&mut self) {
        if let (true, Ok(mut board)) = (std::thread::panicking(), self.0.lock()) {
            board.failed = true;
        }
    }
}

impl<J: RayJob, T: Fn(usize) -> Track> Schedule<'_, J, T> {
    fn work(&self, talks_to_ranks: bool) {
        let _guard = PanicGuard(&self.board);
        let mut spare = Vec::new();
        loop {
            let looked = talks_to_ranks.then(Instant::now);
            if talks_to_ranks {
                self.exchange();
            }
            match self.next_action(&mut spare) {
                Action::Start(id, fan) => self.start(id, &fan, &mut spare),
                Action::Advance(bundle, mail) => self.advance(bundle, mail),
                Action::Finish(bundle) => self.finish(bundle),
                Action::Wait => {
                    std::thread::yield_now();
                    looked.inspect(|since| self.lattice.domain.world.count_waiting(since.elapsed()));
                }
                Action::Stop => break,
            }
        }
        if talks_to_ranks {
            self.send_outgoing();
        }
    }

    /// Passing rays on comes first, because other ranks wait for it.
    fn next_action(&self, spare: &mut Vec<J::Work>) -> Action<J::Work> {
        let board = &mut *self.board.lock().unwrap();
        if board.failed {
            return Action::Stop;
        }
        if let Some(&id) = board.parked.keys().find(|id| board.mail.contains_key(id)) {
            return Action::Advance(board.parked.remove(&id).unwrap(), board.mail.remove(&id).unwrap());
        }
        if let Some(bundle) = board.resolved.pop_front() {
            return Action::Finish(bundle);
        }
        while board.rows.len() == 0 && board.next_fan * self.fan < self.directions {
            let directions = board.next_fan * self.fan..self.directions.min((board.next_fan + 1) * self.fan);
            board.fan = directions.map(|index| Arc::new((self.track)(index))).collect();
            board.rows = self.middle_rows(&board.fan).into_iter();
            board.next_fan += 1;
        }
        if (board.open_size < self.window || board.open < LEAST_OPEN)
            && let Some(row) = board.rows.next()
        {
            board.open += 1;
            let wanted = (2 * self.fan).saturating_sub(spare.len());
            spare.extend(board.spare.drain(board.spare.len().saturating_sub(wanted)..));
            return Action::Start((board.next_fan, row), board.fan.clone());
        }
        if board.open == 0 { Action::Stop } else { Action::Wait }
    }

    /// The bundles of a fan that may touch this block, in the global order. That order strides across the grid
    /// by one block, so that all ranks have the same amount of work in any part of it.
    fn middle_rows(&self, fan: &[Arc<Track>]) -> Vec<isize> {
        let rows = &self.lattice.unfolded[ROW];
        let mut wanted = Vec::new();
        for plane in &self.lattice.unfolded[PLANE].own {
            let planes = plane.start..plane.start + plane.cells as isize;
            let (least, most) = fan
                .iter()
                .flat_map(|track| end_rows(track, &planes))
                .fold((isize::MAX, isize::MIN), |(a, b), row| (a.min(row), b.max(row)));
            for row in &rows.own {
                let reach = row.start - most..row.start + row.cells as isize - least;
                match rows.cyclic {
                    true => wanted.extend(reach.take(rows.cells).map(|row| row.rem_euclid(rows.cells as isize))),
                    false => wanted.extend(reach),
                }
            }
        }
        let stride = rows.cells.div_ceil(rows.segments.len()) as isize;
        wanted.sort_unstable_by_key(|&row| (row.rem_euclid(stride), row));
        wanted.dedup();
        wanted
    }

    fn start(&self, id: BundleId, fan: &[Arc<Track>], spare: &mut Vec<J::Work>) {
        let mut bundle = Bundle { id, sheets: BTreeMap::new(), size: 0 };
        let mut pieces = Vec::new();
        for (index, track) in fan.iter().enumerate() {
            Piece::cut(self.lattice, track, id.1 - middle_row(track), &mut pieces);
            pieces.retain(|piece| !self.trace_alone(piece, spare));
            // A short piece may be given a buffer that a long one has used.
            let planes = self.lattice.unfolded[PLANE].own[0].cells;
            let steps: usize = pieces.iter().map(|piece| piece.stations().max(planes) * piece.lanes()).sum();
            let size = steps * self.job.bytes_per_step();
            let sheet = Sheet::begin(self.job, self.lattice.domain.world.rank(), pieces.drain(..), spare);
            if sheet.is_resolved(self.job) {
                sheet.finish(self.job, spare);
            } else {
                bundle.size += size;
                bundle.sheets.insert(index, sheet);
            }
        }
        let size = bundle.size;
        self.put_back(bundle, size);
    }

    fn trace_alone(&self, piece: &Piece, spare: &mut Vec<J::Work>) -> bool {
        if spare.is_empty() {
            spare.push(J::Work::default());
        }
        let alone = !piece.has_neighbour(Port::ENTRIES) && !piece.has_neighbour(Port::EXITS);
        alone && spare.last_mut().is_some_and(|work| self.job.trace_alone(piece, work))
    }

    fn advance(&self, mut bundle: Bundle<J::Work>, mail: Vec<(usize, Parcel)>) {
        for (index, parcel) in mail {
            bundle.sheets.get_mut(&index).expect("the sheet waits for this parcel").accept(parcel);
        }
        bundle.sheets.values_mut().for_each(|sheet| sheet.advance(self.job));
        self.put_back(bundle, 0);
    }

    /// Posts a bundle's parcels and files it for its next action.
    fn put_back(&self, mut bundle: Bundle<J::Work>, added_size: usize) {
        let resolved = bundle.sheets.values().all(|sheet| sheet.is_resolved(self.job));
        let board = &mut *self.board.lock().unwrap();
        board.open_size += added_size;
        for (&index, sheet) in &mut bundle.sheets {
            for (rank, parcel) in sheet.outbox.drain(..) {
                encode(bundle.id, index, &parcel, board.outgoing.entry(rank).or_default());
            }
        }
        if bundle.sheets.is_empty() {
            board.open -= 1;
        } else if resolved {
            board.resolved.push_back(bundle);
        } else {
            board.parked.insert(bundle.id, bundle);
        }
    }

    fn finish(&self, bundle: Bundle<J::Work>) {
        let mut freed = Vec::new();
        bundle.sheets.into_values().for_each(|sheet| sheet.finish(self.job, &mut freed));
        let board = &mut *self.board.lock().unwrap();
        board.spare.append(&mut freed);
        board.open -= 1;
        board.open_size -= bundle.size;
    }

    fn send_outgoing(&self) {
        let outgoing = std::mem::take(&mut self.board.lock().unwrap().outgoing);
        for (rank, message) in outgoing {
            self.lattice.domain.world.send(rank, Tag::Rays, message);
        }
    }

    fn exchange(&self) {
        self.send_outgoing();
        while let Some(message) = self.lattice.domain.world.poll(Tag::Rays) {
            let parcels = decode(&message);
            let board = &mut *self.board.lock().unwrap();
            for (id, index, parcel) in parcels {
                board.mail.entry(id).or_default().push((index, parcel));
            }
        }
    }
}

fn middle_row(track: &Track) -> isize {
    track.stations[track.stations.len() / 2].voxel[ROW]
}

/// A track's first and last row within `planes`, counted from its middle row.
fn end_rows(track: &Track, planes: &Range<isize>) -> [isize; 2] {
    let after = |plane| track.stations.partition_point(|station| station.voxel[PLANE] < plane);
    [after(planes.start), after(planes.end) - 1].map(|index| track.stations[index].voxel[ROW] - middle_row(track))
}

fn encode((fan, row): BundleId, sheet: usize, parcel: &Parcel, message: &mut Vec<f64>) {
    let Parcel { key, pass, port, first, values } = parcel;
    message.extend([row, key[0], key[1], key[2]].map(|signed| signed as f64));
    message
        .extend([fan, sheet, pass * Port::ALL.len() + *port as usize, *first, values.len()].map(|count| count as f64));
    message.extend(values);
}

fn decode(mut message: &[f64]) -> Vec<(BundleId, usize, Parcel)> {
    let mut parcels = Vec::new();
    while let Some((header, rest)) = message.split_first_chunk::<HEADER>() {
        let [row, lane_key, row_key, plane_key, counts @ ..] = header.map(|number| number as isize);
        let [fan, sheet, door, first, length] = counts.map(|count| count as usize);
        let (pass, port) = (door / Port::ALL.len(), Port::ALL[door % Port::ALL.len()]);
        let parcel = Parcel { key: [lane_key, row_key, plane_key], pass, port, first, values: rest[..length].to_vec() };
        parcels.push(((fan, row), sheet, parcel));
        message = &rest[length..];
    }
    parcels
}
