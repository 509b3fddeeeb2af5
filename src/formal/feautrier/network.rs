//! The constants of a voxel's T network, and the range in which they are kept.

use crate::simd::Real;

/// Neighbours that differ by more than about this factor meet at a surface. No grid resolves a steeper change.
pub(super) const UNLIKE: f64 = 10.0;

/// The bounds that keep a precision's arithmetic finite and normal.
pub(super) struct Bounds {
    pub least_depth: f64,
    pub least_kappa: f64,
    pub most_decay: f64,
    pub least_transmission: f64,
}

impl Bounds {
    #[inline(always)]
    pub const fn of<T: Real>() -> Self {
        match T::IS_DOUBLE {
            true => Self { least_depth: 1e-100, least_kappa: 1e-30, most_decay: 70.0, least_transmission: 1e-40 },
            false => Self { least_depth: 1e-10, least_kappa: 1e-8, most_decay: 30.0, least_transmission: 1e-13 },
        }
    }
}

/// κ = √(4ε/(3 + ε)), the rate at which a disturbance dies away per optical depth along a ray. It is 1 without
/// scattering, and gives a thick scatterer's surface the emission of the √ε law; see "The network" in `docs/method.md`.
#[inline(always)]
pub(crate) fn kappa<T: Real>(epsilon: f64) -> f64 {
    (4.0 * epsilon / (3.0 + epsilon)).sqrt().clamp(Bounds::of::<T>().least_kappa, 1.0)
}
