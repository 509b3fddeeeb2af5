//! The rates between the levels of one voxel, and the populations that balance them.

use crate::matter::molecule::{Collisions, Molecule, Partner};
use crate::matter::{Matter, Quantity};

/// Every level meets the lowest at this rate, in 1/s. Levels that nothing else connects then keep their LTE ratio.
const LEAST_RATE: f64 = 1e-40;
/// Keeps the detailed balance of a listed rate finite, where its upper level lies below its lower one.
const MOST_EXPONENT: f64 = 100.0;

/// A table of rates, with the density of its partner.
pub(super) struct Collider<'a> {
    pub table: &'a Collisions,
    density: &'a [f64],
    /// Whether the density is that of all H₂, and the table that of one of its two forms.
    is_share: bool,
    /// The sum of each level's rates downwards, at each temperature.
    totals: Vec<Vec<f64>>,
}

impl<'a> Collider<'a> {
    /// Those whose partners are given.
    pub fn all(molecule: &'a Molecule, matter: &'a Matter) -> Vec<Self> {
        let has = |partner| molecule.collisions.iter().any(|table| table.partner == partner);
        let collider = |table: &'a Collisions| {
            let is_form = matches!(table.partner, Partner::ParaH2 | Partner::OrthoH2) && !has(Partner::H2);
            let (own, all) = (matter.get(Quantity::Partner(table.partner)), matter.get(Quantity::Partner(Partner::H2)));
            let mut totals = vec![vec![0.0; table.temperatures.len()]; molecule.levels.len()];
            for ([upper, _], rates) in &table.rates {
                totals[*upper].iter_mut().zip(rates).for_each(|(total, rate)| *total += rate);
            }
            let is_share = own.is_none() && has(Partner::ParaH2) && has(Partner::OrthoH2);
            Some(Self { table, density: own.or(all.filter(|_| is_form))?, is_share, totals })
        };
        molecule.collisions.iter().filter_map(collider).collect()
    }

    /// H₂ has its thermal ratio of ortho to para, min(3, 9 exp(−170.6 K/T)), as in van der Tak et al. (2007,
    /// doi:10.1051/0004-6361:20066820).
    fn density(&self, index: usize, temperature: f64) -> f64 {
        if !self.is_share {
            return self.density[index];
        }
        let ratio = (9.0 * (-170.6 / temperature).exp()).min(3.0);
        self.density[index] * if self.table.partner == Partner::OrthoH2 { ratio } else { 1.0 } / (1.0 + ratio)
    }

    /// The rate at which it takes a level down.
    pub fn quenching(&self, index: usize, temperature: f64, level: usize) -> f64 {
        self.density(index, temperature) * self.table.at(temperature)(&self.totals[level])
    }
}

/// The rate from each level to each other.
pub(super) struct Rates<'a> {
    molecule: &'a Molecule,
    values: Vec<f64>,
}

impl<'a> Rates<'a> {
    pub fn new(molecule: &'a Molecule) -> Self {
        Self { molecule, values: vec![0.0; molecule.levels.len().pow(2)] }
    }

    /// Starts afresh with the collisions in a voxel. Those upwards follow from detailed balance.
    pub fn set_collisions(&mut self, colliders: &[Collider], index: usize, temperature: f64) {
        let (levels, temperature) = (&self.molecule.levels, temperature.max(f64::MIN_POSITIVE));
        self.values.fill(0.0);
        (1..levels.len()).for_each(|level| self.add([level, 0], LEAST_RATE, 0.0));
        for collider in colliders {
            let (density, rate) = (collider.density(index, temperature), collider.table.at(temperature));
            collider.table.rates.iter().for_each(|(pair, rates)| self.add(*pair, density * rate(rates), 0.0));
        }
        for (upper, lower) in (1..levels.len()).flat_map(|upper| (0..upper).map(move |lower| (upper, lower))) {
            let exponent = ((levels[lower].energy - levels[upper].energy) / temperature).min(MOST_EXPONENT);
            let balance = self.molecule.weight_ratio([upper, lower]) * exponent.exp();
            let [down, up] = [self.values[upper * levels.len() + lower], self.values[lower * levels.len() + upper]];
            self.add([upper, lower], up / balance.max((-MOST_EXPONENT).exp()), down * balance);
        }
    }

    pub fn add(&mut self, [upper, lower]: [usize; 2], down: f64, up: f64) {
        let count = self.molecule.levels.len();
        self.values[upper * count + lower] += down;
        self.values[lower * count + upper] += up;
    }

    /// Finds the populations, and uses the rates up. This is the elimination of Grassmann, Taksar & Heyman (1985,
    /// doi:10.1287/opre.33.5.1107). It never subtracts, so even the smallest population is positive and has all its digits.
    pub fn balance(&mut self, populations: &mut [f64]) {
        let count = populations.len();
        for level in (1..count).rev() {
            let (below, own) = self.values.split_at_mut(level * count);
            let inverse = 1.0 / own[..level].iter().sum::<f64>();
            for row in below.chunks_exact_mut(count) {
                row[level] *= inverse;
                let through = row[level];
                row[..level].iter_mut().zip(&own[..level]).for_each(|(rate, onward)| *rate += through * onward);
            }
        }
        populations[0] = 1.0;
        for level in 1..count {
            populations[level] = (0..level).map(|from| populations[from] * self.values[from * count + level]).sum();
        }
        let total: f64 = populations.iter().sum();
        populations.iter_mut().for_each(|population| *population /= total);
    }
}
