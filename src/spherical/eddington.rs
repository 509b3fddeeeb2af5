//! The Eddington approximation, −∇·(∇J/3χ) + εχJ = χq, which gives the first guess and the error estimate.

use super::shells::Shells;
use std::f64::consts::PI;

/// J from the thermal sources, q = εB.
pub(super) fn first_guess(shells: &Shells) -> Vec<f64> {
    let core = shells.boundary.map_or(0.0, |boundary| boundary.planck);
    diffuse(shells, |shell| shells.epsilon[shell] * shells.planck[shell], core)
}

/// The error of J, given r = ΛS − J. It is r plus the light that the source (1 − ε)r gives after all its
/// scatterings. Diffusion captures the slow modes of that light, which hardly show in the change of J.
pub(super) fn error(shells: &Shells, residual: &[f64]) -> Vec<f64> {
    let scattered = diffuse(shells, |shell| (1.0 - shells.epsilon[shell]) * residual[shell], 0.0);
    scattered.iter().zip(residual).map(|(scattered, residual)| scattered + residual).collect()
}

/// Finite volumes with Marshak's condition, H = J/2, at both ends. The elimination carries the flow through each
/// wall, f − gJ, outwards.
fn diffuse(shells: &Shells, source: impl Fn(usize) -> f64, core_intensity: f64) -> Vec<f64> {
    let area = |wall: usize| 4.0 * PI * shells.walls[wall].powi(2);
    let count = shells.count();
    let mut g = area(0) / (2.0 + 1.5 * shells.thickness(0));
    let mut f = g * core_intensity;
    let mut passed = Vec::with_capacity(count);
    for shell in 0..count {
        let mass = shells.extinction[shell] * shells.volume(shell);
        g += mass * shells.epsilon[shell];
        f += mass * source(shell);
        let beyond = if shell + 1 < count { 1.5 * shells.thickness(shell + 1) } else { 2.0 };
        let resistance = (1.5 * shells.thickness(shell) + beyond) / area(shell + 1);
        let t = 1.0 / (1.0 + resistance * g);
        passed.push((t, resistance * f));
        (g, f) = (t * g, t * f);
    }
    let (mut mean_intensity, mut outer) = (vec![0.0; count], 0.0);
    for (j, (t, offset)) in mean_intensity.iter_mut().zip(passed).rev() {
        outer = t * (outer + offset);
        *j = outer;
    }
    mean_intensity
}
