//! The default integrator. It solves opposite directions together, with χ constant in each voxel, and conserves
//! energy exactly. `docs/method.md` derives it.

mod job;
mod kernel;
mod response;
mod slopes;

use super::rays::{Family, Rays};
use super::rows::{RowLayout, Rows};
use super::walls::Tally;
use super::{Precision, Sources};
use crate::Model;
use crate::measure::largest;
use crate::simd::{Isa, Real};
use decomposition::Halo;
use rayon::prelude::*;
use response::FeautrierResponse;
use slopes::Slopes;

/// What the kernel reads of a voxel: κχ, 1/κ, S, and the slopes of S along lanes and rows.
const FIELDS: usize = 5;
/// Below this depth, J − S has too few digits left for J wherever S is much the larger.
const THIN_DEPTH: f64 = 1e-6;

/// The bounds that keep a precision's arithmetic finite and normal. Each changes J by less than its rounding.
struct Bounds {
    least_depth: f64,
    least_kappa: f64,
    most_decay: f64,
    least_transmission: f64,
}

impl Bounds {
    #[inline(always)]
    const fn of<T: Real>() -> Self {
        match T::IS_DOUBLE {
            true => Self { least_depth: 1e-100, least_kappa: 1e-30, most_decay: 70.0, least_transmission: 1e-40 },
            false => Self { least_depth: 1e-12, least_kappa: 1e-10, most_decay: 30.0, least_transmission: 1e-13 },
        }
    }
}

/// κ = √(4ε/(3 + ε)), the rate at which a disturbance dies away per optical depth. It is 1 without scattering.
#[inline(always)]
fn kappa<T: Real>(epsilon: f64) -> f64 {
    (4.0 * epsilon / (3.0 + epsilon)).sqrt().max(Bounds::of::<T>().least_kappa)
}

pub(crate) struct Feautrier<'a> {
    model: &'a Model,
    isa: Isa,
    halo: Halo,
    slopes: Slopes,
    /// Whether any voxel emits while thinner than [`THIN_DEPTH`].
    has_thin_emitters: bool,
}

impl<'a> Feautrier<'a> {
    pub fn new(model: &'a Model, isa: Isa) -> Self {
        let halo = Halo::new(&model.domain, 1);
        let width = model.grid.mean_width();
        let emits_thinly =
            |i: usize| model.extinction[i] * width < THIN_DEPTH && model.absorbed_share(i) * model.planck[i] > 0.0;
        let has_thin_emitters = model.domain.world.any((0..model.extinction.len()).into_par_iter().any(emits_thinly));
        Self { model, isa, slopes: Slopes::new(model, &halo), halo, has_thin_emitters }
    }

    /// Adds these rays' share of ΛS − J to `residual`, and counts what leaves in `tally`.
    pub fn sweep(
        &self,
        rays: &Rays,
        mean: &[f64],
        sources: Sources,
        precision: Precision,
        residual: &mut [f64],
        tally: Option<&Tally>,
    ) {
        let sweep = match precision {
            Precision::Single => Self::sweep_in::<f32, false>,
            Precision::Double if self.has_thin_emitters => Self::sweep_in::<f64, true>,
            Precision::Double => Self::sweep_in::<f64, false>,
        };
        sweep(self, rays, mean, sources, residual, tally);
    }

    fn sweep_in<T: Real, const DIRECT: bool>(
        &self,
        rays: &Rays,
        mean: &[f64],
        sources: Sources,
        residual: &mut [f64],
        tally: Option<&Tally>,
    ) {
        let (model, block) = (self.model, self.model.domain.block());
        let source = |index: usize| sources.source_function(model, index, mean[index]);
        // Putting the largest source well above 1 leaves single precision room for the faint ones.
        let scale = if T::IS_DOUBLE {
            1.0
        } else {
            1e15 / largest(&model.domain.world, mean.len(), |i| source(i).max(mean[i].abs())).max(1e-280)
        };
        let surrounded = self.halo.surround(mean, 0.0);
        let is_direct = |index: usize| DIRECT && model.extinction[index] * rays.length_unit < THIN_DEPTH;
        residual.par_iter_mut().enumerate().for_each(|(i, residual)| {
            *residual += rays.share * if is_direct(i) { -mean[i] } else { sources.source_less_mean(model, i, mean[i]) };
        });
        let (mut medium, mut sums) = (Rows::<T>::default(), Rows::<T>::default());
        for family in &rays.families {
            let layout = RowLayout::new(block.cells, family.axes);
            medium.fill(self.isa, layout, |voxel| {
                let (index, at) = (block.index(voxel), surrounded.index(voxel));
                let [rate, inverse_kappa] = self.optics::<T>(rays, index);
                let slope = |i: usize| scale * self.slopes.across(family.axes[i], index, &surrounded, at);
                [rate, inverse_kappa, scale * source(index), slope(0), slope(1)]
            });
            let totals = sums.start_sums(self.isa, layout, 1 + usize::from(DIRECT));
            family.trace(&job::Sweep::<T, DIRECT> { isa: self.isa, family, medium: &medium, sums: totals, tally });
            let plane_widths = self.plane_widths(rays, family);
            sums.scatter(residual, |residual, voxel, sums| {
                let (index, width) = (block.index(voxel), scale * plane_widths[voxel[family.axes[2]]]);
                // J − S = −E/V
                *residual += if is_direct(index) {
                    sums.get(1) / width
                } else {
                    -sums.get(0) / (width * self.extinction::<T>(rays, index))
                };
            });
        }
    }

    /// χ in the unit of the tracks. Vacuum is the limit of a thin medium.
    #[inline(always)]
    fn extinction<T: Real>(&self, rays: &Rays, index: usize) -> f64 {
        let least = Bounds::of::<T>().least_depth;
        (self.model.extinction[index] * rays.length_unit).clamp(least, 1e6 / least)
    }

    /// κχ and 1/κ.
    #[inline(always)]
    fn optics<T: Real>(&self, rays: &Rays, index: usize) -> [f64; 2] {
        let kappa = kappa::<T>(self.model.epsilon[index]);
        [kappa * self.extinction::<T>(rays, index), 1.0 / kappa]
    }

    fn plane_widths(&self, rays: &Rays, family: &Family) -> Vec<f64> {
        let widths = &self.model.grid.widths(family.axes[2])[self.model.domain.block().range(family.axes[2])];
        widths.iter().map(|width| width / rays.length_unit).collect()
    }

    pub fn response<'f>(&self, rays: &Rays, family: &'f Family) -> FeautrierResponse<'f> {
        let block = self.model.domain.block();
        let mut medium = Rows::default();
        medium.fill::<FIELDS>(self.isa, RowLayout::new(block.cells, family.axes), |voxel| {
            let [rate, inverse_kappa] = self.optics::<f64>(rays, block.index(voxel));
            [rate, inverse_kappa, 0.0, 0.0, 0.0]
        });
        FeautrierResponse { isa: self.isa, family, medium, plane_widths: self.plane_widths(rays, family) }
    }

    /// Removes the slopes that can have made J negative: those next to a voxel that is `negative`, and those
    /// steep enough to give some ray a negative source.
    pub fn remove_harmful_slopes(&mut self, mean: &[f64], negative: impl Fn(f64) -> bool) {
        let block = self.model.domain.block();
        let surrounded = self.halo.surround(mean, 0.0);
        let marks =
            self.halo.surround(&mean.iter().map(|&j| f64::from(u8::from(negative(j)))).collect::<Vec<_>>(), 0.0);
        let around = marks.neighbourhood();
        for (index, voxel) in decomposition::Block::whole(block.cells).globals().enumerate() {
            let (at, source) = (surrounded.index(voxel), Sources::All.source_function(self.model, index, mean[index]));
            let swing: f64 = (0..3).map(|axis| self.slopes.across(axis, index, &surrounded, at).abs() / 2.0).sum();
            if swing > source || around.iter().any(|&step| marks.values[at.wrapping_add_signed(step)] > 0.0) {
                self.slopes.remove(index);
            }
        }
    }

    /// Without slopes, J is never negative.
    pub fn remove_all_slopes(&mut self) {
        (0..self.model.extinction.len()).for_each(|index| self.slopes.remove(index));
    }
}
