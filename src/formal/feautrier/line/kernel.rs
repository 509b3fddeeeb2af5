//! The network of one ray, at a vector of frequencies. "Lines" in `docs/lines.md` has the equations.
//!
//! Voxels to which none of the frequencies matters are left out.

use super::medium::{Medium, Sample};
use super::voigt::Voigt;
use crate::formal::feautrier::kernel::{Network, decay};
use crate::formal::feautrier::network::{Bounds, UNLIKE};
use crate::simd::Lanes;
use pulp::Simd;

/// Optical depths are kept within these, whose cubes are finite and normal.
const DEPTHS: [f64; 2] = [1e-60, 1e60];

pub(super) type Vector<S> = Lanes<f64, S>;
/// An impedance, and the voltage behind it.
pub(super) type Feed<S> = [Vector<S>; 2];

/// It is kept small, so that a whole ray fits in the nearest cache.
#[derive(Clone, Copy)]
struct Voxel<S: Simd> {
    profile: Vector<S>,
    depth: Vector<S>,
    r: Vector<S>,
    /// G, as a fraction.
    conductance: [Vector<S>; 2],
    source: Vector<S>,
    /// A battery on its near face cancels the share g of the jump of the source. Until that is known, this is tanh(κV/2).
    g: Vector<S>,
    /// As seen from its centre.
    near: Feed<S>,
}

pub(super) struct Chain<'a, S: Simd> {
    medium: Medium<'a>,
    voigt: &'a Voigt,
    /// The first `count` are in use. The first and the last of those lie outside the block, or are vacuum.
    voxels: Vec<Voxel<S>>,
    /// Their places among the ray's samples.
    indices: Vec<usize>,
    count: usize,
    zero: Vector<S>,
}

impl<'a, S: Simd> Chain<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, medium: &Medium<'a>, voigt: &'a Voigt, most_samples: usize) -> Self {
        let zero = Vector::splat(simd, 0.0);
        let (voxels, indices) = (vec![Voxel::vacuum(zero); most_samples], vec![0; most_samples]);
        Self { medium: *medium, voigt, voxels, indices, count: 0, zero }
    }

    /// Lays out the network for the frequencies `x`, which lie within `span`.
    #[inline(always)]
    pub fn build(&mut self, samples: &[Sample], x: Vector<S>, span: [f64; 2]) {
        let (mut count, indices) = (0, &mut self.indices[..samples.len()]);
        let matters = |sample: &Sample| (sample.range[0] < span[1]) & (span[0] < sample.range[1]);
        for (index, sample) in samples.iter().enumerate() {
            indices[count] = index;
            count += usize::from(matters(sample) | (index == 0) | (index + 1 == samples.len()));
        }
        self.count = count;
        // Short loops overlap in the processor far better than one long chain of dependent operations.
        for (voxel, &index) in self.voxels.iter_mut().zip(&indices[..count]) {
            if matters(&samples[index]) {
                voxel.profile = profile(&self.medium, self.voigt, &samples[index], x);
            }
        }
        for (voxel, &index) in self.voxels.iter_mut().zip(&indices[..count]) {
            match matters(&samples[index]) {
                true => voxel.set_network(&samples[index], self.medium.continuum.is_some()),
                false => *voxel = Voxel::vacuum(self.zero),
            }
        }
        for i in (1..count).rev() {
            let is_joint = indices[i - 1] + 1 == indices[i];
            self.voxels[i].g = if is_joint { continuity(&self.voxels[i - 1], &self.voxels[i]) } else { self.zero };
        }
    }

    #[inline(always)]
    fn battery(&self, i: usize) -> Vector<S> {
        self.voxels[i].g * (self.voxels[i].source - self.voxels[i - 1].source)
    }

    /// Z, U, w, A and C of the ray's `TwoPort`.
    #[inline(always)]
    pub fn reduce(&self) -> [Vector<S>; 5] {
        let ([mut impedance, mut voltage, mut emission, mut conductance], mut w) =
            ([self.zero; 4], self.zero.constant(1.0));
        for i in 1..self.count - 1 {
            let voxel = &self.voxels[i];
            let (z, u) = (impedance + voxel.r, voltage + self.battery(i));
            let [c, pass] = voxel.divide(z);
            (emission, conductance) =
                (emission.plus_product(c * w, voxel.source - u), conductance.plus_product(c * w, w));
            [impedance, voltage] = voxel.beyond([z, u]);
            w = (w * pass).if_below(w.constant(Bounds::of::<f64>().least_transmission), self.zero, w * pass);
        }
        [impedance, voltage, w, emission, conductance]
    }

    /// Carries the feed of the near end to every voxel, and returns it as it leaves by the far end.
    #[inline(always)]
    pub fn forward(&mut self, mut near: Feed<S>) -> Feed<S> {
        for i in 1..self.count - 1 {
            let at_centre = [near[0] + self.voxels[i].r, near[1] + self.battery(i)];
            (self.voxels[i].near, near) = (at_centre, self.voxels[i].beyond(at_centre));
        }
        near
    }

    /// The same back from the far end. On the way it adds Σ φ Δx times J − S, 1 − Λ* and 1 to the sums of each sample's
    /// place, if there are any.
    ///
    /// The net emission is E = G((s − U)z′ + (s − U′)z)/(z + z′ + Gzz′), and J = s − E/V.
    #[inline(always)]
    pub fn backward(&self, mut far: Feed<S>, samples: &[Sample], weights: Vector<S>, sums: &mut [[f64; 3]]) -> Feed<S> {
        let one = weights.constant(1.0);
        for i in (1..self.count - 1).rev() {
            let (voxel, sample) = (&self.voxels[i], &samples[self.indices[i]]);
            let ([z, u], far_z, far_u, [numerator, denominator]) =
                (voxel.near, far[0] + voxel.r, far[1], voxel.conductance);
            far = voxel.beyond([far_z, far_u]);
            far[1] = far[1] - self.battery(i);
            let Some(sums) = sums.get_mut(sample.place) else { continue };
            let weight = weights * voxel.profile;
            let factor =
                weight * numerator / (voxel.depth * (denominator * (z + far_z)).plus_product(numerator * z, far_z));
            let mut net = factor * ((u - voxel.source) * far_z).plus_product(far_u - voxel.source, z);
            let mut escape = factor * ((one - voxel.g) * far_z).plus_product(one - self.voxels[i + 1].g, z);
            if self.medium.continuum.is_some() {
                let share = one.constant(sample.continuum.depth) / voxel.depth;
                net = net.plus_product(weight * share, one.constant(sample.continuum.source - sample.line.source));
                escape = escape.plus_product(share, weight - escape);
            }
            let scale = sample.weight;
            *sums = [sums[0] + scale * net.sum(), sums[1] + scale * escape.sum(), sums[2] + scale * weight.sum()];
        }
        far
    }
}

#[inline(always)]
fn profile<S: Simd>(medium: &Medium, voigt: &Voigt, sample: &Sample, x: Vector<S>) -> Vector<S> {
    let (mut u, mut profile) =
        ((x - x.constant(sample.first_centre)) * x.constant(sample.inverse_width), x.constant(0.0));
    for _ in 0..sample.parts {
        let (square, end) = (u * u, x.constant(medium.reach * medium.reach));
        profile = match medium.flow.has_damping {
            true => profile + voigt.at(sample.damping, u),
            false => square.if_below(end, profile + square.min(end).rough_decay(), profile),
        };
        u = u - x.constant(sample.spacing);
    }
    profile
}

impl<S: Simd> Voxel<S> {
    #[inline(always)]
    fn vacuum(zero: Vector<S>) -> Self {
        let (depth, r) = (zero.constant(DEPTHS[0]), zero.constant(DEPTHS[0] / 2.0));
        Self { profile: zero, depth, r, conductance: [zero; 2], source: zero, g: zero, near: [zero; 2] }
    }

    /// The line and the continuum add their depths, and share S and κ in proportion to those.
    #[inline(always)]
    fn set_network(&mut self, Sample { line, continuum, .. }: &Sample, has_continuum: bool) {
        let x = self.profile;
        let depth = x.constant(continuum.depth).plus_product(x, x.constant(line.depth));
        self.depth = depth.max(x.constant(DEPTHS[0])).min(x.constant(DEPTHS[1]));
        let [mut source, mut kappa, mut inverse_kappa] =
            [x.constant(line.source), x.constant(line.kappa), x.constant(line.inverse_kappa)];
        if has_continuum {
            let share = x.constant(continuum.depth) / self.depth;
            source = source.plus_product(share, x.constant(continuum.source - line.source));
            kappa = kappa.plus_product(share, x.constant(continuum.kappa - line.kappa));
            inverse_kappa = x.constant(1.0) / kappa;
        }
        let Network { r, g_numerator, g_denominator, .. } = Network::new(decay(kappa * self.depth, inverse_kappa));
        (self.r, self.conductance, self.source, self.g) = (r, [g_numerator, g_denominator], source, kappa * r);
    }

    /// With the impedance z on one side of its centre: c = G/(1 + Gz), and the share that passes, 1/(1 + Gz).
    #[inline(always)]
    fn divide(&self, z: Vector<S>) -> [Vector<S>; 2] {
        let inverse = z.constant(1.0) / self.conductance[1].plus_product(self.conductance[0], z);
        [self.conductance[0] * inverse, self.conductance[1] * inverse]
    }

    /// What a feed at its centre becomes at the opposite face.
    #[inline(always)]
    fn beyond(&self, [z, u]: Feed<S>) -> Feed<S> {
        let [c, pass] = self.divide(z);
        [self.r.plus_product(z, pass), (pass * u).plus_product(c * z, self.source)]
    }
}

/// g = w(1 − 2ΣR/ΣV) makes the source linear in τ from one centre to the next. The weight w is 1 between like voxels,
/// and falls to 0 where a thin one meets a much thicker one.
#[inline(always)]
fn continuity<S: Simd>(before: &Voxel<S>, after: &Voxel<S>) -> Vector<S> {
    let (low, high) = (before.depth.min(after.depth) * before.depth.constant(UNLIKE), before.depth.max(after.depth));
    let (low, high, depth, resistance) = (low * low, high * high, before.depth + after.depth, before.r + after.r);
    (depth - resistance - resistance) * low.plus_product(high, before.g.min(after.g)) / (depth * (low + high))
}
