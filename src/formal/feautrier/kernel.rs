//! The recurrence along a segment's rays, a vector of rays at a time.
//!
//! With u = (I⁺ + I⁻)/2 as a voltage and F = (I⁺ − I⁻)/2 as a current, a voxel is a T network: a resistance R on
//! each side, and a conductance G from the centre to the source s. Going forward, everything behind a ray is
//! reduced to a voltage U behind an impedance Z. Going backward, the net emission of each voxel is E = a + bF.
//!
//! These are Feautrier's variables. "The network" in `docs/method.md` derives the recurrence.

use super::medium::{Extras, KernelInput, Shape};
use super::network::Bounds;
use super::sheets::step_beside;
use super::state::{RayState, Trail};
use crate::rays::rows::Sums;
use crate::simd::{Lanes, Real, prefetch, vectors, vectors_mut};
use decomposition::rays::Segment;
use pulp::Simd;

/// R = tanh(κV/2)/κ and G = sinh(κV)/κ of a voxel of depth V. G is kept as a fraction, to save a division.
#[derive(Clone, Copy)]
pub(super) struct Network<T: Real, S: Simd> {
    pub r: Lanes<T, S>,
    pub g_numerator: Lanes<T, S>,
    pub g_denominator: Lanes<T, S>,
    /// The numerator of 1 + GR.
    g_r_sum: Lanes<T, S>,
}

/// e^(−κV) and (1 − e^(−κV))/κ.
#[inline(always)]
pub(super) fn decay<T: Real, S: Simd>(kappa_depth: Lanes<T, S>, inverse_kappa: Lanes<T, S>) -> [Lanes<T, S>; 2] {
    let (left, lost) = kappa_depth.min(kappa_depth.constant(Bounds::of::<T>().most_decay)).decay();
    [left, lost * inverse_kappa]
}

impl<T: Real, S: Simd> Network<T, S> {
    #[inline(always)]
    pub fn new([left, lost]: [Lanes<T, S>; 2]) -> Self {
        let (sum, g_denominator) = (left + left.constant(1.0), left + left);
        Self { r: lost / sum, g_numerator: lost * sum, g_denominator, g_r_sum: g_denominator.plus_product(lost, lost) }
    }

    /// With an impedance Z beyond one face, so z = Z + R from the centre: c = G/(1 + Gz), and the share that
    /// passes, 1/(1 + Gz).
    #[inline(always)]
    pub fn divide(self, beyond: Lanes<T, S>) -> (Lanes<T, S>, Lanes<T, S>) {
        let inverse = beyond.constant(1.0) / self.g_r_sum.plus_product(self.g_numerator, beyond);
        (self.g_numerator * inverse, self.g_denominator * inverse)
    }
}

/// The fields of a voxel in its row: κχ, 1/κ, S, and then the slopes of S.
const RATE: usize = 0;
const INVERSE_KAPPA: usize = 1;
const SOURCE: usize = 2;
const FIRST_SLOPE: usize = 3;

/// The forward pass keeps a and b of E = a + bF for each voxel. Until it has them, the two results of [`decay`] wait in
/// their places.
const A: usize = 0;
const B: usize = 1;
const LEFT: usize = A;
const LOST: usize = B;

/// Where the other values that it keeps lie.
struct Kept {
    /// 1 − b, in double precision, where deep shadows need it in full.
    pass: usize,
    /// −∂E/∂u_near
    near: usize,
    /// u at the centre is voltage − impedance × F_far + transmission × u_near.
    centre_voltage: usize,
    centre_impedance: usize,
    centre_transmission: usize,
    /// The mean F is share × (F_near + F_far) − offset.
    flux_share: usize,
    flux_offset: usize,
    count: usize,
}

/// The first of a voxel's sums, and the one that [`Extras::centre`] adds.
const EMISSION: usize = 0;
const CENTRE: usize = 1;

/// A variant of the kernel. With `LINKED`, rays may start inside the box. `SHAPE` is one of [`Shape`].
pub(super) struct Kernel<const LINKED: bool, const SHAPE: u8>;

impl<const LINKED: bool, const SHAPE: u8> Kernel<LINKED, SHAPE> {
    const DETAILED: bool = SHAPE == Shape::Detailed as u8;
    const FIELDS: usize = if SHAPE == Shape::Plain as u8 { Shape::Plain.fields() } else { Shape::Tall.fields() };

    #[inline(always)]
    fn kept<T: Real>(extras: Extras) -> Kept {
        let near = 2 + T::IS_DOUBLE as usize;
        let details = near + LINKED as usize;
        Kept {
            pass: 2,
            near,
            centre_voltage: details,
            centre_impedance: details + 1,
            centre_transmission: details + 2,
            flux_share: details + 3,
            flux_offset: details + 4,
            count: details + 5 * usize::from(Self::DETAILED && extras.keep_details()),
        }
    }

    /// z = Z + R, c = G/(1 + Gz), a = c(s − U), b = cz; then U += za and Z = z/(1 + Gz) + R.
    ///
    /// Unless it `keeps` a trail for the backward pass, each row's values replace those of the last.
    #[inline(always)]
    pub fn forward<T: Real, S: Simd>(
        simd: S,
        segment: &Segment,
        medium: &KernelInput<T>,
        state: &mut RayState<T>,
        keeps: bool,
    ) {
        let (at, count) = (Self::kept::<T>(medium.extras), segment.lanes().div_ceil(Lanes::<T, S>::WIDTH));
        let per_step = count * at.count * Lanes::<T, S>::WIDTH;
        let (Trail { steps, kept, joints, currents }, stride) = (&mut state.trail, if keeps { per_step } else { 0 });
        kept.reuse(segment.stations() * stride + per_step);
        let (load, splat) = (|stored| Lanes::<T, S>::load(simd, stored), |value| Lanes::<T, S>::splat(simd, value));
        let RayState { impedance, voltage, transmission, emission, conductance, .. } = state;
        let [impedance, voltage, transmission, emission, conductance] =
            [impedance, voltage, transmission, emission, conductance].map(|array| &mut array[..]);
        let kept = &mut kept[..];
        steps.clear();
        steps.extend(segment.steps());
        if Self::DETAILED {
            joints.iter_mut().for_each(|joint| joint.clear(segment.lanes()));
        }
        let sheets = medium.sheets.filter(|_| Self::DETAILED).map(|rows| rows.along(medium.angle_set, segment));
        for (index, step) in steps.iter().enumerate() {
            if Self::DETAILED
                && let Some(continuity) = medium.continuity
            {
                if index == 0 {
                    continuity.join(segment, step, false, &mut joints[1]);
                }
                joints.swap(0, 1);
                continuity.join(segment, step, true, &mut joints[1]);
            }
            // Successive rows lie far apart, so the processor cannot foresee the next one.
            let (row, next_row) = (medium.row(step), medium.row(steps.get(index + 1).unwrap_or(step)).as_ptr());
            let voxels = vectors::<T, S>(row, count * Self::FIELDS).chunks_exact(Self::FIELDS);
            let (kept, length) =
                (vectors_mut::<T, S>(&mut kept[index * stride..], count * at.count), splat(step.length));

            // Two short loops overlap in the processor far better than one long chain of dependent operations.
            for (voxel, kept) in voxels.clone().zip(kept.chunks_exact_mut(at.count)) {
                let [left, lost] = decay(load(voxel[RATE]) * length, load(voxel[INVERSE_KAPPA]));
                (kept[LEFT], kept[LOST]) = (left.stored(), lost.stored());
            }

            let impedance = vectors_mut::<T, S>(&mut impedance[step.slot..], count);
            let voltage = vectors_mut::<T, S>(&mut voltage[step.slot..], count);
            let linked = if LINKED { count } else { 0 };
            let transmission = vectors_mut::<T, S>(&mut transmission[step.slot..], linked);
            let emission = vectors_mut::<T, S>(&mut emission[step.slot..], linked);
            let conductance = vectors_mut::<T, S>(&mut conductance[step.slot..], linked);
            let offset = [splat(step.offset[0]), splat(step.offset[1]), splat(step.offset[2])];
            let travel =
                if Self::DETAILED && medium.extras.rise { medium.angle_set.travel(segment, step) } else { [0.0; 3] };
            let sides = if Self::DETAILED { [joints[0].side(true), joints[1].side(false)] } else { [[&[][..]; 2]; 2] };
            let as_vectors =
                |values| vectors::<T, S>(bytemuck::cast_slice(values), if Self::DETAILED { count } else { 0 });
            let [own_weights, rises] = [0, 1].map(|i| [as_vectors(sides[0][i]), as_vectors(sides[1][i])]);
            let fed = match &sheets {
                Some(sheets) if sheets.feed(simd, step, currents) => {
                    Some([as_vectors(&currents[0]), as_vectors(&currents[1])])
                }
                _ => None,
            };
            for ((i, voxel), kept) in (0..count).zip(voxels).zip(kept.chunks_exact_mut(at.count)) {
                prefetch(next_row.wrapping_add(i * Self::FIELDS * Lanes::<T, S>::WIDTH), size_of_val(voxel));
                let (mut s, mut rise) = (load(voxel[SOURCE]), splat(0.0));
                for axis in 0..Self::FIELDS - FIRST_SLOPE {
                    s = s.plus_product(offset[axis], load(voxel[FIRST_SLOPE + axis]));
                    rise = rise.plus_product(splat(travel[axis]), load(voxel[FIRST_SLOPE + axis]));
                }
                let network = Network::new([load(kept[LEFT]), load(kept[LOST])]);
                let (mut u, mut far_boost) = (load(voltage[i]), splat(0.0));
                if Self::DETAILED {
                    // A source that rises by Δ across the voxel acts as a battery of Δ(½ − R/V) on each side.
                    // The lanes that pad a row have V = 0, and must get none.
                    let depth = load(voxel[RATE]) * length * load(voxel[INVERSE_KAPPA]);
                    let inverse_depth = splat(1.0) / (depth + splat(f64::MIN_POSITIVE));
                    let share = (splat(0.5) * depth - network.r) * inverse_depth;
                    let mut near_boost = share * load(rises[0][i]).plus_product(load(own_weights[0][i]), rise);
                    far_boost = share * load(rises[1][i]).plus_product(load(own_weights[1][i]), rise);
                    if let Some([near, far]) = fed {
                        // A current at a face acts as the same current at the centre, and a battery of R times it.
                        let (near, far) = (load(near[i]), load(far[i]));
                        near_boost = near_boost.minus_product(network.r, near);
                        far_boost = far_boost.plus_product(network.r, far);
                        s = s + (near + far) * network.g_denominator / (network.g_numerator + splat(f64::MIN_POSITIVE));
                    }
                    u = u + near_boost;
                    if medium.extras.flux {
                        kept[at.flux_share] = (network.r * inverse_depth).stored();
                        kept[at.flux_offset] = ((near_boost + far_boost) * inverse_depth).stored();
                    }
                }
                let (z, (c, pass)) = (load(impedance[i]) + network.r, network.divide(load(impedance[i])));
                let (a, b) = (c * (s - u), c * z);
                u = if T::IS_DOUBLE { (pass * u).plus_product(b, s) } else { u.plus_product(z, a) };
                voltage[i] = if Self::DETAILED { u + far_boost } else { u }.stored();
                impedance[i] = network.r.plus_product(z, pass).stored();
                (kept[A], kept[B]) = (a.stored(), b.stored());
                if T::IS_DOUBLE {
                    kept[at.pass] = pass.stored();
                }
                let mut w = splat(0.0);
                if LINKED {
                    w = load(transmission[i]);
                    let d = c * w;
                    kept[at.near] = d.stored();
                    emission[i] = load(emission[i]).plus_product(a, w).stored();
                    conductance[i] = load(conductance[i]).plus_product(d, w).stored();
                    w = (w * pass).if_below(splat(Bounds::of::<T>().least_transmission), splat(0.0), w * pass);
                    transmission[i] = w.stored();
                }
                if Self::DETAILED && medium.extras.centre {
                    (kept[at.centre_voltage], kept[at.centre_impedance]) = (u.stored(), (z * pass).stored());
                    kept[at.centre_transmission] = w.stored();
                }
            }
        }
    }

    /// E = a + bF; then F −= E.
    ///
    /// Adds each step's share of E to `sums`, and then what the medium's [`Extras`] ask for.
    #[inline(always)]
    pub fn backward<T: Real, S: Simd>(
        simd: S,
        segment: &Segment,
        medium: &KernelInput<T>,
        state: &mut RayState<T>,
        sums: &Sums<T>,
    ) {
        let (at, count) = (Self::kept::<T>(medium.extras), segment.lanes().div_ceil(Lanes::<T, S>::WIDTH));
        let per_step = count * at.count * Lanes::<T, S>::WIDTH;
        let (load, splat) = (|stored| Lanes::<T, S>::load(simd, stored), |value| Lanes::<T, S>::splat(simd, value));
        let extras = if Self::DETAILED { medium.extras } else { Extras::default() };
        let (weight, unit) = (medium.angle_set.volume_weight(segment), medium.angle_set.unit_in_block(segment));
        let (flux, near_voltage) = (&mut state.flux[..], &state.near_voltage[..]);
        let (layout, steps, kept) = (&*medium.angle_set.layout, &state.trail.steps, &state.trail.kept[..]);
        for index in (0..steps.len()).rev() {
            let (step, kept) = (&steps[index], &kept[index * per_step..]);
            sums.prefetch(layout.row_of(&steps[index.saturating_sub(1)]));
            let flux = vectors_mut::<T, S>(&mut flux[step.slot..], count);
            let near_voltage = vectors::<T, S>(&near_voltage[step.slot..], count);
            let mut row = sums.row(layout.row_of(step));
            let totals = vectors_mut::<T, S>(&mut row, count * extras.sums()).chunks_exact_mut(extras.sums());
            let kept = vectors::<T, S>(kept, count * at.count).chunks_exact(at.count);
            let faces = (extras.senses_by_face > 0).then(|| {
                [false, true].map(|ahead| {
                    let role = step_beside(segment, step, ahead).iter().rposition(|&by| by != 0).unwrap_or_default();
                    let is_turned = extras.senses_by_face > 1 && segment.signs()[role] < 0;
                    extras.first_face() + role + 3 * usize::from(is_turned)
                })
            });
            for ((i, kept), totals) in (0..count).zip(kept).zip(totals) {
                let (far, u_near) = (load(flux[i]), load(near_voltage[i]));
                let a = if LINKED { load(kept[A]).minus_product(load(kept[at.near]), u_near) } else { load(kept[A]) };
                let e = a.plus_product(load(kept[B]), far);
                let near = if T::IS_DOUBLE { load(kept[at.pass]) * far - a } else { far - e };
                flux[i] = near.stored();
                totals[EMISSION] = load(totals[EMISSION]).plus_product(splat(weight), e).stored();
                if let Some([entry, exit]) = faces {
                    totals[entry] = load(totals[entry]).plus_product(splat(weight), near).stored();
                    totals[exit] = load(totals[exit]).minus_product(splat(weight), far).stored();
                }
                if extras.centre {
                    let u = load(kept[at.centre_voltage])
                        .minus_product(load(kept[at.centre_impedance]), far)
                        .plus_product(load(kept[at.centre_transmission]), u_near);
                    totals[CENTRE] = load(totals[CENTRE]).plus_product(splat(weight * step.length), u).stored();
                }
                if extras.flux {
                    // du/dτ = −F, so the mean of F is the fall of u across the voxel over its depth.
                    let mean = load(kept[at.flux_share]) * (near + far) - load(kept[at.flux_offset]);
                    for (total, mu) in totals[extras.first_flux()..].iter_mut().zip(unit) {
                        *total = load(*total).plus_product(splat(weight * step.length * mu), mean).stored();
                    }
                }
            }
        }
    }
}
