//! Reading back the output folder of a solve.

use super::summary::{FORMAT_VERSION, Records};
use super::{Array, CONFIG, HISTORY, PROFILES, SUMMARY, file_names};
use crate::Paths;
use crate::error::{Error, Result, agree};
use crate::io::array::{ArrayFile, Axes, Choice, Cube, HeldArrays};
use crate::io::config::{Base, Config};
use crate::io::input::Input;
use crate::lines::Gas;
use crate::matter::species::Lines;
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
    /// Those releases lack it that had no skin either.
    pub paths: Option<Paths>,
}

#[derive(Default, Deserialize)]
pub(crate) struct Seconds {
    pub total: f64,
    pub sweeps: f64,
}

/// The results of one whole run, in a folder or in memory.
pub(crate) struct Finished {
    pub folder: PathBuf,
    pub summary: Summary,
    /// All of the summary.
    pub json: serde_json::Value,
    /// Those of a run in memory, which has no folder. The arrays are those of its results and of its model.
    held: Option<(Records, HeldArrays)>,
}

impl Finished {
    pub fn open(folder: &Path) -> Result<Self> {
        let bytes = std::fs::read(folder.join(SUMMARY)).map_err(|cause| {
            Error::Input(format!("there is no finished run in {}: cannot read {SUMMARY}: {cause}", folder.display()))
        })?;
        Self::with_summary(folder, &bytes)
    }

    pub fn in_memory(records: Records, arrays: HeldArrays) -> Result<Self> {
        let finished = Self::with_summary(Path::new("memory"), records.summary.as_bytes())?;
        Ok(Self { held: Some((records, arrays)), ..finished })
    }

    fn with_summary(folder: &Path, bytes: &[u8]) -> Result<Self> {
        let path = folder.join(SUMMARY);
        let json: serde_json::Value = serde_json::from_slice(bytes).map_err(|cause| unusable(&path, cause))?;
        let version = &json["format_version"];
        if *version != FORMAT_VERSION {
            let fault = format!("its format_version is {version}; this voxrad reads {FORMAT_VERSION}");
            return Err(unusable(&path, fault));
        }
        let summary = Summary::deserialize(&json).map_err(|cause| unusable(&path, cause))?;
        Ok(Self { folder: folder.into(), summary, json, held: None })
    }

    /// Marks a folder as holding no finished run.
    pub fn withdraw(folder: &Path) -> std::io::Result<()> {
        super::staging::allow_missing(std::fs::remove_file(folder.join(SUMMARY)))
    }

    /// The run's config, without the choices that belonged to its job and machine.
    pub fn config(&self) -> Result<Config> {
        let overrides = vec![("parallel".into(), toml::Table::new().into()), ("solver.simd".into(), "auto".into())];
        let mut config = match &self.held {
            Some((records, arrays)) => Config::compose(Base::Text(&records.config), overrides, arrays),
            None => Config::compose(Base::File(&self.folder.join(CONFIG)), overrides, &HeldArrays::new()),
        }?;
        config.is_of_first_release = self.summary.unscattered_directions.is_none();
        Ok(config)
    }

    /// This rank's block of the model, unless it differs from the one that was solved. All ranks call it together.
    pub fn model(&self, input: &Input, domain: &Domain) -> Result<Problem> {
        let model = agree(&domain.world, input.load(domain.clone()))?;
        self.check(input, &input.fingerprint(&model)).map(|()| model)
    }

    /// The same for a model with these lines.
    pub fn gas(&self, input: &Input, lines: &Lines, domain: &Domain) -> Result<Gas> {
        let gas = input.load_gas(lines, input.outline(domain.clone()))?;
        self.check(input, &input.fingerprint_of_gas(&gas)).map(|()| gas)
    }

    fn check(&self, input: &Input, fingerprint: &str) -> Result<()> {
        if fingerprint == self.summary.model_fingerprint {
            return Ok(());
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

    /// Each layer of an array in a block of the solver's grid.
    pub fn read(&self, (array, layers): (Array, usize), input: &Input, block: Block) -> Result<Vec<f64>> {
        let (layout, mut all) = (input.layout.refined(), Vec::new());
        for layer in 0..layers {
            let (path, cube) = self.cube(array, layer)?;
            if cube.cells != layout.cells {
                return Err(unusable(&path, format!("its shape, {:?}, is not that of the run", cube.shape())));
            }
            let values = cube.read(layout.stored(block)).map_err(|cause| unusable(&path, cause))?;
            if !values.iter().all(|value| value.is_finite()) {
                return Err(unusable(&path, "some of its values are not finite"));
            }
            all.append(&mut layout.to_solver(block, values));
        }
        Ok(all)
    }

    pub(super) fn cube(&self, array: Array, layer: usize) -> Result<(PathBuf, Cube)> {
        let file = ArrayFile {
            select: Vec::from_iter(array.stacked_by().map(|_| layer as i64)),
            ..self.file(&array.file_name())
        };
        let cube = file.open().and_then(|variable| Cube::new(variable, &Axes::Zyx.indices([true; 3])));
        cube.map_err(|cause| unusable(&file.path, cause)).map(|cube| (file.path, cube))
    }

    pub(super) fn file(&self, name: &str) -> ArrayFile {
        let mut file = ArrayFile::plain(&self.folder.join(name));
        self.held.iter().for_each(|(_, arrays)| file.look_among(arrays));
        file
    }

    pub fn records(&self) -> Result<Records> {
        let read = |name| {
            std::fs::read_to_string(self.folder.join(name)).map_err(|cause| unusable(&self.folder.join(name), cause))
        };
        match &self.held {
            Some((records, _)) => Ok(records.clone()),
            None => Ok(Records { config: read(CONFIG)?, history: read(HISTORY)?, summary: read(SUMMARY)? }),
        }
    }

    pub fn is_spherical(&self) -> bool {
        self.summary.geometry.is_some()
    }

    pub fn spectral(&self) -> Spectral {
        self.summary.light_per
    }

    /// Each array that it has, with its file.
    pub fn arrays(&self) -> impl Iterator<Item = (Array, ArrayFile)> {
        let exists = |file: &ArrayFile| if self.held.is_some() { file.held.is_some() } else { file.path.exists() };
        Array::ALL.map(|array| (array, self.file(&array.file_name()))).into_iter().filter(move |(_, file)| exists(file))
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
