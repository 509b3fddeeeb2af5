//! The test sphere of Hauschildt & Baron (2006): a grey atmosphere around a uniform core, in vacuum.

use super::optics::Optics;
use super::planck::planck;
use crate::Grid;
use crate::error::{Error, Result};
use decomposition::Block;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// How the extinction falls with radius.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Profile {
    /// χ ∝ 1/r².
    InverseSquare,
    /// τ ∝ r⁻ⁿ.
    PowerLaw,
}

/// Lengths are in cm and the temperature is in K. The default is the paper's sphere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sphere {
    pub inner_radius: f64,
    pub outer_radius: f64,
    /// Radial optical depth at the outer radius.
    pub tau_min: f64,
    /// Radial optical depth at the inner radius.
    pub tau_max: f64,
    pub effective_temperature: f64,
    pub epsilon: f64,
    pub wavelength: f64,
    pub profile: Profile,
}

impl Default for Sphere {
    fn default() -> Self {
        Self {
            inner_radius: 1e13,
            outer_radius: 1.01e15,
            tau_min: 1e-4,
            tau_max: 1e4,
            effective_temperature: 1e4,
            epsilon: 1e-4,
            wavelength: 5e-5,
            profile: Profile::InverseSquare,
        }
    }
}

impl Sphere {
    /// Refuses values that contradict each other. Messages use the config's names.
    pub fn check(&self) -> Result<()> {
        let fault = if self.inner_radius >= self.outer_radius {
            format!("inner_radius must be below model.sphere.outer_radius, which is {:e}", self.outer_radius)
        } else if self.tau_min >= self.tau_max {
            format!("tau_max must be above model.sphere.tau_min, which is {:e}", self.tau_min)
        } else if self.profile == Profile::PowerLaw && !(self.tau_max / self.tau_min).is_finite() {
            "tau_min must be above 0 for the power-law profile".into()
        } else {
            return Ok(());
        };
        Err(Error::Input(format!("model.sphere.{fault}")))
    }

    /// The paper's box, 10% wider than the sphere.
    pub fn box_size(&self) -> [f64; 3] {
        [1.1 * 2.0 * self.outer_radius; 3]
    }

    /// χ = −dτ/dr. The core has the value of its rim.
    pub fn extinction(&self, radius: f64) -> f64 {
        if radius > self.outer_radius {
            return 0.0;
        }
        let r = radius.max(self.inner_radius);
        match self.profile {
            Profile::InverseSquare => self.inverse_square_constant() / (r * r),
            Profile::PowerLaw => self.power_law_exponent() * self.optical_depth(r) / r,
        }
    }

    /// B at the grey temperature, T⁴ = ¾ T_eff⁴ (τ + ⅔).
    pub fn planck(&self, radius: f64) -> f64 {
        let tau = self.optical_depth(radius);
        planck(self.wavelength, self.effective_temperature * (0.75 * (tau + 2.0 / 3.0)).powf(0.25))
    }

    /// This rank's block of the sphere, centred in the box and sampled at the voxels' centres.
    pub fn optics(&self, grid: &Grid, block: Block) -> Optics {
        let [x, y, z] = [0, 1, 2].map(|axis| grid.centres(axis));
        let sample = |field: fn(&Self, f64) -> f64| {
            let radius = |[i, j, k]: [usize; 3]| (x[i] * x[i] + y[j] * y[j] + z[k] * z[k]).sqrt();
            (0..block.voxels()).into_par_iter().map(|index| field(self, radius(block.global(index)))).collect()
        };
        let (extinction, planck) = (sample(Self::extinction), sample(Self::planck));
        Optics { extinction, epsilon: vec![self.epsilon; block.voxels()], planck }
    }

    /// Radial τ, constant within the core and outside the sphere.
    fn optical_depth(&self, radius: f64) -> f64 {
        let r = radius.clamp(self.inner_radius, self.outer_radius);
        match self.profile {
            Profile::InverseSquare => {
                self.tau_min + self.inverse_square_constant() * (1.0 / r - 1.0 / self.outer_radius)
            }
            Profile::PowerLaw => self.tau_min * (self.outer_radius / r).powf(self.power_law_exponent()),
        }
    }

    fn inverse_square_constant(&self) -> f64 {
        (self.tau_max - self.tau_min) / (1.0 / self.inner_radius - 1.0 / self.outer_radius)
    }

    fn power_law_exponent(&self) -> f64 {
        (self.tau_max / self.tau_min).ln() / (self.outer_radius / self.inner_radius).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extinction_integrates_to_the_stated_depth() {
        for profile in [Profile::InverseSquare, Profile::PowerLaw] {
            let sphere = Sphere { profile, ..Sphere::default() };
            let step = (sphere.outer_radius / sphere.inner_radius).ln() / 1e4;
            let radii = (0..10_000).map(|i| sphere.inner_radius * ((f64::from(i) + 0.5) * step).exp());
            let depth: f64 = radii.map(|r| sphere.extinction(r) * r * step).sum();
            assert!((depth / 1e4 - 1.0).abs() < 1e-6, "{profile:?}: {depth}");
            assert!((sphere.optical_depth(0.0) / 1e4 - 1.0).abs() < 1e-12);
            assert_eq!(sphere.extinction(0.0), sphere.extinction(sphere.inner_radius));
            assert_eq!(sphere.extinction(1.001 * sphere.outer_radius), 0.0);
        }
    }

    #[test]
    fn the_temperature_is_the_effective_one_at_depth_two_thirds() {
        let sphere = Sphere { tau_min: 2.0 / 3.0, ..Sphere::default() };
        assert!((sphere.planck(sphere.outer_radius) / planck(5e-5, 1e4) - 1.0).abs() < 1e-14);
    }
}
