//! The sections `[line]` and `[molecule]`, the motion of the gas, and which of their keys go together.

use super::field::Field;
use super::medium::MediumKeys;
use crate::error::{Error, Result};
use crate::matter::Quantity::{self, *};
use crate::matter::molecule;
use crate::matter::species::{FirstGuess, Populations};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub(crate) struct LineKeys {
    pub(super) fields: Vec<(Quantity, Option<Field>)>,
    pub wavelength: Option<f64>,
    pub mass: Option<f64>,
    pub file: Option<PathBuf>,
    pub levels: Option<usize>,
    pub populations: Option<Populations>,
    pub start: Option<FirstGuess>,
    pub background: Option<f64>,
}

impl Default for LineKeys {
    fn default() -> Self {
        let own = [Turbulence, LineExtinction, LineEpsilon, LinePlanck, Width, Damping, Molecules, Abundance];
        let all = [0, 1, 2].map(Velocity).into_iter().chain(own).chain(molecule::Partner::ALL.map(Partner));
        let (fields, (wavelength, mass, file, levels, populations, start, background)) =
            (all.map(|q| (q, None)).collect(), Default::default());
        Self { fields, wavelength, mass, file, levels, populations, start, background }
    }
}

impl LineKeys {
    /// Those that are given.
    pub fn fields(&self) -> impl Iterator<Item = (Quantity, &Field)> {
        self.fields.iter().filter_map(|(quantity, field)| Some((*quantity, field.as_ref()?)))
    }

    /// Once the config has been checked.
    pub fn has_lines(&self) -> bool {
        self.wavelength.is_some() || self.file.is_some()
    }

    pub fn partners(&self) -> impl Iterator<Item = molecule::Partner> {
        self.fields().filter_map(|(quantity, _)| if let Partner(partner) = quantity { Some(partner) } else { None })
    }

    /// `sections` tells whether the config has `[line]`, and `[molecule]`.
    pub(super) fn check(&self, sections: [bool; 2], medium: &MediumKeys) -> Result<()> {
        let has = |wanted: Quantity| self.fields().chain(medium.fields()).any(|(quantity, _)| quantity == wanted);
        let fault = match sections {
            [true, true] => Some("molecule: it cannot be combined with [line]; a model has one or the other".into()),
            [true, false] => self.line_fault(has).map(String::from),
            [false, true] => self.molecule_fault(has).map(String::from),
            [false, false] => {
                let idle = self
                    .fields()
                    .map(|(quantity, _)| quantity.key())
                    .chain(self.background.map(|_| "boundary.background".into()));
                idle.map(|key| format!("{key} has no effect without [line] or [molecule]")).next()
            }
        };
        fault.map_or(Ok(()), |fault| Err(Error::Input(fault)))
    }

    fn line_fault(&self, has: impl Fn(Quantity) -> bool) -> Option<&'static str> {
        let rules = [
            (self.wavelength.is_none(), "line.wavelength is missing"),
            (!has(LineExtinction), "line.extinction is missing; give that at the line's centre"),
            (!has(LineEpsilon), "line.epsilon is missing; 1 is LTE"),
            (!has(LinePlanck) && !has(Temperature), "line.planck is missing; give it, or model.temperature"),
            (has(Width) && self.mass.is_some(), "line.mass cannot be combined with line.width"),
            (!has(Width) && self.mass.is_none(), "line.width is missing; give it, or line.mass"),
            (self.mass.is_some() && !has(Temperature), "line.mass needs model.temperature"),
        ];
        rules.into_iter().find_map(|(is_broken, fault)| is_broken.then_some(fault))
    }

    fn molecule_fault(&self, has: impl Fn(Quantity) -> bool) -> Option<&'static str> {
        let [all, para, ortho] = [0, 1, 2].map(|kind| has(Partner(molecule::Partner::ALL[kind])));
        let rules = [
            (self.file.is_none(), "molecule.file is missing; give the path of a LAMDA file"),
            (!has(Temperature), "model.temperature is missing; a molecule needs it"),
            (has(Molecules) && has(Abundance), "molecule.abundance cannot be combined with molecule.density"),
            (!has(Molecules) && !has(Abundance), "molecule.density is missing; give it, or molecule.abundance"),
            (
                has(Abundance) && !(all || para || ortho),
                "molecule.abundance needs the H₂ in molecule.partners, as h2, or as para_h2 and ortho_h2",
            ),
            (
                all && (para || ortho),
                "molecule.partners.h2 cannot be combined with para_h2 or ortho_h2, which are parts of it",
            ),
        ];
        rules.into_iter().find_map(|(is_broken, fault)| is_broken.then_some(fault))
    }
}
