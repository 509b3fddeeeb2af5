//! Reading back the output folder of a solve.

use super::summary::FORMAT_VERSION;
use super::{Array, CONFIG, HISTORY, PROFILES, SUMMARY, file_names};
use crate::error::{Error, Result, agree};
use crate::io::array::{ArrayFile, Axes, Choice, Cube};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::problem::Problem;
use crate::units::Spectral;
use decomposition::{Block, Domain};
use serde::Deserialize;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The keys of `summary.json` that later commands use.
#[derive(Deserialize)]
pub(crate) struct Summary {
    pub voxrad_version: String,
    pub converged: bool,
    pub iterations: usize,
    /// A spherical solve has a geometry, and none of the rest.
    geometry: Option<String>,
    #[serde(default)]
    pub seconds: Seconds,
    #[serde(default)]
    pub peak_memory_bytes: Vec<Option<u64>>,
    #[serde(default)]
    model_fingerprint: String,
    #[serde(default)]
    light_per: Spectral,
    /// The first release lacks it.
    unscattered_directions: Option<usize>,
}

#[derive(Default, Deserialize)]
pub(crate) struct Seconds {
    pub total: f64,
    pub sweeps: f64,
}

/// A folder that holds the results of one whole run.
pub(crate) struct Finished {
    pub(super) folder: PathBuf,
    pub summary: Summary,
    /// All of the summary.
    pub json: serde_json::Value,
}

impl Finished {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(SUMMARY);
        let bytes = std::fs::read(&path).map_err(|cause| {
            Error::Input(format!("there is no finished run in {}: cannot read {SUMMARY}: {cause}", folder.display()))
        })?;
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(|cause| unusable(&path, cause))?;
        let version = &json["format_version"];
        if *version != FORMAT_VERSION {
            let fault = format!("its format_version is {version}; this voxrad reads {FORMAT_VERSION}");
            return Err(unusable(&path, fault));
        }
        let summary = Summary::deserialize(&json).map_err(|cause| unusable(&path, cause))?;
        Ok(Self { folder: folder.into(), summary, json })
    }

    /// Marks a folder as holding no finished run.
    pub fn withdraw(folder: &Path) -> std::io::Result<()> {
        super::staging::allow_missing(std::fs::remove_file(folder.join(SUMMARY)))
    }

    /// The run's config, without the choices that belonged to its job and machine.
    pub fn config(&self) -> Result<Config> {
        let mut config =
            Config::load(Some(&self.folder.join(CONFIG)), &["parallel={}".into(), "solver.simd=auto".into()])?;
        config.is_of_first_release = self.summary.unscattered_directions.is_none();
        Ok(config)
    }

    /// This rank's block of the model, unless it differs from the one that was solved. All ranks call it together.
    pub fn model(&self, input: &Input, domain: &Domain) -> Result<Problem> {
        let model = agree(&domain.world, input.load(domain.clone()))?;
        if input.fingerprint(&model) == self.summary.model_fingerprint {
            return Ok(model);
        }
        let config = self.folder.join(CONFIG);
        let files: Vec<_> =
            input.paths().into_iter().chain([&*config]).map(|path| path.display().to_string()).collect();
        Err(Error::Input(format!(
            "the model has changed since the run in {}; restore it ({}) or solve again",
            self.folder.display(),
            files.join(", ")
        )))
    }

    /// J in a block of the solver's grid.
    pub fn mean_intensity(&self, input: &Input, block: Block) -> Result<Vec<f64>> {
        let path = self.folder.join(Array::MeanIntensity.file_name());
        let cube = Cube::spanning([true; 3], &path, Axes::Zyx).map_err(|cause| unusable(&path, cause))?;
        let layout = input.layout.refined();
        if cube.cells != layout.cells {
            return Err(unusable(&path, format!("its shape, {:?}, is not that of the run", cube.shape())));
        }
        let values = cube.read(layout.stored(block)).map_err(|cause| unusable(&path, cause))?;
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(layout.to_solver(block, values)),
            false => Err(unusable(&path, "some of its values are not finite")),
        }
    }

    pub fn is_spherical(&self) -> bool {
        self.summary.geometry.is_some()
    }

    pub fn spectral(&self) -> Spectral {
        self.summary.light_per
    }

    /// The name, file and unit of each array that it has.
    pub fn arrays(&self) -> impl Iterator<Item = (&str, PathBuf, String)> {
        let all =
            Array::ALL.map(|array| (array.name(), self.folder.join(array.file_name()), array.unit(self.spectral())));
        all.into_iter().filter(|(_, path, _)| path.exists())
    }

    /// A column of the convergence history.
    pub fn history(&self, column: &str) -> Result<Vec<f64>> {
        self.column(HISTORY, column)
    }

    /// A column of a spherical solution.
    pub fn radial(&self, column: &str) -> Result<Vec<f64>> {
        self.column(PROFILES, column)
    }

    fn column(&self, file: &str, name: &str) -> Result<Vec<f64>> {
        let array = ArrayFile { column: Some(Choice::Name(name.into())), ..ArrayFile::plain(&self.folder.join(file)) };
        let list = array.open().and_then(|source| Cube::new(source, &[0]));
        list.and_then(|list| list.read(Block::whole(list.cells))).map_err(|cause| unusable(&array.path, cause))
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        file_names().map(|name| self.folder.join(name)).collect()
    }
}

pub(crate) fn unusable(path: &Path, cause: impl Display) -> Error {
    Error::Input(format!("cannot use {}: {cause}", path.display()))
}
