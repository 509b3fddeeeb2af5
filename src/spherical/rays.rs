//! The formal solution: Feautrier's equation d²u/dτ² = u − S, for u = (I⁺ + I⁻)/2, along parallel rays.
//!
//! A ray stands for the tube between two impact parameters. Its path in a shell is the volume that they share over
//! the tube's area, and J is the mean of u by volume. So the scheme conserves energy exactly, and thick shells obey
//! the diffusion equation.

use super::shells::Shells;
use std::f64::consts::PI;

/// An opaque core gets one ray for this many shells.
const SHELLS_PER_CORE_RAY: usize = 4;

/// Half a ray, from the midplane or the core out to the surface.
pub(super) struct Ray {
    /// The innermost shell that it crosses.
    pub first: usize,
    /// Its path in each shell from `first` on.
    pub lengths: Vec<f64>,
    /// The tube's cross-section.
    pub area: f64,
    /// The range of μ that the tube covers at the surface.
    surface_weight: f64,
    /// I⁺ where it leaves an opaque core.
    core_intensity: Option<f64>,
}

/// The outcome of a formal solution.
pub(super) struct RadialSweep {
    /// ΛS − J in each shell.
    pub residual: Vec<f64>,
    pub surface_mean_intensity: f64,
    pub escaped_power: f64,
}

/// One tube between each pair of walls, and tubes evenly spaced in μ on an opaque core.
pub(super) fn trace(shells: &Shells) -> Vec<Ray> {
    let walls = &shells.walls;
    let mut rays: Vec<_> = (0..shells.count()).map(|k| Ray::new(walls, k, [walls[k], walls[k + 1]])).collect();
    if let Some(boundary) = shells.boundary {
        let count = shells.count().div_ceil(SHELLS_PER_CORE_RAY);
        rays.extend((0..count).map(|k| {
            let [a, b] = [k + 1, k].map(|edge| edge as f64 / count as f64);
            let mean_mu = 2.0 / 3.0 * (a * a + a * b + b * b) / (a + b);
            let core_intensity = Some((boundary.planck + mean_mu * boundary.gradient).max(0.0));
            Ray { core_intensity, ..Ray::new(walls, 0, [a, b].map(|mu| walls[0] * (1.0 - mu * mu).sqrt())) }
        }));
    }
    rays
}

impl Ray {
    /// The tube between two impact parameters p: its area is π(p₁² − p₀²), and its path is the rise of its mean z.
    fn new(walls: &[f64], first: usize, impact: [f64; 2]) -> Self {
        // Where the tube's two edges meet a wall: z = √(r² − p²).
        let heights = |r: f64| impact.map(|p| ((r - p) * (r + p)).max(0.0).sqrt());
        // The mean z is ⅔(a + b − ab/(a + b)). Its rise across a shell is written so that nothing cancels.
        let length = |pair: &[f64]| {
            let ([a0, b0], [a1, b1]) = (heights(pair[0]), heights(pair[1]));
            if a0 == 0.0 {
                return 2.0 / 3.0 * a1;
            }
            let rise = (pair[1] - pair[0]) * (pair[1] + pair[0]);
            let (da, db) = (rise / (a0 + a1), rise / (b0 + b1));
            2.0 / 3.0 * (da + db - (da * b0 * b1 + db * a0 * a1) / ((a0 + b0) * (a1 + b1)))
        };
        let surface = walls[walls.len() - 1];
        let [a, b] = heights(surface);
        let squares = (impact[1] - impact[0]) * (impact[1] + impact[0]);
        Self {
            first,
            lengths: walls[first..].windows(2).map(length).collect(),
            area: PI * squares,
            surface_weight: squares / ((a + b) * surface),
            core_intensity: None,
        }
    }

    /// Δτ in each shell from `first` on.
    pub fn depths(&self, shells: &Shells) -> Vec<f64> {
        self.lengths.iter().zip(&shells.extinction[self.first..]).map(|(length, chi)| length * chi).collect()
    }

    /// How du/dτ answers to u at the inner end: 0 by symmetry at the midplane, and 1 at an opaque core.
    pub fn inner_admittance(&self) -> f64 {
        if self.core_intensity.is_some() { 1.0 } else { 0.0 }
    }

    /// Finds d = u − J in each shell, and returns u at the surface. Working with d keeps the digits of ΛS − J, which
    /// is as small as J/Δτ². The elimination carries du/dτ = g d + f outwards, and never divides by Δτ.
    fn integrate(&self, shells: &Shells, mean_intensity: &[f64], excess: &mut [f64]) -> f64 {
        let (j, tau) = (&mean_intensity[self.first..], self.depths(shells));
        let mut g = self.inner_admittance() / (1.0 + 0.5 * tau[0]);
        let mut f = self.core_intensity.map_or(0.0, |intensity| g * (j[0] - intensity));
        let mut passed = Vec::with_capacity(tau.len());
        for (i, shell) in (self.first..shells.count()).enumerate() {
            g += tau[i];
            f -= tau[i] * shells.epsilon[shell] * (shells.planck[shell] - j[i]);
            // The last step ends on the surface, where d is u itself.
            let (next_tau, next_j) = tau.get(i + 1).map_or((0.0, 0.0), |&tau| (tau, j[i + 1]));
            let (gap, rise) = (0.5 * (tau[i] + next_tau), next_j - j[i]);
            let t = 1.0 / (1.0 + gap * g);
            passed.push((t, rise - gap * f));
            (g, f) = (t * g, t * (g * rise + f));
        }
        // No light enters: du/dτ = −u.
        let surface = -f / (1.0 + g);
        let mut d = surface;
        for (excess, (t, offset)) in excess.iter_mut().zip(passed).rev() {
            d = t * (d + offset);
            *excess = d;
        }
        surface
    }
}

/// The formal solution ΛS for S = (1 − ε)J + εB (Hauschildt & Baron 2006, eq. 2): in each shell, Σ u ΔV / V over the
/// tubes. The escaping power is 4π Σ area × I⁺, with I⁺ = 2u at the surface.
pub(super) fn sweep(shells: &Shells, rays: &[Ray], mean_intensity: &[f64]) -> RadialSweep {
    let mut sweep =
        RadialSweep { residual: vec![0.0; shells.count()], surface_mean_intensity: 0.0, escaped_power: 0.0 };
    let mut excess = vec![0.0; shells.count()];
    for ray in rays {
        let excess = &mut excess[ray.first..];
        let surface = ray.integrate(shells, mean_intensity, excess);
        for ((sum, length), excess) in sweep.residual[ray.first..].iter_mut().zip(&ray.lengths).zip(excess) {
            *sum += 2.0 * ray.area * length * *excess;
        }
        sweep.surface_mean_intensity += ray.surface_weight * surface;
        sweep.escaped_power += 4.0 * PI * ray.area * 2.0 * surface;
    }
    sweep.residual.iter_mut().enumerate().for_each(|(shell, sum)| *sum /= shells.volume(shell));
    sweep
}
