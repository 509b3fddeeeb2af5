//! One sweep of a family's rays: the kernel inside each block, and the joins between blocks and at walls.

use super::kernel::{Kernel, RayState};
use crate::formal::rays::Family;
use crate::formal::rows::{Rows, Sums};
use crate::formal::walls::Tally;
use crate::simd::{Isa, Real, dispatch};
use decomposition::rays::{Piece, Port, RayJob};
use std::ops::Range;

pub(super) struct Sweep<'a, T, const DIRECT: bool> {
    pub isa: Isa,
    pub family: &'a Family,
    pub medium: &'a Rows<T>,
    pub sums: Sums<'a, T>,
    pub tally: Option<&'a Tally>,
}

/// A voltage behind an impedance: u = voltage − impedance × F. A wall with intensity I is (1, I).
#[derive(Clone, Copy, Default)]
struct Feed {
    impedance: f64,
    voltage: f64,
}

#[derive(Default)]
pub(super) struct Work<T> {
    state: RayState<T>,
    /// What feeds each ray at its near end, and the same seen from its far end.
    feeds: Vec<[Feed; 2]>,
    far_flux: Vec<f64>,
}

impl<T: Real, const DIRECT: bool> Sweep<'_, T, DIRECT> {
    /// What leaves a wall is what enters there, plus twice the outward F.
    fn tally(&self, piece: &Piece, work: &Work<T>) {
        let Some(tally) = self.tally else { return };
        let throughput = self.family.throughput(piece.direction());
        tally.count(piece, Port::ENTRIES, throughput, |slot| -2.0 * work.state.flux[slot].into());
        tally.count(piece, Port::EXITS, throughput, |slot| 2.0 * work.far_flux[slot]);
    }

    fn backward<const LINKED: bool>(&self, piece: &Piece, work: &mut Work<T>) {
        let weight = self.family.volume_weight(piece.direction());
        work.state.flux.iter_mut().zip(&work.far_flux).for_each(|(flux, &far)| *flux = T::from_f64(far));
        dispatch!(self.isa, |simd| Kernel::<LINKED, DIRECT>::backward(
            simd,
            piece,
            self.medium,
            &mut work.state,
            weight,
            &self.sums
        ));
        self.tally(piece, work);
    }
}

impl<T: Real, const DIRECT: bool> RayJob for Sweep<'_, T, DIRECT> {
    type Work = Work<T>;

    /// A feed goes downstream, and F comes back.
    fn passes(&self) -> &[usize] {
        &[2, 1]
    }

    fn trace_alone(&self, piece: &Piece, work: &mut Work<T>) -> bool {
        let state = &mut work.state;
        state.reset(piece, 1.0);
        dispatch!(self.isa, |simd| Kernel::<false, DIRECT>::forward(simd, piece, self.medium, state));
        let far_ends = state.voltage.iter().zip(&state.impedance[..piece.rays()]);
        work.far_flux.clear();
        work.far_flux.extend(far_ends.map(|(&u, &z)| u.into() / (z.into() + 1.0)));
        self.backward::<false>(piece, work);
        true
    }

    fn begin(&self, piece: &Piece, work: &mut Work<T>, pass: usize) {
        if pass == 0 {
            work.state.reset(piece, 0.0);
            work.feeds.resize(piece.rays(), Default::default());
            work.far_flux.resize(piece.rays(), 0.0);
            dispatch!(self.isa, |simd| Kernel::<true, DIRECT>::forward(simd, piece, self.medium, &mut work.state));
        }
    }

    fn relay(
        &self,
        work: &mut Work<T>,
        pass: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outgoing: &mut Vec<f64>,
    ) {
        let state = &mut work.state;
        let [z, u, w, a, c] =
            [&state.impedance, &state.voltage, &state.transmission, &state.emission, &state.conductance]
                .map(|array| &array[slots.clone()]);
        let near_voltage = &mut state.near_voltage[slots.clone()];
        for (i, slot) in slots.enumerate() {
            let [z, u, w, a, c] = [z[i], u[i], w[i], a[i], c[i]].map(Into::<f64>::into);
            if pass == 0 {
                let near = incoming.map_or(Feed { impedance: 1.0, voltage: 0.0 }, |values| Feed {
                    impedance: values[2 * i],
                    voltage: values[2 * i + 1],
                });
                // The feed, loaded by the stretch: u_near = loaded.voltage − loaded.impedance × w F_far.
                let share = 1.0 / (1.0 + near.impedance * c);
                let loaded =
                    Feed { impedance: near.impedance * share, voltage: (near.voltage + near.impedance * a) * share };
                let far = Feed { impedance: z + w * w * loaded.impedance, voltage: u + w * loaded.voltage };
                work.feeds[slot] = [loaded, far];
                outgoing.extend([far.impedance, far.voltage]);
            } else {
                let [loaded, far] = work.feeds[slot];
                let far_flux = incoming.map_or_else(|| far.voltage / (far.impedance + 1.0), |values| values[i]);
                let u_near = loaded.voltage - loaded.impedance * w * far_flux;
                (work.far_flux[slot], near_voltage[i]) = (far_flux, T::from_f64(u_near));
                outgoing.push(c * u_near - a + w * far_flux);
            }
        }
    }

    fn finish(&self, piece: &Piece, work: &mut Work<T>) {
        self.backward::<true>(piece, work);
    }
}
