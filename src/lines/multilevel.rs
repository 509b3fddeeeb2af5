//! The statistical equilibrium of a molecule, with the preconditioned rates of Rybicki & Hummer (1991, A&A 245, 171).

use super::atom::{Atom, Means, Outcome};
use super::gas::Gas;
use super::rates::{Collider, Rates};
use super::transfer::LineOptics;
use crate::matter::Quantity;
use crate::matter::molecule::{Line, Molecule};
use crate::matter::species::{FirstGuess, Species};
use crate::measure::CHUNK;
use rayon::prelude::*;

/// A line that is inverted, or nearly so, keeps its emissivity, and gets the opacity of this share of its upper level.
const LEAST_ABSORPTION: f64 = 1e-4;
const LEAST_POPULATION: f64 = 1e-4;

pub(super) struct Multilevel<'a> {
    gas: &'a Gas,
    molecule: &'a Molecule,
    colliders: Vec<Collider<'a>>,
    temperature: &'a [f64],
}

/// One line in one voxel.
struct Excitation {
    upper: f64,
    /// n_l g_u/g_l − n_u
    absorbing: f64,
}

impl Excitation {
    fn is_clamped(&self) -> bool {
        self.absorbing < LEAST_ABSORPTION * self.upper
    }

    fn opacity(&self) -> f64 {
        self.absorbing.max(LEAST_ABSORPTION * self.upper)
    }

    /// S, in photons for each mode.
    fn source(&self) -> f64 {
        if self.opacity() > 0.0 { self.upper / self.opacity() } else { 0.0 }
    }
}

impl<'a> Multilevel<'a> {
    pub fn new(gas: &'a Gas, molecule: &'a Molecule) -> Self {
        let temperature = gas.matter.get(Quantity::Temperature).expect("the config gives it");
        Self { gas, molecule, colliders: Collider::all(molecule, &gas.matter), temperature }
    }

    fn excitation(&self, populations: &[f64], line: &Line, index: usize) -> Excitation {
        let [upper, lower] =
            [line.upper, line.lower].map(|level| populations[level * self.temperature.len() + index].max(0.0));
        Excitation { upper, absorbing: lower * self.molecule.weight_ratio([line.upper, line.lower]) - upper }
    }

    /// The populations level by level, from a function that sets those of each voxel.
    fn each_voxel(&self, set: impl Fn(&mut Rates, usize, &mut [f64]) + Sync) -> Vec<f64> {
        let (voxels, levels) = (self.temperature.len(), self.molecule.levels.len());
        let mut by_voxel = vec![0.0; voxels * levels];
        by_voxel.par_chunks_mut(CHUNK * levels).enumerate().for_each(|(chunk, values)| {
            let rates = &mut Rates::new(self.molecule);
            (chunk * CHUNK..)
                .zip(values.chunks_mut(levels))
                .for_each(|(index, populations)| set(rates, index, populations));
        });
        (0..voxels * levels).into_par_iter().map(|i| by_voxel[i % voxels * levels + i / voxels]).collect()
    }
}

impl Atom for Multilevel<'_> {
    fn least_unknown(&self) -> f64 {
        LEAST_POPULATION
    }

    fn first_guess(&self) -> Vec<f64> {
        let plan = &self.gas.plan;
        let is_cold =
            plan.iterates() && matches!(plan.lines.species, Species::Molecule { start: FirstGuess::Ground, .. });
        self.each_voxel(|_, i, populations| {
            populations.copy_from_slice(&self.molecule.boltzmann(if is_cold { 0.0 } else { self.temperature[i] }))
        })
    }

    fn optics(&self, populations: &[f64], line: usize) -> LineOptics {
        let (gas, transition, line) = (self.gas, self.gas.plan.transitions[line], &self.molecule.lines[line]);
        let (strength, one_photon) = (line.strength(), transition.one_photon(gas.plan.lines.spectral));
        // ε = C/(C + A) × (1 − exp(−hν/kT))
        let destroyed = |i: usize| {
            let temperature = self.temperature[i].max(f64::MIN_POSITIVE);
            let rate: f64 = self.colliders.iter().map(|collider| collider.quenching(i, temperature, line.upper)).sum();
            -(-transition.energy / temperature).exp_m1() * rate / (rate + line.einstein_a).max(f64::MIN_POSITIVE)
        };
        let excitation = |i: usize| self.excitation(populations, line, i);
        LineOptics {
            extinction: gas
                .model
                .each_voxel(|i, _| strength * gas.absorbers[i] / gas.widths[i] * excitation(i).opacity()),
            source: gas.model.each_voxel(|i, _| one_photon * excitation(i).source()),
            epsilon: gas.model.each_voxel(|i, _| if gas.plan.iterates() { destroyed(i) } else { 1.0 }),
        }
    }

    /// With J′ = J̄ − S + PS in photons for each mode, a line's rate is A(P + J′) down and AJ′g_u/g_l up. The balance is
    /// the same for any P, so P is raised where J′ would be negative, and is 1 where S is not that of the populations.
    fn improve(&self, old: &[f64], means: &[Means]) -> Vec<f64> {
        let (plan, molecule) = (&self.gas.plan, self.molecule);
        let photons: Vec<f64> =
            plan.transitions.iter().map(|transition| transition.one_photon(plan.lines.spectral)).collect();
        self.each_voxel(|rates, i, populations| {
            rates.set_collisions(&self.colliders, i, self.temperature[i]);
            for ((line, means), one_photon) in molecule.lines.iter().zip(means).zip(&photons) {
                let (excitation, net, pair) =
                    (self.excitation(old, line, i), means[i][0] / one_photon, [line.upper, line.lower]);
                let source = excitation.source();
                let escape = if excitation.is_clamped() { 1.0 } else { means[i][1].max(-net / source).min(1.0) };
                let outside = (net + escape * source).max(0.0);
                rates.add(
                    pair,
                    line.einstein_a * (escape + outside),
                    line.einstein_a * outside * molecule.weight_ratio(pair),
                );
            }
            rates.balance(populations);
        })
    }

    fn outcome(&self, _: &[f64], populations: Vec<f64>, _: &[Means]) -> Outcome {
        let (model, lines, mut excitation_temperature) = (&self.gas.model, &self.molecule.lines, Vec::new());
        for (line, transition) in lines.iter().zip(&self.gas.plan.transitions) {
            excitation_temperature.extend(model.each_voxel(|i, _| match self.excitation(&populations, line, i) {
                _ if !self.gas.plan.iterates() => self.temperature[i],
                Excitation { upper: 0.0, .. } => 0.0,
                Excitation { upper, absorbing } => {
                    (transition.energy / (absorbing / upper).ln_1p()).clamp(f64::MIN, f64::MAX)
                }
            }));
        }
        let is_inverted = |&i: &usize| {
            self.gas.absorbers[i] > 0.0
                && lines.iter().any(|line| self.excitation(&populations, line, i).absorbing < 0.0)
        };
        let inverted_voxels =
            model.domain.world.sum((0..self.temperature.len()).filter(is_inverted).count() as f64) as u64;
        Outcome::Molecule { populations, excitation_temperature, inverted_voxels }
    }
}
