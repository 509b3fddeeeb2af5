//! The atom or the molecule that a config names.

use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::io::lamda;
use crate::matter::molecule::{Molecule, Partner};
use crate::matter::species::{Lines, Populations, Species};
use crate::units::Spectral;

/// In K.
const COSMIC_BACKGROUND: f64 = 2.725;

pub(super) fn open(config: &Config, spectral: Spectral) -> Result<Option<Lines>> {
    let keys = &config.lines;
    let (species, background) = match (keys.wavelength, &keys.file) {
        (Some(wavelength), _) => (Species::TwoLevel { wavelength, mass: keys.mass }, 0.0),
        (_, Some(path)) => {
            let data = lamda::read(path).map_err(|cause| super::file::unusable("molecule.file", path, cause))?;
            let (populations, start) = (keys.populations.unwrap_or_default(), keys.start.unwrap_or_default());
            check_levels(&data, keys.levels)?;
            if populations == Populations::NonLte {
                check_partners(&data, &keys.partners().collect::<Vec<_>>())?;
            }
            (Species::Molecule { data, levels: keys.levels, populations, start }, COSMIC_BACKGROUND)
        }
        _ => return Ok(None),
    };
    if spectral == Spectral::Band {
        return Err(Error::Input(
            "a line needs light for each unit of frequency or wavelength, not over a band".into(),
        ));
    }
    Ok(Some(Lines { species, background: keys.background.unwrap_or(background), spectral }))
}

fn check_levels(molecule: &Molecule, levels: Option<usize>) -> Result<()> {
    let fault = match levels {
        Some(levels) if levels > molecule.levels.len() => {
            format!("{levels}, but the file has only {}", molecule.levels.len())
        }
        Some(levels) if molecule.lowest(levels).lines.is_empty() => format!("{levels}, but no line joins those levels"),
        _ => return Ok(()),
    };
    Err(Error::Input(format!("molecule.levels is {fault}")))
}

fn check_partners(molecule: &Molecule, given: &[Partner]) -> Result<()> {
    let listed: Vec<Partner> = molecule.collisions.iter().map(|table| table.partner).collect();
    let has_forms = listed.contains(&Partner::ParaH2) || listed.contains(&Partner::OrthoH2);
    let fault = match given.iter().find(|&&partner| !(listed.contains(&partner) || partner == Partner::H2 && has_forms))
    {
        Some(partner) => format!("molecule.partners.{} has no rates", partner.name()),
        None if given.is_empty() => "molecule.partners is missing; give a density, or set populations = \"lte\"".into(),
        None => return Ok(()),
    };
    let names: Vec<&str> = listed.iter().map(|partner| partner.name()).collect();
    let names = if names.is_empty() { "no partner".into() } else { names.join(", ") };
    Err(Error::Input(format!("{fault}. The file has rates for {names}")))
}
