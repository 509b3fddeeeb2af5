//! The light that leaves one face of a surface: as the network sends it, and as a half-space would.

use super::surfaces::{Surface, inflow};
use crate::formal::feautrier::beam::Landing;
use crate::formal::feautrier::flatness::Flatness;
use crate::formal::feautrier::half_space::{Cosine, flux_mean, mean};
use crate::formal::feautrier::network::kappa;
use crate::formal::feautrier::skin::LitVoxel;
use crate::formal::feautrier::slopes::{Slopes, resistance};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::{Path, Texture};
use crate::simd::Isa;
use decomposition::{Block, Face, HaloField};
use std::array::from_fn;
use std::f64::consts::FRAC_PI_8;

pub(super) struct Seen {
    pub index: usize,
    pub face: Face,
    /// What the network's intensity lacks.
    pub correction: f64,
    /// The scattered light that leaves, if the face lies in a step.
    pub from_step: f64,
}

/// The solution, as far as it bears on the surfaces.
pub(super) struct Light<'a> {
    model: &'a Problem,
    texture: &'a Texture,
    mean: &'a [f64],
    /// J without the direct beam.
    diffuse: HaloField,
    landing: Option<Landing>,
    flatness: Flatness,
    slopes: Slopes,
}

/// The voxel behind a face, as the network has it.
struct Behind {
    epsilon: f64,
    kappa: f64,
    depth: f64,
    /// S without what a skin takes, and its rise from the face inwards.
    source: f64,
    slope: f64,
    /// The beam's cosine to the face, its J that has come in there, and the strength of its sheet.
    sun: Cosine,
    landed: f64,
    sheet: f64,
    /// The cells along each of the other two axes in a length that is the voxel's across the face, if rays move there.
    sideways: [f64; 2],
    path: Path,
}

impl<'a> Light<'a> {
    /// All ranks call this together.
    pub fn new(model: &'a Problem, texture: &'a Texture, isa: Isa, mean: &'a [f64]) -> Self {
        let landing = Landing::new(model, isa);
        let diffuse = model.each_voxel(|i, _| mean[i] - landing.as_ref().map_or(0.0, |landing| landing.mean[i]));
        let (flatness, slopes) = (Flatness::new(model), Slopes::new(model));
        Self { model, texture, mean, diffuse: model.surround(&diffuse), landing, flatness, slopes }
    }

    /// A half-space shows what falls on it, its answer to the beam, and a glow ∝ H(μ). The last makes up the flux.
    pub fn seen(&self, &Surface { index, face, weight, is_step }: &Surface, towards: [f64; 3]) -> Seen {
        let (behind, planck) = (self.behind(index, face), self.model.optics.planck[index]);
        let epsilon = behind.epsilon;
        let falling = self.falling(index, face, || [0, 1].map(|part| mean(|ray| behind.around(ray)[part])));
        let of_network = |[own, returned]: [f64; 2]| own + returned * falling;
        let rest = flux_mean(|ray| of_network(behind.around(ray)) - falling - behind.of_beam(ray));
        let glow = rest / flux_mean(|ray| ray.h(epsilon));
        let most = glow.abs() * behind.depletion();
        let glow = glow + (epsilon.sqrt() * (planck - falling) - glow).clamp(-most, most);

        let view = Cosine::new(towards[face.axis]);
        let intensity = falling + behind.of_beam(view) + glow * view.h(epsilon);
        let traced = of_network(behind.along(view, [1, 2].map(|turn| towards[(face.axis + turn) % 3].abs())));
        let scattered = (1.0 - epsilon) * self.mean[index];
        let share = if is_step && scattered > 0.0 { scattered / (scattered + epsilon * planck) } else { 0.0 };
        Seen { index, face, correction: weight * (intensity - traced), from_step: weight * share * intensity.max(0.0) }
    }

    fn behind(&self, index: usize, face @ Face { axis, upper }: Face) -> Behind {
        let (model, block) = (self.model, self.model.domain.block());
        let (voxel, epsilon) = (block.global(index), model.optics.epsilon[index]);
        let width = |axis: usize| model.grid.widths(axis)[voxel[axis]];
        let lit = model.boundary.beam.zip(self.landing.as_ref().map(|landing| landing.by_face.of(index)));
        let (sheets, taken) =
            lit.map_or(([0.0; 6], 0.0), |(beam, landed)| LitVoxel::new(model, beam, index, voxel).sheets(landed));
        let (mut slope, at) = ([0.0], self.diffuse.index(Block::whole(block.cells).global(index)));
        self.slopes.across(axis, index, &self.diffuse, at, &mut slope);
        let others = [1, 2].map(|turn| (axis + turn) % 3);
        Behind {
            epsilon,
            kappa: kappa::<f64>(self.flatness.epsilon(model, index).next().unwrap_or(epsilon)),
            depth: model.optics.extinction[index] * width(axis),
            source: (1.0 - epsilon) * self.mean[index] + model.thermal_source(index) - taken,
            slope: if upper { -slope[0] } else { slope[0] },
            sun: Cosine::new(lit.map_or(1.0, |(beam, _)| beam.unit[axis])),
            landed: lit.map_or(0.0, |(_, landed)| landed[face.index()]),
            sheet: sheets[face.index()],
            sideways: others.map(|other| if self.texture.uniform[other] { 0.0 } else { width(axis) / width(other) }),
            path: self.texture.path(),
        }
    }

    /// The diffuse intensity that falls on a face. Inside the box, J before the face is the mean of that and of what
    /// leaves. `leaving` gives the means of the face's own light and of the share that it sends back.
    fn falling(&self, index: usize, face: Face, leaving: impl Fn() -> [f64; 2]) -> f64 {
        let block = self.model.domain.block();
        let local = Block::whole(block.cells).global(index);
        match inflow(self.model, block.global(index), face) {
            Some(Inflow::Uniform(intensity)) => *intensity,
            Some(Inflow::Map(intensities)) => {
                let flat = |values: [usize; 3], to: usize| from_fn(|a| if a == face.axis { to } else { values[a] });
                intensities[Block::whole(flat(block.cells, 1)).index(flat(local, 0))]
            }
            Some(Inflow::Dark | Inflow::Diffusion) => 0.0,
            None => {
                let (at, stride) = (self.diffuse.index(local), self.diffuse.strides()[face.axis]);
                let (before, [own, returned]) = (if face.upper { at + stride } else { at - stride }, leaving());
                ((2.0 * self.diffuse.values[before] - own) / (1.0 + returned)).max(0.0)
            }
        }
    }
}

impl Behind {
    /// The network's own light along a ray with these components sideways, and the share of the light from outside that
    /// it sends back. An endless chain of the ray's steps has the impedance Z, and sends back (Z − 1)/(Z + 1).
    fn along(&self, ray: Cosine, sideways: [f64; 2]) -> [f64; 2] {
        let [a, b] = from_fn(|i| self.sideways[i] * sideways[i] / ray.mu);
        let steps = if self.path == Path::Exact { 1.0 + a + b } else { a.max(b).max(1.0) };
        let resistance = resistance(self.kappa, self.depth / (ray.mu * steps));
        let impedance = (1.0 + (1.0 - self.kappa.powi(2)) * resistance.powi(2)).sqrt();
        let returned = (impedance - 1.0) / (impedance + 1.0);
        // A source that rises by Δ in each step adds Δ(Z/2R − ½) to that of the first. Deeper voxels share the slope
        // as far as light diffuses there, which is taken as Q².
        let deeper = (impedance / resistance - 1.0) / 2.0 / (1.0 + self.depth.powi(-2)).powi(2);
        let source = self.source + self.slope * ((0.5 + deeper) / steps - 0.5);
        let current = self.sheet * ray.reflected(self.sun, self.epsilon);
        [source * (1.0 - returned) + current * (1.0 + returned), returned]
    }

    /// The same as a mean over azimuths.
    fn around(&self, ray: Cosine) -> [f64; 2] {
        let [a, b] = [FRAC_PI_8.cos(), FRAC_PI_8.sin()].map(|part| part * (1.0 - ray.mu * ray.mu).sqrt());
        let (first, second) = (self.along(ray, [a, b]), self.along(ray, [b, a]));
        from_fn(|i| first[i].midpoint(second[i]))
    }

    /// What a half-space sends back of the beam. The voxel has stopped Fμ₀(1 − e^(−V/μ₀)) = 4πV × `landed` of it.
    fn of_beam(&self, ray: Cosine) -> f64 {
        let arriving = self.landed * self.depth / -(-self.depth / self.sun.mu).exp_m1();
        (1.0 - self.epsilon) * arriving * self.sun.h(self.epsilon) * ray.reflected(self.sun, self.epsilon)
    }

    /// About the share by which the network's glow is too faint. It takes the voxel's mean S for that of the depths, but
    /// the surface has drained it. In the exact two-stream solution that adds (1 − κ²)(1/x − 1/sinh x)/κ to 1/G, where
    /// x = κV, beside an impedance of (1 + κ)/κ. Below x = 1 a body's volume may limit its glow instead, so this fades.
    fn depletion(&self) -> f64 {
        let x = self.kappa * self.depth;
        (1.0 - self.kappa) * (1.0 / x - 1.0 / x.sinh()).max(0.0) * x.tanh() / 2.0
    }
}
