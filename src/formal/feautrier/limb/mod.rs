//! Gives the image of a thick scatterer's surface the limb darkening, or brightening, of a half-space.
//!
//! The network gets the flux through such a surface right, but shares it wrongly among the directions. So each face of
//! the surface gets a sheet that makes up the difference towards the observer. "Images" in `docs/method.md` tells how.

mod light;
mod surfaces;

use super::sheets::{Sheets, Shine};
use super::sweep::{Dark, Sweep};
use crate::formal::Outputs;
use crate::formal::by_face::ByFace;
use crate::problem::Problem;
use crate::rays::{Rays, Texture};
use crate::simd::Isa;
use decomposition::Face;
use light::{Light, Seen};
use rayon::prelude::*;
use surfaces::{Surface, surfaces};

/// The surfaces of thick scatterers that face an observer.
pub(crate) struct Limb<'a> {
    model: &'a Problem,
    isa: Isa,
    towards: [f64; 3],
    faces: Vec<Seen>,
}

impl<'a> Limb<'a> {
    /// `None` if there are none. `mean` is J. All ranks call this together.
    pub fn new(model: &'a Problem, texture: &Texture, isa: Isa, mean: &[f64], towards: [f64; 3]) -> Option<Self> {
        let is_seen = |&Face { axis, upper }: &Face| {
            towards[axis] != 0.0 && ((towards[axis] > 0.0) == upper || model.domain.ends[axis].has_mirror())
        };
        let surfaces: Vec<Surface> = Face::all().filter(is_seen).flat_map(|face| surfaces(model, face)).collect();
        if !model.domain.world.any(!surfaces.is_empty()) {
            return None;
        }
        let light = Light::new(model, texture, isa, mean);
        let faces = surfaces.par_iter().map(|surface| light.seen(surface, towards)).collect();
        Some(Self { model, isa, towards, faces })
    }

    /// Adds what the view along these rays lacks.
    pub fn add_correction(&self, rays: &Rays, outputs: &mut Outputs) {
        self.add(rays, outputs, |seen| seen.correction);
    }

    /// Adds only the light that steps scatter.
    pub fn add_steps(&self, rays: &Rays, outputs: &mut Outputs) {
        self.add(rays, outputs, |seen| seen.from_step);
    }

    /// Where voxels only absorb, a current adds itself to the intensity.
    fn add(&self, rays: &Rays, outputs: &mut Outputs, intensity: fn(&Seen) -> f64) {
        let mut strengths = ByFace::new(self.model, self.towards.map(|part| -part));
        for seen in &self.faces {
            let sense = strengths.sense(seen.face);
            strengths.senses[sense][seen.index][seen.face.axis] = intensity(seen);
        }
        if let Some(sheets) = Sheets::new(self.model, strengths, Shine::Towards(self.towards)) {
            Sweep { sheets: Some(&sheets), ..Sweep::new(self.model, self.isa, rays) }.run::<f64>(&Dark, outputs);
        }
    }
}
