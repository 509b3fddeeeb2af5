//! Physical units as users write them, and their size in cgs.

mod names;
mod number;
mod parse;

pub(crate) use number::{DECIMAL_COMMA, leading_number, parse_number};

use serde::{Deserialize, Serialize};

/// The powers of length, mass, time, temperature and angle. Solid angle does not count.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Dimension([i32; 5]);

impl Dimension {
    pub const NONE: Self = Self([0; 5]);
    pub const INVERSE_LENGTH: Self = Self([-1, 0, 0, 0, 0]);

    pub fn times(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

/// A unit, or a whole quantity such as "10 au".
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    /// Angles are in degrees.
    pub in_cgs: f64,
    pub dimension: Dimension,
}

/// What kind of thing a value is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Number,
    Length,
    InverseLength,
    /// Mass or particles in a volume.
    Density,
    NumberDensity,
    /// Cross-section of a mass or of a particle.
    Opacity,
    Temperature,
    /// An intensity or a flux, of any [`Spectral`] kind.
    Light,
    Angle,
    Time,
    Speed,
}

impl Measure {
    fn dimensions(self) -> &'static [Dimension] {
        match self {
            Self::Number => &[Dimension::NONE],
            Self::Length => &[Dimension([1, 0, 0, 0, 0])],
            Self::InverseLength => &[Dimension::INVERSE_LENGTH],
            Self::Density => &[Dimension([-3, 1, 0, 0, 0]), Dimension([-3, 0, 0, 0, 0])],
            Self::NumberDensity => &[Dimension([-3, 0, 0, 0, 0])],
            Self::Speed => &[Dimension([1, 0, -1, 0, 0])],
            Self::Opacity => &[Dimension([2, -1, 0, 0, 0]), Dimension([2, 0, 0, 0, 0])],
            Self::Temperature => &[Dimension([0, 0, 0, 1, 0])],
            Self::Light => &[Dimension([-1, 1, -3, 0, 0]), Dimension([0, 1, -2, 0, 0]), Dimension([0, 1, -3, 0, 0])],
            Self::Angle => &[Dimension([0, 0, 0, 0, 1])],
            Self::Time => &[Dimension([0, 0, 1, 0, 0])],
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Number => "a plain number",
            Self::Length => "a length, such as au",
            Self::InverseLength => "an inverse length, such as 1/km",
            Self::Density => "a density, such as g/cm^3 or 1/m^3",
            Self::NumberDensity => "a number for each volume, such as 1/cm^3",
            Self::Speed => "a speed, such as km/s",
            Self::Opacity => "an opacity or a cross-section, such as cm^2/g or m^2",
            Self::Temperature => "a temperature, in K",
            Self::Light => "an intensity or a flux, such as W/m^2/nm/sr, MJy/sr or W/m^2",
            Self::Angle => "an angle, in deg or rad",
            Self::Time => "a time, such as min",
        }
    }

    /// Reads a unit or a quantity of this kind.
    pub fn read(self, text: &str) -> Result<Unit, String> {
        match parse::unit(text) {
            Ok(unit) if self.dimensions().contains(&unit.dimension) => Ok(unit),
            Err(fault) if self != Self::Number => Err(fault),
            _ => Err(format!("it must be {}", self.description())),
        }
    }

    /// The same for an argument, in cgs. A bare number is already in cgs.
    pub fn in_cgs(self, text: &str) -> Result<f64, String> {
        parse_number(text).map_or_else(|| self.read(text).map(|quantity| quantity.in_cgs), Ok)
    }
}

pub(crate) fn is_unit(text: &str) -> bool {
    parse::unit(text).is_ok_and(|unit| unit.dimension != Dimension::NONE)
}

/// The same for words in prose, where "I am" and "model M" must not count: each name must be a common one.
pub(crate) fn is_plainly_unit(text: &str) -> bool {
    let mut words = text.split(|letter: char| !letter.is_alphabetic() && letter != '_').filter(|word| !word.is_empty());
    words.all(names::is_common) && is_unit(text)
}

/// The unit in which to show a length of about this many cm: its name and size.
pub(crate) fn handy_length(length: f64) -> (&'static str, f64) {
    let sized =
        ["cm", "m", "km", "au", "pc", "kpc"].map(|name| (name, names::named(name).expect("it is a unit").in_cgs));
    // From km to au is a long way, so each unit takes over a little early.
    let suits = |&(name, size): &(&str, f64)| length >= size * if name == "au" { 0.05 } else { 1.0 };
    sized.into_iter().rfind(suits).unwrap_or(sized[0])
}

/// Whether light is counted for each unit of wavelength or of frequency, or over a whole band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Spectral {
    #[default]
    Wavelength,
    Frequency,
    Band,
}

impl Spectral {
    pub fn of(dimension: Dimension) -> Option<Self> {
        let place = Measure::Light.dimensions().iter().position(|&light| light == dimension)?;
        Some([Self::Wavelength, Self::Frequency, Self::Band][place])
    }

    pub fn name(self) -> &'static str {
        ["wavelength", "frequency", "band"][self as usize]
    }

    /// The cgs unit of a power in each unit of length to this power, written as FITS and astropy write units.
    pub fn power_per(self, length_power: u8) -> String {
        let space = if length_power == 0 { String::new() } else { format!(" cm-{length_power}") };
        format!("erg s-1{space}{}", [" cm-1", " Hz-1", ""][self as usize])
    }

    pub fn intensity(self) -> String {
        self.power_per(2) + " sr-1"
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::mutations;

    const GOOD: [(Measure, &str, f64); 36] = [
        (Measure::Length, "10 au", 1.495_978_707e14),
        (Measure::Length, "500nm", 5e-5),
        (Measure::Length, "-1.0D-4 KM", -10.0),
        (Measure::Length, "2 Mm", 2e8),
        (Measure::Length, "3 µm", 3e-4),
        (Measure::InverseLength, "1/km", 1e-5),
        (Measure::InverseLength, "0.5 1/km", 5e-6),
        (Measure::InverseLength, "0.5/m", 5e-3),
        (Measure::InverseLength, "m**(-1)", 1e-2),
        (Measure::InverseLength, "km⁻¹", 1e-5),
        (Measure::InverseLength, "10**-3 m-1", 1e-5),
        (Measure::InverseLength, "10-3 m-1", 1e-5),
        (Measure::InverseLength, "10+3m-1", 10.0),
        (Measure::InverseLength, "10**(-3) m(-1)", 1e-5),
        (Measure::InverseLength, "1e-3 1 / m", 1e-5),
        (Measure::InverseLength, "2.5x10-3/m", 2.5e-5),
        (Measure::InverseLength, "1/(1000 m)", 1e-5),
        (Measure::Length, "2 Kilometers", 2e5),
        (Measure::Length, "dam", 1e3),
        (Measure::Length, "2 Gm", 2e11),
        (Measure::Length, "microns", 1e-4),
        (Measure::Temperature, "mK", 1e-3),
        (Measure::Temperature, "2 MK", 2e6),
        (Measure::Light, "mW / (m2 sr GHz)", 1e-9),
        (Measure::Light, "uJy/sr", 1e-29),
        (Measure::Number, "%", 0.01),
        (Measure::Density, "kg m-3", 1e-3),
        (Measure::Density, "1e4 cm^-3", 1e4),
        (Measure::Opacity, "m2/kg", 10.0),
        (Measure::Light, "W/m^2/nm/sr", 1e10),
        (Measure::Light, "5erg/(s cm2 Angstrom sr)", 5e8),
        (Measure::Light, "W.m-2.sr-1", 1e3),
        (Measure::Light, "MJy / sr", 1e-17),
        (Measure::Angle, "30deg", 30.0),
        (Measure::Time, "10 min", 600.0),
        (Measure::Number, "1d-2", 0.01),
    ];

    #[test]
    fn units_are_read_in_all_the_usual_spellings() {
        for (measure, text, expected) in GOOD {
            let found = measure.in_cgs(text).unwrap_or_else(|fault| panic!("{text}: {fault}"));
            assert!((found / expected - 1.0).abs() < 1e-14, "{text}: {found}");
        }
        for spectral in [Spectral::Wavelength, Spectral::Frequency, Spectral::Band] {
            let unit = Measure::Light.read(&spectral.intensity()).unwrap();
            assert_eq!((unit.in_cgs, Spectral::of(unit.dimension)), (1.0, Some(spectral)));
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, cause) in [
            ("3 furlong", "the units are cm, m,"),
            ("1,5 km", "decimal point"),
            ("1 000 km", "one number"),
            ("2 MM", "mm or Mm"),
            ("2 kg", "must be a length"),
            ("20-3 m", "one number"),
            ("1 mpc", "Mpc"),
            ("1 kkm", "no unit"),
            ("m^99999999999", "power"),
            ("((((((((((((m", "brackets"),
            ("m/", "ends"),
            ("1e308 Mpc", "range"),
        ] {
            let fault = Measure::Length.read(text).unwrap_err();
            assert!(fault.contains(cause), "{text}: {fault}");
        }
    }

    #[test]
    fn a_damaged_unit_is_refused_or_finite() {
        for text in mutations(&GOOD.map(|(_, text, _)| text.as_bytes())) {
            let text = String::from_utf8_lossy(&text);
            assert!(parse::unit(&text).ok().is_none_or(|unit| unit.in_cgs.is_finite()), "{text:?}");
        }
    }
}
