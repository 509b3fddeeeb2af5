//! An image with what its file says about it, and the formats of such files.

use super::picture::{self, Look};
use super::sky::Sky;
use crate::app::plot;
use crate::formal::Image;
use crate::io::array::npy;
use crate::io::fits::{Coordinate, Header};
use crate::units::Spectral;
use std::io;
use std::path::Path;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Picture(plot::Format),
    Npy,
    Fits,
    /// Only for a spectrum.
    Csv,
}

impl Format {
    /// That of a file's name, unless it cannot have this look.
    pub fn suiting(path: &Path, look: Look, takes_csv: bool) -> Result<Self, String> {
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("npy") => Self::Npy,
            Some("fits" | "fit") => Self::Fits,
            Some("csv") if takes_csv => Self::Csv,
            _ => {
                let fault = || {
                    format!("the name must end in {}.png, .svg, .fits or .npy", if takes_csv { ".csv, " } else { "" })
                };
                return plot::Format::of(path).map(Self::Picture).ok_or_else(fault);
            }
        };
        match look.decades.is_some() || look.axes || look.outline {
            true => Err("an array holds the plain intensities; --log, --axes and --box are for pictures".into()),
            false => Ok(format),
        }
    }
}

/// An image, with what its file says about it.
pub(crate) struct View {
    pub image: Image,
    /// Of its values.
    pub unit: String,
    /// The kind of the model's light, in which the luminosity stays whatever the unit of the values.
    pub spectral: Spectral,
    pub theta: f64,
    pub phi: f64,
    /// In cm.
    pub wavelength: Option<f64>,
    pub sky: Option<Sky>,
    pub converged: bool,
}

impl View {
    pub fn encode(&self, format: Format, look: Look) -> io::Result<Vec<u8>> {
        let (image, mut bytes) = (&self.image, Vec::new());
        match format {
            Format::Npy | Format::Csv => Ok(npy::encode(&[image.height, image.width], &image.values)),
            Format::Fits => {
                let (mut header, (luminosity, unit)) = (self.header(&[], self.sky), self.luminosity());
                header.number("LUMINOS", luminosity);
                header.text("LUMUNIT", &unit);
                header.write(&mut bytes, [Ok(image.values.clone())]).map(|()| bytes)
            }
            Format::Picture(format) => picture::figure(image, look, &self.title(), &self.unit).encode(format),
        }
    }

    /// That of a continuum, with its unit.
    pub fn luminosity(&self) -> (f64, String) {
        (self.image.luminosity[0], self.spectral.power_per(0) + " sr-1")
    }

    pub(super) fn title(&self) -> String {
        format!("θ = {}°, φ = {}°{}", self.theta, self.phi, if self.converged { "" } else { ", not converged" })
    }

    /// `leading` are the lengths of any indices before the rows.
    pub(super) fn header(&self, leading: &[usize], sky: Option<Sky>) -> Header {
        let image = &self.image;
        let mut header = Header::primary(&[leading, &[image.height, image.width]].concat(), &self.unit);
        for (index, pixels) in [image.width, image.height].into_iter().enumerate() {
            let pixel = (pixels as f64 + 1.0) / 2.0;
            let in_space =
                Coordinate { name: ["X", "Y"][index], unit: "cm", pixel, value: 0.0, step: image.pixel_size };
            let on_sky = sky.map(|sky| {
                // East is to the left.
                let step = [-1.0, 1.0][index] * (image.pixel_size / sky.distance).to_degrees();
                Coordinate { name: ["RA---TAN", "DEC--TAN"][index], unit: "deg", pixel, value: sky.centre[index], step }
            });
            header.coordinate(index + 1, on_sky.unwrap_or(in_space));
        }
        sky.inspect(|_| header.text("RADESYS", "ICRS"));
        self.sky.inspect(|sky| header.number("DISTANCE", sky.distance));
        self.wavelength.inspect(|&wavelength| header.number("WAVELEN", wavelength));
        header.number("THETA", self.theta);
        header.number("PHI", self.phi);
        header.converged(self.converged);
        header
    }
}
