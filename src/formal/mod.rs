//! The formal solution: from the source function S to the mean intensity J = ΛS (Hauschildt & Baron 2006, equations
//! 1 and 2).
//!
//! J is the sum of a *given* part, from thermal emission and light from outside, and a *scattered* part, Λ(1 − ε)J.

mod assembly;
mod by_face;
mod camera;
mod continuation;
mod direct;
mod entering;
mod feautrier;
mod image;
mod interpolating;
mod leakage;
mod limiters;
mod outputs;
mod planck_slopes;
mod response;
mod schemes;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use direct::add_unscattered;
pub(crate) use entering::Diffuse;
pub(crate) use feautrier::{add_beam, free_paths, kappa, line, resistances};
pub(crate) use image::{Image, channel_maps, image};
pub(crate) use leakage::Leakage;
pub(crate) use outputs::{Disagreement, Outputs};
pub(crate) use schemes::scheme;
pub(crate) use solver::{Extent, FormalSolver, Precision, Scheme};
