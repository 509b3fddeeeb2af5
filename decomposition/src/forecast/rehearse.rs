//! One rank's real work along the rays, with darkness from all other ranks, and what each part of it costs.

use super::graph::BundleGraph;
use super::replay::{Costs, Recording};
use crate::rays::RayJob;
use crate::rays::bundle::{Bundle, Spares};
use crate::rays::lattice::{Lattice, Track};
use crate::rays::plan::{Fan, Tracks, Window, keeps};
use crate::transport::Tag;
use std::collections::VecDeque;
use std::time::Instant;

pub(crate) fn run<J: RayJob>(lattice: &Lattice, fans: &[Fan], track: impl Fn(usize) -> Track, job: &J) -> Recording {
    let (passes, earlier) = (job.passes().len(), lattice.domain.world.traffic().messages);
    let mut costs = Costs { track: 0.0, work: vec![0.0; passes + 1], relay: vec![0.0; passes] };
    let (mut all_tracks, mut spares) = (Vec::<Tracks>::new(), Vec::new());
    // Bundles stay open for as long as they may, so that they leave the cache as they would in a large job.
    let (mut window, mut open) = (Window::new(lattice.domain.block().voxels()), VecDeque::new());
    for fan in fans {
        let tracks = timed(&mut costs.track, || fan.with_tracks(&track));
        for id in timed(&mut costs.track, || tracks.bundles(lattice)) {
            let bundle = timed(&mut costs.work[0], || Bundle::begin(lattice, job, &tracks, id, &mut spares, &|| ()));
            if !bundle.is_empty() {
                (window.open, window.bytes) = (window.open + 1, window.bytes + bundle.bytes);
                open.push_back(bundle);
            }
            while !window.has_room()
                && let Some(bundle) = open.pop_front()
            {
                window.close(bundle.bytes);
                complete(lattice, job, bundle, &mut spares, &mut costs);
            }
        }
        all_tracks.push(tracks);
    }
    open.into_iter().for_each(|bundle| complete(lattice, job, bundle, &mut spares, &mut costs));
    let bytes = [if keeps(lattice, job) { job.bytes_per_step() } else { 0 }, job.bytes_per_ray()];
    let graph = BundleGraph { lattice: lattice.clone(), fans: all_tracks, bytes };
    let messages = lattice.domain.world.traffic().messages - earlier;
    Recording { messages, graph, channels: job.passes().into(), kind: job.bytes_per_step(), costs }
}

fn complete<J: RayJob>(
    lattice: &Lattice,
    job: &J,
    bundle: Bundle<J::Work>,
    spares: &mut Spares<J::Work>,
    costs: &mut Costs,
) {
    let mut next = Some(bundle);
    while let Some(mut bundle) = next {
        let pass = bundle.stage.1;
        let messages = bundle.darkness(job.passes()[pass]);
        timed(&mut costs.relay[pass], || {
            messages.into_iter().for_each(|message| bundle.accept(job, message));
            bundle.outbox.drain(..).for_each(|(rank, sent)| lattice.domain.world.send(rank, Tag::Rays, sent));
        });
        next = timed(&mut costs.work[pass + 1], || bundle.go_on(job, spares, &|| ()));
    }
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
