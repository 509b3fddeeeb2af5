//! The messages that carry rays from node to node. Each belongs to one pass of one bundle.
//!
//! Both nodes hold their segments in the order of the sheets, so the numbers follow each other with no labels.

use super::plan::BundleId;
use super::segment::{Port, SegmentKey};

const HEADER: usize = 12;

/// A bundle and one of its passes.
pub(crate) type Stage = (BundleId, usize);

#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub from: SegmentKey,
    pub to: SegmentKey,
    /// By which the rays enter.
    pub port: Port,
    /// Through the side port of a ring.
    pub lap: usize,
}

/// A message with room for so many numbers.
pub(crate) fn begin((id, pass): Stage, Address { from, to, port, lap }: Address, room: usize) -> Vec<f64> {
    let mut message = Vec::with_capacity(HEADER + room);
    message.extend([id.fan.into(), id.phase.into(), id.first_row.into(), pass as f64]);
    message.extend([from, to].as_flattened().iter().map(|&number| number as f64));
    message.extend([port as usize as f64, lap as f64]);
    message
}

pub(crate) fn stage_of(message: &[f64]) -> Stage {
    (BundleId { fan: message[0] as u32, phase: message[1] as u32, first_row: message[2] as i32 }, message[3] as usize)
}

pub(crate) fn open(message: &[f64]) -> (Address, &[f64]) {
    let key = |first: usize| std::array::from_fn(|i| message[first + i] as isize);
    let address =
        Address { from: key(4), to: key(7), port: Port::ALL[message[10] as usize], lap: message[11] as usize };
    (address, &message[HEADER..])
}
