//! Quadratures over solid angle.

use std::array::from_fn;
use std::f64::consts::TAU;

/// A direction and its opposite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub unit: [f64; 3],
    /// The weights of all pairs sum to 1.
    pub weight: f64,
}

/// Equal weights on a Fibonacci spiral: evenly spaced in z, turning by the golden angle.
pub(crate) fn spiral(directions: usize) -> Vec<Pair> {
    let pairs = directions.div_ceil(2);
    let golden_turn = (3.0 - 5f64.sqrt()) / 2.0;
    let pair = |i: usize| Pair {
        unit: unit_vector((i as f64 + 0.5) / pairs as f64, TAU * (golden_turn * (i as f64 + 0.5)).fract()),
        weight: 1.0 / pairs as f64,
    };
    let mut pairs: Vec<Pair> = (0..pairs).map(pair).collect();
    make_isotropic(&mut pairs);
    pairs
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
}
