//! What the rays of a solve will cost, and what its user should know before the work starts.

use super::strategy::Strategy;
use crate::Settings;
use crate::error::Result;
use crate::mesh::{AXIS_NAMES, Mesh};
use crate::problem::Problem;
use crate::rays::{RayCost, RayPlan, Texture, directions};

/// Rays are dear if they take this many times the steps that they would on an even, open grid, and this many in all.
const DEAR: f64 = 8.0;
const LEAST_DEAR_STEPS: f64 = 1e7;
/// A stretched lattice is laid out afresh for every few directions, and has no Λ*. That slows it by about this factor.
const LATTICE_OVERHEAD: f64 = 8.0;
/// The rms error of the heating of a sine wave of B, times the root of the number of directions: with exact rays, and
/// on a stretched lattice.
const EXACT_NOISE: f64 = 1.8;
const LATTICE_NOISE: f64 = 0.8;
const MOST_NOISE: f64 = 0.05;

pub(crate) struct Outlook {
    pub strategy: Strategy,
    pub texture: Texture,
    pub(super) rays: RayCost,
    pub(super) beam: Option<RayCost>,
}

impl Outlook {
    /// Refuses directions that the grid cannot take. The model's fields may be empty.
    pub fn new(model: &Problem, texture: Texture, settings: &Settings) -> Result<Self> {
        let (strategy, texture) = (Strategy::new(model, settings), texture.under(settings));
        let (pairs, path) = (directions::quadrature(model, settings), (strategy.scheme.path)(&texture));
        let rays = RayPlan::of_quadrature(model, &texture, &pairs, path)?;
        let beam = model.boundary.beam.map(|beam| RayPlan::of_beam(model, &texture, beam)).transpose()?;
        Ok(Self { strategy, texture, rays: rays.cost(model), beam: beam.map(|beam| beam.cost(model)) })
    }

    /// Warnings about the heating and the flux, which no estimate of the error of J shows. `refine` is the factor by
    /// which the grid was refined, and `lacks_slopes` whether the solve has given them all up.
    pub fn errors(&self, settings: &Settings, refine: usize, lacks_slopes: bool) -> Vec<String> {
        let ([least, most], depth) = (self.texture.planck_range, self.texture.thickest_absorber);
        if least >= most || depth < 1.0 {
            return Vec::new();
        }
        let as_steps = |cause: &str, cure: &str| {
            let factor = (depth * refine as f64).max(2.0);
            format!(
                "{cause}, so thick voxels get the flux and the heating of true steps of B, up to {factor:.0} times \
                 those of a smooth one; {cure}"
            )
        };
        let causes = [
            (refine > 1, "grid.refine repeats each voxel's B", "interpolate B to the finer grid instead"),
            (lacks_slopes, "the model is so rough that J stays positive only without slopes", "smooth or resolve it"),
        ];
        let steps = causes.into_iter().find(|&(applies, ..)| applies && (settings.heating || settings.flux));
        let steps = steps.map(|(_, cause, cure)| as_steps(cause, cure));
        let directions = self.strategy.directions as f64;
        let noise = [(self.rays.is_exact, EXACT_NOISE), (self.rays.is_refined, LATTICE_NOISE)];
        let noise = noise.into_iter().find(|&(applies, _)| applies).map_or(0.0, |(_, noise)| noise / directions.sqrt());
        let (is_noisy, noise) = (settings.heating && noise > MOST_NOISE, 100.0 * noise);
        let noisy = format!(
            "with these rays, the heating of thick voxels has a noise of about {noise:.0}%; raise angles.count"
        );
        [steps, is_noisy.then_some(noisy)].into_iter().flatten().collect()
    }

    /// Warnings that each name a cost, its cause and its cure.
    pub fn costs(&self, model: &Mesh) -> Vec<String> {
        let (rays, pairs) = (&self.rays, self.rays.tracks.len() as f64);
        let plain_steps = pairs * rays.images * model.grid.voxels() as f64;
        let is_dear = |factor: f64| factor > DEAR && factor * plain_steps > LEAST_DEAR_STEPS;
        let steps = rays.visits / pairs;
        let factor = steps + if rays.is_refined { LATTICE_OVERHEAD * rays.refinement } else { 0.0 };
        let cause = if rays.is_refined {
            format!(
                "its rays see a lattice as fine as the narrowest voxel, with {:.1} cells for each voxel; stretch only \
                 one axis, and one with an open face, or widen the narrowest voxels",
                rays.refinement
            )
        } else {
            let axis = AXIS_NAMES[rays.tracks[0].axes[2]];
            format!(
                "its rays must advance along {axis}, and cross many voxels sideways in each layer; use fewer cells \
                 across {axis} or more along it, or lower angles.count"
            )
        };
        let slower = format!("this run will take about {factor:.0} times as long as on an even, open grid, as {cause}");
        let mut warnings = Vec::from_iter(is_dear(factor).then_some(slower));
        if let Some(sweeps) = self.beam.as_ref().map(|beam| beam.visits / rays.visits)
            && sweeps > DEAR
            && is_dear(sweeps * steps)
        {
            warnings.push(format!(
                "the beam will take as long as {sweeps:.0} sweeps, as it crosses many cells sideways in each layer; \
                 tilt it further from the horizon, or make the voxels less tall and their widths more alike"
            ));
        }
        warnings
    }
}
