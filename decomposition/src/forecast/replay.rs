//! The schedule of all ranks of a job, played through event by event with the costs measured on one of them.
//!
//! Each rank has one thread. As in the real schedule, it takes bundles that are through a pass before new ones, keeps
//! to its window, and breaks off at the end of a sheet to pass rays on. A bundle's rays are all relayed when the last
//! of them arrives, which errs on the slow side.

use super::graph::{BundleGraph, Node};
use crate::rays::plan::Window;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// A network without contention. Times are in seconds.
#[derive(Clone, Copy)]
pub struct Network {
    pub latency: f64,
    /// In bytes per second, out of each rank.
    pub bandwidth: f64,
    /// What sending a message, or receiving one, takes of a rank's own time.
    pub overhead: f64,
}

/// Seconds spent by one rank.
pub(super) struct Costs {
    /// On finding the tracks.
    pub track: f64,
    /// On beginning each pass, and then on finishing.
    pub work: Vec<f64>,
    /// On carrying rays across segments in each pass.
    pub relay: Vec<f64>,
}

/// A trace as one rank has rehearsed it.
pub(crate) struct Recording {
    pub(super) graph: BundleGraph,
    pub(super) channels: Vec<usize>,
    /// Tells jobs with the same channels apart.
    pub(super) kind: usize,
    pub(super) costs: Costs,
    /// That the rank has sent.
    pub(crate) messages: u64,
}

pub(crate) struct Outcome {
    /// Until the last rank is done.
    pub seconds: f64,
    /// Sent by each rank.
    pub messages: Vec<u64>,
}

impl Recording {
    pub(crate) fn busy_seconds(&self) -> f64 {
        self.costs.track + self.costs.work.iter().chain(&self.costs.relay).sum::<f64>()
    }

    /// Traces of one kind are slowed by about the same factor.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|trace| trace.graph.fans.iter().map(|fan| fan.directions()).sum::<usize>());
        (&self.channels, self.kind) == (&other.channels, other.kind) && 2 * ours.max(theirs) <= 3 * ours.min(theirs)
    }

    pub(crate) fn replay(&self, network: Network) -> Outcome {
        let (graph, costs) = (&self.graph, &self.costs);
        let own = graph.of_rank(graph.lattice.rank);
        let per = |size: fn(&Node) -> u32, seconds: &[f64]| {
            let total: f64 = own.iter().map(|node| f64::from(size(node))).sum();
            seconds.iter().map(|seconds| seconds / total).collect()
        };
        let (lists, choices) = graph.of_all_ranks();
        let rank = |(rank, &list): (usize, &usize)| Rank {
            nodes: &lists[list],
            progress: lists[list].iter().map(|node| Progress::before(0, node)).collect(),
            begun: 0,
            window: Window::new(graph.lattice.domain.partition.block(rank).voxels()),
            through: VecDeque::new(),
            task: None,
            free_at: 0.0,
            relaying_until: 0.0,
            messages: 0,
        };
        let mut job = Job {
            ranks: choices.iter().enumerate().map(rank).collect(),
            events: BinaryHeap::new(),
            network,
            channels: &self.channels,
            per_fan: costs.track / graph.fans.len() as f64,
            per_voxel: per(|node| node.voxels, &costs.work),
            per_ray: per(|node| node.rays, &costs.relay),
        };
        job.play();
        Outcome {
            seconds: job.ranks.iter().map(|rank| rank.free_at).fold(0.0, f64::max),
            messages: job.ranks.iter().map(|rank| rank.messages).collect(),
        }
    }
}

#[derive(Clone, Copy)]
struct Progress {
    pass: u8,
    /// Messages of this pass that are yet to be sent to it.
    unsent: u8,
    /// Of the pass's beginning and the arrival of its last message, how many are yet to come.
    awaited: u8,
}

impl Progress {
    fn before(pass: usize, node: &Node) -> Self {
        let feeding = node.links[1 - pass % 2].len() as u8;
        Self { pass: pass as u8, unsent: feeding, awaited: 1 + u8::from(feeding > 0) }
    }
}

struct Rank<'a> {
    nodes: &'a [Node],
    progress: Vec<Progress>,
    begun: usize,
    window: Window,
    through: VecDeque<u32>,
    /// The node in work, and the time that one of its sheets takes.
    task: Option<(u32, f64)>,
    free_at: f64,
    relaying_until: f64,
    messages: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// All rays of this node's pass are there.
    Arrived(u32),
    TaskDue,
}

struct Job<'a> {
    ranks: Vec<Rank<'a>>,
    /// By time and rank. Times are not negative, so they order like their bits.
    events: BinaryHeap<Reverse<(u64, u32, Event)>>,
    network: Network,
    channels: &'a [usize],
    per_fan: f64,
    per_voxel: Vec<f64>,
    per_ray: Vec<f64>,
}

impl Job<'_> {
    fn play(&mut self) {
        (0..self.ranks.len()).for_each(|rank| self.take_task(rank));
        while let Some(Reverse((bits, number, event))) = self.events.pop() {
            let (now, number) = (f64::from_bits(bits), number as usize);
            let rank = &mut self.ranks[number];
            match event {
                Event::Arrived(node) => {
                    let pause = rank.task.map_or(0.0, |(_, sheet)| sheet / 2.0);
                    self.meet(number, node, now + pause);
                }
                Event::TaskDue if now < rank.free_at => {
                    let due = rank.free_at;
                    self.post(due, number, Event::TaskDue);
                }
                Event::TaskDue => self.end_task(number, now),
            }
            if self.ranks[number].task.is_none() {
                self.take_task(number);
            }
        }
        assert!(self.ranks.iter().all(|rank| rank.window.open == 0), "the schedule cannot deadlock");
    }

    fn post(&mut self, time: f64, rank: usize, event: Event) {
        self.events.push(Reverse((time.to_bits(), rank as u32, event)));
    }

    fn take_task(&mut self, number: usize) {
        let rank = &mut self.ranks[number];
        let index = match rank.through.pop_front() {
            Some(index) => index as usize,
            None if rank.begun < rank.nodes.len() && rank.window.has_room() => {
                let (index, node) = (rank.begun, &rank.nodes[rank.begun]);
                if index == 0 || rank.nodes[index - 1].id.fan != node.id.fan {
                    rank.free_at += self.per_fan;
                }
                rank.begun += 1;
                (rank.window.open, rank.window.bytes) = (rank.window.open + 1, rank.window.bytes + node.bytes as usize);
                index
            }
            None => return,
        };
        let node = &rank.nodes[index];
        let seconds = self.per_voxel[usize::from(rank.progress[index].pass)] * f64::from(node.voxels);
        (rank.task, rank.free_at) = (Some((index as u32, seconds / f64::from(node.sheets))), rank.free_at + seconds);
        let due = rank.free_at;
        self.post(due, number, Event::TaskDue);
    }

    fn end_task(&mut self, number: usize, now: f64) {
        let rank = &mut self.ranks[number];
        let (index, _) = rank.task.take().expect("a task was due");
        if usize::from(rank.progress[index as usize].pass) == self.channels.len() {
            return rank.window.close(rank.nodes[index as usize].bytes as usize);
        }
        self.meet(number, index, now);
    }

    /// A pass has begun, or its rays are all there. Once both hold, they are relayed.
    fn meet(&mut self, number: usize, index: u32, earliest: f64) {
        let progress = &mut self.ranks[number].progress[index as usize];
        progress.awaited -= 1;
        if progress.awaited == 0 {
            self.relay(number, index, earliest);
        }
    }

    /// Takes a node's rays through, from `earliest` on, and sends them.
    fn relay(&mut self, number: usize, index: u32, earliest: f64) {
        let rank = &mut self.ranks[number];
        let (node, pass) = (&rank.nodes[index as usize], usize::from(rank.progress[index as usize].pass));
        let (onward, feeding) = (&node.links[pass % 2], &node.links[1 - pass % 2]);
        let seconds =
            self.per_ray[pass] * f64::from(node.rays) + self.network.overhead * (onward.len() + feeding.len()) as f64;
        let sent = earliest.max(rank.relaying_until) + seconds;
        rank.free_at = if rank.task.is_some() { rank.free_at + seconds } else { sent };
        (rank.relaying_until, rank.messages) = (sent, rank.messages + onward.len() as u64);
        rank.progress[index as usize] = Progress::before(pass + 1, node);
        rank.through.push_back(index);
        let mut arrival = sent + self.network.latency;
        for link in onward {
            arrival += (size_of::<f64>() * self.channels[pass] * link.rays as usize) as f64 / self.network.bandwidth;
            let other = number.wrapping_add_signed(link.ahead as isize);
            let neighbour = &mut self.ranks[other];
            let index = neighbour.nodes.binary_search_by_key(&node.id, |node| node.id).expect("the rays lead there");
            neighbour.progress[index].unsent -= 1;
            if neighbour.progress[index].unsent == 0 {
                self.post(arrival, other, Event::Arrived(index as u32));
            }
        }
    }
}
