//! A model placed at a distance, whose image is then in janskys.

use crate::formal::Image;
use crate::matter::LIGHT_SPEED;
use crate::units::Spectral;

/// In erg s⁻¹ cm⁻² Hz⁻¹.
const JANSKY: f64 = 1e-23;

#[derive(Clone, Copy)]
pub(crate) struct Sky {
    /// In cm.
    pub distance: f64,
    /// The right ascension and declination of the middle of the box, in degrees.
    pub centre: [f64; 2],
    /// I_ν for a unit of the model's intensity.
    per_frequency: f64,
}

impl Sky {
    pub const UNIT: &str = "Jy/pixel";

    pub fn new(
        distance: f64,
        centre: [f64; 2],
        spectral: Spectral,
        wavelength: Option<f64>,
    ) -> Result<Self, &'static str> {
        let per_frequency = match (spectral, wavelength) {
            (Spectral::Frequency, _) => 1.0,
            (Spectral::Wavelength, Some(wavelength)) => wavelength * wavelength / LIGHT_SPEED,
            (Spectral::Wavelength, None) => {
                return Err("the model's light is per wavelength, so janskys need --wavelength");
            }
            (Spectral::Band, _) => return Err("the model's light is summed over a band, and has no value in janskys"),
        };
        Ok(Self { distance, centre, per_frequency })
    }

    /// A place at which a pixel of this size spans one arcsecond, for an image that has none of its own.
    pub fn nominal(pixel_size: f64) -> Self {
        Self { distance: pixel_size / (1f64 / 3600.0).to_radians(), centre: [0.0; 2], per_frequency: 1.0 }
    }

    /// Turns intensities into the flux density of each pixel.
    pub fn convert(&self, image: &mut Image) {
        let factor = self.per_frequency * (image.pixel_size / self.distance).powi(2) / JANSKY;
        image.values.iter_mut().for_each(|value| *value *= factor);
    }
}
