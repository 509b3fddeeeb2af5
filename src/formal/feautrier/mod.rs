//! The default integrator. It solves opposite directions together, with χ constant in each voxel, and conserves
//! energy exactly. `docs/method.md` derives it.

mod beam;
mod continuity;
mod deep_faces;
mod flatness;
mod half_space;
mod job;
mod kernel;
mod limb;
pub(crate) mod line;
mod medium;
mod network;
mod profile;
mod response;
mod sheets;
mod skin;
mod slopes;
mod state;
mod sweep;
mod two_port;
mod wrap;

pub(crate) use beam::add_beam;
pub(super) use limb::Limb;
pub(crate) use network::kappa;
pub(crate) use slopes::resistances;
pub(super) use sweep::add_direct;

use super::assembly::assemble;
use super::entering::{Diffuse, Entering};
use super::outputs::Outputs;
use super::solver::{Bytes, Extent, FormalSolver, Precision, Scheme};
use crate::linear::Stencil;
use crate::measure::largest;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::rows::{Line, Rows};
use crate::rays::{AngleSet, Rays, Texture};
use crate::simd::Isa;
use decomposition::{Block, HaloField};
use deep_faces::DeepFaces;
use flatness::Flatness;
use medium::{Extras, Shape};
use profile::Profile;
use rayon::prelude::*;
use response::FeautrierResponse;
use skin::Skin;
use slopes::Slopes;
use sweep::{Dark, Emitter, Sweep, THIN_DEPTH};

pub(super) const SCHEME: Scheme = Scheme {
    name: "feautrier",
    interpolates: false,
    path: Texture::path,
    unsupported: |_, _| None,
    bytes,
    build: |model, isa, _| {
        let (slopes, flatness) = (Slopes::new(model), Flatness::new(model));
        Box::new(Feautrier { model, isa, slopes, flatness, has_thermal_slopes: true })
    },
};

fn bytes(extent: Extent) -> Bytes {
    /// For each voxel: the weights of its slopes, and its flatness.
    const KEPT: f64 = 13.0;
    /// For each cell in the rows: the fields and sums of a plain sweep, of the given one, and of one for the flux.
    const IN_ROWS: [f64; 3] = [48.0, 64.0, 112.0];
    /// B's profile, for each voxel and for each cell in the rows.
    const PROFILE: [f64; 2] = [56.0, 44.0];
    /// A skin for each voxel, and its sweep for each cell in the rows.
    const SKIN: [f64; 2] = [40.0, 88.0];
    let profile = f64::from(extent.planck_varies) * (PROFILE[0] * extent.padded(1) + PROFILE[1] * extent.cells_in_rows);
    let loops = wrap::BYTES_PER_RAY as f64 * extent.wrapping_rays;
    let [scattered, given, flux] = IN_ROWS.map(|bytes| bytes * extent.cells_in_rows + loops);
    let skin = f64::from(extent.has_beam) * (SKIN[0] * extent.padded(0) + SKIN[1] * extent.cells_in_rows);
    Bytes { kept: KEPT * extent.padded(0), scattered, given: skin.max(given + profile), flux: skin.max(flux + profile) }
}

struct Feautrier<'a> {
    model: &'a Problem,
    isa: Isa,
    slopes: Slopes,
    flatness: Flatness,
    has_thermal_slopes: bool,
}

/// S = εB
struct Thermal<'a>(&'a Problem, Option<&'a Profile>);

/// S = (1 − ε)J
struct Scattered<'a> {
    model: &'a Problem,
    slopes: &'a Slopes,
    mean: &'a HaloField,
}

impl Emitter for Thermal<'_> {
    #[inline(always)]
    fn source(&self, line: Line, values: &mut [f64]) {
        (line.first..).zip(values).for_each(|(index, value)| *value = self.0.thermal_source(index));
    }

    #[inline(always)]
    fn slope(&self, line: Line, axis: usize, values: &mut [f64]) {
        match self.1 {
            Some(profile) => profile.source_slopes(axis, line.first, values),
            None => values.fill(0.0),
        }
    }
}

impl Emitter for Scattered<'_> {
    #[inline(always)]
    fn source(&self, line: Line, values: &mut [f64]) {
        let medium = self.model.optics.extinction[line.first..].iter().zip(&self.model.optics.epsilon[line.first..]);
        for ((value, mean), (&chi, epsilon)) in
            values.iter_mut().zip(self.mean.row(line.y.voxel, line.z.voxel)).zip(medium)
        {
            *value = if chi > 0.0 { (1.0 - epsilon) * mean } else { *mean };
        }
    }

    #[inline(always)]
    fn slope(&self, line: Line, axis: usize, values: &mut [f64]) {
        self.slopes.across(axis, line.first, self.mean, self.mean.index([0, line.y.voxel, line.z.voxel]), values);
    }
}

/// S = 1/χ, in matter that only absorbs. The intensity is then the mean distance back to the last encounter.
struct FreePath<'a>(&'a Problem, f64);

impl Emitter for FreePath<'_> {
    #[inline(always)]
    fn source(&self, line: Line, values: &mut [f64]) {
        let Self(model, least_extinction) = self;
        let pairs = values.iter_mut().zip(&model.optics.extinction[line.first..]);
        pairs.for_each(|(s, chi)| *s = 1.0 / chi.max(*least_extinction));
    }
}

/// These rays' share of the mean distance that light has flown when it is in each voxel, since it last met matter or
/// a wall. χ counts as at least `least_extinction`.
pub(crate) fn free_paths(model: &Problem, isa: Isa, rays: &Rays, least_extinction: f64) -> Vec<f64> {
    let mut paths = model.each_voxel(|i, _| rays.share / model.optics.extinction[i].max(least_extinction));
    let sweep = Sweep { least_extinction, ..Sweep::new(model, isa, rays) };
    sweep.run::<f64>(&FreePath(model, least_extinction), &mut Outputs::new(&mut paths));
    paths
}

impl Feautrier<'_> {
    fn sweep<'s>(&'s self, rays: &'s Rays) -> Sweep<'s> {
        Sweep { scattering: Some(&self.flatness), ..Sweep::new(self.model, self.isa, rays) }
    }

    fn sweep_thermal(&self, rays: &Rays, centre: bool, outputs: &mut Outputs) {
        let faces = &Diffuse::of(self.model);
        let (model, profile) = (self.model, self.has_thermal_slopes.then(|| Profile::new(self.model)).flatten());
        let profile = profile.as_ref();
        let extras = Extras { rise: profile.is_some(), centre, flux: outputs.flux.is_some(), senses_by_face: 0 };
        let deep_faces = profile.and_then(|_| DeepFaces::new(model, faces));
        let entering = deep_faces.as_ref().map_or(faces as &dyn Entering, |faces| faces);
        let entering = (!faces.is_dark()).then_some(entering);
        Sweep { entering, extras, profile, ..self.sweep(rays) }.run::<f64>(&Thermal(model, profile), outputs);
    }

    /// Adds ΛS − S of all that does not depend on J, and returns the sweeps that took.
    fn sweep_given(&self, rays: &Rays, centre: bool, outputs: &mut Outputs) -> usize {
        let model = self.model;
        let Some(skin) = Skin::new(model, self.isa, &self.slopes, rays) else {
            self.sweep_thermal(rays, centre, outputs);
            return 1;
        };
        let extras = Extras { flux: outputs.flux.is_some(), ..Extras::default() };
        Sweep { sheets: Some(&skin.sheets), extras, ..self.sweep(rays) }.run::<f64>(&skin, outputs);
        drop(skin);
        let emits = (0..model.optics.planck.len()).into_par_iter().any(|index| model.optics.planck[index] > 0.0);
        let shines = model.domain.world.any(emits) || model.boundary.inflows.iter().any(|light| *light != Inflow::Dark);
        if shines {
            self.sweep_thermal(rays, centre, outputs);
        }
        1 + usize::from(shines)
    }
}

impl FormalSolver for Feautrier<'_> {
    fn add_given(&self, rays: &Rays, outputs: &mut Outputs) -> usize {
        let (model, unit) = (self.model, self.model.grid.mean_width());
        let is_thin = |i: usize| model.optics.extinction[i] * unit < THIN_DEPTH;
        let emits_thinly = |i: usize| is_thin(i) && model.thermal_source(i) > 0.0;
        let centre = model.domain.world.any((0..model.optics.extinction.len()).into_par_iter().any(emits_thinly));
        let sources = outputs.residual.par_iter_mut().enumerate().filter(|&(i, _)| !(centre && is_thin(i)));
        sources.for_each(|(i, residual)| *residual += rays.share * model.thermal_source(i));
        self.sweep_given(rays, centre, outputs)
    }

    /// It never forms ΛS.
    fn add_net(&self, rays: &Rays, mean: &HaloField, outputs: &mut Outputs) -> Option<f64> {
        let sweeps = self.sweep_given(rays, false, outputs) as f64;
        if !self.model.scatters() {
            return Some(sweeps);
        }
        let emitter = Scattered { model: self.model, slopes: &self.slopes, mean };
        self.sweep(rays).run::<f64>(&emitter, outputs);
        Some(sweeps + 1.0)
    }

    fn add_scattered(&self, rays: &Rays, mean: &HaloField, precision: Precision, outputs: &mut Outputs) {
        let model = self.model;
        let emitter = Scattered { model, slopes: &self.slopes, mean };
        let extras = Extras { flux: outputs.flux.is_some(), ..Extras::default() };
        let sweep = Sweep { extras, ..self.sweep(rays) };
        let [nx, ny, _] = mean.cells();
        outputs.residual.par_chunks_mut(nx).enumerate().for_each(|(row, residual)| {
            for ((index, residual), mean) in (row * nx..).zip(residual).zip(mean.row(row % ny, row / ny)) {
                *residual -= rays.share * model.absorbed_share(index) * mean;
            }
        });
        if precision == Precision::Double {
            return sweep.run::<f64>(&emitter, outputs);
        }
        // Putting the largest source well above 1 leaves single precision room for the faint ones.
        let scale = 1e15 / largest(&model.domain.world, mean.values.len(), |i| mean.values[i]).max(1e-280);
        Sweep { scale, ..sweep }.run::<f32>(&emitter, outputs);
    }

    fn add_operator(&self, rays: &Rays, angle_set: &AngleSet, operator: &mut Stencil) {
        let mut rows = Rows::default();
        self.sweep(rays).pack(angle_set, Shape::Plain, &Dark, &mut rows);
        assemble(operator, self.isa, angle_set, &FeautrierResponse { isa: self.isa, angle_set, rows });
    }

    /// Removes the slopes that can have made J negative: those next to a voxel that is `negative`, and those
    /// steep enough to give some ray a negative source.
    fn lower_order_around(&mut self, mean: &[f64], negative: &dyn Fn(f64) -> bool) {
        let surrounded = self.model.surround(mean);
        let around = surrounded.neighbourhood();
        for (index, voxel) in Block::whole(surrounded.cells()).globals().enumerate() {
            let at = surrounded.index(voxel);
            let source = (1.0 - self.model.absorbed_share(index)) * mean[index] + self.model.thermal_source(index);
            let mut slopes = [0.0; 3];
            (0..3).for_each(|axis| self.slopes.across(axis, index, &surrounded, at, &mut slopes[axis..=axis]));
            let swing: f64 = slopes.iter().map(|slope| slope.abs() / 2.0).sum();
            if swing > source || around.iter().any(|&step| negative(surrounded.values[at.wrapping_add_signed(step)])) {
                self.slopes.remove(index);
            }
        }
    }

    /// Without slopes, J is never negative.
    fn lower_order_everywhere(&mut self) {
        (0..self.model.optics.extinction.len()).for_each(|index| self.slopes.remove(index));
        self.has_thermal_slopes = false;
    }

    /// Whether each voxel still has slopes.
    fn adaptation(&self) -> Vec<f64> {
        self.model.each_voxel(|index, _| f64::from(self.slopes.has_any(index)))
    }

    fn adapt(&mut self, adaptation: &[f64]) {
        (0..adaptation.len()).filter(|&i| adaptation[i] == 0.0).for_each(|i| self.slopes.remove(i));
    }
}
