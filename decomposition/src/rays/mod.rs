//! Hands rays from block to block.
//!
//! All rays of one direction follow the same [`Track`], displaced by whole voxels. The rays that share a row form
//! a *sheet*, and the part of a sheet inside one block is a [`Segment`]. Each rank first reduces its segments with no
//! input from others. A few numbers for each ray then travel along the rays and back, and each rank finishes its
//! segments. What those numbers mean is up to the [`RayJob`].
//!
//! Mirrors and periodic ends are hand-overs like any other, often from a block to itself.

pub(crate) mod bundle;
mod job;
pub(crate) mod lattice;
mod message;
pub(crate) mod node;
pub(crate) mod plan;
pub(crate) mod schedule;
mod section;
pub(crate) mod segment;

pub use job::{RayJob, Relay};
pub use lattice::{Lattice, Sheets, Station, Track};
pub use plan::{FAN, bytes_in_flight};
pub use schedule::LEAST_THREADED;
pub use section::CrossSection;
pub use segment::{Port, SEGMENT_BYTES, Segment, Step, Visit};
