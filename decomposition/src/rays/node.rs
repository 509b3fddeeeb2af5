//! The segments of a bundle that lie in one image or repeat of a block. They move in step: a node holds its rays until
//! all are through, and then sends one message to each node beyond it.
//!
//! Rays never come back to a node, except along closed lanes, where the nodes form a *ring*. There the side ports pass
//! their rays on in *laps*: each node sends what has entered so far, at most a row's length at a time.

use super::lattice::{LANE, Lattice};
use super::segment::{Link, Port, Segment, SegmentKey};
use std::ops::Range;

/// The rays in one lap; `None` unless the lanes form a ring.
pub(crate) fn lap_length(lattice: &Lattice) -> Option<usize> {
    let lanes = &lattice.unfolded[LANE];
    lanes.intervals.iter().map(|interval| interval.cells).min().filter(|_| lanes.cyclic)
}

/// A node's way through the laps of one pass.
#[derive(Clone, Copy, Default)]
pub(crate) struct Laps {
    sent: u32,
    pub received: u32,
}

impl Laps {
    pub fn needed<'a>(segments: impl Iterator<Item = &'a Segment>, length: Option<usize>) -> u32 {
        let most = segments.map(|segment| segment.slots(Port::SideOut).len()).max().unwrap_or(0);
        length.map_or(0, |length| most.div_ceil(length) as u32)
    }

    /// The next lap that can be sent, once all rays have come that do not come round the ring.
    pub fn next(&mut self, needed: u32) -> Option<usize> {
        (self.sent < needed.min(self.received + 1)).then(|| {
            self.sent += 1;
            self.sent as usize - 1
        })
    }
}

/// The slots of a port that one message carries in this pass.
pub(crate) fn slots_of(segment: &Segment, port: Port, pass: usize, lap: usize, length: Option<usize>) -> Range<usize> {
    let all = segment.slots(port);
    let Some(length) = length.filter(|_| port.is_side()) else { return all };
    let [first, end] = [lap, lap + 1].map(|lap| all.len().min(lap * length));
    let begins_at_top = segment.drifts_upwards() == pass.is_multiple_of(2);
    if begins_at_top { all.end - end..all.end - first } else { all.start + first..all.start + end }
}

/// A node that a port leads to.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub rank: usize,
    pub key: SegmentKey,
    pub rays: usize,
}

pub(crate) fn neighbours<'a>(segments: impl Iterator<Item = &'a Segment>, port: Port) -> Vec<Neighbour> {
    let mut neighbours: Vec<Neighbour> = Vec::new();
    for segment in segments {
        let (Link::Segment { rank, key, .. }, rays) = (segment.links[port as usize], segment.slots(port).len()) else {
            continue;
        };
        match neighbours.iter_mut().find(|other| other.key == key) {
            Some(other) => other.rays += rays,
            None => neighbours.push(Neighbour { rank, key, rays }),
        }
    }
    neighbours
}
