//! This rank's segments of one sheet, and the passes that run through them.

use super::job::{RayJob, Relay};
use super::message::{Address, Outbox};
use super::segment::{Link, Port, Segment};
use std::borrow::Cow;
use std::ops::Range;

/// The buffers that go with a segment. They are reused.
#[derive(Default)]
pub(crate) struct Kit<W> {
    pub work: W,
    /// The numbers with which each ray leaves in the present pass.
    outgoing: Vec<f64>,
}

pub(crate) type Spares<W> = Vec<Box<Kit<W>>>;

pub(crate) struct Sheet<W> {
    /// In its bundle.
    pub place: usize,
    rank: usize,
    /// Sorted by key.
    segments: Vec<(Segment, Box<Kit<W>>)>,
    /// Rays that have yet to cross a segment in this pass.
    awaited: usize,
    /// Whether rays go on only once all have crossed.
    in_step: bool,
    /// Parcels for this rank's own segments.
    inbox: Vec<(Address, Vec<f64>)>,
}

impl<W: Default> Sheet<W> {
    pub fn new(
        place: usize,
        rank: usize,
        in_step: bool,
        cut: impl ExactSizeIterator<Item = Segment>,
        spares: &mut Spares<W>,
    ) -> Self {
        let mut segments = Vec::with_capacity(cut.len());
        segments.extend(cut.map(|segment| (segment, spares.pop().unwrap_or_default())));
        segments.sort_unstable_by_key(|(segment, _)| segment.key());
        Self { place, rank, segments, awaited: 0, in_step, inbox: Vec::new() }
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().map(|(segment, _)| segment)
    }

    /// Readies the segments for the outbox's pass, and starts the rays that come from walls.
    pub fn begin<J: RayJob<Work = W>>(&mut self, job: &J, outbox: &mut Outbox) {
        let pass = outbox.stage.1;
        self.awaited = self.segments().map(Segment::rays).sum();
        for index in 0..self.segments.len() {
            let (segment, kit) = &mut self.segments[index];
            job.begin(segment, &mut kit.work, pass);
            kit.outgoing.resize(kit.outgoing.len().max(segment.rays() * job.passes()[pass]), 0.0);
            for port in Port::of_pass(pass).0 {
                let segment = &self.segments[index].0;
                if segment.wall(port).is_some() {
                    self.carry(job, index, segment.slots(port), None, outbox);
                }
            }
        }
        self.empty_inbox(job, outbox);
    }

    /// Carries rays from another rank as far as they can go on this one.
    pub fn accept<J: RayJob<Work = W>>(&mut self, job: &J, address: Address, values: &[f64], outbox: &mut Outbox) {
        self.deliver(job, address, values, outbox);
        self.empty_inbox(job, outbox);
    }

    pub fn is_through(&self) -> bool {
        self.awaited == 0
    }

    pub fn finish<J: RayJob<Work = W>>(self, job: &J, spares: &mut Spares<W>) {
        for (segment, mut kit) in self.segments.into_iter().rev() {
            job.finish(&segment, &mut kit.work);
            spares.push(kit);
        }
    }

    fn empty_inbox<J: RayJob<Work = W>>(&mut self, job: &J, outbox: &mut Outbox) {
        while let Some((address, values)) = self.inbox.pop() {
            self.deliver(job, address, &values, outbox);
        }
    }

    fn deliver<J: RayJob<Work = W>>(&mut self, job: &J, address: Address, values: &[f64], outbox: &mut Outbox) {
        let index = self.segments.binary_search_by_key(&address.key, |(segment, _)| segment.key());
        let index = index.expect("the segment is on this rank");
        let first = self.segments[index].0.slots(address.port).start + address.first;
        self.carry(job, index, first..first + values.len() / job.passes()[outbox.stage.1], Some(values), outbox);
    }

    /// Takes some rays across a segment.
    fn carry<J: RayJob<Work = W>>(
        &mut self,
        job: &J,
        index: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outbox: &mut Outbox,
    ) {
        let ((segment, kit), pass) = (&mut self.segments[index], outbox.stage.1);
        let (channels, all) = (job.passes()[pass], 0..segment.rays());
        let outgoing = &mut kit.outgoing[slots.start * channels..slots.end * channels];
        job.relay(&mut kit.work, Relay { pass, slots: slots.clone(), incoming, outgoing });
        self.awaited -= slots.len();
        if !self.in_step {
            self.post(index, slots, channels, outbox);
        } else if self.is_through() {
            self.post(index, all, channels, outbox);
        }
    }

    /// Hands some rays to the segments beyond.
    fn post(&mut self, index: usize, slots: Range<usize>, channels: usize, outbox: &mut Outbox) {
        let (segment, kit) = &self.segments[index];
        for port in Port::of_pass(outbox.stage.1).1 {
            let Link::Segment { rank, key, reversed } = segment.links[port as usize] else { continue };
            let own = segment.slots(port);
            let (start, end) = (own.start.max(slots.start), own.end.min(slots.end));
            if start >= end {
                continue;
            }
            let values = &kit.outgoing[start * channels..end * channels];
            let (first, values) = match reversed {
                true => (own.end - end, Cow::Owned(values.rchunks(channels).flatten().copied().collect())),
                false => (start - own.start, Cow::Borrowed(values)),
            };
            let address = Address { sheet: self.place, key, port: port.opposite(), first };
            if rank == self.rank {
                self.inbox.push((address, values.into()))
            } else {
                outbox.add(rank, address, &values)
            }
        }
    }
}
