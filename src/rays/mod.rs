//! Directions, and their tracks through a mesh. Nothing here knows what travels along them.

mod angle_set;
pub(crate) mod cells;
mod cost;
mod course;
pub(crate) mod directions;
mod geometry;
mod plan;
mod planes;
pub(crate) mod rows;
mod set;
mod texture;

pub(crate) use angle_set::AngleSet;
pub(crate) use cost::RayCost;
pub(crate) use course::{Heading, Path};
pub(crate) use geometry::Geometry;
pub(crate) use plan::RayPlan;
pub(crate) use planes::{plane_axes, uses_lattice};
pub(crate) use set::Rays;
pub(crate) use texture::{Opaque, Texture};
