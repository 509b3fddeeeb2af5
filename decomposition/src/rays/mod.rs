//! Hands rays from block to block.
//!
//! All rays of one direction follow the same [`Track`], displaced by whole voxels. The rays that share a row form
//! a *sheet*, and the part of a sheet inside one block is a [`Segment`]. Each rank first reduces its segments with no
//! input from others. A few numbers for each ray then travel along the rays and back, and each rank finishes its
//! segments. What those numbers mean is up to the [`RayJob`].
//!
//! Mirrors and periodic ends are hand-overs like any other, often from a block to itself.

mod bundle;
mod graph;
mod lattice;
mod message;
mod plan;
mod rehearse;
mod replay;
mod schedule;
mod segment;
mod sheet;
#[cfg(test)]
mod tests;

pub use lattice::{Lattice, Sheets, Station, Track};
pub use plan::{FAN, window_bytes};
pub(crate) use replay::Recording;
pub use schedule::LEAST_THREADED;
pub use segment::{Port, Segment, Step, Visit};

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

/// Does `job` along all rays of the tracks `track(0)`, `track(1)` and so on, on the threads of the current rayon pool.
/// `drifts` tell how far each moves along the lanes and rows in all. It is fastest when they are sorted by the second.
///
/// Once `stop` is raised on any rank, all ranks soon skip the rest.
pub fn trace<J: RayJob>(
    lattice: &Lattice,
    drifts: &[[f64; 2]],
    track: impl Fn(usize) -> Track + Sync,
    job: &J,
    stop: &AtomicBool,
) {
    let (world, batches) = (&lattice.domain.world, plan::batches(lattice, drifts, job.bytes_per_step()));
    // Agreeing on the flag also keeps a rank from sending the next batch's rays to one still busy with the last.
    for fans in batches.iter().take_while(|_| !world.any(stop.load(Ordering::Relaxed))) {
        match world.transport.rehearses() {
            true => world.transport.record(rehearse::run(lattice, fans, &track, job)),
            false => schedule::run(lattice, fans, &track, job),
        }
    }
}

/// Work to be done along rays.
pub trait RayJob: Sync {
    /// What is kept about a segment between [`begin`](Self::begin) and [`finish`](Self::finish). It is reused.
    type Work: Default + Send;

    /// How many numbers each ray carries in each pass. Even passes run downstream and odd ones upstream.
    fn passes(&self) -> &[usize];

    /// About how much of its work the job keeps for each voxel of a segment.
    fn bytes_per_step(&self) -> usize;

    /// Whether it can do without those bytes, by working them out again, where [`Segment::may_keep`] says so.
    fn can_forget(&self) -> bool {
        false
    }

    /// Offers a shortcut for a segment whose rays all run from wall to wall. Returns whether it was taken.
    fn trace_alone(&self, _segment: &Segment, _work: &mut Self::Work) -> bool {
        false
    }

    /// Called before each pass, once all rays of the segment are through the previous one.
    fn begin(&self, segment: &Segment, work: &mut Self::Work, pass: usize);

    /// Carries the rays in `slots` across the segment, and puts their numbers in `outgoing` ray by ray.
    /// `incoming` is `None` where they start at a wall.
    fn relay(
        &self,
        work: &mut Self::Work,
        pass: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outgoing: &mut [f64],
    );

    fn finish(&self, segment: &Segment, work: &mut Self::Work);
}
