//! The formal solution: from the source function S to the mean intensity J = ΛS.
//!
//! J is the sum of a *given* part, from thermal emission and light from outside, and a *scattered* part, Λ(1 − ε)J.

mod angle_set;
mod camera;
mod cells;
mod course;
pub(crate) mod directions;
mod entering;
mod feautrier;
mod image;
mod integrator;
mod interpolating;
mod leakage;
mod outputs;
mod planck_slopes;
mod ray_plan;
mod rays;
mod response;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use angle_set::AngleSet;
pub(crate) use feautrier::{free_paths, resistances};
pub(crate) use image::{Image, image};
pub(crate) use integrator::{Integrator, add_beam, add_unscattered};
pub(crate) use leakage::Leakage;
pub(crate) use outputs::{Disagreement, Outputs};
pub(crate) use ray_plan::{RayCost, RayPlan, TrackSize, plane_axes, uses_lattice};
pub(crate) use rays::Rays;
pub(crate) use response::{Couplings, Response};

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Precision {
    Single,
    Double,
}
