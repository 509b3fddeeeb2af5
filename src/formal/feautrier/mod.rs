//! The default integrator. It solves opposite directions together, with χ constant in each voxel, and conserves
//! energy exactly. `docs/method.md` derives it.

mod job;
mod kernel;
mod medium;
mod response;
mod slopes;
mod state;
mod sweep;
mod wrap;

pub(crate) use slopes::resistances;

use super::entering::{Diffuse, Entering};
use super::{Family, Outputs, Precision, Rays};
use crate::Model;
use crate::measure::largest;
use crate::simd::Isa;
use decomposition::{Block, Halo, HaloField};
use medium::Extras;
use rayon::prelude::*;
use response::FeautrierResponse;
use slopes::{Slopes, thermal_slopes};
use sweep::{Emitter, Sweep, THIN_DEPTH};

pub(crate) struct Feautrier<'a> {
    pub(super) model: &'a Model,
    isa: Isa,
    halo: Halo,
    slopes: Slopes,
    has_thermal_slopes: bool,
}

/// S = εB
struct Thermal<'a>(&'a Model, Option<[Vec<f64>; 3]>);

/// S = (1 − ε)J
struct Scattered<'a> {
    model: &'a Model,
    slopes: &'a Slopes,
    mean: &'a [f64],
    surrounded: HaloField,
}

/// Matter that only takes light away.
struct Absorber;

impl Emitter for Thermal<'_> {
    #[inline(always)]
    fn epsilon(&self, index: usize) -> f64 {
        self.0.epsilon[index]
    }

    #[inline(always)]
    fn source(&self, index: usize) -> f64 {
        self.0.thermal_source(index)
    }

    #[inline(always)]
    fn slopes(&self, index: usize, _: [usize; 3]) -> [f64; 3] {
        self.1.as_ref().map_or([0.0; 3], |[x, y, z]| [x[index], y[index], z[index]])
    }
}

impl Emitter for Scattered<'_> {
    #[inline(always)]
    fn epsilon(&self, index: usize) -> f64 {
        self.model.epsilon[index]
    }

    #[inline(always)]
    fn source(&self, index: usize) -> f64 {
        (1.0 - self.model.absorbed_share(index)) * self.mean[index]
    }

    #[inline(always)]
    fn slopes(&self, index: usize, voxel: [usize; 3]) -> [f64; 3] {
        let across = |axis| self.slopes.across(axis, index, &self.surrounded, self.surrounded.index(voxel));
        [across(0), across(1), across(2)]
    }
}

impl Emitter for Absorber {
    fn epsilon(&self, _: usize) -> f64 {
        1.0
    }

    fn source(&self, _: usize) -> f64 {
        0.0
    }

    fn slopes(&self, _: usize, _: [usize; 3]) -> [f64; 3] {
        [0.0; 3]
    }
}

/// Adds the J of the light that comes straight from the walls, having met nothing on the way.
pub(super) fn add_direct(model: &Model, isa: Isa, rays: &Rays, entering: &dyn Entering, outputs: &mut Outputs) {
    let extras = Extras { flux: outputs.flux.is_some(), ..Extras::default() };
    Sweep { model, isa, rays, entering: Some(entering), extras, scale: 1.0 }.run::<f64>(&Absorber, outputs);
}

impl<'a> Feautrier<'a> {
    pub fn new(model: &'a Model, isa: Isa) -> Self {
        let halo = Halo::new(&model.domain, 1);
        Self { model, isa, slopes: Slopes::new(model, &halo), halo, has_thermal_slopes: true }
    }

    /// Adds the J of thermal emission and of the light on the faces.
    pub fn add_given(&self, rays: &Rays, faces: &Diffuse, outputs: &mut Outputs) {
        let (model, unit) = (self.model, self.model.grid.mean_width());
        let emitter = Thermal(model, self.has_thermal_slopes.then(|| thermal_slopes(model)).flatten());
        let emits_thinly = |i: usize| model.extinction[i] * unit < THIN_DEPTH && model.thermal_source(i) > 0.0;
        let centre = model.domain.world.any((0..model.extinction.len()).into_par_iter().any(emits_thinly));
        let extras = Extras { rise: emitter.1.is_some(), centre, flux: outputs.flux.is_some() };
        let entering = (!faces.is_dark()).then_some(faces as &dyn Entering);
        let sweep = Sweep { model, isa: self.isa, rays, entering, extras, scale: 1.0 };
        sweep.add_local(outputs.residual, |i| model.thermal_source(i));
        sweep.run::<f64>(&emitter, outputs);
    }

    /// Adds Λ(1 − ε)J − J.
    pub fn add_scattered(&self, rays: &Rays, mean: &[f64], precision: Precision, outputs: &mut Outputs) {
        let model = self.model;
        let emitter = Scattered { model, slopes: &self.slopes, mean, surrounded: self.halo.surround(mean, 0.0) };
        let extras = Extras { flux: outputs.flux.is_some(), ..Extras::default() };
        let sweep = Sweep { model, isa: self.isa, rays, entering: None, extras, scale: 1.0 };
        sweep.add_local(outputs.residual, |i| -model.absorbed_share(i) * mean[i]);
        if precision == Precision::Double {
            return sweep.run::<f64>(&emitter, outputs);
        }
        // Putting the largest source well above 1 leaves single precision room for the faint ones.
        let scale = 1e15 / largest(&model.domain.world, mean.len(), |i| mean[i]).max(1e-280);
        Sweep { scale, ..sweep }.run::<f32>(&emitter, outputs);
    }

    pub fn response<'f>(&self, family: &'f Family) -> FeautrierResponse<'f> {
        FeautrierResponse::new(self.model, self.isa, family)
    }

    /// Removes the slopes that can have made J negative: those next to a voxel that is `negative`, and those
    /// steep enough to give some ray a negative source.
    pub fn remove_harmful_slopes(&mut self, mean: &[f64], negative: impl Fn(f64) -> bool) {
        let surrounded = self.halo.surround(mean, 0.0);
        let around = surrounded.neighbourhood();
        for (index, voxel) in Block::whole(surrounded.cells()).globals().enumerate() {
            let at = surrounded.index(voxel);
            let source = (1.0 - self.model.absorbed_share(index)) * mean[index] + self.model.thermal_source(index);
            let swing: f64 = (0..3).map(|axis| self.slopes.across(axis, index, &surrounded, at).abs() / 2.0).sum();
            if swing > source || around.iter().any(|&step| negative(surrounded.values[at.wrapping_add_signed(step)])) {
                self.slopes.remove(index);
            }
        }
    }

    /// Without slopes, J is never negative.
    pub fn remove_all_slopes(&mut self) {
        (0..self.model.extinction.len()).for_each(|index| self.slopes.remove(index));
        self.has_thermal_slopes = false;
    }
}
