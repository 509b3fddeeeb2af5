//! The quantities that describe matter and light.

use super::molecule::Partner;
use super::planck::LIGHT_SPEED;
use crate::mesh::AXIS_NAMES;
use crate::units::Measure;
use decomposition::Block;
use std::ops::RangeInclusive;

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
    /// Along an axis.
    Velocity(usize),
    Turbulence,
    LineExtinction,
    LineEpsilon,
    LinePlanck,
    Width,
    Damping,
    Molecules,
    Abundance,
    Partner(Partner),
    /// What enters through a face.
    Intensity,
    OperatorWidth,
}

impl Quantity {
    /// The name of the config key.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extinction | Self::LineExtinction => "extinction",
            Self::Density | Self::Molecules => "density",
            Self::Opacity => "opacity",
            Self::Absorption => "absorption",
            Self::Scattering => "scattering",
            Self::Epsilon | Self::LineEpsilon => "epsilon",
            Self::Planck | Self::LinePlanck => "planck",
            Self::Temperature => "temperature",
            Self::Velocity(_) => "velocity",
            Self::Turbulence => "turbulence",
            Self::Width => "width",
            Self::Damping => "damping",
            Self::Abundance => "abundance",
            Self::Partner(partner) => partner.name(),
            Self::Intensity => "intensity",
            Self::OperatorWidth => "operator_width",
        }
    }

    pub fn measure(self) -> Measure {
        match self {
            Self::Extinction | Self::Absorption | Self::Scattering | Self::LineExtinction => Measure::InverseLength,
            Self::Density => Measure::Density,
            Self::Opacity => Measure::Opacity,
            Self::Planck | Self::LinePlanck | Self::Intensity => Measure::Light,
            Self::Temperature => Measure::Temperature,
            Self::Velocity(_) | Self::Turbulence | Self::Width => Measure::Speed,
            Self::Molecules | Self::Partner(_) => Measure::NumberDensity,
            Self::Epsilon | Self::LineEpsilon | Self::Damping | Self::Abundance | Self::OperatorWidth => {
                Measure::Number
            }
        }
    }

    /// The config key with its section, for a quantity that fills the box.
    pub fn key(self) -> String {
        let section = match self {
            Self::Velocity(axis) => return format!("model.velocity.{}", AXIS_NAMES[axis]),
            Self::LineExtinction | Self::LineEpsilon | Self::LinePlanck | Self::Width | Self::Damping => "line",
            Self::Molecules | Self::Abundance => "molecule",
            Self::Partner(_) => "molecule.partners",
            Self::OperatorWidth => "solver",
            _ => "model",
        };
        format!("{section}.{}", self.name())
    }

    /// The values that it may take, and that in words.
    pub fn range(self) -> (RangeInclusive<f64>, &'static str) {
        match self {
            Self::Epsilon | Self::LineEpsilon => (0.0..=1.0, "from 0 to 1"),
            Self::OperatorWidth => (0.0..=f64::from(u8::MAX), "a whole number from 0 to 255"),
            Self::Velocity(_) => (-LIGHT_SPEED..=LIGHT_SPEED, "slower than light; bare velocities are in cm/s"),
            Self::Turbulence | Self::Width => (0.0..=LIGHT_SPEED, "from 0 to the speed of light"),
            _ => (0.0..=f64::MAX, "finite and not negative"),
        }
    }

    /// Describes the first value in a block that this quantity cannot take.
    pub fn check(self, values: &[f64], block: Block) -> Result<(), String> {
        let (range, rule) = self.range();
        let allowed = |value: &f64| range.contains(value) && (self != Self::OperatorWidth || value.fract() == 0.0);
        let Some(index) = values.iter().position(|value| !allowed(value)) else { return Ok(()) };
        let [x, y, z] = block.global(index);
        Err(format!("{} is {:?} at voxel x = {x}, y = {y}, z = {z}; it must be {rule}", self.name(), values[index]))
    }
}
