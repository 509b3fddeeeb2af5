//! Wall time by phase.

use std::time::Instant;

pub(crate) struct Clock {
    start: Instant,
    /// The seconds of the runs that this one carries on.
    pub earlier: f64,
    pub phases: Vec<(&'static str, f64)>,
}

impl Clock {
    pub fn new(phases: &[&'static str]) -> Self {
        Self { start: Instant::now(), earlier: 0.0, phases: phases.iter().map(|&name| (name, 0.0)).collect() }
    }

    pub fn time<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        let (_, total) = self.phases.iter_mut().find(|(name, _)| *name == phase).expect("the phase was declared");
        *total += start.elapsed().as_secs_f64();
        result
    }

    pub fn elapsed(&self) -> f64 {
        self.earlier + self.start.elapsed().as_secs_f64()
    }
}
