//! The small interface that everything else communicates through, and its implementations.

#[cfg(feature = "mpi")]
mod chunks;
pub(crate) mod local;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
#[cfg(feature = "mpi")]
pub(crate) mod tuning;

use std::any::Any;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) enum Reduction {
    Sum,
    Max,
}

/// Keeps the streams of messages between two ranks apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tag {
    Collective,
    Halo,
    Rays,
}

/// Messages with the same tag between two ranks arrive in the order they were sent.
pub(crate) trait Transport: Any + Send + Sync {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Returns at once.
    fn send(&self, to: usize, tag: Tag, values: Vec<f64>);
    fn receive(&self, from: usize, tag: Tag) -> Vec<f64>;
    /// The same for a message whose length is known.
    fn receive_exactly(&self, from: usize, tag: Tag, count: usize) -> Vec<f64> {
        let values = self.receive(from, tag);
        assert_eq!(values.len(), count, "both sides share the plan");
        values
    }
    /// A message from any rank, if one has arrived.
    fn poll(&self, tag: Tag) -> Option<Vec<f64>>;
    /// Waits until everything sent has left this rank.
    fn flush(&self);
    fn all_reduce(&self, values: &mut [f64], reduction: Reduction);
    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>>;
    /// The ranks that name the same colour, in their present order.
    fn split(&self, colour: usize) -> Arc<dyn Transport>;
    /// The ranks that share memory with this one.
    fn split_by_node(&self) -> Arc<dyn Transport>;
}
