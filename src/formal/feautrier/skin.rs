//! Moves the light that a thick voxel scatters out of a beam to where it belongs, just under the lit face.
//!
//! Spread through the voxel, that light would be trapped. So a share of it is taken from the voxel's source, and shines
//! from a sheet in that face. "The skin" in `docs/method.md` tells how much.

use super::beam::Landing;
use super::half_space::{Cosine, flux_mean, skin_share};
use super::sheets::{Sheets, Shine};
use super::slopes::Slopes;
use super::sweep::{Emitter, Sweep};
use crate::mesh::Beam;
use crate::problem::Problem;
use crate::rays::Rays;
use crate::rays::rows::Line;
use crate::simd::Isa;
use decomposition::HaloField;
use rayon::prelude::*;
use std::array::from_fn;

/// The skin sets in as V²/μ₀ grows from this to twice this. Without it, the albedo is then 0.4% too low.
const ONSET: f64 = 0.02;
/// Voxels that get less of the beam's flux have no skin, so deep shadows cost nothing.
const FAINTEST: f64 = 1e-12;

pub(super) struct Skin<'a> {
    pub sheets: Sheets,
    /// What the sheets take from each voxel's source.
    taken: Vec<f64>,
    model: &'a Problem,
    beam: Beam,
    /// The beam's J.
    direct: HaloField,
    slopes: &'a Slopes,
}

/// What the skin changes within the voxels.
impl Emitter for Skin<'_> {
    fn source(&self, line: Line, values: &mut [f64]) {
        values.iter_mut().zip(&self.taken[line.first..]).for_each(|(value, taken)| *value = -taken);
    }

    /// The sheets stand for the beam's fall across a voxel, so the slopes of J must not count it too.
    fn slope(&self, line: Line, axis: usize, values: &mut [f64]) {
        self.slopes.across(axis, line.first, &self.direct, self.direct.index([0, line.y.voxel, line.z.voxel]), values);
        let [first, y, z] = self.model.domain.block().global(line.first);
        for (x, value) in values.iter_mut().enumerate() {
            *value *= -LitVoxel::new(self.model, self.beam, line.first + x, [first + x, y, z]).onset(axis);
        }
    }
}

/// A voxel as a beam sees it.
pub(super) struct LitVoxel {
    /// Along each axis.
    depths: [f64; 3],
    epsilon: f64,
    beam: Beam,
}

impl LitVoxel {
    pub fn new(model: &Problem, beam: Beam, index: usize, voxel: [usize; 3]) -> Self {
        let depths = from_fn(|axis| model.optics.extinction[index] * model.grid.widths(axis)[voxel[axis]]);
        Self { depths, epsilon: model.optics.epsilon[index], beam }
    }

    /// From 0 to 1.
    fn onset(&self, axis: usize) -> f64 {
        let mu = self.beam.unit[axis].abs();
        if mu > 0.0 && self.epsilon < 1.0 {
            (self.depths[axis].powi(2) / (mu * ONSET) - 1.0).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    /// The strength of each face's sheet, and what they all take from the source, given [`Landing::by_face`].
    pub fn sheets(&self, landed: [f64; 6]) -> ([f64; 6], f64) {
        let (mut strengths, mut taken) = ([0.0; 6], 0.0);
        for face in 0..6 {
            let (axis, depth) = (face / 2, self.depths[face / 2]);
            if landed[face] * depth > FAINTEST * self.beam.flux && self.onset(axis) > 0.0 {
                let beam = Cosine::new(self.beam.unit[axis]);
                let source =
                    self.onset(axis) * skin_share(depth, self.epsilon, beam) * (1.0 - self.epsilon) * landed[face];
                // ∫ current μ dμ = source × V
                strengths[face] = 2.0 * source * depth / flux_mean(|cosine| cosine.reflected(beam, self.epsilon));
                taken += source;
            }
        }
        (strengths, taken)
    }
}

impl<'a> Skin<'a> {
    /// `None` if no beam falls on a thick scatterer. All ranks call this together.
    pub fn new(model: &'a Problem, isa: Isa, slopes: &'a Slopes, rays: &Rays) -> Option<Self> {
        let (beam, block) = (model.boundary.beam?, model.domain.block());
        let lit = |index: usize| LitVoxel::new(model, beam, index, block.global(index));
        let is_thick = |voxel: LitVoxel| (0..3).any(|axis| voxel.onset(axis) > 0.0);
        if !model.domain.world.any((0..block.voxels()).into_par_iter().map(lit).any(is_thick)) {
            return None;
        }
        let Landing { mean: mut taken, by_face: mut strengths } = Landing::new(model, isa)?;
        let direct = model.surround(&taken);
        strengths.update(&mut taken, |index, strengths, taken| {
            (*strengths, *taken) = lit(index).sheets(*strengths);
        });
        let sheets = Sheets::new(model, strengths, Shine::Reflected(beam.unit.map(Cosine::new)))?;
        let mut skin = Self { sheets, taken, model, beam, direct, slopes };
        if !rays.is_parallel {
            skin.fit(isa, rays);
        }
        Some(skin)
    }

    /// Scales each voxel's sheets so that these very rays carry off just what was taken. What stays in a thick scatterer
    /// is a small difference of the two.
    fn fit(&mut self, isa: Isa, rays: &Rays) {
        let mut carried = Sweep::new(self.model, isa, rays).carried_from(&self.sheets);
        self.model.groups.sum_each(&mut carried);
        self.sheets.strengths.update(&mut self.taken, |index, strengths, taken| match carried[index] > 0.0 {
            true => *strengths = strengths.map(|strength| strength * (*taken / carried[index])),
            false => *taken = 0.0,
        });
    }
}
