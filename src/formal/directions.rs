//! Quadratures over solid angle.

use crate::{Rule, Settings};
use rand_core::{RngCore, SeedableRng};
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// A direction and its opposite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub unit: [f64; 3],
    /// The weights of all pairs sum to 1.
    pub weight: f64,
    /// The rays' offset along lanes and rows where they enter the grid, in voxels.
    pub phase: [f64; 2],
}

pub(crate) fn quadrature(settings: &Settings) -> Vec<Pair> {
    let side = (settings.directions as f64).sqrt().ceil() as usize;
    let (n_theta, n_phi) = (settings.n_theta.unwrap_or(side), settings.n_phi.unwrap_or(side));
    let count = if settings.n_theta.is_some() { n_theta * n_phi } else { settings.directions };
    match settings.rule {
        Rule::Spiral => spiral(count),
        // Each direction's opposite must be on the grid too, with the same weight.
        Rule::ThetaPhi => theta_phi(n_theta, n_phi.next_multiple_of(2), |_| 1.0),
        Rule::Simpson => theta_phi(n_theta | 1, n_phi.next_multiple_of(4), |node| 1.0 + (node % 2) as f64),
        Rule::MonteCarlo => monte_carlo(count, settings.seed.unwrap_or(0) as u64),
    }
}

/// Normalises the weights, and gives each pair a phase from Roberts's R₂ sequence, which spreads the rays evenly
/// over the voxels' faces.
fn pairs(weighted: impl Iterator<Item = ([f64; 3], f64)>) -> Vec<Pair> {
    const PLASTIC_NUMBER: f64 = 1.324_717_957_244_746;
    let phase = |index: usize| [1, 2].map(|power| (0.5 + index as f64 / PLASTIC_NUMBER.powi(power)).fract() - 0.5);
    let mut pairs: Vec<Pair> =
        weighted.enumerate().map(|(index, (unit, weight))| Pair { unit, weight, phase: phase(index) }).collect();
    let total: f64 = pairs.iter().map(|pair| pair.weight).sum();
    pairs.iter_mut().for_each(|pair| pair.weight /= total);
    pairs
}

/// Equal weights on a Fibonacci spiral: evenly spaced in z, turning by the golden angle.
pub(crate) fn spiral(directions: usize) -> Vec<Pair> {
    let (count, golden_turn) = (directions.div_ceil(2), (3.0 - 5f64.sqrt()) / 2.0);
    let direction = |place: f64| unit_vector(place / count as f64, TAU * (golden_turn * place).fract());
    let mut pairs = pairs((0..count).map(|i| (direction(i as f64 + 0.5), 1.0)));
    make_isotropic(&mut pairs);
    pairs
}

/// Even steps in θ and φ. The poles are nodes too, but sin θ gives them no weight.
fn theta_phi(n_theta: usize, n_phi: usize, weight: impl Fn(usize) -> f64) -> Vec<Pair> {
    let nodes = (1..=n_theta).flat_map(|i| (0..n_phi / 2).map(move |j| (i, j)));
    pairs(nodes.map(|(i, j)| {
        let theta = PI * i as f64 / (n_theta + 1) as f64;
        (unit_vector(theta.cos(), TAU * j as f64 / n_phi as f64), theta.sin() * weight(i) * weight(j))
    }))
}

fn monte_carlo(directions: usize, seed: u64) -> Vec<Pair> {
    let mut generator = rand_pcg::Pcg32::seed_from_u64(seed);
    let mut angle = || PI * (f64::from(generator.next_u32()) + 0.5) / 2f64.powi(32);
    pairs((0..directions.div_ceil(2)).map(|_| {
        let (theta, phi) = (angle(), angle());
        (unit_vector(theta.cos(), phi), theta.sin())
    }))
}

/// Nudges the directions until ⟨μᵢμⱼ⟩ = δᵢⱼ/3, on which the diffusion limit depends.
fn make_isotropic(pairs: &mut [Pair]) {
    /// Moving each μ by −Dμ changes the tensor of an even set by −0.4 D. Going a little short keeps small sets stable.
    const GAIN: f64 = 2.0;
    const ROUNDS: usize = 25;
    if pairs.len() < 3 {
        return;
    }
    for _ in 0..ROUNDS {
        let excess = anisotropy(pairs);
        for Pair { unit, .. } in pairs.iter_mut() {
            let moved: [f64; 3] = from_fn(|i| unit[i] - GAIN * (0..3).map(|j| excess[i][j] * unit[j]).sum::<f64>());
            let length = moved.iter().map(|mu| mu * mu).sum::<f64>().sqrt();
            *unit = moved.map(|mu| mu / length);
        }
    }
}

/// ⟨μᵢμⱼ⟩ − δᵢⱼ/3
fn anisotropy(pairs: &[Pair]) -> [[f64; 3]; 3] {
    let moment = |i: usize, j: usize| pairs.iter().map(|pair| pair.weight * pair.unit[i] * pair.unit[j]).sum::<f64>();
    from_fn(|i| from_fn(|j| moment(i, j) - if i == j { 1.0 / 3.0 } else { 0.0 }))
}

pub(crate) fn unit_vector(cos_theta: f64, phi: f64) -> [f64; 3] {
    let sin_theta = (1.0 - cos_theta * cos_theta).max(0.0).sqrt();
    [sin_theta * phi.cos(), sin_theta * phi.sin(), cos_theta]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spiral_integrates_low_moments() {
        for directions in [6, 14, 50, 600] {
            assert!(
                anisotropy(&spiral(directions)).as_flattened().iter().all(|excess| excess.abs() < 1e-8),
                "{directions}"
            );
        }
        for axis in 0..3 {
            let mean =
                |power| spiral(600).iter().map(|pair| pair.weight * pair.unit[axis].abs().powi(power)).sum::<f64>();
            assert!((mean(1) - 0.5).abs() < 5e-4 && (mean(4) - 0.2).abs() < 5e-4, "{} {}", mean(1), mean(4));
        }
    }

    /// The mean of exp(k·n) over directions is sinh|k|/|k|.
    fn error(rule: Rule, side: usize, seed: Option<usize>) -> f64 {
        let pairs = quadrature(&Settings { rule, n_theta: Some(side), n_phi: Some(side), seed, ..Settings::default() });
        let value = |[x, y, z]: [f64; 3]| ((2.0 * x + y + 2.0 * z) / 3.0).cosh();
        (pairs.iter().map(|pair| pair.weight * value(pair.unit)).sum::<f64>() / 1f64.sinh() - 1.0).abs()
    }

    #[test]
    fn grids_converge_at_their_orders() {
        for (rule, order) in [(Rule::ThetaPhi, 2.0), (Rule::Simpson, 4.0)] {
            let measured = (error(rule, 15, None) / error(rule, 31, None)).log2();
            assert!((measured - order).abs() < 0.2, "{rule:?}: {measured}");
        }
    }

    #[test]
    fn random_directions_follow_their_seed() {
        let errors = [1, 1, 2].map(|seed| error(Rule::MonteCarlo, 128, Some(seed)));
        assert!(
            errors[0] == errors[1] && errors[1] != errors[2] && errors.iter().all(|&error| error < 5e-3),
            "{errors:?}"
        );
    }
}
