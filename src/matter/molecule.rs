//! The levels, lines and collision rates of a molecule, atom or ion.

use super::planck::{BOLTZMANN_CONSTANT, LIGHT_SPEED, PLANCK_CONSTANT};
use crate::units::Spectral;
use std::f64::consts::PI;

/// A level is needed if it holds this share of the molecules in LTE.
const LEAST_SHARE: f64 = 1e-6;
/// Listed energies and frequencies agree to this, unless the energies have too few digits for their difference.
const MOST_MISMATCH: f64 = 0.01;

/// In the order of their numbers in LAMDA files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partner {
    H2,
    ParaH2,
    OrthoH2,
    Electrons,
    H,
    He,
    Protons,
}

impl Partner {
    pub const ALL: [Self; 7] =
        [Self::H2, Self::ParaH2, Self::OrthoH2, Self::Electrons, Self::H, Self::He, Self::Protons];

    pub fn name(self) -> &'static str {
        ["h2", "para_h2", "ortho_h2", "electrons", "h", "he", "protons"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Molecule {
    pub name: String,
    /// In atomic units.
    pub mass: f64,
    pub levels: Vec<Level>,
    pub lines: Vec<Line>,
    pub collisions: Vec<Collisions>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level {
    /// E/k, in K.
    pub energy: f64,
    pub weight: f64,
}

/// Levels count from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    /// In the file.
    pub number: usize,
    pub upper: usize,
    pub lower: usize,
    pub einstein_a: f64,
    pub frequency: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Collisions {
    pub partner: Partner,
    /// Ascending.
    pub temperatures: Vec<f64>,
    /// The upper and the lower level, and the downward rate coefficient at each temperature.
    pub rates: Vec<([usize; 2], Vec<f64>)>,
}

/// What the light of a line depends on.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub frequency: f64,
    /// hν/k, in K.
    pub energy: f64,
}

impl Transition {
    pub fn at(frequency: f64) -> Self {
        Self { frequency, energy: PLANCK_CONSTANT * frequency / BOLTZMANN_CONSTANT }
    }

    /// I_ν for a unit of intensity.
    pub fn per_frequency(self, spectral: Spectral) -> f64 {
        if spectral == Spectral::Wavelength { LIGHT_SPEED / self.frequency.powi(2) } else { 1.0 }
    }

    /// The intensity of one photon in each mode, 2hν³/c².
    pub fn one_photon(self, spectral: Spectral) -> f64 {
        2.0 * PLANCK_CONSTANT * self.frequency.powi(3) / LIGHT_SPEED.powi(2) / self.per_frequency(spectral)
    }

    pub fn planck(self, spectral: Spectral, temperature: f64) -> f64 {
        self.one_photon(spectral) / (self.energy / temperature.abs()).exp_m1()
    }
}

impl Molecule {
    /// Its first `count` levels alone.
    pub fn lowest(&self, count: usize) -> Self {
        let mut part = self.clone();
        part.levels.truncate(count);
        part.lines.retain(|line| line.upper.max(line.lower) < count);
        part.collisions
            .iter_mut()
            .for_each(|table| table.rates.retain(|([upper, lower], _)| *upper.max(lower) < count));
        part
    }

    /// Those that matter in LTE at this temperature, and one more.
    pub fn levels_needed(&self, temperature: f64) -> usize {
        let highest = self.boltzmann(temperature).iter().rposition(|&share| share >= LEAST_SHARE).unwrap_or(0);
        (highest + 2).max(self.lines[0].upper.max(self.lines[0].lower) + 1).min(self.levels.len())
    }

    /// The share of each level in LTE.
    pub fn boltzmann(&self, temperature: f64) -> Vec<f64> {
        let ground = self.levels.iter().map(|level| level.energy).fold(f64::MAX, f64::min);
        let term = |level: &Level| level.weight * ((ground - level.energy) / temperature.max(f64::MIN_POSITIVE)).exp();
        let mut shares: Vec<f64> = self.levels.iter().map(term).collect();
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        shares
    }

    /// The frequency is the listed one. Temperatures go by the levels' energies, as the collisions do, so that gas and
    /// light of one temperature are in exact balance.
    pub fn transition(&self, line: &Line) -> Transition {
        let (listed, gap) =
            (Transition::at(line.frequency), self.levels[line.upper].energy - self.levels[line.lower].energy);
        if (gap / listed.energy - 1.0).abs() < MOST_MISMATCH { Transition { energy: gap, ..listed } } else { listed }
    }

    /// g_u/g_l
    pub fn weight_ratio(&self, [upper, lower]: [usize; 2]) -> f64 {
        self.levels[upper].weight / self.levels[lower].weight
    }
}

impl Line {
    /// The extinction at the centre of a Gaussian is this times (n_l g_u/g_l − n_u)/b.
    pub fn strength(&self) -> f64 {
        (LIGHT_SPEED / self.frequency).powi(3) * self.einstein_a / (8.0 * PI * PI.sqrt())
    }
}

impl Collisions {
    /// Picks a rate from its row: linear in the temperature, and constant beyond the table.
    pub fn at(&self, temperature: f64) -> impl Fn(&[f64]) -> f64 + use<> {
        let passed = self.temperatures.partition_point(|&listed| listed <= temperature);
        let (below, above) = (passed.saturating_sub(1), passed.min(self.temperatures.len() - 1));
        let gap = self.temperatures[above] - self.temperatures[below];
        let share = if gap > 0.0 { (temperature - self.temperatures[below]) / gap } else { 0.0 };
        move |rates| rates[below] + share * (rates[above] - rates[below])
    }
}
