//! A group of ranks and the operations that they do together.

use crate::transport::local::Local;
use crate::transport::{Reduction, Tag, Transport};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// What this rank has sent to its neighbours, and how long it has waited for other ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub waiting: Duration,
}

/// A group of ranks. Methods that involve other ranks must be called by all of them, in the same order, and
/// under MPI from the main thread.
#[derive(Clone)]
pub struct World {
    pub(crate) transport: Arc<dyn Transport>,
    traffic: Arc<Mutex<Traffic>>,
}

impl World {
    pub(crate) fn new(transport: Arc<dyn Transport>) -> Self {
        Self { transport, traffic: Arc::default() }
    }

    /// One rank on its own.
    pub fn solo() -> Self {
        Self::new(Arc::new(Local::group(1).remove(0)))
    }

    /// Runs `task` on `size` ranks that are threads of this process, and returns the results in rank order.
    pub fn on_threads<T: Send>(size: usize, task: impl Fn(World) -> T + Sync) -> Vec<T> {
        std::thread::scope(|scope| {
            let spawn = |local| scope.spawn(|| task(Self::new(Arc::new(local))));
            let ranks: Vec<_> = Local::group(size).into_iter().map(spawn).collect();
            ranks.into_iter().map(|rank| rank.join().expect("a rank panicked")).collect()
        })
    }

    pub fn rank(&self) -> usize {
        self.transport.rank()
    }

    pub fn size(&self) -> usize {
        self.transport.size()
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// The ranks that name the same colour.
    pub fn split(&self, colour: usize) -> Self {
        Self { transport: self.transport.split(colour), traffic: self.traffic.clone() }
    }

    /// The ranks on this rank's node.
    pub fn split_by_node(&self) -> Self {
        Self { transport: self.transport.split_by_node(), traffic: self.traffic.clone() }
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum_each(&self, values: &mut [f64]) {
        self.reduce(values, Reduction::Sum);
    }

    /// Replaces each value by its maximum over the ranks.
    pub fn max_each(&self, values: &mut [f64]) {
        self.reduce(values, Reduction::Max);
    }

    pub fn sum(&self, value: f64) -> f64 {
        let mut values = [value];
        self.sum_each(&mut values);
        values[0]
    }

    pub fn max(&self, value: f64) -> f64 {
        let mut values = [value];
        self.max_each(&mut values);
        values[0]
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(f64::from(u8::from(condition))) > 0.0
    }

    pub fn barrier(&self) {
        self.max(0.0);
    }

    /// Every rank's list, in rank order.
    pub fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.timed(|| self.transport.all_gather(values))
    }

    /// The bytes of the lowest rank that has any, on every rank. This is how ranks agree on an error.
    pub fn first(&self, bytes: Option<&[u8]>) -> Option<Vec<u8>> {
        let lowest = -self.max(if bytes.is_some() { -(self.rank() as f64) } else { f64::NEG_INFINITY });
        if lowest.is_infinite() {
            return None;
        }
        let own = bytes.filter(|_| lowest == self.rank() as f64).unwrap_or_default();
        let mut values: Vec<f64> = own.iter().copied().map(f64::from).collect();
        values.resize(self.sum(own.len() as f64) as usize, 0.0);
        self.sum_each(&mut values);
        Some(values.into_iter().map(|value| value as u8).collect())
    }

    /// Hands the `own` bytes of each rank in `from` to `take` on the rank `to`. Only those ranks call this. None sends
    /// before it is asked, so that `to` never holds more than one gathering. This does not count as [`Traffic`].
    pub fn gather_on(&self, to: usize, from: &[usize], own: &[u8], mut take: impl FnMut(usize, &[u8])) {
        if self.rank() == to {
            from.iter()
                .filter(|&&rank| rank != to)
                .for_each(|&rank| self.transport.send(rank, Tag::Collective, vec![0.0]));
            for &rank in from {
                if rank == to { take(rank, own) } else { take(rank, &unpack(&self.receive(rank, Tag::Collective))) }
            }
        } else {
            self.receive(to, Tag::Collective);
            self.transport.send(to, Tag::Collective, pack(own));
        }
        self.flush();
    }

    /// Totals since the start, those of groups split from this one included.
    pub fn traffic(&self) -> Traffic {
        *self.traffic.lock().unwrap()
    }

    pub(crate) fn send(&self, to: usize, tag: Tag, values: Vec<f64>) {
        {
            let mut traffic = self.traffic.lock().unwrap();
            traffic.messages += 1;
            traffic.bytes += size_of_val(&values[..]) as u64;
        }
        self.transport.send(to, tag, values);
    }

    fn receive(&self, from: usize, tag: Tag) -> Vec<f64> {
        self.timed(|| self.transport.receive(from, tag))
    }

    pub(crate) fn receive_exactly(&self, from: usize, tag: Tag, count: usize) -> Vec<f64> {
        self.timed(|| self.transport.receive_exactly(from, tag, count))
    }

    pub(crate) fn poll(&self, tag: Tag) -> Option<Vec<f64>> {
        self.transport.poll(tag)
    }

    pub(crate) fn flush(&self) {
        self.timed(|| self.transport.flush());
    }

    pub(crate) fn count_waiting(&self, duration: Duration) {
        self.traffic.lock().unwrap().waiting += duration;
    }

    fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        if self.size() > 1 {
            self.timed(|| self.transport.all_reduce(values, reduction));
        }
    }

    fn timed<T>(&self, wait: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = wait();
        self.count_waiting(start.elapsed());
        result
    }
}

/// Bytes as a message: their count, and then their bits.
fn pack(bytes: &[u8]) -> Vec<f64> {
    let word = |chunk: &[u8]| f64::from_le_bytes(std::array::from_fn(|i| chunk.get(i).copied().unwrap_or(0)));
    [bytes.len() as f64].into_iter().chain(bytes.chunks(8).map(word)).collect()
}

fn unpack(message: &[f64]) -> Vec<u8> {
    let mut bytes: Vec<u8> = message[1..].iter().flat_map(|word| word.to_le_bytes()).collect();
    bytes.truncate(message[0] as usize);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_agree_on_the_lowest_message() {
        let seen = World::on_threads(4, |world| {
            let own = format!("rank {} — failed", world.rank());
            (world.first(None), world.first((world.rank() >= 2).then_some(own.as_bytes())))
        });
        assert!(seen.iter().all(|s| *s == (None, Some("rank 2 — failed".into()))));
    }

    #[test]
    fn split_groups_reduce_separately() {
        let sums = World::on_threads(5, |world| world.split(world.rank() % 2).sum(world.rank() as f64));
        assert_eq!(sums, [6.0, 4.0, 6.0, 4.0, 6.0]);
    }
}
