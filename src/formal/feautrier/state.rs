//! The state of a segment's rays, and how their stretches join up.

use super::continuity::Joint;
use crate::simd::{Aligned, Real, WIDEST};
use decomposition::rays::{Segment, Step};
use std::ops::Range;

/// What the backward pass needs of each voxel.
#[derive(Default)]
pub(super) struct Trail<T> {
    pub steps: Vec<Step>,
    pub kept: Aligned<T>,
    /// Behind the present step and ahead of it.
    pub joints: [Joint; 2],
}

/// Values by slot.
#[derive(Default)]
pub(super) struct RayState<T> {
    pub impedance: Aligned<T>,
    pub voltage: Aligned<T>,
    /// For rays that start inside the box, the forward pass starts from Z = U = 0 and also finds w, A and C in
    /// u_far = U + w u_near − Z F_far and F_near = C u_near − A + w F_far.
    pub transmission: Aligned<T>,
    pub emission: Aligned<T>,
    pub conductance: Aligned<T>,
    /// The backward pass takes F at the far end and u at the near end, and leaves F at the near end.
    pub flux: Aligned<T>,
    pub near_voltage: Aligned<T>,
    pub trail: Trail<T>,
    /// What enters each ray at its near end and at its far end, if those are walls.
    pub entering: [Vec<f64>; 2],
    pub far_flux: Vec<f64>,
    /// What feeds each ray, as its stretch loads it.
    feeds: Vec<Feed>,
}

/// A voltage behind an impedance: u = voltage − impedance × F. A wall with intensity I is (1, I).
#[derive(Clone, Copy, Default)]
struct Feed {
    impedance: f64,
    voltage: f64,
}

impl Feed {
    /// As seen from the far end of a stretch: Z′ = Z + w²Z_near and U′ = U + wU_near, by Thévenin's theorem.
    fn through(self, impedance: f64, voltage: f64, transmission: f64) -> Self {
        Self {
            impedance: impedance + transmission * transmission * self.impedance,
            voltage: voltage + transmission * self.voltage,
        }
    }
}

impl<T: Real> RayState<T> {
    /// Makes room for a segment's rays. A row's last vector may reach past the last ray, and leaves what it finds
    /// there.
    pub fn resize(&mut self, segment: &Segment) {
        let Self { impedance, voltage, transmission, emission, conductance, flux, near_voltage, .. } = self;
        for array in [impedance, voltage, transmission, emission, conductance, flux, near_voltage] {
            array.reuse(segment.rays() + WIDEST);
        }
        self.far_flux.resize(segment.rays(), 0.0);
    }

    /// Readies the rays for a forward pass that does not know their feeds.
    pub fn start_linked(&mut self) {
        for array in [&mut self.impedance, &mut self.voltage, &mut self.emission, &mut self.conductance] {
            array.fill(T::default());
        }
        self.transmission.fill(T::from_f64(1.0));
        self.feeds.resize(self.far_flux.len(), Default::default());
    }

    /// Sets Z and U to the feeds that come in, or to those of walls.
    pub fn set_feeds(&mut self, slots: Range<usize>, incoming: Option<&[f64]>) {
        let feeds = self.impedance[slots.clone()].iter_mut().zip(&mut self.voltage[slots.clone()]);
        for (i, ((z, u), &wall)) in feeds.zip(&self.entering[0][slots]).enumerate() {
            [*z, *u] = incoming.map_or([1.0, wall], |values| [values[2 * i], values[2 * i + 1]]).map(T::from_f64);
        }
    }

    /// Z and U as feeds for the next stretch.
    pub fn get_feeds(&self, slots: Range<usize>, outgoing: &mut [f64]) {
        let feeds = self.impedance[slots.clone()].iter().zip(&self.voltage[slots]);
        outgoing.as_chunks_mut().0.iter_mut().zip(feeds).for_each(|(sent, (&z, &u))| *sent = [z.into(), u.into()]);
    }

    /// Sets F at the far end to what comes in, or to what Z and U give at a wall.
    pub fn set_far_flux(&mut self, slots: Range<usize>, incoming: Option<&[f64]>) {
        let Some(incoming) = incoming else {
            let feeds = self.impedance[slots.clone()].iter().zip(&self.voltage[slots.clone()]);
            let walls = &self.entering[1][slots.clone()];
            let at_walls = feeds.zip(walls).map(|((&z, &u), wall)| (u.into() - wall) / (z.into() + 1.0));
            return self.far_flux[slots].iter_mut().zip(at_walls).for_each(|(flux, at_wall)| *flux = at_wall);
        };
        self.far_flux[slots].copy_from_slice(incoming);
    }

    /// Sets every ray to start from the u that has been found at its near end.
    pub fn start_from_near_voltage(&mut self) {
        self.impedance.fill(T::default());
        self.voltage.copy_from_slice(&self.near_voltage);
    }

    /// Passes a feed downstream. `glow` is 1, or 0 to leave out what the stretch itself emits.
    pub fn downstream(&mut self, slots: Range<usize>, glow: f64, incoming: Option<&[f64]>, outgoing: &mut [f64]) {
        let arrays = [&self.impedance, &self.voltage, &self.transmission, &self.emission, &self.conductance];
        let [z, u, w, a, c] = arrays.map(|array| &array[slots.clone()]);
        for (i, slot) in slots.enumerate() {
            let (z, u, w, a, c) = (z[i].into(), glow * u[i].into(), w[i].into(), glow * a[i].into(), c[i].into());
            let near = match incoming {
                Some(values) => Feed { impedance: values[2 * i], voltage: values[2 * i + 1] },
                None => Feed { impedance: 1.0, voltage: self.entering[0][slot] },
            };
            // u_near = loaded.voltage − loaded.impedance × w F_far
            let share = 1.0 / (1.0 + near.impedance * c);
            let loaded =
                Feed { impedance: near.impedance * share, voltage: (near.voltage + near.impedance * a) * share };
            let far = loaded.through(z, u, w);
            self.feeds[slot] = loaded;
            (outgoing[2 * i], outgoing[2 * i + 1]) = (far.impedance, far.voltage);
        }
    }

    /// Passes F back upstream: F_near = C u_near − A + w F_far.
    pub fn upstream(&mut self, slots: Range<usize>, glow: f64, incoming: Option<&[f64]>, outgoing: &mut [f64]) {
        let [w, a, c] = [&self.transmission, &self.emission, &self.conductance].map(|array| &array[slots.clone()]);
        let near_voltage = &mut self.near_voltage[slots.clone()];
        for (i, slot) in slots.enumerate() {
            let (w, a, c, loaded) = (w[i].into(), glow * a[i].into(), c[i].into(), self.feeds[slot]);
            let at_wall = || {
                let far = loaded.through(self.impedance[slot].into(), glow * self.voltage[slot].into(), w);
                (far.voltage - self.entering[1][slot]) / (far.impedance + 1.0)
            };
            let far_flux = incoming.map_or_else(at_wall, |values| values[i]);
            let u_near = loaded.voltage - loaded.impedance * w * far_flux;
            (self.far_flux[slot], near_voltage[i]) = (far_flux, T::from_f64(u_near));
            outgoing[i] = c * u_near - a + w * far_flux;
        }
    }
}
