//! The fields of the section `[model]`, and which of them go together.

use super::Field;
use crate::error::{Error, Result};
use crate::matter::Quantity::{self, *};

/// Any of these gives χ.
const OPAQUE: [Quantity; 3] = [Extinction, Density, Absorption];

#[derive(Clone, Debug, Default)]
pub(crate) struct MediumKeys {
    pub(super) extinction: Option<Field>,
    pub(super) density: Option<Field>,
    pub(super) opacity: Option<Field>,
    pub(super) absorption: Option<Field>,
    pub(super) scattering: Option<Field>,
    pub(super) epsilon: Option<Field>,
    pub(super) planck: Option<Field>,
    pub(super) temperature: Option<Field>,
}

impl MediumKeys {
    /// Those that are given.
    pub fn fields(&self) -> impl Iterator<Item = (Quantity, &Field)> {
        let all = [
            (Extinction, &self.extinction),
            (Density, &self.density),
            (Opacity, &self.opacity),
            (Absorption, &self.absorption),
            (Scattering, &self.scattering),
            (Epsilon, &self.epsilon),
            (Planck, &self.planck),
            (Temperature, &self.temperature),
        ];
        all.into_iter().filter_map(|(quantity, field)| Some((quantity, field.as_ref()?)))
    }

    fn has(&self, wanted: Quantity) -> bool {
        self.fields().any(|(quantity, _)| quantity == wanted)
    }

    pub(super) fn check(&self, has_sphere: bool) -> Result<()> {
        if has_sphere {
            return self.fields().try_for_each(|(quantity, _)| match quantity {
                Epsilon => refuse(quantity, "cannot be combined with [model.sphere]; use model.sphere.epsilon"),
                _ => refuse(quantity, "cannot be combined with [model.sphere], which sets all three fields"),
            });
        }
        self.check_pairs(&[(Temperature, Planck)])?;
        let needs: [&[Quantity]; 3] = [&OPAQUE, &[Epsilon, Absorption], &[Planck, Temperature]];
        match needs.into_iter().find(|any| !any.iter().any(|&quantity| self.has(quantity))) {
            Some(any) => refuse(any[0], "is missing; give a number or a file, or use [model.sphere]"),
            None => Ok(()),
        }
    }

    /// The continuum is then optional, and the temperature serves the lines too.
    pub(super) fn check_beneath_lines(&self) -> Result<()> {
        self.check_pairs(&[])?;
        match [Epsilon, Planck].into_iter().find(|&quantity| self.has(quantity)) {
            Some(idle) if !self.has_continuum() => refuse(idle, "belongs to the continuum, and needs model.extinction"),
            _ => Ok(()),
        }
    }

    pub fn has_continuum(&self) -> bool {
        OPAQUE.into_iter().any(|quantity| self.has(quantity))
    }

    pub fn may_scatter(&self) -> bool {
        self.has(Scattering) || self.epsilon.as_ref().is_some_and(|epsilon| *epsilon != Field::Uniform(1.0))
    }

    fn check_pairs(&self, more_rivals: &[(Quantity, Quantity)]) -> Result<()> {
        let rivals = [
            (Density, Extinction),
            (Opacity, Extinction),
            (Absorption, Extinction),
            (Scattering, Extinction),
            (Absorption, Density),
            (Absorption, Epsilon),
        ];
        if let Some((one, other)) =
            rivals.iter().chain(more_rivals).find(|&&(one, other)| self.has(one) && self.has(other))
        {
            return refuse(*one, &format!("cannot be combined with {}", other.key()));
        }
        let partners = [(Density, Opacity), (Opacity, Density), (Absorption, Scattering), (Scattering, Absorption)];
        match partners.into_iter().find(|&(one, other)| self.has(one) && !self.has(other)) {
            Some((one, other)) => refuse(one, &format!("needs {}", other.key())),
            None => Ok(()),
        }
    }
}

fn refuse(quantity: Quantity, fault: &str) -> Result<()> {
    Err(Error::Input(format!("{} {fault}", quantity.key())))
}
