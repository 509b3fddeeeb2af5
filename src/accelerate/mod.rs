//! Speeds up an iteration J ← J + correction(J), and estimates the error that it has left.

mod anderson;
mod compact;
mod ng;
mod stopping;

pub(crate) use compact::Digits;
pub(crate) use stopping::Assessment;

use crate::error::Result;
use crate::measure::{Scale, largest};
use crate::snapshot::MixerProgress;
use crate::{Acceleration, Settings};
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
        digits: Digits,
    },
    /// Extrapolates from `order` plain steps, for the first time after `start` iterations.
    Ng {
        order: usize,
        start: usize,
    },
}

impl Method {
    /// The one that the settings choose, where Anderson mixing is to have this depth and these digits.
    pub fn of(settings: &Settings, depth: usize, digits: Digits) -> Self {
        match settings.acceleration {
            Acceleration::Krylov => Self::Anderson { depth, digits },
            Acceleration::Ng => {
                Self::Ng { order: settings.ng_order.unwrap_or(4), start: settings.ng_start.unwrap_or(20) }
            }
            Acceleration::None => Self::Plain,
        }
    }

    /// The most pairs of arrays that an accelerator saves.
    pub fn pairs(self) -> usize {
        match self {
            Self::Plain => 1,
            Self::Anderson { depth, .. } => depth,
            Self::Ng { order, .. } => order + 1,
        }
    }

    /// What an accelerator keeps for each voxel.
    pub fn bytes_per_voxel(self) -> usize {
        match self {
            Self::Plain => 12,
            Self::Anderson { depth, digits } => 4 + depth * if digits == Digits::Three { 4 } else { 8 },
            Self::Ng { order, .. } => 24 + 8 * order,
        }
    }
}

pub(crate) struct Accelerator {
    world: World,
    digits: Digits,
    mixer: Anderson,
    ng: Option<Ng>,
    estimate: ErrorEstimate,
    assessment: Assessment,
    /// The last step, and the correction that it came from.
    previous: Option<(Compact, Compact)>,
}

impl Accelerator {
    pub fn new(world: &World, method: Method) -> Self {
        let (depth, digits, ng) = match method {
            Method::Plain => (0, Digits::Seven, None),
            Method::Anderson { depth, digits } => (depth, digits, None),
            Method::Ng { order, start } => (order, Digits::Seven, Some(Ng::new(start))),
        };
        let (estimate, assessment) = Default::default();
        Self { world: world.clone(), digits, mixer: Anderson::new(depth), ng, estimate, assessment, previous: None }
    }

    /// Learns from the correction that followed the last step.
    pub fn assess(&mut self, mean: &[f64], correction: &[f64]) -> Assessment {
        let (world, len) = (&self.world, mean.len());
        let scale = Scale::new(world, mean, correction);
        let change = largest(world, len, |i| correction[i] * scale.weight(i));
        if let Some((step, last)) = self.previous.take() {
            let secant =
                Secant { step, response: Compact::new(world, self.digits, len, |i| correction[i] - last.get(i)) };
            self.estimate.observe(world, len, &secant, &scale, change);
            self.mixer.remember(secant);
        }
        self.assessment = Assessment { change, error: self.estimate.error(change), floor: scale.floor };
        self.assessment
    }

    /// Turns the correction just assessed into the step to take.
    pub fn step(&mut self, mean: &[f64], correction: &mut [f64]) {
        let (world, len) = (&self.world, mean.len());
        let last = Compact::new(world, Digits::Seven, len, |i| correction[i]);
        match &mut self.ng {
            Some(ng) => ng.step(world, &mut self.mixer, self.assessment, mean, correction),
            None => {
                self.mixer.mix(world, mean, self.assessment.floor, correction);
                self.mixer.make_room();
            }
        }
        let step = Compact::new(world, self.digits, len, |i| correction[i]);
        if self.digits == Digits::Three {
            step.apply_to_all(correction, |taken, remembered| *taken = remembered);
        }
        self.previous = Some((step, last));
    }

    fn vectors(&self) -> impl Iterator<Item = &Compact> {
        let secants = self.mixer.secants().flat_map(|secant| [&secant.step, &secant.response]);
        secants.chain(self.previous.iter().flat_map(|(step, last)| [step, last]))
    }

    pub fn memory(&self) -> MixerProgress {
        MixerProgress {
            units: self.vectors().map(|vector| vector.unit).collect(),
            has_previous: self.previous.is_some(),
            slowness: (self.estimate.latest, self.estimate.largest_settled),
            ng: self.ng.as_ref().map(|ng| [ng.wait, ng.patience]),
        }
    }

    /// The arrays that go with [`Self::memory`].
    pub fn arrays(&self) -> impl Iterator<Item = Vec<f32>> {
        self.vectors().map(Compact::in_units)
    }

    pub fn restore(&mut self, memory: MixerProgress, next_array: &mut dyn FnMut() -> Result<Vec<f64>>) -> Result<()> {
        let (pairs, mut secants) = (memory.units.as_chunks::<2>().0, Vec::new());
        for (index, units) in pairs.iter().enumerate() {
            let step = Compact::from_units(self.digits, units[0], &next_array()?);
            if memory.has_previous && index + 1 == pairs.len() {
                self.previous = Some((step, Compact::from_units(Digits::Seven, units[1], &next_array()?)));
            } else {
                secants.push(Secant { step, response: Compact::from_units(self.digits, units[1], &next_array()?) });
            }
        }
        secants.into_iter().rev().for_each(|secant| self.mixer.remember(secant));
        (self.estimate.latest, self.estimate.largest_settled) = memory.slowness;
        self.ng.iter_mut().zip(memory.ng).for_each(|(ng, [wait, patience])| (ng.wait, ng.patience) = (wait, patience));
        Ok(())
    }

    /// Ignores the last step, because the next correction will also reflect something else.
    pub fn skip_last_step(&mut self) {
        self.previous = None;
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
