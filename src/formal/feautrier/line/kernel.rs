//! The network of a vector of rays, at one frequency. "Method" in `docs/lines.md` has the equations.
//!
//! Steps to which the frequency does not matter are left out. A ray outside the block passes its step unchanged.

use super::medium::{Crossing, Medium, Sample, Vector};
use super::voigt::Voigt;
use crate::formal::feautrier::kernel::{Network, decay};
use crate::formal::feautrier::network::{Bounds, UNLIKE};
use pulp::Simd;
use std::ops::Range;

/// The cube of an optical depth stays normal above this.
const LEAST_DEPTH: f64 = 1e-60;
/// The steps whose networks are laid out together. They stay in the nearest cache.
const BATCH: usize = 16;
/// Up to this κV, a short series gives R and G to 1e-12, and no battery is needed.
const THIN: f64 = 0.1;

/// An impedance, and the voltage behind it.
pub(super) type Feed<S> = [Vector<S>; 2];

/// The T network of a step.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Element<S: Simd> {
    depth: Vector<S>,
    r: Vector<S>,
    /// G, as a fraction.
    conductance: [Vector<S>; 2],
    /// tanh(κV/2)
    saturation: Vector<S>,
    source: Vector<S>,
}

/// What the forward pass keeps of a step. Its net emission is E = a + bF, with the F at its far face.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Link<S: Simd> {
    a: Vector<S>,
    b: Vector<S>,
    /// G/(1 + Gz) and 1/(1 + Gz)
    c: Vector<S>,
    pass: Vector<S>,
    /// 1 − g, the share of the jump of the source at its near face that no battery cancels.
    jump: Vector<S>,
    line_depth: Vector<S>,
}

/// For one step, the sums over frequencies of J − S, of 1 − Λ* and of 1, each weighted by the line's depth.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Sums<S: Simd>(pub [Vector<S>; 3]);

pub(super) struct Chain<'a, S: Simd> {
    medium: Medium<'a>,
    voigt: &'a Voigt,
    /// The first `count` are in use.
    rows: Vec<usize>,
    links: Vec<Link<S>>,
    count: usize,
    elements: [Element<S>; BATCH],
}

impl<'a, S: Simd> Chain<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, medium: &Medium<'a>, voigt: &'a Voigt, rows: usize) -> Self {
        let zero = Vector::splat(simd, 0.0);
        let links = vec![Link { a: zero, b: zero, c: zero, pass: zero, jump: zero, line_depth: zero }; rows];
        let element = Element { depth: zero, r: zero, conductance: [zero; 2], saturation: zero, source: zero };
        Self { medium: *medium, voigt, rows: vec![0; rows], links, count: 0, elements: [element; BATCH] }
    }

    /// Carries the feed of the near end through these rows at the frequency `x`, and returns it at the far end.
    ///
    /// z = Z + R, c = G/(1 + Gz), a = c(s − U), b = cz; then U += za and Z = z/(1 + Gz) + R.
    #[inline(always)]
    pub fn forward(&mut self, crossing: &Crossing<S>, rows: Range<usize>, x: f64, near: Feed<S>) -> Feed<S> {
        let (medium, samples, [mut impedance, mut voltage]) = (self.medium, &crossing.samples[..], near);
        let mut count = 0;
        for (row, extent) in rows.clone().zip(&crossing.extents[rows]) {
            self.rows[count] = row;
            count += usize::from((extent.range[0] < x) & (x < extent.range[1]));
        }
        self.count = count;
        let [x, zero, one] = [voltage.constant(x), voltage.constant(0.0), voltage.constant(1.0)];
        let (mut before, mut next_row, has_continuum) = (self.elements[0], usize::MAX, medium.continuum.is_some());
        for (rows, links) in self.rows[..count].chunks(BATCH).zip(self.links.chunks_mut(BATCH)) {
            // Short loops overlap in the processor far better than one long chain of dependent operations.
            let mut thickest = zero;
            for (&row, link) in rows.iter().zip(links.iter_mut()) {
                let (sample @ Sample { line, continuum, .. }, parts) =
                    (&samples[row], crossing.extents[row].most_parts);
                link.line_depth = line.depth * profile(&medium, self.voigt, sample, parts, x);
                let own = line.kappa * link.line_depth;
                thickest =
                    thickest.max(if has_continuum { own.plus_product(continuum.kappa, continuum.depth) } else { own });
            }
            let is_thin = thickest.most() < THIN;
            if !is_thin {
                for ((&row, link), element) in rows.iter().zip(links.iter()).zip(&mut self.elements) {
                    *element = Element::new(&samples[row], link.line_depth, has_continuum, false);
                }
            }
            for ((&row, link), thick) in rows.iter().zip(links).zip(&self.elements) {
                let element =
                    if is_thin { Element::new(&samples[row], link.line_depth, has_continuum, true) } else { *thick };
                let has_battery = row == next_row && (!is_thin || row == rows[0]);
                let (g, inside) = (if has_battery { continuity(&before, &element) } else { zero }, samples[row].inside);
                let (r, numerator) = (element.r * inside, element.conductance[0] * inside);
                let (z, u) = (impedance + r, voltage.plus_product(g * inside, element.source - before.source));
                let inverse = one / element.conductance[1].plus_product(numerator, z);
                let (c, pass) = (numerator * inverse, element.conductance[1] * inverse);
                (link.a, link.b, link.c, link.pass, link.jump) = (c * (element.source - u), c * z, c, pass, one - g);
                (impedance, voltage) = (r.plus_product(z, pass), (pass * u).plus_product(link.b, element.source));
                (before, next_row) = (element, row + 1);
            }
        }
        [impedance, voltage]
    }

    /// w, A and C of the rays' `TwoPort`, after a forward pass from a feed of zero.
    #[inline(always)]
    pub fn reduce(&self, zero: Vector<S>) -> [Vector<S>; 3] {
        let [mut w, mut emission, mut conductance] = [zero.constant(1.0), zero, zero];
        for Link { a, c, pass, .. } in &self.links[..self.count] {
            (emission, conductance) = (emission.plus_product(*a, w), conductance.plus_product(*c * w, w));
            w = (w * *pass).if_below(w.constant(Bounds::of::<f64>().least_transmission), zero, w * *pass);
        }
        [w, emission, conductance]
    }

    /// F at the near end, from that at the far end: F −= E in each step.
    #[inline(always)]
    pub fn near_flux(&self, mut flux: Vector<S>) -> Vector<S> {
        for link in self.links[..self.count].iter().rev() {
            flux = link.pass * flux - link.a;
        }
        flux
    }

    /// The same pass adds this frequency to each row's sums.
    ///
    /// J = s − E/V. The `admittance` Y is the F that a unit battery on a face would drive. From one face back to the next
    /// it becomes c + Y/(1 + Gz)², and ∂E/∂s = c(1 − g) + bY((1 − g′) − (1 − g)/(1 + Gz)).
    #[inline(always)]
    pub fn backward(
        &self,
        samples: &[Sample<S>],
        [mut flux, mut admittance]: [Vector<S>; 2],
        weight: f64,
        sums: &mut [Sums<S>],
    ) {
        let (weight, mut far_jump) = (flux.constant(weight), flux.constant(1.0));
        for (&row, link) in self.rows[..self.count].iter().zip(&self.links[..self.count]).rev() {
            let mut emission = link.a.plus_product(link.b, flux);
            let mut escape =
                (link.c * link.jump).plus_product(link.b * admittance, far_jump.minus_product(link.jump, link.pass));
            if self.medium.continuum.is_some() {
                let Sample { line, continuum, .. } = &samples[row];
                let share = link.line_depth / (link.line_depth + continuum.depth).max(weight.constant(LEAST_DEPTH));
                emission = share * emission.plus_product(continuum.depth, line.source - continuum.source);
                escape = share * continuum.depth.plus_product(share, escape);
            }
            let [net, escaping, all] = sums[row].0;
            sums[row].0 = [
                net.minus_product(weight, emission),
                escaping.plus_product(weight, escape),
                all.plus_product(weight, link.line_depth),
            ];
            (flux, far_jump) = (link.pass * flux - link.a, link.jump);
            admittance = link.c.plus_product(link.pass * link.pass, admittance);
        }
    }
}

#[inline(always)]
fn profile<S: Simd>(medium: &Medium, voigt: &Voigt, sample: &Sample<S>, most_parts: usize, x: Vector<S>) -> Vector<S> {
    let mut u = (x - sample.first_centre) * sample.inverse_width;
    let mut profile = part(medium, voigt, sample, u);
    for number in 1..most_parts {
        u = u - sample.spacing;
        profile = x.constant(number as f64).if_below(sample.parts, profile + part(medium, voigt, sample, u), profile);
    }
    profile
}

/// At `u` widths from its centre.
#[inline(always)]
fn part<S: Simd>(medium: &Medium, voigt: &Voigt, sample: &Sample<S>, u: Vector<S>) -> Vector<S> {
    let (square, end) = (u * u, u.constant(medium.reach * medium.reach));
    match medium.flow.has_damping {
        true => voigt.at(sample.damping, u),
        false => square.if_below(end, square.min(end).rough_decay(), u.constant(0.0)),
    }
}

impl<S: Simd> Element<S> {
    /// The line and the continuum add their depths, and share S and κ in proportion to those.
    #[inline(always)]
    fn new(
        Sample { line, continuum, .. }: &Sample<S>,
        line_depth: Vector<S>,
        has_continuum: bool,
        is_thin: bool,
    ) -> Self {
        let depth = if has_continuum { line_depth + continuum.depth } else { line_depth };
        let depth = depth.max(depth.constant(LEAST_DEPTH));
        let [mut source, mut kappa, mut inverse_kappa] = [line.source, line.kappa, line.inverse_kappa];
        if has_continuum {
            let share = continuum.depth / depth;
            source = source.plus_product(share, continuum.source - line.source);
            kappa = kappa.plus_product(share, continuum.kappa - line.kappa);
            inverse_kappa = depth.constant(1.0) / kappa;
        }
        let (y, one) = (kappa * depth, depth.constant(1.0));
        let (r, conductance) = if is_thin {
            (
                depth * series(y * y, [0.5, -1.0 / 24.0, 1.0 / 240.0, -17.0 / 40320.0]),
                [depth * series(y * y, [1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0]), one],
            )
        } else {
            let Network { r, g_numerator, g_denominator, .. } = Network::new(decay(y, inverse_kappa));
            (r, [g_numerator, g_denominator])
        };
        Self { depth, r, conductance, saturation: kappa * r, source }
    }
}

#[inline(always)]
fn series<S: Simd>(x: Vector<S>, [a, b, c, d]: [f64; 4]) -> Vector<S> {
    x.constant(a).plus_product(x, x.constant(b).plus_product(x, x.constant(c).plus_product(x, x.constant(d))))
}

/// g = w(1 − 2ΣR/ΣV) makes the source linear in τ from one centre to the next. The weight w is 1 between like voxels,
/// and falls to 0 where a thin one meets a much thicker one. A slightly larger 2 makes g vanish between thin voxels.
#[inline(always)]
fn continuity<S: Simd>(before: &Element<S>, after: &Element<S>) -> Vector<S> {
    let (low, high) = (before.depth.min(after.depth) * before.depth.constant(UNLIKE), before.depth.max(after.depth));
    let (low, high, depth, resistance) = (low * low, high * high, before.depth + after.depth, before.r + after.r);
    depth.minus_product(resistance, depth.constant(2.0 / (1.0 - THIN * THIN / 12.0))).max(depth.constant(0.0))
        * low.plus_product(high, before.saturation.min(after.saturation))
        / (depth * (low + high))
}
