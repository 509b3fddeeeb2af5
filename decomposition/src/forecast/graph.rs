//! The bundles of any rank of a job, by their sizes and their neighbours alone.

use crate::rays::lattice::{LANE, Lattice};
use crate::rays::node::{Laps, Neighbour, lap_length, neighbours};
use crate::rays::plan::{BundleId, Tracks};
use crate::rays::segment::{Port, Segment, SegmentKey};
use std::collections::BTreeMap;
use std::ops::Range;

/// Rows are worked on in whole vectors, of about this many voxels.
const VECTOR: usize = 8;

/// A rank's bundles in the order in which they begin, and their nodes.
#[derive(Default)]
pub(super) struct Work {
    pub bundles: Vec<BundleSize>,
    pub nodes: Vec<Node>,
}

pub(super) struct BundleSize {
    pub id: BundleId,
    pub segments: u32,
    pub voxels: u32,
    pub bytes: u32,
    pub nodes: Range<usize>,
}

pub(super) struct Node {
    pub bundle: u32,
    pub key: SegmentKey,
    pub rays: u32,
    /// The nodes downstream and upstream, apart from those in its ring.
    pub links: [Vec<Link>; 2],
    pub ring: [Option<Link>; 2],
    pub laps: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// How much higher the neighbour's rank is.
    pub ahead: i32,
    pub key: SegmentKey,
    pub rays: u32,
}

/// The directions of one trace.
pub(super) struct BundleGraph {
    pub lattice: Lattice,
    pub fans: Vec<Tracks>,
    /// What the job keeps for each voxel and for each ray.
    pub bytes: [usize; 2],
}

impl BundleGraph {
    /// Lists of work, and which list each rank has. Most ranks along the lanes have the same.
    pub fn of_all_ranks(&self) -> (Vec<Work>, Vec<usize>) {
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

    pub fn of_rank(&self, rank: usize) -> Work {
        let (lattice, mut segments, mut work) = (self.lattice.seen_by(rank), Vec::new(), Work::default());
        for (tracks, id) in self.fans.iter().flat_map(|fan| fan.bundles(&lattice).into_iter().map(move |id| (fan, id)))
        {
            segments.clear();
            tracks.sheets(&lattice, id).for_each(|(track, label)| Segment::cut(&lattice, track, label, &mut segments));
            segments.sort_by_key(Segment::key);
            let (first, bundle) = (work.nodes.len(), work.bundles.len() as u32);
            work.nodes.extend(segments.chunk_by(|a, b| a.key() == b.key()).map(|alike| node(&lattice, bundle, alike)));
            let total = |size: &dyn Fn(&Segment) -> usize| segments.iter().map(size).sum::<usize>() as u32;
            work.bundles.extend((!segments.is_empty()).then(|| BundleSize {
                id,
                segments: total(&|_| 1),
                voxels: total(&|segment| segment.steps().len() * segment.lanes().next_multiple_of(VECTOR)),
                bytes: total(&|segment| segment.kept_bytes(self.bytes[0], self.bytes[1])),
                nodes: first..work.nodes.len(),
            }));
        }
        work
    }
}

fn node(lattice: &Lattice, bundle: u32, segments: &[Segment]) -> Node {
    let link =
        |Neighbour { rank, key, rays }| Link { ahead: rank as i32 - lattice.rank as i32, key, rays: rays as u32 };
    let links = |port: Port| neighbours(segments.iter(), port).into_iter().map(link);
    let (length, ends) = (lap_length(lattice), [Port::EXITS, Port::ENTRIES]);
    // A ring within one rank holds nothing up.
    let shared = length.filter(|_| lattice.domain.partition.blocks()[lattice.axes[LANE]] > 1);
    Node {
        bundle,
        key: segments[0].key(),
        rays: segments.iter().map(Segment::rays).sum::<usize>() as u32,
        links: ends.map(|[main, side]| links(main).chain(links(side).filter(|_| length.is_none())).collect()),
        ring: ends.map(|[_, side]| links(side).next()),
        laps: Laps::needed(segments.iter(), shared),
    }
}
