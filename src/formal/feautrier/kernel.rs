//! The recurrence along a piece's rays, a vector of rays at a time.
//!
//! With u = (I⁺ + I⁻)/2 as a voltage and F = (I⁺ − I⁻)/2 as a current, a voxel is a T network: a resistance R on
//! each side, and a conductance G from the centre to the source s. Going forward, everything behind a ray is
//! reduced to a voltage U behind an impedance Z. Going backward, the net emission of each voxel is E = a + bF.

use super::{Bounds, FIELDS};
use crate::formal::rows::{Rows, Sums};
use crate::simd::{Aligned, Lanes, Real, WIDEST, groups, vectors, vectors_mut};
use decomposition::rays::Piece;
use pulp::Simd;

/// R = tanh(κV/2)/κ and G = sinh(κV)/κ of a voxel of depth V. G is kept as a fraction, to save a division.
#[derive(Clone, Copy)]
pub(super) struct Network<T: Real, S: Simd> {
    pub r: Lanes<T, S>,
    g_numerator: Lanes<T, S>,
    g_denominator: Lanes<T, S>,
}

impl<T: Real, S: Simd> Network<T, S> {
    #[inline(always)]
    pub fn new(kappa_depth: Lanes<T, S>, inverse_kappa: Lanes<T, S>) -> Self {
        let (left, lost) = kappa_depth.min(kappa_depth.constant(Bounds::of::<T>().most_decay)).decay();
        let (lost, two_less_lost) = (lost * inverse_kappa, left + left.constant(1.0));
        Self { r: lost / two_less_lost, g_numerator: lost * two_less_lost, g_denominator: left + left }
    }

    /// With an impedance z on one side of the centre: c = G/(1 + Gz), and the share that passes, 1/(1 + Gz).
    #[inline(always)]
    pub fn divide(self, z: Lanes<T, S>) -> (Lanes<T, S>, Lanes<T, S>) {
        let inverse = z.constant(1.0) / self.g_denominator.plus_product(self.g_numerator, z);
        (self.g_numerator * inverse, self.g_denominator * inverse)
    }
}

/// The state of a piece's rays, by slot, and what the backward pass needs of each voxel.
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
    kept: Aligned<T>,
}

impl<T: Real> RayState<T> {
    /// Sets every ray to Z = `impedance`, U = 0. A row's last vector may reach past the last ray.
    pub fn reset(&mut self, piece: &Piece, impedance: f64) {
        let arrays = [
            (&mut self.impedance, impedance),
            (&mut self.voltage, 0.0),
            (&mut self.transmission, 1.0),
            (&mut self.emission, 0.0),
            (&mut self.conductance, 0.0),
            (&mut self.flux, 0.0),
            (&mut self.near_voltage, 0.0),
        ];
        for (array, value) in arrays {
            array.reuse(piece.rays() + WIDEST);
            array.fill(T::from_f64(value));
        }
    }
}

/// A variant of the kernel. With `LINKED`, rays may start inside the box. With `DIRECT`, u at the voxel centres
/// is summed too: it gives J where a thin voxel's S is so much larger that J − S would lose it.
pub(super) struct Kernel<const LINKED: bool, const DIRECT: bool>;

impl<const LINKED: bool, const DIRECT: bool> Kernel<LINKED, DIRECT> {
    /// Where each value lies among those kept for a voxel, and their number. After a and b come: 1 − b, in double
    /// precision, where deep shadows need it in full; d = ∂E/∂u_near; and the three terms of u at the centre.
    #[inline(always)]
    const fn kept<T: Real>() -> [usize; 4] {
        let pass = 2;
        let d = pass + T::IS_DOUBLE as usize;
        let centre = d + LINKED as usize;
        [pass, d, centre, centre + 3 * DIRECT as usize]
    }

    #[inline(always)]
    pub fn forward<T: Real, S: Simd>(simd: S, piece: &Piece, medium: &Rows<T>, state: &mut RayState<T>) {
        let [at_pass, at_d, at_centre, per_voxel] = Self::kept::<T>();
        let (layout, count) = (medium.layout(), piece.lanes().div_ceil(Lanes::<T, S>::WIDTH));
        let per_step = count * per_voxel * Lanes::<T, S>::WIDTH;
        state.kept.reuse(piece.stations() * per_step);
        let (load, splat) = (|stored| Lanes::<T, S>::load(simd, stored), |value| Lanes::<T, S>::splat(simd, value));
        for (step, kept) in piece.steps().zip(state.kept.chunks_exact_mut(per_step)) {
            let voxels = groups::<T, S, FIELDS>(medium.row(layout.row_of(&step)), count);
            let impedance = vectors_mut::<T, S>(&mut state.impedance[step.slot..], count);
            let voltage = vectors_mut::<T, S>(&mut state.voltage[step.slot..], count);
            let transmission = vectors_mut::<T, S>(&mut state.transmission[step.slot..], count);
            let emission = vectors_mut::<T, S>(&mut state.emission[step.slot..], count);
            let conductance = vectors_mut::<T, S>(&mut state.conductance[step.slot..], count);
            let (length, lane_offset, row_offset) = (splat(step.length), splat(step.offset[0]), splat(step.offset[1]));
            let kept = vectors_mut::<T, S>(kept, count * per_voxel);
            for (i, kept) in (0..count).zip(kept.chunks_exact_mut(per_voxel)) {
                let [rate, inverse_kappa, source, lane_slope, row_slope] = voxels[i];
                let network = Network::new(load(rate) * length, load(inverse_kappa));
                let s =
                    load(source).plus_product(lane_offset, load(lane_slope)).plus_product(row_offset, load(row_slope));
                let z = load(impedance[i]) + network.r;
                let (c, pass) = network.divide(z);
                let (a, b) = (c * (s - load(voltage[i])), c * z);
                let u = (pass * load(voltage[i])).plus_product(b, s);
                (voltage[i], impedance[i]) = (u.stored(), network.r.plus_product(z, pass).stored());
                (kept[0], kept[1]) = (a.stored(), b.stored());
                if T::IS_DOUBLE {
                    kept[at_pass] = pass.stored();
                }
                let mut w = splat(0.0);
                if LINKED {
                    w = load(transmission[i]);
                    let d = c * w;
                    kept[at_d] = d.stored();
                    emission[i] = load(emission[i]).plus_product(a, w).stored();
                    conductance[i] = load(conductance[i]).plus_product(d, w).stored();
                    w = (w * pass).if_below(splat(Bounds::of::<T>().least_transmission), splat(0.0), w * pass);
                    transmission[i] = w.stored();
                }
                if DIRECT {
                    kept[at_centre..].copy_from_slice(&[u.stored(), (z * pass).stored(), w.stored()]);
                }
            }
        }
    }

    /// Adds `weight` × E to `sums`, and with `DIRECT` also `weight` × path length × u at the centre.
    #[inline(always)]
    pub fn backward<T: Real, S: Simd>(
        simd: S,
        piece: &Piece,
        medium: &Rows<T>,
        state: &mut RayState<T>,
        weight: f64,
        sums: &Sums<T>,
    ) {
        let [at_pass, at_d, at_centre, per_voxel] = Self::kept::<T>();
        let (layout, count) = (medium.layout(), piece.lanes().div_ceil(Lanes::<T, S>::WIDTH));
        let per_step = count * per_voxel * Lanes::<T, S>::WIDTH;
        let (load, splat) = (|stored| Lanes::<T, S>::load(simd, stored), |value| Lanes::<T, S>::splat(simd, value));
        let kept = state.kept[..piece.steps().count() * per_step].rchunks_exact(per_step);
        for (step, kept) in piece.steps().rev().zip(kept) {
            let flux = vectors_mut::<T, S>(&mut state.flux[step.slot..], count);
            let near_voltage = vectors_mut::<T, S>(&mut state.near_voltage[step.slot..], count);
            let mut row = sums.row(layout.row_of(&step));
            let totals =
                vectors_mut::<T, S>(&mut row, count * (1 + DIRECT as usize)).chunks_exact_mut(1 + DIRECT as usize);
            let kept = vectors::<T, S>(kept, count * per_voxel).chunks_exact(per_voxel);
            for ((i, kept), totals) in (0..count).zip(kept).zip(totals) {
                let (f, u_near) = (load(flux[i]), load(near_voltage[i]));
                let a = if LINKED { load(kept[0]).minus_product(load(kept[at_d]), u_near) } else { load(kept[0]) };
                let e = a.plus_product(load(kept[1]), f);
                flux[i] = if T::IS_DOUBLE { load(kept[at_pass]) * f - a } else { f - e }.stored();
                totals[0] = load(totals[0]).plus_product(splat(weight), e).stored();
                if DIRECT {
                    let u = load(kept[at_centre])
                        .minus_product(load(kept[at_centre + 1]), f)
                        .plus_product(load(kept[at_centre + 2]), u_near);
                    totals[1] = load(totals[1]).plus_product(splat(weight * step.length), u).stored();
                }
            }
        }
    }
}
