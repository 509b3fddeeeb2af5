//! Hands rays from block to block.
//!
//! All rays of one direction follow the same [`Track`], displaced by whole voxels. The rays that share a row form
//! a *sheet*, and the part of a sheet inside one block is a [`Piece`]. Each rank first reduces its pieces with no
//! input from others. A few numbers for each ray then travel along the rays and back, and each rank finishes its
//! pieces. What those numbers mean is up to the [`RayJob`].
//!
//! Mirrors and periodic ends are hand-overs like any other, often from a block to itself.

mod lattice;
mod piece;
mod schedule;
mod sheet;

pub use lattice::{Lattice, Station, Track};
pub use piece::{Piece, Port, Step};
pub use schedule::trace;

use std::ops::Range;

/// Work to be done along rays.
pub trait RayJob: Sync {
    /// What is kept about a piece between [`begin`](Self::begin) and [`finish`](Self::finish). It is reused.
    type Work: Default + Send;

    /// How many numbers each ray carries in each pass. Even passes run downstream and odd ones upstream.
    fn passes(&self) -> &[usize];

    /// About how much of its work the job keeps for each voxel of a piece.
    fn bytes_per_step(&self) -> usize;

    /// Offers a shortcut for a piece whose rays all run from wall to wall. Returns whether it was taken.
    fn trace_alone(&self, _piece: &Piece, _work: &mut Self::Work) -> bool {
        false
    }

    /// Called before each pass, once all rays of the piece are through the previous one.
    fn begin(&self, piece: &Piece, work: &mut Self::Work, pass: usize);

    /// Carries the rays in `slots` across the piece, appending their numbers to `outgoing` ray by ray.
    /// `incoming` is `None` where they start at a wall.
    fn relay(
        &self,
        work: &mut Self::Work,
        pass: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outgoing: &mut Vec<f64>,
    );

    fn finish(&self, piece: &Piece, work: &mut Self::Work);
}
