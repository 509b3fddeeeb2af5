//! What the iteration needs of the statistical equilibrium.

use super::transfer::LineOptics;

/// The arrays that a solve leaves. Each holds one block after another, for its levels or lines.
pub(crate) enum Outcome {
    TwoLevel { source: Vec<f64>, mean: Vec<f64> },
    Molecule { populations: Vec<f64>, excitation_temperature: Vec<f64>, inverted_voxels: u64 },
}

/// J̄ − S and P = 1 − Λ* of one line, in each voxel.
pub(super) type Means = Vec<[f64; 2]>;

/// The *unknowns* are S, or the populations level by level. Mixing may have taken them a little below zero.
pub(super) trait Atom {
    /// Unknowns that are smaller than this need only be right to within its share of the tolerance.
    fn least_unknown(&self) -> f64;

    fn first_guess(&self) -> Vec<f64>;

    fn optics(&self, unknowns: &[f64], line: usize) -> LineOptics;

    /// The unknowns that are in equilibrium with the light of all lines, if each voxel's own light follows them.
    fn improve(&self, unknowns: &[f64], means: &[Means]) -> Vec<f64>;

    /// From the last unknowns, and what [`Self::improve`] has made of them with these `means`. All ranks call this together.
    fn outcome(&self, unknowns: &[f64], improved: Vec<f64>, means: &[Means]) -> Outcome;
}
