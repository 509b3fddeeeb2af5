//! What the users of the rays provide.

use super::segment::Segment;
use std::ops::Range;

/// Rays on their way across a segment. Their numbers are ordered ray by ray.
pub struct Relay<'a> {
    pub pass: usize,
    pub slots: Range<usize>,
    /// `None` where they start at a wall.
    pub incoming: Option<&'a [f64]>,
    pub outgoing: &'a mut [f64],
}

/// Work to be done along rays.
pub trait RayJob: Sync {
    /// What is kept about a segment between [`begin`](Self::begin) and [`finish`](Self::finish). It is reused.
    type Work: Default + Send;

    /// How many numbers each ray carries in each pass. Even passes run downstream and odd ones upstream.
    fn passes(&self) -> &[usize];

    /// About how much of its work the job keeps for each voxel of a segment.
    fn bytes_per_step(&self) -> usize;

    /// And for each of its rays.
    fn bytes_per_ray(&self) -> usize {
        150
    }

    /// Whether it can do without the bytes for each voxel, by working them out again, where [`Segment::may_keep`] says so.
    fn can_forget(&self) -> bool {
        false
    }

    /// Offers a shortcut for a segment whose rays all run from wall to wall. Returns whether it was taken.
    fn trace_alone(&self, _segment: &Segment, _work: &mut Self::Work) -> bool {
        false
    }

    /// Called before each pass, once all rays of the segment are through the previous one.
    fn begin(&self, segment: &Segment, work: &mut Self::Work, pass: usize);

    /// Carries some rays across the segment.
    fn relay(&self, work: &mut Self::Work, relay: Relay);

    fn finish(&self, segment: &Segment, work: &mut Self::Work);
}
