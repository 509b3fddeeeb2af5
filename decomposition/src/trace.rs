//! Tracing rays, with real ranks or with imagined ones.

use crate::forecast::{StandIn, rehearse};
use crate::rays::{Lattice, RayJob, Track, plan, schedule};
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
        match StandIn::of(world) {
            Some(stand_in) => stand_in.record(rehearse(lattice, fans, &track, job)),
            None => schedule::run(lattice, fans, &track, job),
        }
    }
}
