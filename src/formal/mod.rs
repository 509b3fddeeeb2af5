//! The formal solution: from the source function S to the mean intensity J = ΛS.

mod camera;
pub(crate) mod directions;
mod feautrier;
mod image;
mod integrator;
mod interpolating;
mod rays;
mod response;
mod rows;
#[cfg(test)]
mod tests;
mod walls;

pub(crate) use image::{Image, image};
pub(crate) use integrator::Integrator;
pub(crate) use rays::{Family, Rays};
pub(crate) use response::{Couplings, Response};
pub(crate) use rows::RowLayout;
pub(crate) use walls::Tally;

use crate::Model;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    Single,
    Double,
}

/// What shines in a sweep.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sources {
    /// S = (1 − ε)J + εB.
    All,
    /// S = (1 − ε)J. The sweep is then linear in J, which suits corrections.
    Scattered,
}

impl Sources {
    #[inline(always)]
    fn planck(self, model: &Model, index: usize) -> f64 {
        if self == Self::All { model.planck[index] } else { 0.0 }
    }

    /// S − J, without the cancellation that would drown a small ε.
    #[inline(always)]
    fn source_less_mean(self, model: &Model, index: usize, mean: f64) -> f64 {
        model.absorbed_share(index) * (self.planck(model, index) - mean)
    }

    #[inline(always)]
    fn source_function(self, model: &Model, index: usize, mean: f64) -> f64 {
        let epsilon = model.absorbed_share(index);
        (1.0 - epsilon) * mean + epsilon * self.planck(model, index)
    }
}
