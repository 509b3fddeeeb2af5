//! Closes the rays of a box that has no open face.
//!
//! A ray that leaves the last plane comes back into the first as another ray, so the rays form loops. One trace finds
//! each ray's [`TwoPort`] from wall to wall. Doubling those, each time with a shift across the box, gives every ray
//! the two-port of its whole loop in a logarithmic number of steps, and so the intensities that enter in the sweep.

use super::two_port::TwoPort;
use crate::formal::entering::Entering;
use crate::rays::AngleSet;
use bytemuck::{cast_slice, cast_slice_mut, cast_vec};
use decomposition::Face;
use decomposition::rays::{CrossSection, Port, RayJob, Relay, Segment};
use std::sync::Mutex;

/// Directions whose loops are closed together, which bounds the memory for them.
pub(super) const WRAPPED_TOGETHER: usize = 4;
/// For each ray of a rank's cross-section: the two-ports of those directions, three more at work, and what enters.
pub(super) const BYTES_PER_RAY: usize = (WRAPPED_TOGETHER + 3) * size_of::<TwoPort>() + 24;

/// Finds the two-ports of a segment's rays.
pub(super) trait Reduce: Sync {
    type Work: Default + Send;

    /// How many each ray has: one for each frequency.
    fn channels(&self) -> usize;

    /// Appends them ray by ray.
    fn reduce(&self, segment: &Segment, work: &mut Self::Work, two_ports: &mut Vec<TwoPort>);
}

/// What enters the rays of an angle set that begin or end in this rank's block.
pub(super) struct Loops<'a> {
    section: CrossSection<'a>,
    channels: usize,
    /// For each direction, at the first plane and at the last.
    entering: Vec<[Vec<f64>; 2]>,
}

impl<'a> Loops<'a> {
    /// All ranks call this together.
    pub fn close(angle_set: &'a AngleSet, medium: &impl Reduce) -> Self {
        let (section, channels) = (angle_set.cross_section(), medium.channels());
        let blank = |_| Mutex::new(vec![TwoPort::default(); section.ending() * channels]);
        let whole = angle_set.headings.iter().map(blank).collect();
        let probe = Probe { medium, section: &section, passes: [TwoPort::NUMBERS * channels], whole };
        angle_set.trace(&probe);
        let close = |(direction, whole): (usize, Mutex<Vec<TwoPort>>)| {
            let [lanes, rows, _] = angle_set.track(direction).stations.last().expect("a track has stations").voxel;
            let turns = turns([lanes, rows], angle_set.unfolded_cells());
            let loops = repeated(&section, whole.into_inner().unwrap(), [lanes, rows], turns);
            let (forward, backward) = loops.into_iter().map(|whole| whole.closed().into()).unzip();
            [section.to_first_plane(forward, channels), backward]
        };
        let entering = probe.whole.into_iter().enumerate().map(close).collect();
        Self { section, channels, entering }
    }
}

impl Entering for Loops<'_> {
    /// `intensities` has room for all channels of each ray.
    fn fill(&self, _: &AngleSet, segment: &Segment, port: Port, _: Face, intensities: &mut [f64]) {
        let (entering, count) = (&self.entering[segment.direction()][usize::from(port == Port::Back)], self.channels);
        for (slot, place) in self.section.places(segment, port) {
            intensities[slot * count..][..count].copy_from_slice(&entering[place * count..][..count]);
        }
    }
}

/// The rays in a loop, if each starts so many lanes and rows from the one before.
fn turns(shift: [isize; 2], cells: [usize; 3]) -> usize {
    fn divisor(a: usize, b: usize) -> usize {
        if b == 0 { a } else { divisor(b, a % b) }
    }
    let [along, across] = [0, 1].map(|i| cells[i] / divisor(cells[i], shift[i].unsigned_abs()));
    along / divisor(along, across) * across
}

/// The two-ports of the last `turns` rays up to the end of each, from those of `one`.
fn repeated(section: &CrossSection, one: Vec<TwoPort>, shift: [isize; 2], turns: usize) -> Vec<TwoPort> {
    if turns == 1 || one.is_empty() {
        return one;
    }
    let join = |earlier: &[TwoPort], later: &[TwoPort], later_turns: usize| {
        let moved = section.shifted(cast_slice(earlier), shift.map(|cells| cells * later_turns as isize));
        let mut joined: Vec<TwoPort> = cast_vec(moved);
        joined.iter_mut().zip(later).for_each(|(earlier, &later)| *earlier = earlier.then(later));
        joined
    };
    let mut several = one.clone();
    for bit in (0..turns.ilog2()).rev() {
        several = join(&several, &several, turns >> (bit + 1));
        if turns >> bit & 1 == 1 {
            several = join(&several, &one, 1);
        }
    }
    several
}

/// Joins the two-ports of each ray in one pass down it.
struct Probe<'a, M> {
    medium: &'a M,
    section: &'a CrossSection<'a>,
    passes: [usize; 1],
    /// For each direction.
    whole: Vec<Mutex<Vec<TwoPort>>>,
}

impl<M: Reduce> RayJob for Probe<'_, M> {
    type Work = (M::Work, Vec<TwoPort>);

    fn passes(&self) -> &[usize] {
        &self.passes
    }

    fn bytes_per_step(&self) -> usize {
        0
    }

    fn bytes_per_ray(&self) -> usize {
        4 * size_of::<TwoPort>() * self.medium.channels()
    }

    fn begin(&self, segment: &Segment, (work, two_ports): &mut Self::Work, _: usize) {
        two_ports.clear();
        self.medium.reduce(segment, work, two_ports);
    }

    fn relay(&self, (_, two_ports): &mut Self::Work, Relay { slots, incoming, outgoing, .. }: Relay) {
        let own = &mut two_ports[slots.start * self.medium.channels()..slots.end * self.medium.channels()];
        let earlier = cast_slice::<_, TwoPort>(incoming.unwrap_or_default());
        own.iter_mut().zip(earlier).for_each(|(own, earlier)| *own = earlier.then(*own));
        cast_slice_mut(outgoing).copy_from_slice(own);
    }

    fn finish(&self, segment: &Segment, (_, two_ports): &mut Self::Work) {
        if segment.wall(Port::Back).is_some() {
            let (mut whole, count) = (self.whole[segment.direction()].lock().unwrap(), self.medium.channels());
            for (slot, place) in self.section.places(segment, Port::Back) {
                whole[place * count..][..count].copy_from_slice(&two_ports[slot * count..][..count]);
            }
        }
    }
}
