//! Whether a model has any light.

use super::field::OpenField;
use crate::matter::Quantity::{self, *};
use crate::mesh::{Boundary, Inflow};
use crate::problem::Problem;
use decomposition::World;

pub(super) const NO_LIGHT: &str = "this model has no light: nothing in it emits, and no beam or face shines on it, so \
     its intensity is zero everywhere; give matter that absorbs a temperature or a planck, or give boundary.beam a \
     flux, or a face an intensity";

fn lets_light_in(boundary: &Boundary) -> bool {
    let shines = |inflow: &Inflow| match inflow {
        Inflow::Uniform(intensity) => *intensity > 0.0,
        Inflow::Map(intensities) => intensities.iter().any(|&intensity| intensity > 0.0),
        Inflow::Dark | Inflow::Diffusion => false,
    };
    boundary.beam.is_some_and(|beam| beam.flux > 0.0) || boundary.inflows.iter().any(shines)
}

/// In this rank's block.
pub(super) fn is_in_continuum(model: &Problem) -> bool {
    // A diffusion face lets B in, even where nothing absorbs.
    let (is_deep, [chi, epsilon, planck]) =
        (model.boundary.inflows.contains(&Inflow::Diffusion), model.optics.fields());
    let emits = |i: usize| planck[i] > 0.0 && (is_deep || (chi[i] > 0.0 && epsilon[i] > 0.0));
    lets_light_in(&model.boundary) || (0..planck.len()).any(emits)
}

/// For a model with lines whose `fields`, with the maps, have been read. All ranks call this together.
pub(super) fn is_in_lines(fields: &[&OpenField], outline: &Boundary, background: f64, world: &World) -> bool {
    let has = |quantity: Quantity| fields.iter().any(|field| field.quantity == quantity);
    let has_continuum = [Extinction, Density, Absorption].into_iter().any(has);
    let is_source = |field: &&&OpenField| match field.quantity {
        Planck | LinePlanck | Intensity => true,
        // Otherwise it gives only the width.
        Temperature => !has(LinePlanck) || (has_continuum && !has(Planck)),
        _ => false,
    };
    background > 0.0 || lets_light_in(outline) || !fields.iter().filter(is_source).all(|field| field.is_zero(world))
}
