//! The integrator of Hauschildt & Baron (2006), for long and short characteristics alike. S and χ are known at the
//! voxels' centres, and S is interpolated between them by parabolas or lines.
//!
//! The paper switches to lines where S is steep, which makes Λ depend on S. Here the switch looks at a frozen
//! *guide*: first B, and then the converged S if either of them is steep anywhere.

mod job;
mod medium;
mod response;
mod weights;

use super::entering::{Diffuse, Entering};
use super::rows::Rows;
use super::{AngleSet, Outputs, Rays};
use crate::simd::Isa;
use crate::{Interpolation, Model, Settings};
use decomposition::{Block, Halo, HaloField};
use medium::{DepthRows, GHOSTS, OUTSIDE, Switches, arrange};
use rayon::prelude::*;
use response::InterpolatingResponse;

pub(crate) struct Interpolating<'a> {
    pub(super) model: &'a Model,
    isa: Isa,
    halo: Halo,
    extinction: HaloField,
    pub(super) guide: HaloField,
    switches: Switches,
}

impl<'a> Interpolating<'a> {
    pub fn new(model: &'a Model, isa: Isa, settings: &Settings) -> Self {
        let halo = Halo::new(&model.domain, GHOSTS);
        let mut switches = Switches {
            ratio: settings.linear_above_ratio.unwrap_or(100.0),
            depth: settings.linear_below_depth.unwrap_or(1e-3),
        };
        if settings.interpolation == Some(Interpolation::Linear) {
            switches.depth = f64::INFINITY;
        }
        let guide = halo.surround(&model.planck, 0.0);
        Self { model, isa, extinction: halo.surround(&model.extinction, OUTSIDE), guide, halo, switches }
    }

    /// Adds the J of thermal emission and of the light on the faces.
    pub fn add_given(&self, rays: &Rays, faces: &Diffuse, outputs: &mut Outputs) {
        let source = self.model.each_voxel(|i, _| self.model.thermal_source(i));
        outputs.residual.par_iter_mut().zip(&source).for_each(|(residual, source)| *residual += rays.share * source);
        self.sweep(rays, &source, Some(faces), outputs);
    }

    /// Adds Λ(1 − ε)J − J.
    pub fn add_scattered(&self, rays: &Rays, mean: &[f64], outputs: &mut Outputs) {
        let absorbed = |i: usize| self.model.absorbed_share(i) * mean[i];
        outputs.residual.par_iter_mut().enumerate().for_each(|(i, residual)| *residual -= rays.share * absorbed(i));
        self.sweep(rays, &self.model.each_voxel(|i, _| mean[i] - absorbed(i)), None, outputs);
    }

    /// Adds ΛS − S.
    fn sweep(&self, rays: &Rays, source: &[f64], entering: Option<&dyn Entering>, outputs: &mut Outputs) {
        let (source, mut sums) = (self.halo.surround(source, 0.0), Rows::<f64>::default());
        for angle_set in &rays.angle_sets {
            let (medium, source) = (&self.medium(angle_set), &arrange(&source, angle_set, 1.0));
            let totals = sums.start_sums(self.isa, &angle_set.layout, 1);
            angle_set.trace(&job::InterpolatingJob {
                isa: self.isa,
                angle_set,
                medium,
                source,
                entering,
                sums: totals,
                leakage: outputs.leakage,
            });
            outputs.add_angle_set(angle_set, |residual| {
                sums.scatter(&angle_set.layout, residual, |residual, _, sums| {
                    residual.iter_mut().zip(&sums[0]).for_each(|(residual, sum)| *residual += sum);
                })
            });
        }
    }

    pub fn response<'f>(&self, angle_set: &'f AngleSet) -> InterpolatingResponse<'f> {
        InterpolatingResponse { isa: self.isa, angle_set, medium: self.medium(angle_set) }
    }

    fn medium(&self, angle_set: &AngleSet) -> DepthRows {
        DepthRows::new(angle_set, &self.extinction, self.model.grid.mean_width(), &self.guide, self.switches)
    }

    /// Makes the S of this J the guide, and returns whether that can change any switch.
    pub fn follow(&mut self, mean: &[f64]) -> bool {
        let was_steep = self.is_steep();
        let source =
            self.model.each_voxel(|i, _| (1.0 - self.model.absorbed_share(i)) * mean[i] + self.model.thermal_source(i));
        self.set_guide(&source);
        self.switches.depth.is_finite() && self.model.domain.world.any(was_steep || self.is_steep())
    }

    /// Whether the guide varies by more than the switch allows around any voxel.
    fn is_steep(&self) -> bool {
        let (guide, block) = (&self.guide, Block::whole(self.guide.cells()));
        let around = guide.neighbourhood();
        (0..block.voxels()).into_par_iter().any(|index| {
            let at = guide.index(block.global(index));
            let inside =
                around.iter().map(|&step| at.wrapping_add_signed(step)).filter(|&at| self.extinction.values[at] >= 0.0);
            let (least, most) =
                inside.map(|at| guide.values[at]).fold((f64::MAX, f64::MIN), |(a, b), s| (a.min(s), b.max(s)));
            least * self.switches.ratio < most
        })
    }

    /// Switches to lines wherever a parabola would pass through a voxel that is `negative`.
    pub fn straighten_around(&mut self, mean: &[f64], negative: impl Fn(f64) -> bool) {
        let guide: Vec<f64> =
            self.guide.interior().zip(mean).map(|(guide, &j)| if negative(j) { -1.0 } else { guide }).collect();
        self.set_guide(&guide);
    }

    pub fn set_guide(&mut self, guide: &[f64]) {
        self.guide = self.halo.surround(guide, 0.0);
    }

    /// With lines alone, J is never negative.
    pub fn straighten_all(&mut self) {
        self.switches.depth = f64::INFINITY;
    }
}
