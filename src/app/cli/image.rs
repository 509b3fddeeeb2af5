//! `voxrad image`.

use super::Exit;
use super::console::Console;
use super::options::{ThreadOptions, number_within};
use crate::app::view::{Format, Look, Sky, View};
use crate::error::{Error, Result, agree};
use crate::formal;
use crate::io::input::Input;
use crate::io::replace::Replacement;
use crate::io::results::Finished;
use crate::run::memory;
use crate::units::Measure;
use decomposition::World;
use std::path::{Path, PathBuf};

/// The model, J and S, with room for the tracer's copies.
const BYTES_PER_VOXEL: f64 = 64.0;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// Folder with the results of `voxrad solve`
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// The observer's angle from the z axis, 0 to 180
    #[arg(long, value_name = "DEG", value_parser = number_within(0.0..=180.0))]
    theta: f64,

    /// The observer's angle around the z axis, from x towards y
    #[arg(long, value_name = "DEG", value_parser = number_within(-360.0..=360.0))]
    phi: f64,

    /// File to write: .png, .svg, .fits or .npy
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// Pixels along the longer side [default: about one for each voxel]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=8192))]
    pixels: Option<u16>,

    /// The observer's distance, in cm or with a unit; the image is then in Jy for each pixel
    #[arg(long, value_name = "LENGTH", value_parser = positive_length)]
    distance: Option<f64>,

    /// The wavelength of a model that was given without temperatures, in cm or with a unit
    #[arg(long, value_name = "LENGTH", value_parser = positive_length)]
    wavelength: Option<f64>,

    /// The right ascension of the middle of the box, for FITS
    #[arg(long, value_name = "DEG", requires = "distance", default_value = "0", value_parser = number_within(0.0..=360.0))]
    ra: f64,

    /// Its declination
    #[arg(long, value_name = "DEG", requires = "distance", default_value = "0", value_parser = number_within(-90.0..=90.0))]
    dec: f64,

    /// Colour by the logarithm of the intensity
    #[arg(long)]
    log: bool,

    /// How far the log scale reaches below the brightest pixel
    #[arg(long, value_name = "N", requires = "log", default_value = "6")]
    #[arg(value_parser = number_within(0.1..=100.0))]
    decades: f64,

    /// Draw the x, y and z axes from the middle of the box
    #[arg(long)]
    axes: bool,

    /// Draw the edges of the box's front faces
    #[arg(long = "box")]
    outline: bool,

    #[command(flatten)]
    threads: ThreadOptions,
}

fn positive_length(text: &str) -> std::result::Result<f64, String> {
    Some(Measure::Length.in_cgs(text)?)
        .filter(|length| (1e-60..=1e60).contains(length))
        .ok_or("it must be from 1e-60 to 1e60 cm".into())
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let (format, out) = (arguments.format()?, &arguments.out);
    let finished = agree(world, Finished::open(&arguments.folder))?;
    if finished.is_spherical() {
        return Err(Error::Input("an image needs the results of `voxrad solve`, not of `voxrad spherical`".into()));
    }
    let config = agree(world, finished.config())?;
    let input = agree(world, Input::open(&config))?;
    let (wavelength, sky) = arguments.observer(&input, config.wavelength())?;
    let domain = input.domain(world.clone(), None)?;
    let node = world.split_by_node();
    arguments.threads.start(world, &node)?;
    agree(world, memory::check_fit(&node, BYTES_PER_VOXEL * domain.block().voxels() as f64))?;
    let file = agree(world, world.is_root().then(|| claim(out, &finished, &input)).transpose())?;
    let model = finished.model(&input, &domain)?;
    let mean = agree(world, finished.mean_intensity(&input, domain.block()))?;
    if !finished.summary.converged {
        console.line(format_args!("warning: the run in {} did not converge", arguments.folder.display()));
    }
    if formal::scheme(config.settings.formal).interpolates {
        console.line(
            "warning: the paper's integrators do not conserve light, so the flux of a feature one or two voxels wide \
             may be off by tens of percent; solve with solver.formal = \"feautrier\"",
        );
    }

    let (theta, phi, pixels) = (arguments.theta, arguments.phi, arguments.pixels.map(usize::from));
    let mut image = agree(world, formal::image(&model, &config.settings, &mean, theta, phi, pixels))?;
    sky.inspect(|sky| sky.convert(&mut image));
    let unit = if sky.is_some() { Sky::UNIT.into() } else { input.spectral.intensity() };
    let view = View { image, unit, theta, phi, wavelength, sky, converged: finished.summary.converged };

    let look =
        Look { decades: arguments.log.then_some(arguments.decades), axes: arguments.axes, outline: arguments.outline };
    let written = file.map_or(Ok(()), |file| file.commit(&view.encode(format, look)?));
    agree(world, written.map_err(|cause| Error::Failure(format!("cannot write {}: {cause}", out.display()))))?;
    let (width, height, size, unit) = (view.image.width, view.image.height, view.image.pixel_size, view.unit);
    console.line(format_args!("Wrote {}: {width} x {height} pixels of {size:e} cm, in {unit}", out.display()));
    Ok(Exit::Success)
}

impl Arguments {
    /// The wavelength, and the place on the sky. `own` is the model's wavelength.
    fn observer(&self, input: &Input, own: Option<f64>) -> Result<(Option<f64>, Option<Sky>)> {
        if let (Some(own), Some(_)) = (own, self.wavelength) {
            return Err(Error::Input(format!("--wavelength is not needed: the model was solved at {own:e} cm")));
        }
        let (wavelength, diagonal) = (own.or(self.wavelength), input.grid.size().into_iter().fold(0.0, f64::hypot));
        let sky = self.distance.map(|distance| match distance > diagonal {
            true => Sky::new(distance, [self.ra, self.dec], input.spectral, wavelength),
            false => {
                Err("the observer must be far outside the box; a bare number is in cm, so give a unit, as in '140 pc'")
            }
        });
        Ok((wavelength, sky.transpose().map_err(|fault| Error::Input(format!("--distance: {fault}")))?))
    }

    fn format(&self) -> Result<Format> {
        let refuse = |fault: String| Err(Error::Input(format!("--out {}: {fault}", self.out.display())));
        match Format::of(&self.out) {
            None => refuse(format!("the name must end in {}", Format::EXTENSIONS)),
            Some(Format::Npy | Format::Fits) if self.log || self.axes || self.outline => {
                refuse("an array holds the plain intensities; --log, --axes and --box are for pictures".into())
            }
            Some(format) => Ok(format),
        }
    }
}

fn claim(out: &Path, finished: &Finished, input: &Input) -> Result<Replacement> {
    let refuse = |cause: &dyn std::fmt::Display| Error::Input(format!("cannot write {}: {cause}", out.display()));
    if let Ok(target) = out.canonicalize() {
        let mut kept = finished.paths().into_iter().chain(input.paths().into_iter().map(PathBuf::from));
        if kept.any(|path| path.canonicalize().is_ok_and(|path| path == target)) {
            return Err(refuse(&"it belongs to the run or its model, and would be replaced"));
        }
    }
    Replacement::begin(out).map_err(|cause| refuse(&cause))
}
