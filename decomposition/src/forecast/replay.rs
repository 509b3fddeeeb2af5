//! The schedule of all ranks of a job, played through event by event with the costs measured on one of them.
//!
//! Each rank has one thread. As in the real schedule, it takes bundles that are through a pass before new ones, keeps
//! to its window, and breaks off at the end of a segment to pass rays on. A node's rays are all relayed when the last
//! of them arrives, which errs on the slow side.

use super::graph::{BundleGraph, Link, Node, Work};
use crate::rays::node::Laps;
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
        let per = |total: f64, seconds: &[f64]| seconds.iter().map(|seconds| seconds / total.max(1.0)).collect();
        let (lists, choices) = graph.of_all_ranks();
        let rank = |(rank, &list): (usize, &usize)| Rank {
            work: &lists[list],
            gates: lists[list].nodes.iter().map(|node| [0, 1].map(|pass| Gate::before(pass, node))).collect(),
            passes: vec![(0, 0); lists[list].bundles.len()],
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
            per_voxel: per(own.bundles.iter().map(|bundle| f64::from(bundle.voxels)).sum(), &costs.work),
            per_ray: per(own.nodes.iter().map(|node| f64::from(node.rays)).sum(), &costs.relay),
        };
        job.play();
        Outcome {
            seconds: job.ranks.iter().map(|rank| rank.free_at).fold(0.0, f64::max),
            messages: job.ranks.iter().map(|rank| rank.messages).collect(),
        }
    }
}

/// What a node waits for in one pass.
#[derive(Clone, Copy)]
struct Gate {
    /// Messages that are yet to be sent to it, apart from those of the laps.
    unsent: u8,
    /// Of the pass's beginning and the arrival of the last of those, how many are yet to come.
    awaited: u8,
    laps: Laps,
}

impl Gate {
    fn before(pass: usize, node: &Node) -> Self {
        let feeding = node.links[1 - pass % 2].len() as u8;
        Self { unsent: feeding, awaited: 1 + u8::from(feeding > 0), laps: Laps::default() }
    }
}

struct Rank<'a> {
    work: &'a Work,
    /// For each node, in even and in odd passes. No message comes more than one pass early.
    gates: Vec<[Gate; 2]>,
    /// For each bundle, its pass and the nodes that are not through it.
    passes: Vec<(u8, u32)>,
    begun: usize,
    window: Window,
    through: VecDeque<u32>,
    /// The bundle in work, and the time that one of its segments takes.
    task: Option<(u32, f64)>,
    free_at: f64,
    relaying_until: f64,
    messages: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// For a node and the parity of a pass: its last message is there, or a lap.
    Arrived(u32, u8),
    Lap(u32, u8),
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
                Event::Arrived(node, parity) | Event::Lap(node, parity) => {
                    let gate = &mut rank.gates[node as usize][usize::from(parity)];
                    if matches!(event, Event::Lap(..)) {
                        gate.laps.received += 1
                    } else {
                        gate.awaited -= 1
                    }
                    let pause = rank.task.map_or(0.0, |(_, segment)| segment / 2.0);
                    self.advance(number, node as usize, parity.into(), now + pause);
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
        let bundles = &rank.work.bundles;
        let index = match rank.through.pop_front() {
            Some(index) => index as usize,
            None if rank.begun < bundles.len() && rank.window.has_room() => {
                let index = rank.begun;
                if index == 0 || bundles[index - 1].id.fan != bundles[index].id.fan {
                    rank.free_at += self.per_fan;
                }
                rank.begun += 1;
                rank.window.open += 1;
                rank.window.bytes += bundles[index].bytes as usize;
                index
            }
            None => return,
        };
        let seconds = self.per_voxel[usize::from(rank.passes[index].0)] * f64::from(bundles[index].voxels);
        rank.task = Some((index as u32, seconds / f64::from(bundles[index].segments)));
        rank.free_at += seconds;
        let due = rank.free_at;
        self.post(due, number, Event::TaskDue);
    }

    fn end_task(&mut self, number: usize, now: f64) {
        let rank = &mut self.ranks[number];
        let index = rank.task.take().expect("a task was due").0 as usize;
        let (bundle, pass) = (&rank.work.bundles[index], usize::from(rank.passes[index].0));
        if pass == self.channels.len() {
            return rank.window.close(bundle.bytes as usize);
        }
        rank.passes[index].1 = bundle.nodes.len() as u32;
        for node in bundle.nodes.clone() {
            self.ranks[number].gates[node][pass % 2].awaited -= 1;
            self.advance(number, node, pass % 2, now);
        }
    }

    /// Sends all that a node can, from `earliest` on.
    fn advance(&mut self, number: usize, index: usize, parity: usize, earliest: f64) {
        let node = &self.ranks[number].work.nodes[index];
        if self.ranks[number].gates[index][parity].awaited > 0 {
            return;
        }
        let pass = usize::from(self.ranks[number].passes[node.bundle as usize].0);
        while self.ranks[number].gates[index][parity].laps.next(node.laps).is_some() {
            let link = node.ring[parity].expect("laps go round a ring");
            let sent = self.spend(number, 2.0 * self.overhead(&[link]), earliest);
            let (other, target, arrival) =
                self.send(number, node, Link { rays: link.rays / node.laps, ..link }, pass, sent);
            self.post(arrival, other, Event::Lap(target as u32, parity as u8));
        }
        if self.ranks[number].gates[index][parity].laps.received < node.laps {
            return;
        }
        let overhead = self.overhead(&node.links[0]) + self.overhead(&node.links[1]);
        let sent = self.spend(number, self.per_ray[pass] * f64::from(node.rays) + overhead, earliest);
        for &link in &node.links[parity] {
            let (other, target, arrival) = self.send(number, node, link, pass, sent);
            let gate = &mut self.ranks[other].gates[target][parity];
            gate.unsent -= 1;
            if gate.unsent == 0 {
                self.post(arrival, other, Event::Arrived(target as u32, parity as u8));
            }
        }
        let rank = &mut self.ranks[number];
        rank.gates[index][parity] = Gate::before(pass, node);
        let (pass, waiting) = &mut rank.passes[node.bundle as usize];
        *waiting -= 1;
        if *waiting == 0 {
            *pass += 1;
            rank.through.push_back(node.bundle);
        }
    }

    fn overhead(&self, links: &[Link]) -> f64 {
        self.network.overhead * links.iter().filter(|link| link.ahead != 0).count() as f64
    }

    /// Breaks off a rank's work to pass rays on, and returns when that is done.
    fn spend(&mut self, number: usize, seconds: f64, earliest: f64) -> f64 {
        let rank = &mut self.ranks[number];
        rank.relaying_until = earliest.max(rank.relaying_until) + seconds;
        rank.free_at = if rank.task.is_some() { rank.free_at + seconds } else { rank.relaying_until };
        rank.relaying_until
    }

    /// The rank and the node that a message goes to, and when it arrives.
    fn send(&mut self, number: usize, node: &Node, link: Link, pass: usize, sent: f64) -> (usize, usize, f64) {
        let (id, other) =
            (self.ranks[number].work.bundles[node.bundle as usize].id, number.wrapping_add_signed(link.ahead as isize));
        let Work { bundles, nodes } = self.ranks[other].work;
        let among = &bundles[bundles.binary_search_by_key(&id, |bundle| bundle.id).expect("the rays lead there")].nodes;
        let target = nodes[among.clone()].binary_search_by_key(&link.key, |node| node.key).expect("and to that node");
        let transfer = (size_of::<f64>() * self.channels[pass] * link.rays as usize) as f64 / self.network.bandwidth;
        self.ranks[number].messages += u64::from(other != number);
        (other, among.start + target, if other == number { sent } else { sent + self.network.latency + transfer })
    }
}
