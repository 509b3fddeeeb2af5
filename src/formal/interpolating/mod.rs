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
use super::solver::{Bytes, FormalSolver, Precision, Scheme};
use super::{assembly::assemble, outputs::Outputs};
use crate::linear::Stencil;
use crate::problem::Problem;
use crate::rays::rows::Rows;
use crate::rays::{AngleSet, Path, Rays};
use crate::simd::Isa;
use crate::{Interpolation, Settings};
use decomposition::{Block, Ends, Halo, HaloField};
use medium::{DepthRows, GHOSTS, OUTSIDE, Switches, arrange};
use rayon::prelude::*;
use response::InterpolatingResponse;

/// Long characteristics cross the whole grid in one straight line.
pub(super) const LONG: Scheme = Scheme {
    name: "long",
    interpolates: true,
    path: |_| Path::Long,
    unsupported,
    // Two fields with their ghosts stay, and a sweep arranges eight.
    bytes: |extent| {
        let field = 8.0 * extent.padded(GHOSTS);
        Bytes { kept: 2.0 * field, scattered: 8.0 * field, ..Bytes::default() }
    },
    build: |model, isa, settings| Box::new(Interpolating::new(model, isa, settings)),
};

pub(super) const SHORT: Scheme = Scheme { name: "short", path: |_| Path::Short, ..LONG };

fn unsupported(model: &Problem, settings: &Settings) -> Option<&'static str> {
    let needs = [
        ((0..3).any(|axis| !model.grid.is_even(axis)), "voxels of different sizes"),
        (model.domain.ends.contains(&Ends::Periodic), "periodic axes"),
        (model.domain.ends.iter().any(|ends| ends.is_closed()), "mirrors at both ends of an axis"),
        (settings.flux, "the flux field"),
    ];
    needs.into_iter().find_map(|(is_needed, name)| is_needed.then_some(name))
}

struct Interpolating<'a> {
    model: &'a Problem,
    isa: Isa,
    halo: Halo,
    extinction: HaloField,
    guide: HaloField,
    switches: Switches,
}

impl<'a> Interpolating<'a> {
    fn new(model: &'a Problem, isa: Isa, settings: &Settings) -> Self {
        let halo = Halo::new(&model.domain, GHOSTS);
        let mut switches = Switches {
            ratio: settings.linear_above_ratio.unwrap_or(100.0),
            depth: settings.linear_below_depth.unwrap_or(1e-3),
        };
        if settings.interpolation == Some(Interpolation::Linear) {
            switches.depth = f64::INFINITY;
        }
        let guide = halo.surround(&model.optics.planck, 0.0);
        Self { model, isa, extinction: halo.surround(&model.optics.extinction, OUTSIDE), guide, halo, switches }
    }

    /// Adds ΛS − S = Σ w (I − S) over the directions, where J = ΛS (Hauschildt & Baron 2006, eq. 2).
    fn sweep(&self, rays: &Rays, source: &[f64], entering: Option<&dyn Entering>, outputs: &mut Outputs) {
        let (source, mut rows) = (self.halo.surround(source, 0.0), Rows::<f64>::default());
        for angle_set in &rays.angle_sets {
            let (medium, source) = (&DepthRows::new(self, angle_set), &arrange(&source, angle_set, 1.0));
            let (isa, leakage, sums) = (self.isa, outputs.leakage, rows.start_sums(self.isa, &angle_set.layout, 1));
            angle_set.trace(&job::InterpolatingJob { isa, angle_set, medium, source, entering, sums, leakage });
            outputs.add_angle_set(angle_set, |residual| {
                rows.scatter(&angle_set.layout, residual, |residual, _, sums| {
                    residual.iter_mut().zip(&sums[0]).for_each(|(residual, sum)| *residual += sum);
                })
            });
        }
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
}

impl FormalSolver for Interpolating<'_> {
    /// Adds ΛS for S = εB, with the light that enters.
    fn add_given(&self, rays: &Rays, outputs: &mut Outputs) -> usize {
        let source = self.model.each_voxel(|i, _| self.model.thermal_source(i));
        outputs.residual.par_iter_mut().zip(&source).for_each(|(residual, source)| *residual += rays.share * source);
        self.sweep(rays, &source, Some(&Diffuse::of(self.model)), outputs);
        1
    }

    /// Adds ΛS − J for S = (1 − ε)J.
    fn add_scattered(&self, rays: &Rays, mean: &HaloField, _: Precision, outputs: &mut Outputs) {
        let mean = mean.to_interior();
        let absorbed = |i: usize| self.model.absorbed_share(i) * mean[i];
        outputs.residual.par_iter_mut().enumerate().for_each(|(i, residual)| *residual -= rays.share * absorbed(i));
        self.sweep(rays, &self.model.each_voxel(|i, _| mean[i] - absorbed(i)), None, outputs);
    }

    fn add_operator(&self, _: &Rays, angle_set: &AngleSet, operator: &mut Stencil) {
        let response = InterpolatingResponse { isa: self.isa, angle_set, medium: DepthRows::new(self, angle_set) };
        assemble(operator, self.isa, angle_set, &response);
    }

    /// Makes the S of this J the guide, and returns whether that can change any switch.
    fn follow(&mut self, mean: &[f64]) -> bool {
        let was_steep = self.is_steep();
        let source =
            self.model.each_voxel(|i, _| (1.0 - self.model.absorbed_share(i)) * mean[i] + self.model.thermal_source(i));
        self.adapt(&source);
        self.switches.depth.is_finite() && self.model.domain.world.any(was_steep || self.is_steep())
    }

    /// Switches to lines wherever a parabola would pass through a voxel that is `negative`.
    fn lower_order_around(&mut self, mean: &[f64], negative: &dyn Fn(f64) -> bool) {
        let guide: Vec<f64> =
            self.guide.interior().zip(mean).map(|(guide, &j)| if negative(j) { -1.0 } else { guide }).collect();
        self.adapt(&guide);
    }

    fn adaptation(&self) -> Vec<f64> {
        self.guide.to_interior()
    }

    fn adapt(&mut self, guide: &[f64]) {
        self.guide = self.halo.surround(guide, 0.0);
    }

    /// With lines alone, J is never negative.
    fn lower_order_everywhere(&mut self) {
        self.switches.depth = f64::INFINITY;
    }
}
