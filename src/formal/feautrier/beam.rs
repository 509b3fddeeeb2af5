//! A beam, before it is first scattered.

use super::sweep::add_direct;
use crate::error::Result;
use crate::formal::Outputs;
use crate::formal::by_face::ByFace;
use crate::formal::entering::Collimated;
use crate::mesh::Beam;
use crate::problem::Problem;
use crate::rays::{RayPlan, Rays, Texture};
use crate::simd::Isa;

fn rays(model: &Problem, texture: &Texture, beam: Beam) -> Result<Rays> {
    Ok(Rays::parallel(model, RayPlan::of_beam(model, texture, beam)?).until(&model.stop))
}

/// Adds this rank's share of the J of any beam, and returns the directions' worth of work.
pub(crate) fn add_beam(model: &Problem, texture: &Texture, isa: Isa, outputs: &mut Outputs) -> Result<usize> {
    let Some(beam) = model.boundary.beam else { return Ok(0) };
    let rays = rays(model, texture, beam)?;
    add_direct(model, isa, &rays.own_part(model), &Collimated::new(model, beam, rays.images()), outputs);
    Ok(2 * rays.angle_sets.iter().map(|angle_set| angle_set.headings.len()).sum::<usize>())
}

/// Where a beam lands.
pub(super) struct Landing {
    /// Its J in each voxel.
    pub mean: Vec<f64>,
    /// The part of that J that has come in by each face of the voxel. Light that passes in at one side and out at the
    /// other does not count, so a flat surface has all of it on top.
    pub by_face: ByFace,
}

impl Landing {
    /// `None` without a beam, or with one that [`add_beam`] refuses. All ranks call this together.
    pub fn new(model: &Problem, isa: Isa) -> Option<Self> {
        let beam = model.boundary.beam?;
        let (rays, count) = (rays(model, &Texture::of(model), beam).ok()?, model.optics.extinction.len());
        let (mut mean, mut by_face) = (vec![0.0; count], ByFace::new(model, beam.unit));
        let outputs = &mut Outputs { by_face: Some(&mut by_face), ..Outputs::new(&mut mean) };
        add_direct(model, isa, &rays, &Collimated::new(model, beam, rays.images()), outputs);
        by_face.update(&mut mean, |_, parts, mean| {
            *parts = parts.map(|part| part.max(0.0));
            let total: f64 = parts.iter().sum();
            *parts = parts.map(|part| if part > 0.0 { *mean * (part / total) } else { 0.0 });
        });
        Some(Self { mean, by_face })
    }
}
