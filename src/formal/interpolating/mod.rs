//! The integrator of Hauschildt & Baron (2006), for long and short characteristics alike. S and χ are known at the
//! voxels' centres, and S is interpolated between them by parabolas or lines.
//!
//! The paper switches to lines where S is steep, which makes Λ depend on S. Here the switch looks at a frozen
//! *guide*: first B, and then the converged S if either of them is steep anywhere.

mod job;
mod medium;
mod response;
mod weights;

use super::Sources;
use super::rays::{Family, Rays};
use super::rows::{RowLayout, Rows};
use super::walls::Tally;
use crate::simd::Isa;
use crate::{Interpolation, Model, Settings};
use decomposition::{Block, Halo, HaloField};
use medium::{GHOSTS, Medium, OUTSIDE, Switches, arrange};
use rayon::prelude::*;
use response::InterpolatingResponse;

pub(crate) struct Interpolating<'a> {
    model: &'a Model,
    isa: Isa,
    halo: Halo,
    extinction: HaloField,
    guide: HaloField,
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

    /// Adds these rays' share of ΛS − J to `residual`, and counts what leaves in `tally`.
    pub fn sweep(&self, rays: &Rays, mean: &[f64], sources: Sources, residual: &mut [f64], tally: Option<&Tally>) {
        let model = self.model;
        residual
            .par_iter_mut()
            .enumerate()
            .for_each(|(i, residual)| *residual += rays.share * sources.source_less_mean(model, i, mean[i]));
        let (source, mut sums) = (self.source_function(sources, mean), Rows::<f64>::default());
        for family in &rays.families {
            let layout = RowLayout::new(model.domain.block().cells, family.axes);
            let (medium, source) = (&self.medium(rays, family), &arrange(&source, family, 1.0));
            family.trace(&job::Sweep {
                isa: self.isa,
                family,
                layout,
                medium,
                source,
                sums: sums.start_sums(self.isa, layout, 1),
                tally,
            });
            sums.scatter(residual, |residual, _, sums| *residual += sums.get(0));
        }
    }

    pub fn response<'f>(&self, rays: &Rays, family: &'f Family) -> InterpolatingResponse<'f> {
        InterpolatingResponse { isa: self.isa, family, medium: self.medium(rays, family) }
    }

    fn medium(&self, rays: &Rays, family: &Family) -> Medium {
        Medium::new(family, &self.extinction, rays.length_unit, &self.guide, self.switches)
    }

    fn source_function(&self, sources: Sources, mean: &[f64]) -> HaloField {
        let source: Vec<f64> =
            mean.par_iter().enumerate().map(|(i, &mean)| sources.source_function(self.model, i, mean)).collect();
        self.halo.surround(&source, 0.0)
    }

    /// Makes the S of this J the guide, and returns whether that can change any switch.
    pub fn follow(&mut self, mean: &[f64]) -> bool {
        let was_steep = self.is_steep();
        self.guide = self.source_function(Sources::All, mean);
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
        self.guide = self.halo.surround(&guide, 0.0);
    }

    /// With lines alone, J is never negative.
    pub fn straighten_all(&mut self) {
        self.switches.depth = f64::INFINITY;
    }
}
