//! A thick, scattering surface, as "The network" in `docs/method.md` has it.

pub(super) fn kappa(epsilon: f64) -> f64 {
    (4.0 * epsilon / (3.0 + epsilon)).sqrt()
}

/// The share of diffuse light that it absorbs.
pub(super) fn absorptance(epsilon: f64) -> f64 {
    2.0 * kappa(epsilon) / (1.0 + kappa(epsilon))
}
