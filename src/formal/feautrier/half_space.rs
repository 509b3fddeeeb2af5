//! What a uniform half-space does with light, as a guide to surfaces that lie within one voxel.
//!
//! It glows with √ε B H(μ). Of a beam with the flux F from the cosine μ₀ it sends back the share 1 − √ε H(μ₀), with the
//! intensity (1 − ε)(Fμ₀/4π) H(μ₀) H(μ)/(μ + μ₀) (Chandrasekhar 1950).

use super::network::kappa;
use std::sync::LazyLock;

/// With less decay across a voxel, the share of its skin would lose digits. It no longer changes there.
const LEAST_DECAY: f64 = 1e-5;

/// The cosine of a direction to a surface's normal.
#[derive(Clone, Copy)]
pub(super) struct Cosine {
    pub mu: f64,
    /// μ ln(1 + 1/μ)
    log: f64,
}

impl Cosine {
    pub fn new(mu: f64) -> Self {
        Self { mu: mu.abs(), log: if mu == 0.0 { 0.0 } else { mu.abs() * mu.abs().recip().ln_1p() } }
    }

    /// In Hapke's (2002) approximation, which is good to 1%, H = 1/(1 − (1 − ε)m) and m = a(1 − √ε)/(1 + √ε) + b. These
    /// are a and b.
    pub fn terms(self) -> [f64; 2] {
        [self.mu * (1.0 - self.log), self.log / 2.0]
    }

    fn hapke(self, root_epsilon: f64) -> f64 {
        let [a, b] = self.terms();
        a * (1.0 - root_epsilon) / (1.0 + root_epsilon) + b
    }

    /// Chandrasekhar's H(μ).
    pub fn h(self, epsilon: f64) -> f64 {
        1.0 / (1.0 - (1.0 - epsilon) * self.hapke(epsilon.sqrt()))
    }

    /// H(μ)/(μ + μ₀): how the light that is sent back from a beam varies with direction.
    pub fn reflected(self, beam: Self, epsilon: f64) -> f64 {
        self.h(epsilon) / (self.mu + beam.mu)
    }
}

/// ∫ f dμ from 0 to 1, by Gauss's rule of four points.
pub(super) fn mean(f: impl Fn(Cosine) -> f64) -> f64 {
    static RULE: LazyLock<[(Cosine, f64); 4]> = LazyLock::new(|| {
        [(-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (1.0, 1.0)].map(|(side, outer): (f64, f64)| {
            let node = ((3.0 + outer * 4.8f64.sqrt()) / 7.0).sqrt();
            (Cosine::new(0.5 + side * node / 2.0), 0.25 - outer * 30f64.sqrt() / 72.0)
        })
    });
    RULE.iter().map(|&(cosine, weight)| weight * f(cosine)).sum()
}

/// 2∫ f μ dμ: the uniform intensity that carries the same flux as f.
pub(super) fn flux_mean(f: impl Fn(Cosine) -> f64) -> f64 {
    mean(|cosine| 2.0 * cosine.mu * f(cosine))
}

/// The mean of e^(−t) from 0 to x.
fn mean_decay(x: f64) -> f64 {
    if x > 0.0 { -(-x).exp_m1() / x } else { 1.0 }
}

/// How much of the light that a voxel of this depth scatters out of a beam belongs on its lit face.
///
/// Light that starts at the depth t reaches that face with the chance sinh(k(V − t))/sinh(kV). Its mean is `reach` over
/// the beam, and `flat` over the whole voxel. On the face itself the chance is 1.
pub(super) fn skin_share(depth: f64, epsilon: f64, beam: Cosine) -> f64 {
    // A thick voxel's network has the albedo (1 − ε)/((1 + κ)(1 + kμ₀)). This k makes that 1 − √ε H(μ₀).
    let (root, m) = (epsilon.sqrt(), beam.hapke(epsilon.sqrt()));
    let loss = (1.0 + root) * (1.0 - (1.0 - epsilon) * m) / ((1.0 + kappa::<f64>(epsilon)) * (1.0 - (1.0 + root) * m));
    let slant = depth / beam.mu;
    let decay = ((loss - 1.0) * slant).max(LEAST_DECAY);
    let from_far_face = (-decay - slant.min(decay)).exp() * mean_decay((slant - decay).abs());
    let reach = (mean_decay(slant + decay) - from_far_face) / (mean_decay(slant) * -(-2.0 * decay).exp_m1());
    let flat = (decay / 2.0).tanh() / decay;
    ((reach - flat) / (1.0 - flat)).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From table XI of Chandrasekhar (1950).
    #[test]
    fn h_has_its_published_values() {
        for (epsilon, mu, h) in [(0.0, 1.0, 2.9078), (0.0, 0.5, 2.0128), (0.1, 1.0, 1.8501), (0.5, 0.1, 1.0724)] {
            assert!((Cosine::new(mu).h(epsilon) / h - 1.0).abs() < 0.01, "{epsilon} {mu}");
        }
    }

    #[test]
    fn the_means_are_exact_for_polynomials() {
        assert!((mean(|cosine| cosine.mu.powi(7)) - 0.125).abs() < 1e-14 && (flux_mean(|_| 3.0) - 3.0).abs() < 1e-14);
    }

    /// Without absorption the chance falls linearly, and a beam stops at the mean depth μ₀ if V ≫ μ₀.
    #[test]
    fn the_skin_of_a_pure_scatterer_keeps_the_beams_mean_depth() {
        for (depth, mu) in [(30.0, 1.0), (1e4, 0.3), (1e7, 0.5)] {
            let left = 1.0 - skin_share(depth, 0.0, Cosine::new(mu));
            assert!((left * depth / (2.0 * mu) - 1.0).abs() < 1e-3, "{depth} {mu}: {left}");
        }
    }
}
