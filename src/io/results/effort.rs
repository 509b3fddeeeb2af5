//! Where the ranks' time went, and what they sent.

use decomposition::World;

/// A time over the ranks, in seconds.
#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Spread {
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

pub(crate) struct Effort {
    /// Each phase includes its waits for other ranks. The last entry, `waiting`, is their sum.
    pub phases: Vec<(&'static str, Spread)>,
    /// One entry for each rank. Reductions are not counted.
    pub messages_sent: Vec<u64>,
    pub bytes_sent: Vec<u64>,
}

impl Effort {
    /// From this rank's seconds in each phase. All ranks call it together.
    pub fn gather(world: &World, phases: &[(&'static str, f64)]) -> Self {
        let traffic = world.traffic();
        let spread = |(name, own): (_, f64)| {
            (name, Spread { min: -world.max(-own), mean: world.sum(own) / world.size() as f64, max: world.max(own) })
        };
        let phases = phases.iter().copied().chain([("waiting", traffic.waiting.as_secs_f64())]).map(spread).collect();
        let sent = world.all_gather(&[traffic.messages as f64, traffic.bytes as f64]);
        let [messages_sent, bytes_sent] = [0, 1].map(|column| sent.iter().map(|rank| rank[column] as u64).collect());
        Self { phases, messages_sent, bytes_sent }
    }

    /// The slowest rank's time in each phase, without the overlapping total of the waits.
    pub(super) fn slowest(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.phases[..self.phases.len() - 1].iter().map(|(name, spread)| (*name, spread.max))
    }
}
