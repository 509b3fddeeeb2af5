//! Matter whose properties depend on the radius alone.

/// χ, ε and B as functions of the radius. χ may be 0. No light enters from outside.
pub(super) struct RadialMedium<'a> {
    /// Where the diffusion boundary lies. For a filled core, the radius within which the shells are evenly spaced.
    pub core_radius: f64,
    pub outer_radius: f64,
    pub extinction: &'a dyn Fn(f64) -> f64,
    pub epsilon: &'a dyn Fn(f64) -> f64,
    pub planck: &'a dyn Fn(f64) -> f64,
}
