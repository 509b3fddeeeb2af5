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

#[derive(Clone, Copy)]
struct Voxel<S: Simd> {
    /// Among the ray's samples.
    index: usize,
    profile: Vector<S>,
    depth: Vector<S>,
    /// tanh(κV/2)
    opaqueness: Vector<S>,
    network: Network<f64, S>,
    source: Vector<S>,
    /// The continuum's share of the depth.
    continuum: Vector<S>,
    /// On its near face, a battery cancels the share g of the jump of the source.
    g: Vector<S>,
    battery: Vector<S>,
    /// As seen from its centre.
    near: Feed<S>,
    far: Feed<S>,
    /// See [`Network::divide`].
    divided: (Vector<S>, Vector<S>),
}

pub(super) struct Chain<'a, S: Simd> {
    medium: &'a Medium<'a>,
    voigt: &'a Voigt,
    /// The first `count` are in use. The first and the last of those lie outside the block, or are vacuum.
    voxels: Vec<Voxel<S>>,
    count: usize,
    zero: Vector<S>,
}

impl<'a, S: Simd> Chain<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, medium: &'a Medium, voigt: &'a Voigt, most_samples: usize) -> Self {
        let zero = Vector::splat(simd, 0.0);
        let blank = Voxel {
            index: 0,
            profile: zero,
            depth: zero,
            opaqueness: zero,
            network: Network::new([zero.constant(1.0), zero]),
            source: zero,
            continuum: zero,
            g: zero,
            battery: zero,
            near: [zero; 2],
            far: [zero; 2],
            divided: (zero, zero),
        };
        Self { medium, voigt, voxels: vec![blank; most_samples], count: 0, zero }
    }

    /// Lays out the network for the frequencies `x`, which lie within `span`.
    #[inline(always)]
    pub fn build(&mut self, samples: &[Sample], x: Vector<S>, span: [f64; 2]) {
        self.count = 0;
        for (index, sample) in samples.iter().enumerate() {
            if sample.range[0] < span[1] && span[0] < sample.range[1] {
                self.push(index, sample, x);
            } else if index == 0 || index + 1 == samples.len() {
                let voxel = &mut self.voxels[self.count];
                (voxel.index, voxel.depth, voxel.source) = (index, x.constant(DEPTHS[0]), self.zero);
                (voxel.opaqueness, voxel.network.r) = (self.zero, x.constant(DEPTHS[0] / 2.0));
                self.count += 1;
            }
        }
        for i in 1..self.count {
            let (before, after) = (&self.voxels[i - 1], &self.voxels[i]);
            let g = if before.index + 1 == after.index { continuity(before, after) } else { self.zero };
            (self.voxels[i].g, self.voxels[i].battery) = (g, g * (after.source - before.source));
        }
    }

    #[inline(always)]
    fn push(&mut self, index: usize, sample: &Sample, x: Vector<S>) {
        let (mut u, mut profile) =
            ((x - x.constant(sample.first_centre)) * x.constant(sample.inverse_width), self.zero);
        for _ in 0..sample.parts {
            let (square, end) = (u * u, x.constant(self.medium.reach * self.medium.reach));
            profile = match self.medium.flow.has_damping {
                true => profile + self.voigt.at(sample.damping, u),
                false => square.if_below(end, profile + square.min(end).decay().0, profile),
            };
            u = u - x.constant(sample.spacing);
        }
        let depth = x.constant(sample.continuum[0]).plus_product(profile, x.constant(sample.line[0]));
        let depth = depth.max(x.constant(DEPTHS[0])).min(x.constant(DEPTHS[1]));
        let (mut source, mut kappa) = (x.constant(sample.line[1]), x.constant(sample.line[2]));
        let (mut continuum, mut inverse_kappa) = (self.zero, x.constant(1.0 / sample.line[2]));
        if self.medium.continuum.is_some() {
            continuum = x.constant(sample.continuum[0]) / depth;
            source = source.plus_product(continuum, x.constant(sample.continuum[1] - sample.line[1]));
            kappa = kappa.plus_product(continuum, x.constant(sample.continuum[2] - sample.line[2]));
            inverse_kappa = x.constant(1.0) / kappa;
        }
        let (voxel, network) = (&mut self.voxels[self.count], Network::new(decay(kappa * depth, inverse_kappa)));
        (voxel.index, voxel.profile, voxel.depth, voxel.opaqueness) = (index, profile, depth, kappa * network.r);
        (voxel.network, voxel.source, voxel.continuum) = (network, source, continuum);
        self.count += 1;
    }

    /// Z, U, w, A and C of the ray's `TwoPort`.
    #[inline(always)]
    pub fn reduce(&self) -> [Vector<S>; 5] {
        let ([mut impedance, mut voltage, mut emission, mut conductance], mut w) =
            ([self.zero; 4], self.zero.constant(1.0));
        for voxel in &self.voxels[1..self.count - 1] {
            let (c, pass) = voxel.network.divide(impedance);
            let (z, u) = (impedance + voxel.network.r, voltage + voxel.battery);
            (emission, conductance) =
                (emission.plus_product(c * w, voxel.source - u), conductance.plus_product(c * w, w));
            [impedance, voltage] = voxel.beyond([z, u], (c, pass));
            w = (w * pass).if_below(w.constant(Bounds::of::<f64>().least_transmission), self.zero, w * pass);
        }
        [impedance, voltage, w, emission, conductance]
    }

    /// Carries the feeds of both ends to every voxel, and returns them as they leave by the far end and by the near one.
    #[inline(always)]
    pub fn feed(&mut self, mut near: Feed<S>, mut far: Feed<S>) -> [Feed<S>; 2] {
        // Each way is one long chain of dependent operations, so the two run side by side.
        for i in 1..self.count - 1 {
            let voxel = &mut self.voxels[i];
            (voxel.near, voxel.divided) =
                ([near[0] + voxel.network.r, near[1] + voxel.battery], voxel.network.divide(near[0]));
            near = voxel.beyond(voxel.near, voxel.divided);
            let voxel = &mut self.voxels[self.count - 1 - i];
            voxel.far = [far[0] + voxel.network.r, far[1]];
            far = voxel.beyond(voxel.far, voxel.network.divide(far[0]));
            far[1] = far[1] - voxel.battery;
        }
        [near, far]
    }

    /// Once it has been fed: adds φ Δx times J − S, 1 − Λ* and 1 to the sums of each sample.
    ///
    /// The net emission is E = G((s − U)z′ + (s − U′)z)/(z + z′ + Gzz′), and J = s − E/V.
    #[inline(always)]
    pub fn add_to(&self, samples: &[Sample], weights: Vector<S>, sums: &mut [[Vector<S>; 3]]) {
        let one = weights.constant(1.0);
        for i in 1..self.count - 1 {
            let (voxel, far_g) = (&self.voxels[i], self.voxels[i + 1].g);
            let ([z, u], [far_z, far_u], (c, pass)) = (voxel.near, voxel.far, voxel.divided);
            let factor = c / (voxel.depth * far_z.plus_product(z, pass));
            let emitted = ((voxel.source - u) * far_z).plus_product(voxel.source - far_u, z);
            let mut escape = factor * ((one - voxel.g) * far_z).plus_product(one - far_g, z);
            let mut net = self.zero.minus_product(factor, emitted);
            if self.medium.continuum.is_some() {
                let sample = &samples[voxel.index];
                net = net.plus_product(voxel.continuum, one.constant(sample.continuum[1] - sample.line[1]));
                escape = escape.plus_product(voxel.continuum, one - escape);
            }
            let (weight, sums) = (weights * voxel.profile, &mut sums[voxel.index]);
            *sums = [sums[0].plus_product(weight, net), sums[1].plus_product(weight, escape), sums[2] + weight];
        }
    }
}

impl<S: Simd> Voxel<S> {
    /// What a feed at its centre becomes at the opposite face.
    #[inline(always)]
    fn beyond(&self, [z, u]: Feed<S>, (c, pass): (Vector<S>, Vector<S>)) -> Feed<S> {
        [self.network.r.plus_product(z, pass), (pass * u).plus_product(c * z, self.source)]
    }
}

/// g = w(1 − 2ΣR/ΣV) makes the source linear in τ from one centre to the next. The weight w is 1 between like voxels,
/// and falls to 0 where a thin one meets a much thicker one.
#[inline(always)]
fn continuity<S: Simd>(before: &Voxel<S>, after: &Voxel<S>) -> Vector<S> {
    let (low, high) = (before.depth.min(after.depth) * before.depth.constant(UNLIKE), before.depth.max(after.depth));
    let (low, high, depth, resistance) =
        (low * low, high * high, before.depth + after.depth, before.network.r + after.network.r);
    (depth - resistance - resistance) * low.plus_product(high, before.opaqueness.min(after.opaqueness))
        / (depth * (low + high))
}
