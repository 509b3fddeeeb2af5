//! Solutions that are integrals of known functions.

use std::f64::consts::{FRAC_PI_2, PI};

/// The mean over 0 to 1, by the midpoint rule.
fn mean(function: impl Fn(f64) -> f64) -> f64 {
    const POINTS: u32 = 4000;
    (0..POINTS).map(|i| function((f64::from(i) + 0.5) / f64::from(POINTS))).sum::<f64>() / f64::from(POINTS)
}

/// Chandrasekhar's H-function for isotropic scattering:
/// ln H = −(μ/π) ∫ ln(1 − (1 − ε) θ cot θ) / (cos²θ + μ² sin²θ) dθ, from 0 to π/2.
pub fn h_function(epsilon: f64, mu: f64) -> f64 {
    let integrand = |theta: f64| {
        (1.0 - (1.0 - epsilon) * theta / theta.tan()).ln() / (theta.cos().powi(2) + (mu * theta.sin()).powi(2))
    };
    (-mu / PI * FRAC_PI_2 * mean(|share| integrand(FRAC_PI_2 * share))).exp()
}

/// The flux that leaves a half-space with B = 1, or that it absorbs from I = 1: 2π √ε ∫ H μ dμ.
pub fn half_space_flux(epsilon: f64) -> f64 {
    2.0 * PI * epsilon.sqrt() * mean(|mu| h_function(epsilon, mu) * mu)
}

/// J in a slab with ε = B = 1, at these optical distances from its faces.
pub fn absorbing_slab(above: f64, below: f64) -> f64 {
    1.0 - mean(|mu| (-above / mu).exp() + (-below / mu).exp()) / 2.0
}

/// J inside a ball of unit radius with ε = B = 1.
pub fn absorbing_ball(chi: f64, r: f64) -> f64 {
    let path = |mu: f64| r * mu + (1.0 - r * r * (1.0 - mu * mu)).sqrt();
    1.0 - mean(|share| (-chi * path(2.0 * share - 1.0)).exp())
}

/// The power that leaves that ball.
pub fn absorbing_ball_power(chi: f64) -> f64 {
    8.0 * PI * PI * mean(|mu| mu * (1.0 - (-2.0 * chi * mu).exp()))
}
