//! An image of the emergent intensity, as a picture, an array or FITS.

mod picture;
mod sky;

pub(crate) use picture::{Look, panel};
pub(crate) use sky::Sky;

use super::plot;
use crate::formal::Image;
use crate::io::array::npy;
use crate::io::fits::{Coordinate, Header};
use std::io;
use std::path::Path;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Picture(plot::Format),
    Npy,
    Fits,
}

impl Format {
    pub const EXTENSIONS: &str = ".png, .svg, .fits or .npy";

    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "npy" => Some(Self::Npy),
            "fits" | "fit" => Some(Self::Fits),
            _ => plot::Format::of(path).map(Self::Picture),
        }
    }
}

/// An image, with what its file says about it.
pub(crate) struct View {
    pub image: Image,
    /// Of its values.
    pub unit: String,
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
            Format::Npy => Ok(npy::encode(&[image.height, image.width], &image.values)),
            Format::Fits => self.header().write(&mut bytes, [Ok(image.values.clone())]).map(|()| bytes),
            Format::Picture(format) => {
                let caveat = if self.converged { "" } else { ", not converged" };
                picture::figure(image, look, &format!("θ = {}°, φ = {}°{caveat}", self.theta, self.phi), &self.unit)
                    .encode(format)
            }
        }
    }

    fn header(&self) -> Header {
        let image = &self.image;
        let mut header = Header::primary(&[image.height, image.width], &self.unit);
        for (index, pixels) in [image.width, image.height].into_iter().enumerate() {
            let pixel = (pixels as f64 + 1.0) / 2.0;
            let in_space =
                Coordinate { name: ["X", "Y"][index], unit: "cm", pixel, value: 0.0, step: image.pixel_size };
            let on_sky = self.sky.map(|sky| {
                // East is to the left.
                let step = [-1.0, 1.0][index] * (image.pixel_size / sky.distance).to_degrees();
                Coordinate { name: ["RA---TAN", "DEC--TAN"][index], unit: "deg", pixel, value: sky.centre[index], step }
            });
            header.coordinate(index + 1, on_sky.unwrap_or(in_space));
        }
        if let Some(sky) = self.sky {
            header.text("RADESYS", "ICRS");
            header.number("DISTANCE", sky.distance);
        }
        self.wavelength.inspect(|&wavelength| header.number("WAVELEN", wavelength));
        header.number("THETA", self.theta);
        header.number("PHI", self.phi);
        header.converged(self.converged);
        header
    }
}
