//! The order in which a rank's threads work through the bundles.
//!
//! Every rank begins its bundles in the same global order and keeps a bounded amount of them open. The earliest
//! unfinished bundle is then open wherever it is needed, so the job cannot deadlock. While a bundle waits for other
//! ranks, the threads go on with later ones.

use super::bundle::{Bundle, Spares};
use super::job::RayJob;
use super::lattice::{Lattice, Track};
use super::message::{Stage, stage_of};
use super::plan::{BundleId, Fan, Tracks, Window};
use crate::transport::Tag;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Mutex;
use std::time::Instant;

/// On a grid of fewer voxels, threads would mostly wait for each other's rows. One thread also repeats its digits.
pub const LEAST_THREADED: usize = 8000;
/// Buffers that a thread takes from the common store, at most.
const SPARES_IN_HAND: usize = 32;

enum Action<W> {
    Begin(Tracks, BundleId),
    GoOn(Bundle<W>),
    Wait,
    Stop,
}

/// Bundles that are yet to begin. Neighbouring ones add to the same rows, which would go back and forth between the
/// caches of two threads. So where no other rank depends on the order, each thread has a stretch of its own.
struct Queues(Vec<VecDeque<BundleId>>);

impl Queues {
    fn new(bundles: &[BundleId], count: usize) -> Self {
        Self(
            bundles
                .chunks(bundles.len().div_ceil(count).max(1))
                .map(|stretch| stretch.iter().copied().collect())
                .collect(),
        )
    }

    fn is_empty(&self) -> bool {
        self.0.iter().all(VecDeque::is_empty)
    }

    fn next(&mut self, own: usize) -> Option<BundleId> {
        let next = self.0.get_mut(own).and_then(VecDeque::pop_front);
        next.or_else(|| self.0.iter_mut().max_by_key(|queue| queue.len())?.pop_back())
    }
}

/// What the threads share.
struct Board<'a, W> {
    fans: std::slice::Iter<'a, Fan>,
    /// The present fan, and those of its bundles that are yet to begin.
    fan: Option<(Tracks, Queues)>,
    window: Window,
    /// Bundles that wait for rays, and those that are through a pass.
    parked: BTreeMap<Stage, Bundle<W>>,
    through: VecDeque<Bundle<W>>,
    mail: BTreeMap<Stage, Vec<Vec<f64>>>,
    /// Parked bundles that have mail.
    called: VecDeque<Stage>,
    outgoing: Vec<(usize, Vec<f64>)>,
    spares: Spares<W>,
    failed: bool,
}

struct Schedule<'a, J: RayJob, T> {
    lattice: &'a Lattice,
    job: &'a J,
    track: T,
    queues: usize,
    board: Mutex<Board<'a, J::Work>>,
}

pub(crate) fn run<J: RayJob>(lattice: &Lattice, fans: &[Fan], track: impl Fn(usize) -> Track + Sync, job: &J) {
    let board = Board {
        fans: fans.iter(),
        fan: None,
        window: Window::new(lattice.domain.block().voxels()),
        parked: BTreeMap::new(),
        through: VecDeque::new(),
        mail: BTreeMap::new(),
        called: VecDeque::new(),
        outgoing: Vec::new(),
        spares: Vec::new(),
        failed: false,
    };
    let threads =
        if lattice.cells().iter().product::<usize>() < LEAST_THREADED { 1 } else { rayon::current_num_threads() };
    let is_alone = lattice.domain.world.size() == 1;
    let schedule =
        &Schedule { lattice, job, track, queues: if is_alone { threads } else { 1 }, board: Mutex::new(board) };
    rayon::in_place_scope(|scope| {
        for thread in 1..threads {
            scope.spawn(move |_| schedule.work(thread % schedule.queues, false));
        }
        schedule.work(0, !is_alone);
    });
    lattice.domain.world.flush();
}

/// Stops the other threads if this one panics.
struct PanicGuard<'a, 'b, W>(&'a Mutex<Board<'b, W>>);

impl<W> Drop for PanicGuard<'_, '_, W> {
    fn drop(&mut self) {
        if let (true, Ok(mut board)) = (std::thread::panicking(), self.0.lock()) {
            board.failed = true;
        }
    }
}

impl<J: RayJob, T: Fn(usize) -> Track> Schedule<'_, J, T> {
    fn work(&self, queue: usize, talks_to_ranks: bool) {
        let _guard = PanicGuard(&self.board);
        let mut spares = Vec::new();
        // Other ranks wait for the rays, so passing them on comes before all else.
        let pause = &|| {
            if talks_to_ranks {
                self.pass_on();
            }
        };
        loop {
            pause();
            match self.next_action(queue, &mut spares) {
                Action::Begin(tracks, id) => {
                    let bundle = Bundle::begin(self.lattice, self.job, &tracks, id, &mut spares, pause);
                    self.board.lock().unwrap().window.bytes += bundle.bytes;
                    self.file(bundle);
                }
                Action::GoOn(bundle) => self.go_on(bundle, pause),
                Action::Wait if talks_to_ranks => self.wait(),
                Action::Wait if !self.relay() => std::thread::yield_now(),
                Action::Wait => {}
                Action::Stop => break,
            }
        }
        if talks_to_ranks {
            self.send_outgoing();
        }
    }

    fn wait(&self) {
        let start = Instant::now();
        std::thread::yield_now();
        self.receive();
        self.lattice.domain.world.count_waiting(start.elapsed());
    }

    fn next_action(&self, queue: usize, spares: &mut Spares<J::Work>) -> Action<J::Work> {
        let board = &mut *self.board.lock().unwrap();
        if board.failed {
            return Action::Stop;
        }
        if let Some(bundle) = board.through.pop_front() {
            return Action::GoOn(bundle);
        }
        while board.fan.as_ref().is_none_or(|(_, bundles)| bundles.is_empty())
            && let Some(fan) = board.fans.next()
        {
            let tracks = fan.with_tracks(&self.track);
            board.fan = Some((tracks.clone(), Queues::new(&tracks.bundles(self.lattice), self.queues)));
        }
        if board.window.has_room()
            && let Some((tracks, bundles)) = &mut board.fan
            && let Some(id) = bundles.next(queue)
        {
            board.window.open += 1;
            let wanted = SPARES_IN_HAND.saturating_sub(spares.len());
            spares.extend(board.spares.drain(board.spares.len().saturating_sub(wanted)..));
            return Action::Begin(tracks.clone(), id);
        }
        if board.window.open == 0 { Action::Stop } else { Action::Wait }
    }

    fn go_on(&self, bundle: Bundle<J::Work>, pause: &dyn Fn()) {
        let (bytes, mut freed) = (bundle.bytes, Vec::new());
        if let Some(bundle) = bundle.go_on(self.job, &mut freed, pause) {
            return self.file(bundle);
        }
        let board = &mut *self.board.lock().unwrap();
        board.spares.append(&mut freed);
        board.window.close(bytes);
    }

    /// Posts a bundle's messages, and keeps it for its next action.
    fn file(&self, mut bundle: Bundle<J::Work>) {
        let (messages, is_through) = (std::mem::take(&mut bundle.outbox), bundle.is_through());
        let board = &mut *self.board.lock().unwrap();
        board.outgoing.extend(messages);
        if bundle.is_empty() {
            board.window.close(0);
        } else if is_through {
            board.through.push_back(bundle);
        } else {
            board.called.extend(board.mail.contains_key(&bundle.stage).then_some(bundle.stage));
            board.parked.insert(bundle.stage, bundle);
        }
    }

    fn pass_on(&self) {
        self.send_outgoing();
        self.receive();
        while self.relay() {
            self.send_outgoing();
        }
    }

    /// Gives one parked bundle its mail, and returns whether there was one.
    fn relay(&self) -> bool {
        let mut board = self.board.lock().unwrap();
        let Some(stage) = board.called.pop_front() else { return false };
        let (mut bundle, mail) = board.parked.remove(&stage).zip(board.mail.remove(&stage)).expect("it was called");
        drop(board);
        mail.into_iter().for_each(|message| bundle.accept(self.job, message));
        self.file(bundle);
        true
    }

    fn send_outgoing(&self) {
        let outgoing = std::mem::take(&mut self.board.lock().unwrap().outgoing);
        for (rank, message) in outgoing {
            self.lattice.domain.world.send(rank, Tag::Rays, message);
        }
    }

    fn receive(&self) {
        while let Some(message) = self.lattice.domain.world.poll(Tag::Rays) {
            let (stage, board) = (stage_of(&message), &mut *self.board.lock().unwrap());
            let mail = board.mail.entry(stage).or_default();
            board.called.extend((mail.is_empty() && board.parked.contains_key(&stage)).then_some(stage));
            mail.push(message);
        }
    }
}
