//! The fields of the section `[model]`, and which of them go together.

use super::Field;
use crate::error::{Error, Result};
use crate::matter::Quantity;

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
            (Quantity::Extinction, &self.extinction),
            (Quantity::Density, &self.density),
            (Quantity::Opacity, &self.opacity),
            (Quantity::Absorption, &self.absorption),
            (Quantity::Scattering, &self.scattering),
            (Quantity::Epsilon, &self.epsilon),
            (Quantity::Planck, &self.planck),
            (Quantity::Temperature, &self.temperature),
        ];
        all.into_iter().filter_map(|(quantity, field)| Some((quantity, field.as_ref()?)))
    }

    pub(super) fn check(&self, has_sphere: bool) -> Result<()> {
        use Quantity::{Absorption, Density, Epsilon, Extinction, Opacity, Planck, Scattering, Temperature};
        let has = |wanted: Quantity| self.fields().any(|(quantity, _)| quantity == wanted);
        let refuse = |quantity: Quantity, fault: &str| Err(Error::Input(format!("{} {fault}", quantity.key())));
        if has_sphere {
            return self.fields().try_for_each(|(quantity, _)| match quantity {
                Epsilon => refuse(quantity, "cannot be combined with [model.sphere]; use model.sphere.epsilon"),
                _ => refuse(quantity, "cannot be combined with [model.sphere], which sets all three fields"),
            });
        }
        let rivals = [
            (Density, Extinction),
            (Opacity, Extinction),
            (Absorption, Extinction),
            (Scattering, Extinction),
            (Absorption, Density),
            (Absorption, Epsilon),
            (Temperature, Planck),
        ];
        if let Some((one, other)) = rivals.into_iter().find(|&(one, other)| has(one) && has(other)) {
            return refuse(one, &format!("cannot be combined with {}", other.key()));
        }
        let partners = [(Density, Opacity), (Opacity, Density), (Absorption, Scattering), (Scattering, Absorption)];
        if let Some((one, other)) = partners.into_iter().find(|&(one, other)| has(one) && !has(other)) {
            return refuse(one, &format!("needs {}", other.key()));
        }
        let needs: [&[Quantity]; 3] =
            [&[Extinction, Density, Absorption], &[Epsilon, Absorption], &[Planck, Temperature]];
        match needs.into_iter().find(|any| !any.iter().any(|&quantity| has(quantity))) {
            Some(any) => refuse(any[0], "is missing; give a number or a file, or use [model.sphere]"),
            None => Ok(()),
        }
    }
}
