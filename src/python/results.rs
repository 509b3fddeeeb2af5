//! A finished run, in a folder or in memory, and what can be made of it.

use super::convert::{Arrays, exception, hold};
use super::worker::watch;
use crate::Event;
use crate::app::cli::{observer::Observer, spectrum};
use crate::app::view::{Observation, View};
use crate::error::{Error, Result};
use crate::io::results::{Finished, Results};
use crate::rays::Geometry;
use clap::{Args, Command, FromArgMatches};
use decomposition::World;
use numpy::{IntoPyArray, PyArray3, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen)]
pub(super) struct Stored {
    pub finished: Finished,
    /// That of its solve, if that was in this process.
    pub geometry: Option<Arc<Geometry>>,
}

/// One image for each channel, the size of a pixel, the unit, and the luminosity of each image.
type Images<'py> = (Bound<'py, PyArray3<f64>>, f64, String, Vec<f64>);
/// The velocities, the luminosities, and the rest frequency.
type Channels = (Vec<f64>, Vec<f64>, f64);

#[pymethods]
impl Stored {
    #[new]
    fn open(folder: PathBuf) -> PyResult<Self> {
        Ok(Self { finished: Finished::open(&folder).map_err(exception)?, geometry: None })
    }

    /// The same run in memory, with these arrays for its results and its model.
    fn holding(&self, arrays: Arrays) -> PyResult<Self> {
        let (records, arrays) = (self.finished.records().map_err(exception)?, hold(arrays)?);
        Ok(Self { finished: Finished::in_memory(records, arrays).map_err(exception)?, geometry: self.geometry.clone() })
    }

    /// The texts of its summary and of its history.
    fn records(&self) -> PyResult<(String, String)> {
        self.finished.records().map(|records| (records.summary, records.history)).map_err(exception)
    }

    /// `files` gives the path that takes the place of each array of the model.
    fn save(&self, listener: &Bound<PyAny>, folder: PathBuf, files: Vec<(String, String)>) -> PyResult<()> {
        let renamed = |text: String| files.iter().fold(text, |text, (name, path)| text.replace(name, path));
        watch(listener, 0, &Default::default(), |_| Results::copy(&self.finished, &folder, renamed))
    }

    /// `words` are the arguments of `voxrad image`. Their file is written only if it `writes`.
    fn image<'py>(&self, listener: &Bound<'py, PyAny>, words: Vec<String>, writes: bool) -> PyResult<Images<'py>> {
        let observer: Observer = parse(words)?;
        let format = observer.format(false).map_err(exception)?;
        let view = self.observe(
            listener,
            &observer,
            writes,
            |seen| seen.image(),
            |view| view.encode(format, observer.look()),
        )?;
        images(listener.py(), view)
    }

    /// The same for `voxrad spectrum`.
    fn spectrum<'py>(
        &self,
        listener: &Bound<'py, PyAny>,
        words: Vec<String>,
        writes: bool,
    ) -> PyResult<(Images<'py>, Channels)> {
        let arguments: spectrum::Arguments = parse(words)?;
        let (observer, format) = (&arguments.observer, arguments.observer.format(true).map_err(exception)?);
        let make = |seen: &Observation| seen.spectrum(arguments.window(), arguments.unit(format));
        let cube = self.observe(listener, observer, writes, make, |cube| cube.encode(format, observer.look()))?;
        let luminosity = cube.luminosity().to_vec();
        Ok((images(listener.py(), cube.view)?, (cube.velocities, luminosity, cube.frequency)))
    }
}

impl Stored {
    fn observe<T: Send>(
        &self,
        listener: &Bound<PyAny>,
        observer: &Observer,
        writes: bool,
        make: impl FnOnce(&Observation) -> Result<T> + Send,
        encode: impl FnOnce(&T) -> std::io::Result<Vec<u8>> + Send,
    ) -> PyResult<T> {
        watch(listener, observer.threads.chosen().unwrap_or(0), &Default::default(), |tell| {
            let warn = &|text: &str| tell(Event::Warning(text.into()));
            let observation = Observation::new(&self.finished, observer.sight(), &World::solo(), warn)?;
            let file = writes.then(|| observer.claim(&self.finished, &observation.input)).transpose()?;
            let made = make(&observation)?;
            let written = file.map_or(Ok(()), |file| file.commit(&encode(&made)?));
            written.map(|()| made).map_err(|cause| Error::Failure(format!("cannot write the file: {cause}")))
        })
    }
}

fn parse<A: Args + FromArgMatches>(words: Vec<String>) -> PyResult<A> {
    let matches = A::augment_args(Command::new("voxrad").no_binary_name(true)).try_get_matches_from(words);
    matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
        PyValueError::new_err(
            error.to_string().trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned(),
        )
    })
}

fn images(python: Python<'_>, View { image, unit, .. }: View) -> PyResult<Images<'_>> {
    let shape = [image.values.len() / (image.height * image.width), image.height, image.width];
    Ok((image.values.into_pyarray(python).reshape(shape)?, image.pixel_size, unit, image.luminosity))
}
