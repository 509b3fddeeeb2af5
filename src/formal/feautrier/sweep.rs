//! A sweep of all rays: the fields go into rows family by family, and the sums come back out.

use super::job;
use super::medium::{Bounds, Extras, Medium, Shape, kappa};
use super::wrap::Loops;
use crate::Model;
use crate::formal::entering::Entering;
use crate::formal::rows::{Place, Rows, Sums};
use crate::formal::{Family, Outputs, Rays};
use crate::simd::{Isa, Real};
use rayon::prelude::*;
use std::f64::consts::PI;

/// Below this depth, J − S has too few digits left for J wherever S is much the larger.
pub(super) const THIN_DEPTH: f64 = 1e-6;
/// Directions whose loops are closed together, which bounds the memory for them.
const WRAPPED_TOGETHER: usize = 4;

/// The source function in each voxel, and the ε that shapes its network.
pub(super) trait Emitter: Sync {
    fn epsilon(&self, index: usize) -> f64;
    fn source(&self, index: usize) -> f64;
    /// The change of the source across a voxel along each axis.
    fn slopes(&self, index: usize, voxel: [usize; 3]) -> [f64; 3];
}

pub(super) struct Sweep<'a> {
    pub model: &'a Model,
    pub isa: Isa,
    pub rays: &'a Rays,
    pub entering: Option<&'a dyn Entering>,
    pub extras: Extras,
    /// The sources are multiplied by this on the way in, and the results divided on the way out.
    pub scale: f64,
}

/// χ in the unit of the tracks. Vacuum is the limit of a thin medium.
#[inline(always)]
pub(super) fn extinction<T: Real>(chi: f64) -> f64 {
    chi.clamp(Bounds::of::<T>().least_depth, 1e6 / Bounds::of::<T>().least_depth)
}

impl Sweep<'_> {
    /// Adds the rays' share of ΛS − S to the residual, or of ΛS itself in thin voxels if `extras.centre` is set.
    pub fn run<T: Real>(&self, emitter: &impl Emitter, outputs: &mut Outputs) {
        let (model, unit) = (self.model, self.model.grid.mean_width());
        let chi = |index: usize| extinction::<T>(model.extinction[index] * unit / self.rays.coverage(index));
        let is_direct = |index: usize| self.extras.centre && model.extinction[index] * unit < THIN_DEPTH;
        let (mut rows, mut sums) = (Rows::<T>::default(), Rows::<T>::default());
        for family in &self.rays.families {
            let shape = match self.extras == Extras::default() {
                true if family.subdivides() => Shape::Tall,
                true => Shape::Plain,
                false => Shape::Detailed,
            };
            rows.fill(self.isa, &family.layout, shape.fields(), |Place { index, cells }| {
                let (kappa, slopes) =
                    (kappa::<T>(emitter.epsilon(index)), emitter.slopes(index, cells.map(|cell| cell.voxel)));
                let source = emitter.source(index) + (0..3).map(|axis| cells[axis].offset * slopes[axis]).sum::<f64>();
                let slope = |i: usize| self.scale * slopes[family.axes[i]] * cells[family.axes[i]].width;
                [kappa * chi(index), 1.0 / kappa, self.scale * source, slope(0), slope(1), slope(2)]
            });
            self.trace(family, &rows, shape, &sums.start_sums(self.isa, &family.layout, self.extras.sums()), outputs);

            let to_mean = |Place { index, cells }: Place| {
                let plane_width = family.plane_width(cells[family.axes[2]].voxel);
                cells[0].width * cells[1].width * cells[2].width
                    / (self.scale * plane_width * self.rays.coverage(index))
            };
            sums.scatter(&family.layout, outputs.residual, |residual, place, sums| {
                // J − S = −E/V
                *residual +=
                    to_mean(place) * if is_direct(place.index) { sums.get(1) } else { -sums.get(0) / chi(place.index) };
            });
            if let Some(flux) = &mut outputs.flux {
                sums.scatter(&family.layout, flux, |flux, place, sums| {
                    (0..3).for_each(|i| {
                        flux[family.axes[i]] += 4.0 * PI * to_mean(place) * sums.get(self.extras.first_flux() + i)
                    });
                });
            }
        }
    }

    /// Adds the rays' share of `value` wherever the sweep gives ΛS − S, and not ΛS.
    pub fn add_local(&self, residual: &mut [f64], value: impl Fn(usize) -> f64 + Sync) {
        let (model, unit) = (self.model, self.model.grid.mean_width());
        let is_direct = |index: usize| self.extras.centre && model.extinction[index] * unit < THIN_DEPTH;
        residual
            .par_iter_mut()
            .enumerate()
            .filter(|&(i, _)| !is_direct(i))
            .for_each(|(i, residual)| *residual += self.rays.share * value(i));
    }

    fn trace<T: Real>(&self, family: &Family, rows: &Rows<T>, shape: Shape, sums: &Sums<T>, outputs: &Outputs) {
        let (isa, extras) = (self.isa, self.extras);
        if !family.wraps {
            let medium = &Medium { family, rows, shape, extras };
            return family.trace(&job::Sweep { isa, medium, entering: self.entering, sums, tally: outputs.tally });
        }
        for headings in family.headings.chunks(WRAPPED_TOGETHER) {
            let family = &family.with_headings(headings.iter().copied());
            let medium = &Medium { family, rows, shape, extras };
            let loops = Loops::close(isa, &self.model.domain.world, medium);
            family.trace(&job::Sweep { isa, medium, entering: Some(&loops), sums, tally: None });
        }
    }
}
