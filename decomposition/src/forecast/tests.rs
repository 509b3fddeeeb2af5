use super::graph::BundleGraph;
use super::replay::{Costs, Recording};
use crate::rays::*;
use crate::{Domain, Ends, Network, Partition, Rehearsal, World, trace};
use std::sync::Mutex;

/// Counts the voxels on each ray, which it learns at both ends, and adds up the squares of those counts.
#[derive(Default)]
struct Lengths(Mutex<f64>);

#[derive(Default)]
struct Counts {
    own: Vec<f64>,
    others: Vec<f64>,
}

impl RayJob for Lengths {
    type Work = Counts;

    fn passes(&self) -> &[usize] {
        &[1, 1]
    }

    fn bytes_per_step(&self) -> usize {
        8
    }

    fn begin(&self, segment: &Segment, work: &mut Counts, pass: usize) {
        if pass == 0 {
            (work.own, work.others) = (vec![0.0; segment.rays()], vec![0.0; segment.rays()]);
            segment
                .steps()
                .for_each(|step| work.own[step.slot..][..segment.lanes()].iter_mut().for_each(|n| *n += 1.0));
        }
    }

    fn relay(&self, work: &mut Counts, Relay { slots, incoming, outgoing, .. }: Relay) {
        for (i, slot) in slots.enumerate() {
            let before = incoming.map_or(0.0, |counts| counts[i]);
            work.others[slot] += before;
            outgoing[i] = before + work.own[slot];
        }
    }

    fn finish(&self, _: &Segment, work: &mut Counts) {
        *self.0.lock().unwrap() +=
            work.own.iter().zip(&work.others).map(|(own, others)| own * (own + others)).sum::<f64>();
    }
}

const SLOPES: [[f64; 2]; 7] =
    [[0.3, -0.9], [-0.8, -0.5], [-0.7, -0.45], [0.0, 0.0], [0.6, 0.2], [0.5, 0.25], [-0.1, 1.0]];
const NETWORK: Network = Network { latency: 1e-3, bandwidth: f64::INFINITY, overhead: 0.0 };

fn track(planes: usize, slopes: &[[f64; 2]], direction: usize) -> Track {
    let station = |plane: usize, height: f64, length: f64| {
        let [lane, row] = slopes[direction].map(|slope| (slope * height).round() as isize);
        Station { voxel: [lane, row, plane as isize], offset: [0.0; 3], length }
    };
    let inner = (0..planes).map(|plane| station(plane, plane as f64 + 0.5, 1.0));
    let stations = [station(0, 0.0, 0.0)].into_iter().chain(inner).chain([station(planes - 1, planes as f64, 0.0)]);
    Track { direction, stations: stations.collect(), sheets: Sheets::ALL, wraps: false }
}

fn drifts(lattice: &Lattice, slopes: &[[f64; 2]]) -> Vec<[f64; 2]> {
    slopes.iter().map(|slopes| slopes.map(|slope| slope * lattice.cells()[2] as f64)).collect()
}

fn lattice(world: World, partition: &Partition) -> Lattice {
    Lattice::new(&Domain { world, partition: partition.clone(), ends: [Ends::OPEN; 3] }, [0, 1, 2])
}

/// This rank's sum, and the messages that it sent.
fn traced(world: World, partition: &Partition) -> (f64, u64) {
    let (lattice, job) = (lattice(world.clone(), partition), Lengths::default());
    trace(&lattice, &drifts(&lattice, &SLOPES), |d| track(lattice.cells()[2], &SLOPES, d), &job, &false.into());
    (job.0.into_inner().unwrap(), world.traffic().messages)
}

fn recording(partition: &Partition, slopes: &[[f64; 2]], work: f64) -> Recording {
    let lattice = lattice(Rehearsal::new(partition, NETWORK).world(), partition);
    let fans = plan::batches(&lattice, &drifts(&lattice, slopes), 8).concat();
    let fans = fans.iter().map(|fan| fan.with_tracks(|d| track(lattice.cells()[2], slopes, d))).collect();
    let costs = Costs { track: 0.0, work: vec![work, 0.0, 0.0], relay: vec![0.0; 2] };
    Recording {
        graph: BundleGraph { lattice, fans, bytes: [8, 150] },
        channels: vec![1, 1],
        kind: 0,
        costs,
        messages: 0,
    }
}

#[test]
fn the_replay_and_the_rehearsal_send_the_messages_of_a_real_job() {
    let cells = [23, 19, 17];
    let (alone, _) = traced(World::solo(), &Partition::new(cells, 1, None).unwrap());
    for blocks in [[1, 1, 2], [3, 3, 3], [5, 3, 4]] {
        let ranks = blocks.iter().product();
        let partition = Partition::new(cells, ranks, Some(blocks)).unwrap();
        let (sums, messages): (Vec<f64>, Vec<u64>) =
            World::on_threads(ranks, |world| traced(world, &partition)).into_iter().unzip();
        assert_eq!(sums.iter().sum::<f64>(), alone, "{blocks:?}");
        assert_eq!(recording(&partition, &SLOPES, 1.0).replay(NETWORK).messages, messages, "{blocks:?}");
        let middle = Rehearsal::new(&partition, NETWORK).world();
        assert_eq!(traced(middle.clone(), &partition).1, messages[middle.rank()], "{blocks:?}");
    }
}

#[test]
fn the_replay_of_a_chain_takes_its_work_or_its_round_trip() {
    // Rays along the chain, in one bundle: 9 hops there and 9 back.
    let partition = Partition::new([8, 8, 80], 10, Some([1, 1, 10])).unwrap();
    for work in [0.0, 0.5] {
        let seconds = recording(&partition, &[[0.0; 2]], work).replay(NETWORK).seconds;
        assert!((seconds - work - 18e-3).abs() < 1e-9, "{seconds}");
    }
}

#[test]
fn the_messages_of_a_rank_do_not_grow_with_the_job() {
    let messages = |side: usize| {
        let partition = Partition::new([32 * side; 3], side.pow(3), Some([side; 3])).unwrap();
        traced(Rehearsal::new(&partition, NETWORK).world(), &partition).1 as f64
    };
    let counts = [4, 8, 32].map(messages);
    assert!(counts.iter().all(|count| (count / counts[0] - 1.0).abs() < 0.25), "{counts:?}");
}
