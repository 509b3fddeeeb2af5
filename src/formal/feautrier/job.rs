//! One sweep of an angle set's rays: the kernel inside each block, and the joins between blocks and at walls.

use super::kernel::Kernel;
use super::medium::{KernelInput, Shape};
use super::state::{RayState, Trail};
use super::two_port::TwoPort;
use super::wrap::Reduce;
use crate::formal::entering::{Entering, gather};
use crate::formal::leakage::Leakage;
use crate::rays::rows::Sums;
use crate::simd::{Isa, Real, dispatch};
use decomposition::rays::{Port, RayJob, Relay, Segment};
use std::sync::Mutex;

/// Runs a pass of the kernel in the variant that the medium calls for. Single precision never needs the details.
macro_rules! run_kernel {
    ($isa:expr, $medium:expr, $pass:ident($($argument:expr),*)) => {
        match $medium.shape {
            Shape::Plain => dispatch!($isa, |simd| Kernel::<LINKED, { Shape::Plain as u8 }>::$pass(simd, $($argument),*)),
            Shape::Detailed if T::IS_DOUBLE => dispatch!($isa, |simd| Kernel::<LINKED, { Shape::Detailed as u8 }>::$pass(simd, $($argument),*)),
            _ => dispatch!($isa, |simd| Kernel::<LINKED, { Shape::Tall as u8 }>::$pass(simd, $($argument),*)),
        }
    };
}

pub(super) fn forward<T: Real, const LINKED: bool>(
    isa: Isa,
    segment: &Segment,
    medium: &KernelInput<T>,
    state: &mut RayState<T>,
    keeps: bool,
) {
    run_kernel!(isa, medium, forward(segment, medium, state, keeps));
}

/// The kernel's forward pass on its own, for closing loops.
pub(super) struct Reduction<'a, T>(pub Isa, pub &'a KernelInput<'a, T>);

impl<T: Real> Reduce for Reduction<'_, T> {
    type Work = RayState<T>;

    fn channels(&self) -> usize {
        1
    }

    fn reduce(&self, segment: &Segment, state: &mut RayState<T>, two_ports: &mut Vec<TwoPort>) {
        state.resize(segment);
        state.start_linked();
        forward::<T, true>(self.0, segment, self.1, state, false);
        two_ports.extend((0..segment.rays()).map(|slot| state.two_port(slot)));
    }
}

/// Where a segment lies along its rays. Only in the middle must it be reduced without knowing what enters it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    /// All rays come from walls, so the forward pass is final.
    First,
    #[default]
    Middle,
    /// All rays end at walls, so both passes can wait for them to arrive.
    Last,
}

#[derive(Default)]
pub(super) struct SegmentState<T> {
    place: Place,
    state: RayState<T>,
}

pub(super) struct SweepJob<'a, 'rows, T> {
    pub isa: Isa,
    pub medium: &'a KernelInput<'a, T>,
    pub entering: Option<&'a dyn Entering>,
    pub sums: &'a Sums<'rows, T>,
    pub leakage: Option<&'a Leakage>,
    /// Those not in use. A segment that may not keep a trail holds one only while it is in work.
    pub trails: Mutex<Vec<Trail<T>>>,
}

impl<T: Real> SweepJob<'_, '_, T> {
    fn forward<const LINKED: bool>(&self, segment: &Segment, state: &mut RayState<T>, keeps: bool) {
        if state.trail.kept.is_empty() {
            state.trail = self.trails.lock().unwrap().pop().unwrap_or_default();
        }
        forward::<T, LINKED>(self.isa, segment, self.medium, state, keeps);
        if !keeps {
            self.release_trail(state);
        }
    }

    /// Both passes, for rays whose feeds are known and which end at walls.
    fn trace_to_walls(&self, segment: &Segment, state: &mut RayState<T>) {
        self.forward::<false>(segment, state, true);
        state.set_far_flux(0..segment.rays(), None);
        self.backward::<false>(segment, state);
    }

    fn prepare(&self, segment: &Segment, state: &mut RayState<T>) {
        state.resize(segment);
        gather(self.entering, self.medium.angle_set, segment, &mut state.entering);
    }

    fn release_trail(&self, state: &mut RayState<T>) {
        self.trails.lock().unwrap().push(std::mem::take(&mut state.trail));
    }

    fn backward<const LINKED: bool>(&self, segment: &Segment, state: &mut RayState<T>) {
        state.flux.iter_mut().zip(&state.far_flux).for_each(|(flux, &far)| *flux = T::from_f64(far));
        run_kernel!(self.isa, self.medium, backward(segment, self.medium, state, self.sums));
        if let Some(leakage) = self.leakage {
            // What leaves a wall is what enters there, plus twice the outward F.
            let ([near, far], angle_set) = (&state.entering, self.medium.angle_set);
            leakage.count(angle_set, segment, Port::ENTRIES, near, |slot| near[slot] - 2.0 * state.flux[slot].into());
            leakage.count(angle_set, segment, Port::EXITS, far, |slot| far[slot] + 2.0 * state.far_flux[slot]);
        }
    }
}

impl<T: Real> RayJob for SweepJob<'_, '_, T> {
    type Work = SegmentState<T>;

    /// A feed goes downstream, and F comes back.
    fn passes(&self) -> &[usize] {
        &[2, 1]
    }

    fn bytes_per_step(&self) -> usize {
        size_of::<T>() * (3 + usize::from(T::IS_DOUBLE) + 5 * usize::from(self.medium.extras.keep_details()))
    }

    fn can_forget(&self) -> bool {
        true
    }

    fn trace_alone(&self, segment: &Segment, SegmentState { state, .. }: &mut SegmentState<T>) -> bool {
        self.prepare(segment, state);
        state.set_feeds(0..segment.rays(), None);
        self.trace_to_walls(segment, state);
        true
    }

    fn begin(&self, segment: &Segment, SegmentState { place, state }: &mut SegmentState<T>, pass: usize) {
        if pass == 0 {
            self.prepare(segment, state);
            *place = match [Port::ENTRIES, Port::EXITS].map(|ports| segment.has_neighbour(ports)) {
                [false, _] if segment.may_keep() => Place::First,
                [_, false] => Place::Last,
                _ => Place::Middle,
            };
        }
        match (*place, pass) {
            (Place::First, 0) => {
                state.set_feeds(0..segment.rays(), None);
                self.forward::<false>(segment, state, true);
            }
            (Place::Middle, 0) => {
                state.start_linked();
                self.forward::<true>(segment, state, segment.may_keep());
            }
            (Place::Last, 1) => {
                self.trace_to_walls(segment, state);
                self.release_trail(state);
            }
            _ => {}
        }
    }

    fn relay(&self, work: &mut SegmentState<T>, Relay { pass, slots, incoming, outgoing }: Relay) {
        let SegmentState { place, state } = work;
        dispatch!(self.isa, |_| match (*place, pass) {
            (Place::First, 0) => state.get_feeds(slots, outgoing),
            (Place::First, _) => state.set_far_flux(slots, incoming),
            (Place::Middle, 0) => state.downstream(slots, incoming, outgoing),
            (Place::Middle, _) => state.upstream(slots, incoming, outgoing),
            (Place::Last, 0) => state.set_feeds(slots, incoming),
            (Place::Last, _) => {
                outgoing.iter_mut().zip(&state.flux[slots]).for_each(|(sent, &flux)| *sent = flux.into())
            }
        })
    }

    fn finish(&self, segment: &Segment, SegmentState { place, state }: &mut SegmentState<T>) {
        match place {
            Place::First => self.backward::<false>(segment, state),
            Place::Middle if segment.may_keep() => self.backward::<true>(segment, state),
            Place::Middle => {
                state.start_from_near_voltage();
                self.forward::<false>(segment, state, true);
                self.backward::<false>(segment, state);
                self.release_trail(state);
            }
            Place::Last => {}
        }
    }
}
