//! A line's images at all its velocities, as FITS, an array, an integrated spectrum or a picture.

use super::file::{Format, View};
use super::picture::{Look, panel};
use super::sky::Sky;
use crate::app::plot::{Axis, Chart, Figure, Map, Mark, Series};
use crate::formal::Image;
use crate::io::array::npy;
use crate::io::fits::{Coordinate, Header};
use crate::lines::Spectrum;
use crate::matter::{BOLTZMANN_CONSTANT, LIGHT_SPEED};
use crate::units::Spectral;
use std::f64::consts::{LN_2, PI};
use std::io;

/// The side of a map, in screen pixels.
const SIDE: f64 = 400.0;
/// Pixels with less than this share of the strongest line get no velocity.
const FAINTEST: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Brightness {
    /// The Rayleigh-Jeans temperature
    K,
    /// Janskys in each pixel
    Jy,
    /// erg/s/cm²/Hz/sr
    Cgs,
}

pub(crate) struct Cube {
    /// Its values hold one image after another.
    pub view: View,
    pub velocities: Vec<f64>,
    pub channel_width: f64,
    pub frequency: f64,
    has_continuum: bool,
}

impl Cube {
    /// `view` takes the images and their unit.
    pub fn new(spectrum: Spectrum, unit: Brightness, view: impl FnOnce(Image, String) -> View) -> Self {
        let Spectrum { cube, velocities, channel_width, transition, has_continuum, .. } = spectrum;
        let frequency = transition.frequency;
        let mut view =
            view(cube, ["K".into(), Sky::UNIT.into(), Spectral::Frequency.intensity()][unit as usize].clone());
        let kelvins = (LIGHT_SPEED / frequency).powi(2) / (2.0 * BOLTZMANN_CONSTANT);
        match (unit, view.sky) {
            (Brightness::K, _) => view.image.values.iter_mut().for_each(|value| *value *= kelvins),
            (Brightness::Jy, Some(sky)) => sky.convert(&mut view.image),
            _ => {}
        }
        Self { view, velocities, channel_width, frequency, has_continuum }
    }

    /// ∫ I_ν dA in each channel, whatever the unit of the maps.
    pub fn luminosity(&self) -> &[f64] {
        &self.view.image.luminosity
    }

    pub fn encode(&self, format: Format, look: Look) -> io::Result<Vec<u8>> {
        let (image, mut bytes) = (&self.view.image, Vec::new());
        match format {
            Format::Npy => Ok(npy::encode(&[self.velocities.len(), image.height, image.width], &image.values)),
            Format::Fits => self.header().write(&mut bytes, self.maps().map(|map| Ok(map.to_vec()))).map(|()| bytes),
            Format::Csv => {
                let rows = self
                    .velocities
                    .iter()
                    .zip(self.luminosity())
                    .map(|(speed, light)| format!("{speed:e},{light:e}\n"));
                Ok(rows.fold("velocity,luminosity\n".to_owned(), |text, row| text + &row).into())
            }
            Format::Picture(format) => self.figure(look).encode(format),
        }
    }

    fn maps(&self) -> impl Iterator<Item = &[f64]> {
        self.view.image.values.chunks(self.view.image.width * self.view.image.height)
    }

    /// Programs for cubes need axes on the sky. They also need a beam to convert units, and get one of a pixel's area.
    fn header(&self) -> Header {
        let pixel_size = self.view.image.pixel_size;
        let sky = self.view.sky.unwrap_or(Sky::nominal(pixel_size));
        let mut header = self.view.header(&[self.velocities.len()], Some(sky));
        let (value, step) = (self.velocities[0] / 100.0, self.channel_width / 100.0);
        header.coordinate(3, Coordinate { name: "VRAD", unit: "m/s", pixel: 1.0, value, step });
        header.text("SPECSYS", "LSRK");
        let beam = (pixel_size / sky.distance).to_degrees() * (4.0 * LN_2 / PI).sqrt();
        for (keyword, number) in
            [("RESTFRQ", self.frequency), ("BMAJ", beam), ("BMIN", beam), ("BPA", 0.0), ("PIXSIZE", pixel_size)]
        {
            header.number(keyword, number);
        }
        header
    }

    /// The line's integral, mean velocity and dispersion in each pixel, in km/s. The outermost channels are its continuum.
    fn moments(&self) -> [Vec<f64>; 3] {
        let maps: Vec<&[f64]> = self.maps().collect();
        let sums = |pixel: usize| {
            let continuum = if self.has_continuum { maps[0][pixel].midpoint(maps[maps.len() - 1][pixel]) } else { 0.0 };
            maps.iter().zip(&self.velocities).fold([0.0; 4], |[net, all, first, second], (map, speed)| {
                let (light, speed) = (map[pixel] - continuum, speed / 1e5);
                [net + light, all + light.abs(), first + light.abs() * speed, second + light.abs() * speed * speed]
            })
        };
        let sums: Vec<[f64; 4]> = (0..maps[0].len()).map(sums).collect();
        let least = FAINTEST * sums.iter().map(|sums| sums[1]).fold(0.0, f64::max);
        let moments = |&[net, all, first, second]: &[f64; 4]| {
            let all = if all > least { all } else { f64::NAN };
            [net * self.channel_width / 1e5, first / all, (second / all - (first / all).powi(2)).abs().sqrt()]
        };
        [0, 1, 2].map(|order| sums.iter().map(|sums| moments(sums)[order]).collect())
    }

    fn figure(&self, look: Look) -> Figure {
        let View { image, unit, .. } = &self.view;
        let (title, label, pixels) = match unit == Sky::UNIT {
            true => ("The whole image", "Jy", 1.0),
            false => ("The mean of the image", &unit[..], (image.width * image.height) as f64),
        };
        let points =
            self.velocities.iter().zip(self.maps()).map(|(speed, map)| [speed / 1e5, map.iter().sum::<f64>() / pixels]);
        let series = vec![Series {
            label: "less the background".into(),
            mark: Mark::Beads,
            colour: 1,
            points: points.collect(),
        }];
        let chart = Chart { title: title.into(), x: Axis::linear("velocity (km/s)"), y: Axis::linear(label), series };
        let names = [
            ("Integrated line", format!("{unit} km/s")),
            ("Mean velocity", "km/s".into()),
            ("Dispersion", "km/s".into()),
        ];
        let map = |(order, ((title, label), values)): (usize, ((&str, String), Vec<f64>))| {
            let map = panel(&Image { values, luminosity: Vec::new(), ..*image }, look, title, &label, SIDE);
            if order == 0 && look.decades.is_some() { map } else { Map { colours: Axis::linear(&label), ..map } }
        };
        let heading = format!("The line at {:.4} GHz; {}", self.frequency / 1e9, self.view.title());
        Figure::new(heading, 2, vec![chart]).and(names.into_iter().zip(self.moments()).enumerate().map(map))
    }
}
