//! This rank's segments of one bundle, which go through the passes together.

use super::job::{RayJob, Relay};
use super::lattice::Lattice;
use super::message::{self, Address, Stage};
use super::node::{Laps, lap_length, neighbours, slots_of};
use super::plan::{BundleId, Tracks, keeps};
use super::segment::{Link, Port, Segment, SegmentKey};
use std::ops::Range;

/// The buffers that go with a segment. They are reused.
#[derive(Default)]
pub(crate) struct Kit<W> {
    work: W,
    /// The numbers with which each ray leaves in the present pass.
    outgoing: Vec<f64>,
}

pub(crate) type Spares<W> = Vec<Box<Kit<W>>>;

struct Node {
    key: SegmentKey,
    /// Among the bundle's segments.
    members: Range<usize>,
    /// Rays that have yet to come in this pass, apart from those of the laps.
    awaited: usize,
    laps: Laps,
    laps_needed: u32,
}

pub(crate) struct Bundle<W> {
    pub stage: Stage,
    /// About how much memory it keeps.
    pub bytes: usize,
    /// Messages that are ready to go, each with its rank.
    pub outbox: Vec<(usize, Vec<f64>)>,
    rank: usize,
    lap_length: Option<usize>,
    /// Between closed sides, segments differ widely in length. Reused buffers would all grow to fit the longest.
    reuses_kits: bool,
    /// Those that wait for other ranks, by their node and then by their sheet.
    segments: Vec<(Segment, Box<Kit<W>>)>,
    nodes: Vec<Node>,
    /// Nodes that are not through the present pass.
    waiting: usize,
    /// Messages between its own nodes.
    inbox: Vec<Vec<f64>>,
}

/// Each long method takes a `pause`, which it calls between segments so that other bundles can be passed on.
impl<W: Default> Bundle<W> {
    fn empty(lattice: &Lattice, id: BundleId) -> Self {
        let (rank, lap_length, (outbox, segments, nodes, inbox)) =
            (lattice.rank, lap_length(lattice), Default::default());
        Self {
            stage: (id, 0),
            bytes: 0,
            outbox,
            rank,
            lap_length,
            reuses_kits: true,
            segments,
            nodes,
            waiting: 0,
            inbox,
        }
    }

    /// Begins the first pass, and finishes the sheets that need no other rank.
    pub fn begin<J: RayJob<Work = W>>(
        lattice: &Lattice,
        job: &J,
        tracks: &Tracks,
        id: BundleId,
        spares: &mut Spares<W>,
        pause: &dyn Fn(),
    ) -> Self {
        let (mut bundle, keeps, mut cut) = (Self::empty(lattice, id), keeps(lattice, job), Vec::new());
        bundle.reuses_kits = !lattice.has_closed_sides();
        for (track, label) in tracks.sheets(lattice, id) {
            Segment::cut(lattice, track, label, &mut cut);
            if cut.is_empty() {
                continue;
            }
            cut.retain(|segment| !trace_alone(job, segment, spares));
            let mut ranks = cut.iter().flat_map(|segment| Port::ALL.map(|port| segment.neighbour(port))).flatten();
            if ranks.any(|rank| rank != lattice.rank) {
                bundle.add(job, cut.drain(..), keeps, spares);
            } else if !cut.is_empty() {
                let mut sheet = Self::empty(lattice, id);
                sheet.add(job, cut.drain(..), true, spares);
                let mut next = Some(sheet.with_nodes(job));
                while let Some(sheet) = next {
                    next = sheet.go_on(job, spares, &|| ());
                }
            }
            pause();
        }
        bundle.with_nodes(job)
    }

    fn add<J: RayJob<Work = W>>(
        &mut self,
        job: &J,
        cut: impl Iterator<Item = Segment>,
        keeps: bool,
        spares: &mut Spares<W>,
    ) {
        for mut segment in cut {
            let mut kit = spares.pop().unwrap_or_default();
            segment.may_keep = keeps;
            job.begin(&segment, &mut kit.work, 0);
            self.bytes += segment.kept_bytes(if keeps { job.bytes_per_step() } else { 0 }, job.bytes_per_ray());
            self.segments.push((segment, kit));
        }
    }

    fn with_nodes<J: RayJob<Work = W>>(mut self, job: &J) -> Self {
        self.segments.sort_by_key(|(segment, _)| segment.key());
        for alike in self.segments.chunk_by(|a, b| a.0.key() == b.0.key()) {
            let first = self.nodes.last().map_or(0, |node| node.members.end);
            let laps_needed = Laps::needed(alike.iter().map(|(segment, _)| segment), self.lap_length);
            let (key, members) = (alike[0].0.key(), first..first + alike.len());
            self.nodes.push(Node { key, members, awaited: 0, laps: Laps::default(), laps_needed });
        }
        self.start_at_walls(job);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    pub fn is_through(&self) -> bool {
        self.waiting == 0
    }

    /// Takes a message for its present stage, and carries its rays as far as they can go on this rank.
    pub fn accept<J: RayJob<Work = W>>(&mut self, job: &J, message: Vec<f64>) {
        self.inbox.push(message);
        self.empty_inbox(job);
    }

    /// Once it is through a pass: begins the next one, or finishes after the last.
    pub fn go_on<J: RayJob<Work = W>>(mut self, job: &J, spares: &mut Spares<W>, pause: &dyn Fn()) -> Option<Self> {
        debug_assert!(self.is_through());
        self.stage.1 += 1;
        if self.stage.1 < job.passes().len() {
            for (segment, kit) in &mut self.segments {
                job.begin(segment, &mut kit.work, self.stage.1);
                pause();
            }
            self.start_at_walls(job);
            return Some(self);
        }
        for (segment, mut kit) in self.segments.into_iter().rev() {
            job.finish(&segment, &mut kit.work);
            spares.extend(self.reuses_kits.then_some(kit));
            pause();
        }
        None
    }

    /// Messages with zeros for every ray that it awaits from other ranks.
    pub fn darkness(&self, channels: usize) -> Vec<Vec<f64>> {
        let mut messages = Vec::new();
        for (node, port) in self.nodes.iter().flat_map(|node| Port::of_pass(self.stage.1).0.map(|port| (node, port))) {
            let laps = if self.is_ring(port) { node.laps_needed as usize } else { 1 };
            for other in neighbours(self.members(node), port).into_iter().filter(|other| other.rank != self.rank) {
                messages.extend((0..laps).map(|lap| {
                    let address = Address { from: other.key, to: node.key, port, lap };
                    let slots = |segment| slots_of(segment, port, self.stage.1, lap, self.lap_length).len();
                    let count = channels * if laps > 1 { self.members(node).map(slots).sum() } else { other.rays };
                    let mut message = message::begin(self.stage, address, count);
                    message.resize(message.len() + count, 0.0);
                    message
                }));
            }
        }
        messages
    }

    fn members(&self, node: &Node) -> impl Iterator<Item = &Segment> {
        self.segments[node.members.clone()].iter().map(|(segment, _)| segment)
    }

    fn is_ring(&self, port: Port) -> bool {
        port.is_side() && self.lap_length.is_some()
    }

    fn start_at_walls<J: RayJob<Work = W>>(&mut self, job: &J) {
        let (pass, is_ring) = (self.stage.1, self.lap_length.is_some());
        self.waiting = self.nodes.len();
        for node in &mut self.nodes {
            (node.awaited, node.laps) = Default::default();
            for (segment, kit) in &mut self.segments[node.members.clone()] {
                kit.outgoing.resize(kit.outgoing.len().max(segment.rays() * job.passes()[pass]), 0.0);
                for port in Port::of_pass(pass).0 {
                    if segment.wall(port).is_some() {
                        kit.carry(job, pass, segment.slots(port), None);
                    } else if !(is_ring && port.is_side()) {
                        node.awaited += segment.slots(port).len();
                    }
                }
            }
        }
        (0..self.nodes.len()).for_each(|node| self.advance(node, job.passes()[pass]));
        self.empty_inbox(job);
    }

    fn empty_inbox<J: RayJob<Work = W>>(&mut self, job: &J) {
        let (pass, channels) = (self.stage.1, job.passes()[self.stage.1]);
        // The laps of a ring must keep their order.
        while !self.inbox.is_empty() {
            for message in std::mem::take(&mut self.inbox) {
                let (Address { from, to, port, lap }, mut values) = message::open(&message);
                let index = self.nodes.binary_search_by_key(&to, |node| node.key).expect("the node is on this rank");
                let (is_lap, node) = (self.is_ring(port), &mut self.nodes[index]);
                for (segment, kit) in &mut self.segments[node.members.clone()] {
                    if matches!(segment.links[port as usize], Link::Segment { key, .. } if key == from) {
                        let slots = slots_of(segment, port, pass, lap, self.lap_length);
                        node.awaited -= if is_lap { 0 } else { slots.len() };
                        let incoming = values.split_off(..slots.len() * channels).expect("both nodes hold these rays");
                        kit.carry(job, pass, slots, Some(incoming));
                    }
                }
                node.laps.received += u32::from(is_lap);
                self.advance(index, channels);
            }
        }
    }

    /// Sends all that a node can.
    fn advance(&mut self, index: usize, channels: usize) {
        let ([main, side], &Node { awaited: 0, laps_needed, .. }) = (Port::of_pass(self.stage.1).1, &self.nodes[index])
        else {
            return;
        };
        while let Some(lap) = self.nodes[index].laps.next(laps_needed) {
            self.post(index, side, lap, channels);
        }
        if self.nodes[index].laps.received == laps_needed {
            self.post(index, main, 0, channels);
            if !self.is_ring(side) {
                self.post(index, side, 0, channels);
            }
            self.waiting -= 1;
        }
    }

    fn post(&mut self, index: usize, port: Port, lap: usize, channels: usize) {
        let node = &self.nodes[index];
        for other in neighbours(self.members(node), port) {
            let address = Address { from: node.key, to: other.key, port: port.opposite(), lap };
            let most_rays = self.lap_length.filter(|_| port.is_side()).map_or(usize::MAX, |n| n * node.members.len());
            let mut message = message::begin(self.stage, address, other.rays.min(most_rays) * channels);
            for (segment, kit) in &self.segments[node.members.clone()] {
                let slots = slots_of(segment, port, self.stage.1, lap, self.lap_length);
                let values = &kit.outgoing[slots.start * channels..slots.end * channels];
                match segment.links[port as usize] {
                    Link::Segment { key, reversed: false, .. } if key == other.key => message.extend_from_slice(values),
                    Link::Segment { key, .. } if key == other.key => message.extend(values.rchunks(channels).flatten()),
                    _ => {}
                }
            }
            if other.rank == self.rank { self.inbox.push(message) } else { self.outbox.push((other.rank, message)) }
        }
    }
}

impl<W> Kit<W> {
    fn carry<J: RayJob<Work = W>>(&mut self, job: &J, pass: usize, slots: Range<usize>, incoming: Option<&[f64]>) {
        let channels = job.passes()[pass];
        let outgoing = &mut self.outgoing[slots.start * channels..slots.end * channels];
        job.relay(&mut self.work, Relay { pass, slots, incoming, outgoing });
    }
}

fn trace_alone<J: RayJob>(job: &J, segment: &Segment, spares: &mut Spares<J::Work>) -> bool {
    if spares.is_empty() {
        spares.push(Box::default());
    }
    let alone = !segment.has_neighbour(Port::ENTRIES) && !segment.has_neighbour(Port::EXITS);
    alone && spares.last_mut().is_some_and(|kit| job.trace_alone(segment, &mut kit.work))
}
