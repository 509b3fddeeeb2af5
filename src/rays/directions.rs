//! Quadratures over solid angle.

use super::planes::plane_axes;
use crate::mesh::Mesh;
use crate::{Rule, Settings};
use rand_core::{RngCore, SeedableRng};
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// The golden angle, in turns.
const GOLDEN_TURN: f64 = 0.381_966_011_250_105_1;

/// A direction and its opposite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub unit: [f64; 3],
    /// The weights of all pairs sum to 1.
    pub weight: f64,
    /// The rays' offset along lanes and rows where they enter the grid, in voxels.
    pub phase: [f64; 2],
}

/// Directions nᵢ and weights wᵢ for J = Σ wᵢ (I(nᵢ) + I(−nᵢ))/2.
pub(crate) fn quadrature(mesh: &Mesh, settings: &Settings) -> Vec<Pair> {
    let side = (settings.directions as f64).sqrt().ceil() as usize;
    let (n_theta, n_phi) = (settings.n_theta.unwrap_or(side), settings.n_phi.unwrap_or(side));
    let count = if settings.n_theta.is_some() { n_theta * n_phi } else { settings.directions };
    match settings.rule {
        Rule::Spiral => even(mesh, count),
        // Each direction's opposite must be on the grid too, with the same weight.
        Rule::ThetaPhi => theta_phi(n_theta, n_phi.next_multiple_of(2), |_| 1.0),
        Rule::Simpson => theta_phi(n_theta | 1, n_phi.next_multiple_of(4), |node| 1.0 + (node % 2) as f64),
        Rule::MonteCarlo => monte_carlo(count, settings.seed.unwrap_or(0) as u64),
    }
}

fn mirrors(mesh: &Mesh) -> [bool; 3] {
    mesh.domain.ends.map(|ends| ends.has_mirror())
}

/// How many different pairs each pair becomes by reflection. A third mirror only turns a pair into itself.
fn reflections(mirrors: [bool; 3]) -> usize {
    1 << mirrors.iter().filter(|&&mirror| mirror).count().min(2)
}

/// The directions that these pairs and their reflections have.
pub(crate) fn distinct(mesh: &Mesh, pairs: &[Pair]) -> usize {
    2 * pairs.len() * reflections(mirrors(mesh))
}

/// Pairs that cover the sphere evenly with about this many directions, once the mirrors have reflected them.
pub(crate) fn even(mesh: &Mesh, directions: usize) -> Vec<Pair> {
    match plane_axes(mesh)[..] {
        [axis] => rings(directions, axis, mirrors(mesh)),
        _ => spiral(directions, mirrors(mesh)),
    }
}

/// The azimuth at `fraction` of the way round the wedge that `mirrors` repeat over the upper hemisphere.
fn azimuth(fraction: f64, mirrors: [bool; 3]) -> f64 {
    let start = if mirrors == [true, false, false] { -PI / 2.0 } else { 0.0 };
    start + TAU * fraction / reflections(mirrors) as f64
}

/// Rings at the nodes of Gauss's rule in μ along one axis, for rays that must all advance along it. That rule suits
/// layered media, and keeps clear of the horizon, near which a ray takes 1/μ steps. Low rings also get fewer
/// directions than their weight alone would earn.
fn rings(directions: usize, axis: usize, mirrors: [bool; 3]) -> Vec<Pair> {
    let (count, mirrors) = (directions.div_ceil(2) as f64, from_fn(|i| mirrors[(axis + 1 + i) % 3]));
    let nodes = gauss_legendre(((count / 3.0).sqrt().round() as usize).max(2));
    let claim = |&(mu, weight): &(f64, f64)| weight * mu.cbrt();
    let total: f64 = nodes.iter().map(claim).sum();
    pairs(nodes.iter().enumerate().flat_map(|(ring, node)| {
        // Three azimuths make the second moments exact.
        let size = ((count * claim(node) / total).max(3.0) / reflections(mirrors) as f64).ceil();
        let turn = if reflections(mirrors) == 1 { (0.5 + ring as f64 * GOLDEN_TURN).fract() } else { 0.5 };
        (0..size as usize).map(move |i| {
            let unit = unit_vector(node.0, azimuth((i as f64 + turn) / size, mirrors));
            (from_fn(|a| unit[(a + 2 - axis) % 3]), node.1 / size)
        })
    }))
}

/// Nodes and weights on the interval from 0 to 1, by Newton's method on the Legendre polynomial.
fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let legendre = |x: f64| {
        let next = |(before, now): (f64, f64), k: f64| (now, ((2.0 * k + 1.0) * x * now - k * before) / (k + 1.0));
        let (before, value) = (0..count).map(|k| k as f64).fold((0.0, 1.0), next);
        (value, n * (x * value - before) / (x * x - 1.0))
    };
    let node = |i: usize| {
        let x = (0..8).fold(-(PI * (i as f64 + 0.75) / (n + 0.5)).cos(), |x, _| x - legendre(x).0 / legendre(x).1);
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    (0..count).map(node).collect()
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
fn spiral(directions: usize, mirrors: [bool; 3]) -> Vec<Pair> {
    let count = directions.div_ceil(2 * reflections(mirrors));
    let direction = |place: f64| unit_vector(place / count as f64, azimuth((GOLDEN_TURN * place).fract(), mirrors));
    let mut pairs = pairs((0..count).map(|i| (direction(i as f64 + 0.5), 1.0)));
    make_isotropic(&mut pairs, mirrors);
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
fn make_isotropic(pairs: &mut [Pair], mirrors: [bool; 3]) {
    /// Moving each μ by −Dμ changes the tensor of an even set by −0.4 D. Going a little short keeps small sets stable.
    const GAIN: f64 = 2.0;
    const ROUNDS: usize = 40;
    if pairs.len() * reflections(mirrors) < 3 {
        return;
    }
    for _ in 0..ROUNDS {
        let excess = anisotropy(pairs, mirrors);
        for Pair { unit, .. } in pairs.iter_mut() {
            let moved: [f64; 3] = from_fn(|i| unit[i] - GAIN * (0..3).map(|j| excess[i][j] * unit[j]).sum::<f64>());
            let length = moved.iter().map(|mu| mu * mu).sum::<f64>().sqrt();
            *unit = moved.map(|mu| mu / length);
        }
    }
}

/// ⟨μᵢμⱼ⟩ − δᵢⱼ/3, over the pairs and their reflections.
fn anisotropy(pairs: &[Pair], mirrors: [bool; 3]) -> [[f64; 3]; 3] {
    let moment = |i: usize, j: usize| pairs.iter().map(|pair| pair.weight * pair.unit[i] * pair.unit[j]).sum::<f64>();
    let excess = |i: usize, j: usize| match i == j {
        true => moment(i, j) - 1.0 / 3.0,
        false if mirrors[i] || mirrors[j] => 0.0,
        false => moment(i, j),
    };
    from_fn(|i| from_fn(|j| excess(i, j)))
}

fn unit_vector(cos_theta: f64, phi: f64) -> [f64; 3] {
    let sin_theta = (1.0 - cos_theta * cos_theta).max(0.0).sqrt();
    [sin_theta * phi.cos(), sin_theta * phi.sin(), cos_theta]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The errors of ⟨|μ|⟩ = 1/2 and ⟨μ⁴⟩ = 1/5 along an axis, whichever is larger.
    fn moment_error(pairs: &[Pair], axis: usize) -> f64 {
        let mean = |power| pairs.iter().map(|pair| pair.weight * pair.unit[axis].abs().powi(power)).sum::<f64>();
        (mean(1) - 0.5).abs().max((mean(4) - 0.2).abs())
    }

    #[test]
    fn even_sets_integrate_low_moments_with_any_mirrors() {
        for mirrors in (0..8).map(|bits| from_fn(|axis| bits >> axis & 1 == 1)) {
            let sets = |count| [spiral(count, mirrors), rings(count, 0, mirrors), rings(count, 2, mirrors)];
            for pairs in [6, 14, 50, 600].into_iter().flat_map(sets) {
                let excess = anisotropy(&pairs, mirrors);
                assert!(excess.as_flattened().iter().all(|excess| excess.abs() < 1e-8), "{mirrors:?} {excess:?}");
            }
            for (axis, ring_axis) in (0..3).flat_map(|axis| [(axis, 0), (axis, 2)]) {
                // A spiral's error goes with the pairs that it holds, before the mirrors repeat them.
                let errors = [600 * reflections(mirrors), 600].map(|count| moment_error(&spiral(count, mirrors), axis));
                assert!(errors[0] < 5e-4 && errors[1] < 5e-4 * reflections(mirrors) as f64, "{mirrors:?} {errors:?}");
                // Rings are exact along their axis. Across it, the four azimuths of the lowest take cos 4φ for a
                // constant, which costs an eighth of that ring's weight of 1/30.
                let error = moment_error(&rings(600, ring_axis, mirrors), axis);
                assert!(error < if axis == ring_axis { 1e-12 } else { 5e-3 }, "{mirrors:?} {axis}: {error}");
            }
        }
    }

    /// The mean of exp(k·n) over directions is sinh|k|/|k|.
    fn error(rule: Rule, side: usize, seed: Option<usize>) -> f64 {
        let pairs = quadrature(
            &crate::testing::rough_model([1; 3], 0),
            &Settings { rule, n_theta: Some(side), n_phi: Some(side), seed, ..Settings::default() },
        );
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
