//! A sweep of all rays: the fields go into rows angle set by angle set, and the sums come back out.

use super::continuity::Continuity;
use super::flatness::Flatness;
use super::job;
use super::medium::{Extras, KernelInput, Shape};
use super::network::{Bounds, kappa};
use super::profile::Profile;
use super::sheets::{Sheets, Tally};
use super::wrap::{Loops, WRAPPED_TOGETHER};
use crate::formal::Outputs;
use crate::formal::entering::Entering;
use crate::problem::Problem;
use crate::rays::cells::Cell;
use crate::rays::rows::{Line, Rows, Sums};
use crate::rays::{AngleSet, Rays};
use crate::simd::{Isa, Real, dispatch};
use std::f64::consts::PI;
use std::sync::Arc;

/// Below this depth, J − S has too few digits left for J wherever S is much the larger.
pub(super) const THIN_DEPTH: f64 = 1e-6;

/// What shines in a sweep.
pub(super) trait Emitter: Sync {
    /// Sets the source in a line's voxels.
    fn source(&self, line: Line, values: &mut [f64]);
    /// Sets the change of the source across them along an axis.
    fn slope(&self, _line: Line, _axis: usize, values: &mut [f64]) {
        values.fill(0.0);
    }
}

pub(super) struct Sweep<'a> {
    pub model: &'a Problem,
    pub isa: Isa,
    pub rays: &'a Rays,
    pub entering: Option<&'a dyn Entering>,
    /// Without this, the voxels only absorb.
    pub scattering: Option<&'a Flatness>,
    /// B, if the source is to follow it along the rays.
    pub profile: Option<&'a Profile>,
    pub sheets: Option<&'a Sheets>,
    pub extras: Extras,
    /// The sources are multiplied by this on the way in, and the results divided on the way out.
    pub scale: f64,
    /// No voxel counts as clearer than this χ.
    pub least_extinction: f64,
}

impl<'a> Sweep<'a> {
    /// With dark walls, no scattering and nothing extra.
    pub fn new(model: &'a Problem, isa: Isa, rays: &'a Rays) -> Self {
        let (entering, scattering, profile, sheets, extras) = Default::default();
        Self { model, isa, rays, entering, scattering, profile, sheets, extras, scale: 1.0, least_extinction: 0.0 }
    }

    /// Adds the rays' share of ΛS − S to the residual, or of ΛS itself in thin voxels if `extras.centre` is set.
    pub fn run<T: Real>(&self, emitter: &impl Emitter, outputs: &mut Outputs) {
        let (mut rows, mut sums) = (Rows::<T>::default(), Rows::<T>::default());
        for angle_sets in self.by_layout() {
            let shape = match self.extras == Extras::default() && self.sheets.is_none() {
                true if angle_sets.iter().any(AngleSet::subdivides) => Shape::Tall,
                true => Shape::Plain,
                false => Shape::Detailed,
            };
            self.pack(&angle_sets[0], shape, emitter, &mut rows);
            let continuity = self.profile.and_then(|profile| Continuity::new(profile, angle_sets));
            let sheets = self.sheets.map(|sheets| sheets.in_rows(self.model, self.isa, &angle_sets[0]));
            for angle_set in angle_sets {
                let (extras, sheets, continuity) = (self.extras, sheets.as_ref(), continuity.as_ref());
                let medium = KernelInput { angle_set, rows: &rows, shape, extras, continuity, sheets };
                let totals = sums.start_sums(self.isa, &angle_set.layout, self.extras.sums());
                self.trace(&medium, &totals, outputs);
                drop(totals);
                self.unpack(angle_set, &sums, outputs);
            }
        }
    }

    /// The source in each voxel that would give the rays as much as its sheets do.
    pub fn carried_from(&self, sheets: &Sheets) -> Vec<f64> {
        let (mut carried, mut sums) = (vec![0.0; self.model.optics.extinction.len()], Rows::<f64>::default());
        for angle_sets in self.by_layout() {
            let (isa, sheets) = (self.isa, &sheets.in_rows(self.model, self.isa, &angle_sets[0]));
            for angle_set in angle_sets {
                angle_set.trace(&Tally { isa, sheets, angle_set, sums: sums.start_sums(isa, &angle_set.layout, 1) });
                self.unpack(angle_set, &sums, &mut Outputs::new(&mut carried));
            }
        }
        carried.iter_mut().for_each(|residual| *residual = -*residual);
        carried
    }

    fn by_layout(&self) -> impl Iterator<Item = &[AngleSet]> {
        self.rays.angle_sets.chunk_by(|a, b| Arc::ptr_eq(&a.layout, &b.layout))
    }

    /// χ in the unit of the tracks. Vacuum is the limit of a thin medium.
    #[inline(always)]
    fn extinction<T: Real>(&self, line: Line, unit: f64, values: &mut [f64]) {
        let bound = Bounds::of::<T>().least_depth;
        let least = bound.max(self.least_extinction * unit);
        let pairs = values.iter_mut().zip(&self.model.optics.extinction[line.first..]);
        pairs.for_each(|(value, chi)| *value = (chi * unit).clamp(least, 1e8 / bound));
        self.rays.divide_by_coverage(line.first, values);
    }

    pub fn pack<T: Real>(&self, angle_set: &AngleSet, shape: Shape, emitter: &impl Emitter, rows: &mut Rows<T>) {
        let (layout, unit, nx) = (&angle_set.layout, self.model.grid.mean_width(), self.model.domain.block().cells[0]);
        let slope_count = if layout.is_refined() { 3 } else { shape.fields() - 3 };
        rows.fill(self.isa, layout, shape.fields(), |line, fields: &mut [_; 6]| {
            dispatch!(self.isa, |_| {
                let [rates, inverse_kappas, sources, slopes @ ..] = fields;
                self.extinction::<T>(line, unit, &mut rates[..nx]);
                match self.scattering {
                    Some(flatness) => {
                        let epsilon = flatness.epsilon(self.model, line.first);
                        for ((rate, inverse), epsilon) in rates[..nx].iter_mut().zip(inverse_kappas).zip(epsilon) {
                            let kappa = kappa::<T>(epsilon);
                            (*rate, *inverse) = (*rate * kappa, 1.0 / kappa);
                        }
                    }
                    None => inverse_kappas.fill(1.0),
                }
                emitter.source(line, &mut sources[..nx]);
                for (values, axis) in slopes.iter_mut().zip(angle_set.axes).take(slope_count) {
                    emitter.slope(line, axis, &mut values[..nx]);
                }
                for values in &mut fields[2..3 + slope_count] {
                    values.iter_mut().for_each(|value| *value *= self.scale);
                }
            });
            if layout.is_refined() {
                spread_over_cells(angle_set, line, fields);
            }
        });
    }

    fn unpack<T: Real>(&self, angle_set: &AngleSet, sums: &Rows<T>, outputs: &mut Outputs) {
        let (layout, unit, nx) = (&angle_set.layout, self.model.grid.mean_width(), self.model.domain.block().cells[0]);
        let mut widths = vec![0.0; nx];
        layout.cells[0].iter().for_each(|cell| {
            widths[cell.voxel] =
                cell.width / if angle_set.axes[2] == 0 { angle_set.plane_width(cell.voxel) } else { 1.0 }
        });
        // What turns a line's sums into means over its voxels.
        let to_means = |line: Line| {
            let plane = [None, Some(line.y), Some(line.z)][angle_set.axes[2]]
                .map_or(1.0, |cell| angle_set.plane_width(cell.voxel));
            let common = line.y.width * line.z.width / (self.scale * plane);
            let mut factors: Vec<f64> = widths.iter().map(|width| width * common).collect();
            self.rays.divide_by_coverage(line.first, &mut factors);
            factors
        };
        let add_line = |residual: &mut [f64], line: Line, sums: &[Vec<f64>]| {
            let (factors, mut chi) = (to_means(line), vec![0.0; nx]);
            dispatch!(self.isa, |_| {
                self.extinction::<T>(line, unit, &mut chi);
                let real_chi = &self.model.optics.extinction[line.first..][..nx];
                let (emission, centre) = (&sums[0][..nx], &sums[usize::from(self.extras.centre)][..nx]);
                for (x, residual) in residual[..nx].iter_mut().enumerate() {
                    // J − S = −E/V
                    let is_direct = self.extras.centre && real_chi[x] * unit < THIN_DEPTH;
                    *residual += factors[x] * if is_direct { centre[x] } else { -emission[x] / chi[x] };
                }
            });
        };
        outputs.add_angle_set(angle_set, |residual| sums.scatter(layout, residual, add_line));
        if let Some(flux) = &mut outputs.flux {
            sums.scatter(layout, flux, |flux, line, sums| {
                for (x, (flux, factor)) in flux.iter_mut().zip(to_means(line)).enumerate() {
                    (0..3).for_each(|i| {
                        flux[angle_set.axes[i]] += 4.0 * PI * factor * sums[self.extras.first_flux() + i][x]
                    });
                }
            });
        }
        for (sense, by_axis) in outputs.by_face.iter_mut().flat_map(|by_face| &mut by_face.senses).enumerate() {
            sums.scatter(layout, by_axis, |by_axis, line, sums| {
                let sums = &sums[self.extras.first_face() + 3 * sense..];
                for (x, (parts, factor)) in by_axis.iter_mut().zip(to_means(line)).enumerate() {
                    (0..3).for_each(|i| parts[angle_set.axes[i]] += factor * sums[i][x]);
                }
            });
        }
    }

    fn trace<T: Real>(&self, medium: &KernelInput<T>, sums: &Sums<T>, outputs: &Outputs) {
        let trace = |medium: &KernelInput<T>, entering: Option<&dyn Entering>, leakage| {
            let trails = Default::default();
            medium.angle_set.trace(&job::SweepJob { isa: self.isa, medium, entering, sums, leakage, trails })
        };
        if !medium.angle_set.wraps {
            return trace(medium, self.entering, outputs.leakage);
        }
        for headings in medium.angle_set.headings.chunks(WRAPPED_TOGETHER) {
            let medium =
                &KernelInput { angle_set: &medium.angle_set.with_headings(headings.iter().copied()), ..*medium };
            trace(medium, Some(&Loops::close(medium.angle_set, &job::Reduction(self.isa, medium))), None);
        }
    }
}

/// Adds the J of the light that comes straight from the walls, having met nothing on the way.
pub(in crate::formal) fn add_direct(
    model: &Problem,
    isa: Isa,
    rays: &Rays,
    entering: &dyn Entering,
    outputs: &mut Outputs,
) {
    let senses_by_face = outputs.by_face.as_ref().map_or(0, |by_face| by_face.senses.len());
    let extras = Extras { flux: outputs.flux.is_some(), senses_by_face, ..Extras::default() };
    Sweep { entering: Some(entering), extras, ..Sweep::new(model, isa, rays) }.run::<f64>(&Dark, outputs);
}

/// Turns the fields of a line's voxels into those of its finer cells.
fn spread_over_cells(angle_set: &AngleSet, line: Line, fields: &mut [Vec<f64>; 6]) {
    let (cells, [rates, inverse_kappas, sources, slopes @ ..]) = (&angle_set.layout.cells[0], fields);
    // No cell comes before its voxel, so going backwards overwrites nothing that is still needed.
    let spread = |values: &mut [f64]| (0..cells.len()).rev().for_each(|x| values[x] = values[cells[x].voxel]);
    [rates, inverse_kappas, &mut *sources].into_iter().for_each(|values| spread(values));
    for (slopes, axis) in slopes.iter_mut().zip(angle_set.axes) {
        spread(slopes);
        let shift = |(source, slope): (&mut f64, &mut f64), cell: &Cell| {
            (*source, *slope) = (*source + cell.offset * *slope, cell.width * *slope)
        };
        let values = sources.iter_mut().zip(slopes);
        match axis {
            0 => values.zip(cells).for_each(|(values, cell)| shift(values, cell)),
            _ => values.for_each(|values| shift(values, if axis == 1 { &line.y } else { &line.z })),
        }
    }
}

/// No source at all.
pub(super) struct Dark;

impl Emitter for Dark {
    fn source(&self, _: Line, values: &mut [f64]) {
        values.fill(0.0);
    }
}
