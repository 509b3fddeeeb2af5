//! The choice of integrator, behind one interface.

use super::directions::{self, Pair};
use super::entering::{Collimated, Diffuse};
use super::feautrier::{Feautrier, add_direct};
use super::interpolating::Interpolating;
use super::{Outputs, Precision, Rays};
use crate::error::Result;
use crate::model::{Beam, Inflow};
use crate::simd::Isa;
use crate::{Formal, Model, Settings};
use decomposition::{Face, HaloField};

/// Adds this rank's share of the J of a beam before it is first scattered, and returns the directions' worth of work.
pub(crate) fn add_beam(model: &Model, isa: Isa, beam: Beam, outputs: &mut Outputs) -> Result<usize> {
    let rays = Rays::of_beam(model, beam)?;
    add_direct(model, isa, &rays.own_part(model), &Collimated::new(model, beam, rays.images()), outputs);
    Ok(2 * rays.angle_sets.iter().map(|angle_set| angle_set.headings.len()).sum::<usize>())
}

/// Adds the J of diffuse light on the faces before it is first scattered, and returns the directions' worth of work.
pub(crate) fn add_unscattered(
    model: &Model,
    isa: Isa,
    pairs: &[Pair],
    inflow: &dyn Fn(Face) -> Inflow,
    mean: &mut [f64],
) -> Result<usize> {
    let inflows: Vec<Inflow> = Face::all().map(inflow).collect();
    let faces = Diffuse::new(model, |face| &inflows[face.index()]);
    if faces.is_dark() || model.domain.is_closed() {
        return Ok(0);
    }
    add_direct(model, isa, &Rays::new(model, pairs, Formal::Feautrier)?, &faces, &mut Outputs::new(mean));
    Ok(directions::distinct(model, pairs))
}

fn faces(model: &Model) -> Diffuse {
    Diffuse::new(model, |face| &model.boundary.inflows[face.index()])
}

pub(crate) enum Integrator<'a> {
    Feautrier(Feautrier<'a>),
    Interpolating(Box<Interpolating<'a>>),
}

impl<'a> Integrator<'a> {
    pub fn new(model: &'a Model, isa: Isa, settings: &Settings) -> Self {
        match settings.formal {
            Formal::Feautrier => Self::Feautrier(Feautrier::new(model, isa)),
            Formal::Long | Formal::Short => Self::Interpolating(Interpolating::new(model, isa, settings).into()),
        }
    }

    pub fn rays(model: &Model, settings: &Settings, pairs: &[Pair]) -> Result<Rays> {
        Rays::new(model, pairs, settings.formal)
    }

    /// Adds these rays' share of the J of thermal emission and of the diffuse light on the faces.
    pub fn add_given(&self, rays: &Rays, outputs: &mut Outputs) {
        match self {
            Self::Feautrier(formal) => formal.add_given(rays, &faces(formal.model), outputs),
            Self::Interpolating(formal) => formal.add_given(rays, &faces(formal.model), outputs),
        }
    }

    /// Adds these rays' share of Λ(1 − ε)J − J. J has one layer of ghosts.
    pub fn add_scattered(&self, rays: &Rays, mean: &HaloField, precision: Precision, outputs: &mut Outputs) {
        match self {
            Self::Feautrier(formal) => formal.add_scattered(rays, mean, precision, outputs),
            Self::Interpolating(formal) => formal.add_scattered(rays, &mean.to_interior(), outputs),
        }
    }

    /// Adds these rays' share of ΛS − S without the beam, and returns the sweeps that took; `None` if the integrator
    /// does not conserve power, and so has no more digits there than in J.
    pub fn add_net(&self, rays: &Rays, mean: &HaloField, outputs: &mut Outputs) -> Option<f64> {
        match self {
            Self::Feautrier(formal) => Some(formal.add_net(rays, &faces(formal.model), mean, outputs)),
            Self::Interpolating(_) => None,
        }
    }

    /// Adapts the equations to a converged J, and returns whether they may have changed.
    pub fn follow(&mut self, mean: &[f64]) -> bool {
        match self {
            Self::Feautrier(_) => false,
            Self::Interpolating(formal) => formal.follow(mean),
        }
    }

    /// Falls back to a lower order around the voxels that are `negative`.
    pub fn lower_order_around(&mut self, mean: &[f64], negative: impl Fn(f64) -> bool) {
        match self {
            Self::Feautrier(formal) => formal.remove_harmful_slopes(mean, negative),
            Self::Interpolating(formal) => formal.straighten_around(mean, negative),
        }
    }

    /// How the equations have been changed in each voxel: whether it still has slopes, or the guide of the switch.
    pub fn adaptation(&self) -> Vec<f64> {
        match self {
            Self::Feautrier(formal) => {
                formal.model.each_voxel(|index, _| f64::from(u8::from(formal.slopes.has_any(index))))
            }
            Self::Interpolating(formal) => formal.guide.to_interior(),
        }
    }

    pub fn adapt(&mut self, adaptation: &[f64]) {
        match self {
            Self::Feautrier(formal) => {
                (0..adaptation.len()).filter(|&i| adaptation[i] == 0.0).for_each(|i| formal.slopes.remove(i))
            }
            Self::Interpolating(formal) => formal.set_guide(adaptation),
        }
    }

    /// Falls back everywhere, to a scheme that cannot make J negative.
    pub fn lower_order_everywhere(&mut self) {
        match self {
            Self::Feautrier(formal) => formal.remove_all_slopes(),
            Self::Interpolating(formal) => formal.straighten_all(),
        }
    }
}
