//! What `voxrad image` and `voxrad spectrum` share: the observer's flags, and the way from a run to a file.

use super::Exit;
use super::console::Console;
use super::options::{ThreadOptions, number_within};
use crate::app::view::{Format, Look, Observation, Sight};
use crate::error::{Error, Result, agree};
use crate::io::input::Input;
use crate::io::replace::Replacement;
use crate::io::results::Finished;
use crate::units::Measure;
use decomposition::World;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Observer {
    /// Folder with the results of `voxrad solve`
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// The observer's angle from the z axis, 0 to 180
    #[arg(long, value_name = "DEG", value_parser = number_within(0.0..=180.0))]
    theta: f64,

    /// The observer's angle around the z axis, from x towards y
    #[arg(long, value_name = "DEG", value_parser = number_within(-360.0..=360.0))]
    phi: f64,

    /// File to write: .png, .svg, .fits or .npy, or for a spectrum .csv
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
    pub threads: ThreadOptions,
}

fn positive_length(text: &str) -> std::result::Result<f64, String> {
    Some(Measure::Length.in_cgs(text)?)
        .filter(|length| (1e-60..=1e60).contains(length))
        .ok_or("it must be from 1e-60 to 1e60 cm".into())
}

/// The bytes of a file, and what to say of them.
pub(super) type Product = (std::io::Result<Vec<u8>>, String);

impl Observer {
    pub fn sight(&self) -> Sight {
        let Self { theta, phi, distance, wavelength, ra, dec, .. } = *self;
        Sight { theta, phi, pixels: self.pixels.map(usize::from), distance, wavelength, centre: [ra, dec] }
    }

    pub fn look(&self) -> Look {
        Look { decades: self.log.then_some(self.decades), axes: self.axes, outline: self.outline }
    }

    pub fn format(&self, takes_csv: bool) -> Result<Format> {
        Format::suiting(&self.out, self.look(), takes_csv)
            .map_err(|fault| Error::Input(format!("--out {}: {fault}", self.out.display())))
    }

    /// Makes sure that its file can be written, and is none of the run's.
    pub fn claim(&self, finished: &Finished, input: &Input) -> Result<Replacement> {
        let out = &self.out;
        let refuse = |cause: &dyn std::fmt::Display| Error::Input(format!("cannot write {}: {cause}", out.display()));
        if let Ok(target) = out.canonicalize() {
            let mut kept = finished.paths().into_iter().chain(input.paths().into_iter().map(PathBuf::from));
            if kept.any(|path| path.canonicalize().is_ok_and(|path| path == target)) {
                return Err(refuse(&"it belongs to the run or its model, and would be replaced"));
            }
        }
        Replacement::begin(out).map_err(|cause| refuse(&cause))
    }

    /// Opens the run, and writes what `make` makes of it.
    pub(super) fn run(
        &self,
        world: &World,
        console: Console,
        make: impl FnOnce(&Observation) -> Result<Product>,
    ) -> Result<Exit> {
        let finished = agree(world, Finished::open(&self.folder))?;
        self.threads.start(world, &world.split_by_node())?;
        let warn = &|warning: &str| console.line(format_args!("warning: {warning}"));
        let observation = Observation::new(&finished, self.sight(), world, warn)?;
        let file = agree(world, world.is_root().then(|| self.claim(&finished, &observation.input)).transpose())?;
        let ((bytes, text), out) = (make(&observation)?, self.out.display());
        let written = file.map_or(Ok(()), |file| file.commit(&bytes?));
        agree(world, written.map_err(|cause| Error::Failure(format!("cannot write {out}: {cause}"))))?;
        console.line(format_args!("Wrote {out}: {text}"));
        Ok(Exit::Success)
    }
}
