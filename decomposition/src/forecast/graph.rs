//! The bundles of any rank of a job, by their sizes and their neighbours alone.

use crate::rays::lattice::{LANE, Lattice};
use crate::rays::plan::{BundleId, Tracks};
use crate::rays::segment::{Port, Segment};
use std::collections::BTreeMap;

/// Rows are worked on in whole vectors, of about this many voxels.
const VECTOR: usize = 8;

/// A bundle on one rank.
pub(super) struct Node {
    pub id: BundleId,
    pub sheets: u32,
    pub voxels: u32,
    pub rays: u32,
    pub bytes: u32,
    /// The ranks downstream and upstream.
    pub links: [Vec<Link>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// How much higher the neighbour's rank is.
    pub ahead: i32,
    pub rays: u32,
}

/// The directions of one trace, on a lattice without mirrors or periodic ends.
pub(super) struct BundleGraph {
    pub lattice: Lattice,
    pub fans: Vec<Tracks>,
    pub bytes_per_step: usize,
}

impl BundleGraph {
    /// Lists of nodes, and which list each rank has. Most ranks along the lanes have the same.
    pub fn of_all_ranks(&self) -> (Vec<Vec<Node>>, Vec<usize>) {
        let (partition, axis) = (&self.lattice.domain.partition, self.lattice.axes[LANE]);
        let (mut lists, mut known) = (Vec::new(), BTreeMap::new());
        let choices = (0..self.lattice.domain.world.size()).map(|rank| {
            let mut place = partition.place(rank);
            let along = std::mem::take(&mut place[axis]);
            let kind = (place, along == 0, along + 1 == partition.blocks()[axis], partition.span(axis, along).len());
            *known.entry(kind).or_insert_with(|| {
                lists.push(self.of_rank(rank));
                lists.len() - 1
            })
        });
        let choices = choices.collect();
        (lists, choices)
    }

    /// In the order in which they begin.
    pub fn of_rank(&self, rank: usize) -> Vec<Node> {
        let (lattice, mut segments, mut nodes) = (self.lattice.seen_by(rank), Vec::new(), Vec::new());
        for (tracks, id) in self.fans.iter().flat_map(|fan| fan.bundles(&lattice).into_iter().map(move |id| (fan, id)))
        {
            tracks.sheets(&lattice, id).for_each(|(track, label)| Segment::cut(&lattice, track, label, &mut segments));
            let total = |size: &dyn Fn(&Segment) -> usize| segments.iter().map(size).sum::<usize>() as u32;
            nodes.extend((!segments.is_empty()).then(|| Node {
                id,
                sheets: total(&|_| 1),
                voxels: total(&|segment| segment.steps().len() * segment.lanes().next_multiple_of(VECTOR)),
                rays: total(&Segment::rays),
                bytes: total(&|segment| segment.kept_bytes(self.bytes_per_step)),
                links: [Port::EXITS, Port::ENTRIES].map(|ports| links(rank, &segments, ports)),
            }));
            segments.clear();
        }
        nodes
    }
}

fn links(own: usize, segments: &[Segment], ports: [Port; 2]) -> Vec<Link> {
    let mut links: Vec<Link> = Vec::new();
    for (segment, port) in segments.iter().flat_map(|segment| ports.map(|port| (segment, port))) {
        let Some(rank) = segment.neighbour(port) else { continue };
        let new = Link { ahead: rank as i32 - own as i32, rays: segment.slots(port).len() as u32 };
        match links.iter_mut().find(|link| link.ahead == new.ahead) {
            Some(link) => link.rays += new.rays,
            None => links.push(new),
        }
    }
    links
}
