//! What an integrator provides. `CONTRIBUTING.md` tells how to add one.

use super::outputs::Outputs;
use crate::Settings;
use crate::error::Result;
use crate::linear::Stencil;
use crate::problem::Problem;
use crate::rays::directions::Pair;
use crate::rays::{AngleSet, Path, RayPlan, Rays, Texture};
use crate::simd::Isa;
use decomposition::HaloField;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    Single,
    Double,
}

/// An integrator of n·∇I = χ(S − I), set up for one problem. All ranks call its methods together.
pub(crate) trait FormalSolver: Sync {
    /// Adds these rays' share of the J of thermal emission and of the diffuse light on the faces, and whatever else
    /// does not depend on J, except for the direct beam. Returns the sweeps that took.
    fn add_given(&self, rays: &Rays, outputs: &mut Outputs) -> usize;

    /// Adds these rays' share of Λ(1 − ε)J − J. J has one layer of ghosts.
    fn add_scattered(&self, rays: &Rays, mean: &HaloField, precision: Precision, outputs: &mut Outputs);

    /// Adds these rays' share of ΛS − S without the beam, and returns the sweeps that took; `None` if it has no more
    /// digits there than in J.
    fn add_net(&self, _rays: &Rays, _mean: &HaloField, _outputs: &mut Outputs) -> Option<f64> {
        None
    }

    /// Adds the elements of Λ* along one angle set of these rays.
    fn add_operator(&self, rays: &Rays, angle_set: &AngleSet, operator: &mut Stencil);

    /// Adapts the equations to a converged J, and returns whether they may have changed.
    fn follow(&mut self, _mean: &[f64]) -> bool {
        false
    }

    /// Falls back to a lower order around the voxels that are `negative`.
    fn lower_order_around(&mut self, mean: &[f64], negative: &dyn Fn(f64) -> bool);

    /// Falls back everywhere, to a scheme that cannot make J negative.
    fn lower_order_everywhere(&mut self);

    /// How the equations have been changed in each voxel, in a form that [`Self::adapt`] takes.
    fn adaptation(&self) -> Vec<f64>;

    fn adapt(&mut self, adaptation: &[f64]);
}

/// All that the rest of the program knows of an integrator before it is set up.
pub(crate) struct Scheme {
    /// Its value of `solver.formal`.
    pub name: &'static str,
    /// Whether it interpolates S between the centres of voxels, as the paper does. It then does not conserve power,
    /// iterates from S = B even without scattering, and has a Λ* that changes with its order.
    pub interpolates: bool,
    pub path: fn(&Texture) -> Path,
    /// What it cannot do that a problem or the settings ask for. The problem's fields may be empty.
    pub unsupported: fn(&Problem, &Settings) -> Option<&'static str>,
    pub bytes: fn(Extent) -> Bytes,
    pub build: for<'a> fn(&'a Problem, Isa, &Settings) -> Box<dyn FormalSolver + 'a>,
}

impl Scheme {
    pub fn rays(&self, model: &Problem, texture: &Texture, pairs: &[Pair]) -> Result<Rays> {
        let plan = RayPlan::of_quadrature(model, texture, pairs, (self.path)(texture))?;
        Ok(model.geometry.rays(plan).until(&model.stop))
    }
}

/// The size of a rank's work.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// Of its block.
    pub cells: [usize; 3],
    /// Those of the rays' lattice, with their padding.
    pub cells_in_rows: f64,
    /// Those of one direction that wrap round a closed box here.
    pub wrapping_rays: f64,
    pub planck_varies: bool,
    pub has_beam: bool,
}

impl Extent {
    /// The voxels with so many layers of ghosts.
    pub fn padded(self, ghosts: usize) -> f64 {
        self.cells.iter().map(|&count| (count + 2 * ghosts) as f64).product()
    }
}

/// The memory of an integrator: what it keeps, and what each kind of sweep adds to that.
#[derive(Default)]
pub(crate) struct Bytes {
    pub kept: f64,
    pub scattered: f64,
    pub given: f64,
    pub flux: f64,
}
