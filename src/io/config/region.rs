//! The sections `[model.regions.NAME]`.

use crate::error::{Error, Result};
use crate::matter::planck;
use crate::matter::region::{Region, Shape};

pub(super) const SECTION: &str = "model.regions";

#[derive(Clone, Debug, Default)]
pub(crate) struct RegionKeys {
    /// The whole name, from `model` on.
    pub section: String,
    pub(super) min: Option<[f64; 3]>,
    pub(super) max: Option<[f64; 3]>,
    pub(super) centre: Option<[f64; 3]>,
    pub(super) radius: Option<f64>,
    pub(super) extinction: Option<f64>,
    pub(super) epsilon: Option<f64>,
    pub(super) planck: Option<f64>,
    pub temperature: Option<f64>,
}

impl RegionKeys {
    pub(super) fn named(name: &str) -> Self {
        Self { section: format!("{SECTION}.{name}"), ..Self::default() }
    }

    pub fn region(&self, wavelength: Option<f64>) -> Result<Region> {
        let refuse = |fault: &str| Err(Error::Input(format!("{}{fault}", self.section)));
        let shape = match (self.min, self.max, self.centre, self.radius) {
            (Some(min), Some(max), None, None) if (0..3).all(|axis| min[axis] < max[axis]) => Shape::Box { min, max },
            (Some(_), Some(_), None, None) => return refuse(".max must be above min along each axis"),
            (None, None, Some(centre), Some(radius)) => Shape::Ball { centre, radius },
            _ => return refuse(" needs either min and max, for a box, or centre and radius, for a ball"),
        };
        let emission = match (self.planck, self.temperature, wavelength) {
            (given, None, _) => given,
            (Some(_), Some(_), _) => return refuse(".temperature cannot be combined with planck"),
            (None, Some(_), None) => return refuse(".temperature needs model.wavelength"),
            (None, Some(temperature), Some(wavelength)) => Some(planck(wavelength, temperature)),
        };
        match [self.extinction, self.epsilon, emission] {
            [None, None, None] => refuse(" sets nothing; give it extinction, epsilon, planck or temperature"),
            values => Ok(Region { shape, values }),
        }
    }
}
