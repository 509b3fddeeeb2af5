//! The rules by which a change from one voxel to the next is trusted as a slope.

/// A neighbour thinner than this fraction of a voxel says nothing about B inside the voxel.
const LEAST_NEIGHBOUR: f64 = 1e-3;
/// A smooth change is at most this many times the one beside it. A sine wave of six voxels reaches 2.
pub(super) const MOST_GROWTH: f64 = 3.0;

/// Whether B in a voxel of the `other` depth says something about that in its neighbour.
pub(super) fn counts(own: f64, other: f64) -> bool {
    own > 0.0 && other > LEAST_NEIGHBOUR * own
}

pub(super) fn minmod(a: f64, b: f64) -> f64 {
    if a.signum() == b.signum() { a.abs().min(b.abs()).copysign(a) } else { 0.0 }
}
