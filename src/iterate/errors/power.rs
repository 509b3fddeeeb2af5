//! The escaping power whose error is estimated: the light that leaves for good, apart from the direct beam.

use crate::Power;
use crate::iterate::field::Field;
use crate::iterate::surfaces::Exposure;
use crate::mesh::Inflow;
use crate::problem::Problem;
use std::f64::consts::PI;

/// Less light than this share of the direct beam is lost in the beam's rounding.
const ROUNDING: f64 = 1e-9;
/// The true power is taken as at least this share of the one found.
const LEAST_TRUE_SHARE: f64 = 0.1;

/// A beam that passes by, or the light that returns into a diffusion face, would drown the rest.
pub(super) fn escaping(model: &Problem, power: &Power) -> f64 {
    let diffuse = model.boundary.lost(power.escaped_by_face) - power.direct;
    if diffuse > ROUNDING * power.direct { diffuse } else { 0.0 }
}

/// The escaping power of the solve itself.
pub(super) fn found(field: &Field) -> f64 {
    escaping(field.model, &Power { direct: field.direct_power, ..field.power })
}

/// The part of that power which comes from the matter. Diffuse light from outside may pass it by.
pub(super) fn from_matter(field: &Field, exposure: &Exposure) -> f64 {
    let is_lit =
        field.model.boundary.inflows.iter().any(|inflow| matches!(inflow, Inflow::Uniform(_) | Inflow::Map(_)));
    if is_lit { found(field).min(4.0 * PI * exposure.leaving) } else { found(field) }
}

/// The relative error of the solve's escaping power, if that is too large by `excess`.
pub(super) fn error(field: &Field, excess: f64) -> f64 {
    let found = found(field);
    if found > 0.0 { excess.abs() / (found - excess).max(LEAST_TRUE_SHARE * found) } else { 0.0 }
}
