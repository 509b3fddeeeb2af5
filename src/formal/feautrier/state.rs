//! The state of a segment's rays, and how their stretches join up.

use super::continuity::Joint;
use super::sheets::Currents;
use super::two_port::TwoPort;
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
    pub currents: Currents,
}

/// Values by slot. A *feed* is a voltage behind an impedance: u = U − ZF. A wall with intensity I has Z = 1 and U = I.
#[derive(Default)]
pub(super) struct RayState<T> {
    pub impedance: Aligned<T>,
    pub voltage: Aligned<T>,
    /// For rays that start inside the box, the forward pass starts from Z = U = 0 and finds the whole [`TwoPort`].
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
    /// What feeds each ray, as its stretch loads it: u_near = voltage − impedance × w F_far.
    loaded_impedance: Vec<f64>,
    loaded_voltage: Vec<f64>,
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
        self.loaded_impedance.resize(self.far_flux.len(), 0.0);
        self.loaded_voltage.resize(self.far_flux.len(), 0.0);
    }

    /// What that pass has found.
    pub fn two_port(&self, slot: usize) -> TwoPort {
        let arrays = [&self.impedance, &self.voltage, &self.transmission, &self.emission, &self.conductance];
        bytemuck::cast(arrays.map(|array| -> f64 { array[slot].into() }))
    }

    /// Sets Z and U to the feeds that come in, or to those of walls.
    #[inline(always)]
    pub fn set_feeds(&mut self, slots: Range<usize>, incoming: Option<&[f64]>) {
        let feeds = self.impedance[slots.clone()].iter_mut().zip(&mut self.voltage[slots.clone()]);
        for (i, ((z, u), &wall)) in feeds.zip(&self.entering[0][slots]).enumerate() {
            [*z, *u] = incoming.map_or([1.0, wall], |values| [values[2 * i], values[2 * i + 1]]).map(T::from_f64);
        }
    }

    /// Z and U as feeds for the next stretch.
    #[inline(always)]
    pub fn get_feeds(&self, slots: Range<usize>, outgoing: &mut [f64]) {
        let feeds = self.impedance[slots.clone()].iter().zip(&self.voltage[slots]);
        outgoing.as_chunks_mut().0.iter_mut().zip(feeds).for_each(|(sent, (&z, &u))| *sent = [z.into(), u.into()]);
    }

    /// Sets F at the far end to what comes in, or to what Z and U give at a wall.
    #[inline(always)]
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

    /// Passes a feed downstream: Z′ = Z + w²Z_loaded and U′ = U + wU_loaded, by Thévenin's theorem.
    #[inline(always)]
    pub fn downstream(&mut self, slots: Range<usize>, incoming: Option<&[f64]>, outgoing: &mut [f64]) {
        let (first, count) = (slots.start, slots.len());
        let (loaded_z, loaded_u) =
            (&mut self.loaded_impedance[first..][..count], &mut self.loaded_voltage[first..][..count]);
        match incoming {
            Some(feeds) => {
                let loaded = loaded_z.iter_mut().zip(loaded_u.iter_mut());
                loaded.zip(feeds.as_chunks().0).for_each(|((z, u), feed)| [*z, *u] = *feed);
            }
            None => {
                loaded_z.fill(1.0);
                loaded_u.copy_from_slice(&self.entering[0][slots]);
            }
        }
        let (a, c) = (&self.emission[first..][..count], &self.conductance[first..][..count]);
        for i in 0..count {
            let share = 1.0 / (1.0 + loaded_z[i] * c[i].into());
            (loaded_z[i], loaded_u[i]) = (loaded_z[i] * share, (loaded_u[i] + loaded_z[i] * a[i].into()) * share);
        }
        let (z, u) = (&self.impedance[first..][..count], &self.voltage[first..][..count]);
        let (w, outgoing) = (&self.transmission[first..][..count], &mut outgoing.as_chunks_mut().0[..count]);
        for i in 0..count {
            let w: f64 = w[i].into();
            outgoing[i] = [z[i].into() + w * w * loaded_z[i], u[i].into() + w * loaded_u[i]];
        }
    }

    /// Passes F back upstream: F_near = C u_near − A + w F_far.
    #[inline(always)]
    pub fn upstream(&mut self, slots: Range<usize>, incoming: Option<&[f64]>, outgoing: &mut [f64]) {
        let (first, count) = (slots.start, slots.len());
        let (loaded_z, loaded_u) = (&self.loaded_impedance[first..][..count], &self.loaded_voltage[first..][..count]);
        let (w, far_flux) = (&self.transmission[first..][..count], &mut self.far_flux[first..][..count]);
        match incoming {
            Some(fluxes) => far_flux.copy_from_slice(fluxes),
            None => {
                for (i, slot) in slots.enumerate() {
                    let (z, u, w): (f64, f64, f64) =
                        (self.impedance[slot].into(), self.voltage[slot].into(), w[i].into());
                    far_flux[i] = (u + w * loaded_u[i] - self.entering[1][slot]) / (z + w * w * loaded_z[i] + 1.0);
                }
            }
        }
        let (a, c) = (&self.emission[first..][..count], &self.conductance[first..][..count]);
        let (near_voltage, outgoing) = (&mut self.near_voltage[first..][..count], &mut outgoing[..count]);
        for i in 0..count {
            let passed = w[i].into() * far_flux[i];
            let u_near = loaded_u[i] - loaded_z[i] * passed;
            (near_voltage[i], outgoing[i]) = (T::from_f64(u_near), c[i].into() * u_near - a[i].into() + passed);
        }
    }
}
