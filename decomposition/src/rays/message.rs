//! The messages that carry rays between ranks. Each belongs to one pass of one bundle, and holds a list of parcels.

use super::plan::BundleId;
use super::segment::{Port, SegmentKey};

/// Numbers that begin a message, and that precede the values of each parcel.
const MESSAGE_HEADER: usize = 4;
const PARCEL_HEADER: usize = 7;

/// A bundle and one of its passes.
pub(crate) type Stage = (BundleId, usize);

/// Where the numbers carried by consecutive rays enter a segment.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    /// The sheet's place in its bundle.
    pub sheet: usize,
    pub key: SegmentKey,
    pub port: Port,
    /// Index of the first ray within the port.
    pub first: usize,
}

/// The messages of a stage that are not yet sent, each with the rank that it is for.
pub(crate) struct Outbox {
    pub stage: Stage,
    pub messages: Vec<(usize, Vec<f64>)>,
}

impl Outbox {
    pub fn new(stage: Stage) -> Self {
        Self { stage, messages: Vec::new() }
    }

    pub fn add(&mut self, rank: usize, address: Address, values: &[f64]) {
        const USUAL_PARCELS: usize = 8;
        let index = self.messages.iter().position(|(other, _)| *other == rank).unwrap_or_else(|| {
            let ((id, pass), mut message) =
                (self.stage, Vec::with_capacity(USUAL_PARCELS * (2 * PARCEL_HEADER + values.len())));
            message.extend([id.fan.into(), id.phase.into(), id.first_row.into(), pass as f64]);
            self.messages.push((rank, message));
            self.messages.len() - 1
        });
        let (message, Address { sheet, key, port, first }) = (&mut self.messages[index].1, address);
        message.extend(key.map(|signed| signed as f64));
        message.extend([sheet, port as usize, first, values.len()].map(|count| count as f64));
        message.extend_from_slice(values);
    }
}

pub(crate) fn stage_of(message: &[f64]) -> Stage {
    (BundleId { fan: message[0] as u32, phase: message[1] as u32, first_row: message[2] as i32 }, message[3] as usize)
}

pub(crate) fn parcels(message: &[f64]) -> impl Iterator<Item = (Address, &[f64])> {
    let mut rest = &message[MESSAGE_HEADER..];
    std::iter::from_fn(move || {
        let (header, after) = rest.split_first_chunk::<PARCEL_HEADER>()?;
        let [lane, row, plane, counts @ ..] = header.map(|number| number as isize);
        let [sheet, port, first, length] = counts.map(|count| count as usize);
        rest = &after[length..];
        Some((Address { sheet, key: [lane, row, plane], port: Port::ALL[port], first }, &after[..length]))
    })
}
