//! One rank of a job of any size, run on its own. Its work is real; what the other ranks and the network would add
//! to its time is modelled.

use super::replay::{Network, Recording};
use crate::transport::{Reduction, Tag, Transport};
use crate::{Partition, World};
use std::any::Any;
use std::sync::{Arc, Mutex};

/// The modelled seconds that a job would spend on top of the rehearsed rank's work.
#[derive(Clone, Copy, Default)]
pub struct Delays {
    pub rays: f64,
    pub halos: f64,
    pub reductions: f64,
}

/// A rank in the middle of the grid, to which all other ranks send zeros. It is the first of those that hold its block.
pub struct Rehearsal(Arc<StandIn>);

impl Rehearsal {
    pub fn new(partition: &Partition, network: Network) -> Self {
        let blocks = partition.blocks();
        let (rank, size) = (partition.rank(blocks.map(|count| count / 2)), blocks.iter().product());
        Self(Arc::new(StandIn { rank, size, network, log: Arc::default() }))
    }

    /// The ranks that share the grid.
    pub fn world(&self) -> World {
        World::new(self.0.clone())
    }

    /// So many ranks that hold this same block.
    pub fn groups(&self, size: usize) -> World {
        World::new(Arc::new(StandIn { rank: 0, size, network: self.0.network, log: self.0.log.clone() }))
    }

    /// Replays one trace of each kind on all ranks, which takes many minutes in a large job.
    pub fn delays(&self) -> Delays {
        let Log { mut delays, traces, .. } = std::mem::take(&mut *self.0.log.lock().unwrap());
        for (trace, busy) in traces {
            let outcome = trace.replay(self.0.network);
            assert_eq!(outcome.messages[self.0.rank], trace.messages, "the replay follows the real schedule");
            delays.rays += busy * (outcome.seconds / trace.busy_seconds() - 1.0);
        }
        delays
    }
}

impl Drop for Rehearsal {
    /// The recordings hold the world that holds them.
    fn drop(&mut self) {
        self.0.log.lock().unwrap().traces.clear();
    }
}

#[derive(Default)]
struct Log {
    delays: Delays,
    /// Whether the next message is the first of an exchange.
    has_sent: bool,
    /// The first trace of each kind, and the seconds of work in all of that kind.
    traces: Vec<(Recording, f64)>,
}

pub(crate) struct StandIn {
    rank: usize,
    size: usize,
    network: Network,
    log: Arc<Mutex<Log>>,
}

impl StandIn {
    /// The stand-in behind a world of many ranks, if they are only imagined.
    pub fn of(world: &World) -> Option<&Self> {
        (&*world.transport as &dyn Any).downcast_ref().filter(|_| world.size() > 1)
    }

    pub fn record(&self, trace: Recording) {
        let (traces, busy) = (&mut self.log.lock().unwrap().traces, trace.busy_seconds());
        match traces.iter_mut().find(|(known, _)| known.is_like(&trace)) {
            Some((_, total)) => *total += busy,
            None => traces.push((trace, busy)),
        }
    }
}

impl Transport for StandIn {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn send(&self, _: usize, tag: Tag, values: Vec<f64>) {
        if tag != Tag::Rays {
            let log = &mut self.log.lock().unwrap();
            log.delays.halos += self.network.overhead + size_of_val(&values[..]) as f64 / self.network.bandwidth;
            log.has_sent = true;
        }
    }

    fn receive(&self, _: usize, _: Tag) -> Vec<f64> {
        unreachable!("a rehearsal receives only messages of known length")
    }

    fn receive_exactly(&self, _: usize, _: Tag, count: usize) -> Vec<f64> {
        let log = &mut self.log.lock().unwrap();
        log.delays.halos +=
            self.network.overhead + if std::mem::take(&mut log.has_sent) { self.network.latency } else { 0.0 };
        vec![0.0; count]
    }

    fn poll(&self, _: Tag) -> Option<Vec<f64>> {
        None
    }

    fn flush(&self) {}

    /// By recursive doubling, or by a reduce-scatter and an all-gather if that is quicker.
    fn all_reduce(&self, values: &mut [f64], _: Reduction) {
        let (Network { latency, bandwidth, overhead }, rounds) = (self.network, (self.size as f64).log2().ceil());
        let (hop, transfer) = (latency + 2.0 * overhead, size_of_val(values) as f64 / bandwidth);
        self.log.lock().unwrap().delays.reductions += (rounds * (hop + transfer)).min(2.0 * (rounds * hop + transfer));
    }

    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.all_reduce(&mut values.repeat(self.size), Reduction::Sum);
        vec![values.into(); self.size]
    }

    fn split(&self, _: usize) -> Arc<dyn Transport> {
        unreachable!("a rehearsal has one group of ranks")
    }

    fn split_by_node(&self) -> Arc<dyn Transport> {
        self.split(0)
    }
}
