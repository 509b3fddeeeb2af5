//! Units that must agree with one another, whether the config or a file states them.

use super::field::OpenField;
use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::units::{Dimension, Spectral};

/// Checks the units of the open `fields` with those of the config's numbers, and finds the kind of its light.
pub(super) fn check(config: &Config, fields: &[&OpenField]) -> Result<Spectral> {
    let of_files = fields.iter().filter_map(|field| Some((field.key.as_str(), field.dimension()?)));
    let all: Vec<(&str, Dimension)> =
        config.dimensions.iter().map(|(key, own)| (key.as_str(), *own)).chain(of_files).collect();
    let of = |wanted: &str| all.iter().find(|(key, _)| *key == wanted).map(|(_, dimension)| *dimension);
    if of("model.density").zip(of("model.opacity")).is_some_and(|(a, b)| a.times(b) != Dimension::INVERSE_LENGTH) {
        return Err(Error::Input(
            "model.opacity does not suit model.density: one counts mass, and the other particles".into(),
        ));
    }
    let stated = config.spectral.map(|spectral| ("model.light_per", spectral));
    let thermal = config.wavelength().map(|_| ("a temperature", Spectral::Wavelength));
    let mut kinds =
        all.iter().filter_map(|&(key, dimension)| Some((key, Spectral::of(dimension)?))).chain(stated).chain(thermal);
    let Some((first, kind)) = kinds.next() else {
        return Ok(if config.lines.has_lines() { Spectral::Frequency } else { Spectral::default() });
    };
    match kinds.find(|&(_, other)| other != kind) {
        Some((key, other)) => Err(Error::Input(format!(
            "{first} gives light per {}, but {key} gives it per {}; convert one of them",
            kind.name(),
            other.name()
        ))),
        None => Ok(kind),
    }
}
