//! The two-level atom with complete redistribution: S = (1 − ε)J̄ + εB.

use super::atom::{Atom, Means, Outcome};
use super::gas::Gas;
use super::transfer::LineOptics;
use crate::matter::Quantity;

pub(super) struct TwoLevel<'a> {
    gas: &'a Gas,
    epsilon: &'a [f64],
    planck: Vec<f64>,
}

impl<'a> TwoLevel<'a> {
    pub fn new(gas: &'a Gas) -> Self {
        let planck = gas.planck(gas.plan.transitions[0], &[Quantity::LinePlanck, Quantity::Temperature]);
        Self { gas, epsilon: gas.matter.get(Quantity::LineEpsilon).expect("the config gives it"), planck }
    }
}

impl Atom for TwoLevel<'_> {
    fn least_unknown(&self) -> f64 {
        0.0
    }

    fn first_guess(&self) -> Vec<f64> {
        self.gas.model.each_voxel(|i, _| self.epsilon[i] * self.planck[i])
    }

    fn optics(&self, source: &[f64], _: usize) -> LineOptics {
        let source = source.iter().map(|source| source.max(0.0)).collect();
        LineOptics { extinction: self.gas.absorbers.clone(), source, epsilon: self.epsilon.to_vec() }
    }

    /// δS = (ε(B − S) + (1 − ε)(J̄ − S))/(ε + (1 − ε)P), by Olson, Auer & Buchler (1986,
    /// doi:10.1016/0022-4073(86)90030-0).
    fn improve(&self, source: &[f64], means: &[Means]) -> Vec<f64> {
        self.gas.model.each_voxel(|i, _| {
            let (source, epsilon, [net, escape]) = (source[i].max(0.0), self.epsilon[i], means[0][i]);
            let gain = epsilon * (self.planck[i] - source) + (1.0 - epsilon) * net;
            (source + gain / (epsilon + (1.0 - epsilon) * escape)).max(0.0)
        })
    }

    fn outcome(&self, last: &[f64], source: Vec<f64>, means: &[Means]) -> Outcome {
        let mean = self.gas.model.each_voxel(|i, _| {
            let [net, escape] = means[0][i];
            (source[i] + net - escape * (source[i] - last[i].max(0.0))).max(0.0)
        });
        Outcome::TwoLevel { source, mean }
    }
}
