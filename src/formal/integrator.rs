//! The choice of integrator, behind one interface.

use super::directions::Pair;
use super::feautrier::Feautrier;
use super::interpolating::Interpolating;
use super::rays::{Path, Rays};
use super::walls::Tally;
use super::{Precision, Sources};
use crate::simd::Isa;
use crate::{Formal, Model, Settings};

pub(crate) enum Integrator<'a> {
    Feautrier(Feautrier<'a>),
    Interpolating(Interpolating<'a>),
}

impl<'a> Integrator<'a> {
    pub fn new(model: &'a Model, isa: Isa, settings: &Settings) -> Self {
        match settings.formal {
            Formal::Feautrier => Self::Feautrier(Feautrier::new(model, isa)),
            Formal::Long | Formal::Short => Self::Interpolating(Interpolating::new(model, isa, settings)),
        }
    }

    pub fn rays(model: &Model, settings: &Settings, pairs: &[Pair]) -> Rays {
        Rays::new(model, pairs, if settings.formal == Formal::Short { Path::Short } else { Path::Long })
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
        match self {
            Self::Feautrier(formal) => formal.sweep(rays, mean, sources, precision, residual, tally),
            Self::Interpolating(formal) => formal.sweep(rays, mean, sources, residual, tally),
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

    /// Falls back everywhere, to a scheme that cannot make J negative.
    pub fn lower_order_everywhere(&mut self) {
        match self {
            Self::Feautrier(formal) => formal.remove_all_slopes(),
            Self::Interpolating(formal) => formal.straighten_all(),
        }
    }
}
