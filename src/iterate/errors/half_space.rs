//! A thick, scattering surface, as "The network" in `docs/method.md` has it.

use crate::formal::kappa;

/// The share of diffuse light that it absorbs.
pub(super) fn absorptance(epsilon: f64) -> f64 {
    2.0 / (1.0 + 1.0 / kappa::<f64>(epsilon))
}
