//! Speeds up an iteration J ← J + correction(J), and estimates the error that it has left.

mod anderson;
mod compact;
mod ng;
mod stopping;

use crate::measure::{Scale, largest};
use anderson::{Anderson, Secant};
use compact::Compact;
use decomposition::World;
use ng::Ng;
use stopping::ErrorEstimate;

#[derive(Clone, Copy)]
pub(crate) enum Method {
    Plain,
    /// Mixes the last `depth` steps in every iteration.
    Anderson {
        depth: usize,
    },
    /// Extrapolates from `order` plain steps, for the first time after `start` iterations.
    Ng {
        order: usize,
        start: usize,
    },
}

impl Method {
    /// What an accelerator keeps for each voxel.
    pub fn bytes_per_voxel(self) -> usize {
        let secants = match self {
            Self::Plain => 0,
            Self::Anderson { depth } => depth,
            Self::Ng { order, .. } => order + 1,
        };
        (2 * secants + 3) * size_of::<f32>()
    }
}

/// What a correction says about J. Both sizes are the largest relative ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Assessment {
    pub change: f64,
    pub error: f64,
    /// The J below which errors count as absolute.
    pub floor: f64,
}

pub(crate) struct Accelerator {
    world: World,
    mixer: Anderson,
    ng: Option<Ng>,
    estimate: ErrorEstimate,
    assessment: Assessment,
    /// The last step, and the correction that it came from.
    previous: Option<(Compact, Compact)>,
}

impl Accelerator {
    pub fn new(world: &World, method: Method) -> Self {
        let (depth, ng) = match method {
            Method::Plain => (0, None),
            Method::Anderson { depth } => (depth, None),
            Method::Ng { order, start } => (order, Some(Ng::new(start))),
        };
        let (estimate, assessment) = Default::default();
        Self { world: world.clone(), mixer: Anderson::new(depth), ng, estimate, assessment, previous: None }
    }

    /// Learns from the correction that followed the last step.
    pub fn assess(&mut self, mean: &[f64], correction: &[f64]) -> Assessment {
        let (world, len) = (&self.world, mean.len());
        let scale = Scale::new(world, mean, correction);
        let change = largest(world, len, |i| correction[i] * scale.weight(i));
        if let Some((step, last)) = self.previous.take() {
            let secant = Secant { step, response: Compact::new(world, len, |i| correction[i] - last.get(i)) };
            self.estimate.observe(world, len, &secant, &scale, change);
            self.mixer.remember(secant);
        }
        self.assessment = Assessment { change, error: self.estimate.error(change), floor: scale.floor };
        self.assessment
    }

    /// Turns the correction just assessed into the step to take.
    pub fn step(&mut self, mean: &[f64], correction: &mut [f64]) {
        let (world, len) = (&self.world, mean.len());
        let last = Compact::new(world, len, |i| correction[i]);
        match &mut self.ng {
            Some(ng) => ng.step(world, &mut self.mixer, self.assessment, mean, correction),
            None => self.mixer.mix(world, mean, self.assessment.floor, correction),
        }
        self.previous = Some((Compact::new(world, len, |i| correction[i]), last));
    }

    /// Drops the past steps, after the equations have changed.
    pub fn forget(&mut self) {
        self.mixer.forget();
        self.ng.iter_mut().for_each(Ng::forget);
    }

    /// How many times larger than the correction the error has been seen to be.
    pub fn slowness(&self) -> f64 {
        self.estimate.slowness()
    }
}
