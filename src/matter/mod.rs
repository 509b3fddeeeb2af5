//! What fills the box: the quantities that a user gives, and the optics that follow from them.

mod fields;
pub(crate) mod molecule;
mod optics;
mod planck;
mod quantity;
pub(crate) mod region;
pub(crate) mod species;
pub(crate) mod sphere;

pub(crate) use fields::Matter;
pub(crate) use optics::Optics;
pub(crate) use planck::{BOLTZMANN_CONSTANT, LIGHT_SPEED, planck};
pub(crate) use quantity::Quantity;
