//! The quantities that describe matter and light.

use crate::units::Measure;
use decomposition::Block;

/// The fields of a model, with the values that each may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Extinction,
    Density,
    Opacity,
    Absorption,
    Scattering,
    Epsilon,
    Planck,
    Temperature,
    /// What enters through a face.
    Intensity,
    OperatorWidth,
}

impl Quantity {
    /// The name of the config key.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extinction => "extinction",
            Self::Density => "density",
            Self::Opacity => "opacity",
            Self::Absorption => "absorption",
            Self::Scattering => "scattering",
            Self::Epsilon => "epsilon",
            Self::Planck => "planck",
            Self::Temperature => "temperature",
            Self::Intensity => "intensity",
            Self::OperatorWidth => "operator_width",
        }
    }

    pub fn measure(self) -> Measure {
        match self {
            Self::Extinction | Self::Absorption | Self::Scattering => Measure::InverseLength,
            Self::Density => Measure::Density,
            Self::Opacity => Measure::Opacity,
            Self::Planck | Self::Intensity => Measure::Light,
            Self::Temperature => Measure::Temperature,
            Self::Epsilon | Self::OperatorWidth => Measure::Number,
        }
    }

    /// The config key with its section, for a quantity that fills the box.
    pub fn key(self) -> String {
        format!("{}.{}", if self == Self::OperatorWidth { "solver" } else { "model" }, self.name())
    }

    /// Describes the first value in a block that this quantity cannot take.
    pub fn check(self, values: &[f64], block: Block) -> Result<(), String> {
        let (most, rule) = match self {
            Self::Epsilon => (1.0, "from 0 to 1"),
            Self::OperatorWidth => (f64::from(u8::MAX), "a whole number from 0 to 255"),
            _ => (f64::MAX, "finite and not negative"),
        };
        let allowed =
            |value: &f64| (0.0..=most).contains(value) && (self != Self::OperatorWidth || value.fract() == 0.0);
        let Some(index) = values.iter().position(|value| !allowed(value)) else { return Ok(()) };
        let [x, y, z] = block.global(index);
        Err(format!("{} is {:?} at voxel x = {x}, y = {y}, z = {z}; it must be {rule}", self.name(), values[index]))
    }
}
