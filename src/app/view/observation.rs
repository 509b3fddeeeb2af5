//! From a finished run and an observer to an image or a cube.

use super::cube::{Brightness, Cube};
use super::file::View;
use super::sky::Sky;
use crate::error::{Error, Result, agree};
use crate::formal::{self, Image};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{Array, Finished};
use crate::lines::{self, Window};
use crate::matter::LIGHT_SPEED;
use crate::run::memory;
use crate::units::Spectral;
use decomposition::{Domain, World};

/// The model and its solution, with room for the tracer's copies: for an image, and for a spectrum without its levels.
const BYTES_PER_VOXEL: [f64; 2] = [64.0, 400.0];
/// An image of a model with a beam may need a skin too.
const BYTES_WITH_BEAM: f64 = 190.0;
/// Steps dominate an image if they scatter more than this share of its light.
const MOST_FROM_STEPS: f64 = 0.3;
/// A cube is held about this often, as it is summed and encoded.
const CUBE_COPIES: f64 = 3.0;

/// Where the observer is. Angles are in degrees, and lengths in cm.
#[derive(Clone, Copy)]
pub(crate) struct Sight {
    pub theta: f64,
    pub phi: f64,
    pub pixels: Option<usize>,
    pub distance: Option<f64>,
    pub wavelength: Option<f64>,
    /// The right ascension and declination of the middle of the box.
    pub centre: [f64; 2],
}

/// All ranks call its methods together.
pub(crate) struct Observation<'a> {
    finished: &'a Finished,
    config: Config,
    pub input: Input,
    domain: Domain,
    sight: Sight,
    warn: &'a dyn Fn(&str),
}

impl<'a> Observation<'a> {
    pub fn new(finished: &'a Finished, sight: Sight, world: &World, warn: &'a dyn Fn(&str)) -> Result<Self> {
        if finished.is_spherical() {
            return Err(Error::Input("an image needs the results of `voxrad solve`, not of `voxrad spherical`".into()));
        }
        let mut config = agree(world, finished.config())?;
        config.settings.has_unnamed_paths = finished.summary.paths.is_none();
        let input = agree(world, Input::open(&config))?;
        Ok(Self { domain: input.domain(world.clone(), None)?, finished, config, input, sight, warn })
    }

    pub fn image(&self) -> Result<View> {
        let (Sight { theta, phi, pixels, .. }, Self { finished, input, domain, config, .. }) = (self.sight, self);
        if input.lines.is_some() {
            return Err(Error::Input(
                "this run has lines, so `voxrad spectrum` shows it; one channel is an image".into(),
            ));
        }
        let (wavelength, sky) = self.place(config.wavelength(), input.spectral)?;
        let bytes = if input.boundary().beam.is_some() { BYTES_WITH_BEAM } else { BYTES_PER_VOXEL[0] };
        self.check_fit(bytes * domain.block().voxels() as f64)?;
        let model = finished.model(input, domain)?;
        let mean = agree(&domain.world, finished.read((Array::MeanIntensity, 1), input, domain.block()))?;
        if formal::scheme(config.settings.formal).interpolates {
            (self.warn)(
                "the paper's integrators do not conserve light, so the flux of a feature one or two voxels wide may be \
                 off by tens of percent; solve with solver.formal = \"feautrier\"",
            );
        }
        let mut image = agree(&domain.world, formal::image(&model, &config.settings, &mean, theta, phi, pixels))?;
        if config.settings.has_unnamed_paths && model.boundary.beam.is_some() && model.scatters() {
            (self.warn)(
                "an earlier voxrad solved this run, and trapped a beam's light in thick voxels; solve it again",
            );
        }
        if image.from_steps > MOST_FROM_STEPS {
            (self.warn)(&format!(
                "{:.0}% of this image's light is scattered by the steps of thick voxels. A staircase looks up to 30% \
                 brighter or darker than the smooth surface that it stands for, however small its steps; let the \
                 extinction rise over a few voxels, from an optical depth below 0.5 in the outermost",
                100.0 * image.from_steps.min(1.0)
            ));
        }
        sky.inspect(|sky| sky.convert(&mut image));
        Ok(self.view(image, if sky.is_some() { Sky::UNIT.into() } else { input.spectral.intensity() }, wavelength, sky))
    }

    pub fn spectrum(&self, window: Window, unit: Brightness) -> Result<Cube> {
        let (Sight { theta, phi, pixels, .. }, Self { finished, input, domain, .. }) = (self.sight, self);
        let Some(lines) = &input.lines else {
            return Err(Error::Input("this run has no [line] and no [molecule], so `voxrad image` shows it".into()));
        };
        if self.sight.wavelength.is_some() {
            return Err(Error::Input("--wavelength is not needed: a line has its own".into()));
        }
        let ((_, sky), voxels) = (self.place(None, Spectral::Frequency)?, domain.block().voxels() as f64);
        if unit == Brightness::Jy && sky.is_none() {
            return Err(Error::Input("--unit jy needs --distance".into()));
        }
        self.check_fit(BYTES_PER_VOXEL[1] * voxels)?;
        let gas = finished.gas(input, lines, domain)?;
        let (frame, iterated) = (Image::framed(&gas.model, theta, phi, pixels)?.0, Array::of_lines(&gas.plan)[0]);
        let values = (frame.width * frame.height) as f64 * window.resolve(&gas, theta, phi).1 as f64;
        self.check_fit((BYTES_PER_VOXEL[1] + 24.0 * iterated.1 as f64) * voxels + 8.0 * CUBE_COPIES * values)?;
        let unknowns = agree(&domain.world, finished.read(iterated, input, domain.block()))?;
        let spectrum = agree(
            &domain.world,
            lines::spectrum(&gas, &self.config.settings, &unknowns, (theta, phi, pixels), window),
        )?;
        spectrum.warnings.iter().for_each(|warning| (self.warn)(warning));
        let wavelength = Some(LIGHT_SPEED / spectrum.transition.frequency);
        Ok(Cube::new(spectrum, unit, |image, unit| self.view(image, unit, wavelength, sky)))
    }

    fn view(&self, image: Image, unit: String, wavelength: Option<f64>, sky: Option<Sky>) -> View {
        let converged = self.finished.summary.converged;
        if !converged {
            (self.warn)(&format!("the run in {} did not converge", self.finished.folder.display()));
        }
        let Sight { theta, phi, .. } = self.sight;
        View { image, unit, spectral: self.input.spectral, theta, phi, wavelength, sky, converged }
    }

    fn check_fit(&self, bytes: f64) -> Result<()> {
        agree(&self.domain.world, memory::check_fit(&self.domain.world.split_by_node(), bytes))
    }

    /// The wavelength, and the place on the sky. `own` is the model's wavelength.
    fn place(&self, own: Option<f64>, spectral: Spectral) -> Result<(Option<f64>, Option<Sky>)> {
        if let (Some(own), Some(_)) = (own, self.sight.wavelength) {
            return Err(Error::Input(format!("--wavelength is not needed: the model was solved at {own:e} cm")));
        }
        let (wavelength, diagonal) = (own.or(self.sight.wavelength), self.input.grid.diagonal());
        let sky = self.sight.distance.map(|distance| match distance > diagonal {
            true => Sky::new(distance, self.sight.centre, spectral, wavelength),
            false => {
                Err("the observer must be far outside the box; a bare number is in cm, so give a unit, as in '140 pc'")
            }
        });
        Ok((wavelength, sky.transpose().map_err(|fault| Error::Input(format!("--distance: {fault}")))?))
    }
}
