//! The given part of J: thermal emission and light from outside, before they are first scattered.

use super::field::Field;
use super::quadrature::{Part, Quadrature};
use super::ray_effects::Difference;
use crate::Power;
use crate::error::Result;
use crate::formal::{Leakage, Outputs, add_beam};
use crate::measure::{FAINTEST, largest, zeros};
use crate::rays::directions;
use rayon::prelude::*;
use std::borrow::Cow;

type Arrays<'a> = [Cow<'a, [f64]>; 2];

impl Field<'_> {
    /// Gives the unscattered light about this many directions from the next [`Self::trace_given`] on.
    pub fn set_unscattered(&mut self, count: usize) -> Result<()> {
        self.for_given = Quadrature::new(self.model, &self.texture, self.scheme, &directions::even(self.model, count))?;
        self.unscattered.count = Some(count);
        Ok(())
    }

    /// The relative error that the streaks of the given part leave in J.
    pub fn unscattered_error(&self) -> f64 {
        self.streaks(|i| self.mean[i].max(self.given.residual[i]), |i| self.given.disagreement.at(i))
    }

    /// Finds the given part of J.
    pub fn trace_given(&mut self) -> Result<()> {
        (self.residual, self.given) = Default::default();
        let dark = Part { residual: zeros(self.mean.len()), disagreement: zeros(self.mean.len()), ..Part::default() };
        let mut sweeps = 0;
        let Part { residual, power, disagreement } =
            self.for_given.sweep(self.model, dark, |rays, outputs| sweeps = self.integrator.add_given(rays, outputs));
        self.given = Part { residual, power, disagreement: Difference::new(self.model, &disagreement) };
        drop(disagreement);
        self.count_work(sweeps * self.for_given.size);
        if let Some((direct, power)) = self.beam()? {
            self.given.residual.par_iter_mut().zip(direct).for_each(|(given, direct)| *given += direct);
            self.given.power.incident += power.incident;
            let faces = self.given.power.escaped_by_face.iter_mut().zip(power.escaped_by_face);
            faces.for_each(|(given, direct)| *given += direct);
        }
        if self.model.is_stopped() {
            self.given = Part::default();
        }
        Ok(())
    }

    /// Whether the given part is below zero by more than rounding, on any rank.
    pub fn given_is_negative(&self) -> bool {
        let (world, given) = (&self.model.domain.world, &self.given.residual);
        let floor = FAINTEST * largest(world, given.len(), |i| given[i]);
        world.any(given.par_iter().any(|&given| given < -floor))
    }

    /// What the given part carries through the faces, the part itself, and its disagreement.
    pub fn saved_given(&self) -> Option<([f64; 7], Arrays<'_>)> {
        let Part { residual, power, disagreement } = Some(&self.given).filter(|_| self.has_given())?;
        let power = std::array::from_fn(|i| power.escaped_by_face.get(i).copied().unwrap_or(power.incident));
        Some((power, [Cow::Borrowed(residual), Cow::Owned(disagreement.to_vec())]))
    }

    pub fn restore_given(&mut self, [escaped_by_face @ .., incident]: [f64; 7], [residual, halves]: [Vec<f64>; 2]) {
        let power = Power { incident, escaped_by_face, ..Power::default() };
        self.given = Part { residual, power, disagreement: Difference::new(self.model, &halves) };
    }

    /// The J of the beam before it is scattered, and what it carries through the faces.
    pub fn beam(&mut self) -> Result<Option<(Vec<f64>, Power)>> {
        if self.model.boundary.beam.is_none() {
            return Ok(None);
        }
        let (mut direct, leakage) = (vec![0.0; self.mean.len()], Leakage::default());
        let outputs = &mut Outputs::with_leakage(&mut direct, &leakage);
        self.count_work(add_beam(self.model, &self.texture, self.isa, outputs)?);
        self.model.groups.sum_each(&mut direct);
        let power = leakage.added_to(Power::default(), self.model);
        self.direct_power = self.model.boundary.lost(power.escaped_by_face);
        Ok(Some((direct, power)))
    }
}
