//! The choices of the spherical solver.

use crate::Settings;
use serde::{Deserialize, Serialize};

/// What lies within the inner radius.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Inner {
    /// Matter, solved like the rest.
    Core,
    /// An opaque surface that shines with I = B + μ dB/dτ.
    Diffusion,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Options {
    pub shells: usize,
    pub inner: Inner,
    /// How many earlier iterates Ng's extrapolation uses; 0 turns it off.
    pub ng_order: usize,
    /// The first iteration that may extrapolate, counted from 1.
    pub ng_start: usize,
    /// Limit on the largest relative error that the iteration leaves in J.
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl Default for Options {
    fn default() -> Self {
        let Settings { tolerance, max_iterations, .. } = Settings::default();
        Self { shells: 500, inner: Inner::Core, ng_order: 200, ng_start: 1, tolerance, max_iterations }
    }
}
