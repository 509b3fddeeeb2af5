//! The config: TOML text and `--set` flags in, checked values out.

mod boundary;
mod document;
mod field;
mod file;
mod key;
mod keys;
mod line;
mod medium;
mod origin;
mod output;
mod quantity;
mod region;
mod suggest;
mod tidy;
mod value;

pub(crate) use boundary::Condition;
pub(crate) use field::{Edges, Field};
pub(crate) use file::FileField;
pub(crate) use origin::Origins;
pub(crate) use output::{Interval, OutputField, OutputFormat};

use super::array::{Axes, HeldArrays};
use super::shared_file::Writers;
use crate::Settings;
use crate::error::{Error, Result};
use crate::matter::sphere::Sphere;
use crate::mesh::AXIS_NAMES;
use crate::units::{Dimension, Spectral};
use boundary::BoundaryKeys;
use document::{Document, insert};
use key::Key;
use line::LineKeys;
use medium::MediumKeys;
use origin::is_within;
use region::RegionKeys;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use toml::{Table, Value};

const FORMAT_VERSION: usize = 1;
const BUILT_IN: &str = include_str!("../../../configs/sphere.toml");
const SPHERE_SECTION: &str = "model.sphere";
/// Each region takes a pass over the grid; a model that needs more is better given as arrays.
const MOST_REGIONS: usize = 1000;
/// The default for lines, whose iterations are dearer. It is still far below the errors of any grid.
const LINE_TOLERANCE: f64 = 1e-4;

/// What the ranks divide among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mode {
    /// The grid.
    #[default]
    Domain,
    /// The directions; every rank holds the whole grid.
    Angle,
}

/// Everything that a config can say. `keys.rs` ties each field to its key.
#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    format_version: Option<usize>,
    pub size: Option<[f64; 3]>,
    pub cells: Option<[usize; 3]>,
    pub edges: [Option<Edges>; 3],
    /// Where the values stand, in place of the edges.
    pub levels: [Option<Edges>; 3],
    pub refine: Option<usize>,
    pub medium: MediumKeys,
    pub lines: LineKeys,
    wavelength: Option<f64>,
    pub spectral: Option<Spectral>,
    pub axes: Option<Axes>,
    pub sphere: Option<Sphere>,
    pub regions: Vec<RegionKeys>,
    pub boundary: BoundaryKeys,
    pub settings: Settings,
    /// A number is also in the settings.
    pub operator_width: Option<Field>,
    pub mode: Mode,
    pub blocks: Option<[usize; 3]>,
    pub angle_groups: Option<usize>,
    pub output_fields: Vec<OutputField>,
    pub output_formats: Vec<OutputFormat>,
    pub writers: Writers,
    pub checkpoint_seconds: Interval,
    pub spherical: crate::spherical::Options,
    pub origins: Origins,
    /// Whether it belongs to results of the first release, whose files must be read as they were then.
    pub is_of_first_release: bool,
    /// Of the units that were given with numbers, by key.
    pub dimensions: BTreeMap<String, Dimension>,
}

/// What a config says before its overrides.
pub(crate) enum Base<'a> {
    BuiltIn,
    File(&'a Path),
    Text(&'a str),
}

impl Base<'_> {
    /// With the folder to which its paths are relative.
    fn read(self) -> Result<(Document, PathBuf)> {
        Ok(match self {
            Self::BuiltIn => (Document::parse("the built-in config", BUILT_IN)?, PathBuf::new()),
            Self::File(path) => (Document::read(path)?, path.parent().map(PathBuf::from).unwrap_or_default()),
            Self::Text(text) => (Document::parse("", text)?, PathBuf::new()),
        })
    }
}

impl Config {
    /// Reads a config file, or the built-in one, and then applies `SECTION.KEY=VALUE` overrides in order.
    pub fn load(path: Option<&Path>, overrides: &[String]) -> Result<Self> {
        let (mut document, folder) = path.map_or(Base::BuiltIn, Base::File).read()?;
        overrides.iter().try_for_each(|assignment| document.set(assignment))?;
        Self::interpret(&document, &folder)
    }

    /// The same with overrides that are values already, and whose files may be arrays in memory.
    pub fn compose(base: Base, overrides: Vec<(String, Value)>, arrays: &HeldArrays) -> Result<Self> {
        let (mut document, folder) = base.read()?;
        overrides.into_iter().for_each(|(name, value)| document.replace(&name, value, &Default::default()));
        let mut config = Self::interpret(&document, &folder)?;
        keys::declare(&mut config).iter_mut().filter_map(Key::array_file).for_each(|file| file.look_among(arrays));
        Ok(config)
    }

    /// That of its temperatures, in cm.
    pub fn wavelength(&self) -> Option<f64> {
        self.wavelength.or(self.sphere.map(|sphere| sphere.wavelength))
    }

    /// A config that repeats this one from any folder, with the defaults and the cell counts written out. The default
    /// `model.axes` stays out if it would overrule the names of dimensions.
    pub fn resolved(&self, cells: impl Into<Option<[usize; 3]>>, spectral: Spectral, follows_names: bool) -> String {
        let mut config = Self {
            format_version: Some(FORMAT_VERSION),
            cells: cells.into(),
            spectral: Some(spectral),
            axes: self.axes.or((!follows_names).then(Axes::default)),
            ..self.clone()
        };
        let mut root = Table::new();
        for key in keys::declare(&mut config) {
            if let Some(value) = key.value() {
                insert(&mut root, &key.name, value);
            }
        }
        root.to_string()
    }

    /// The keys, with their values, that must stay the same for an iteration to carry on where it stopped.
    pub fn methods(&self) -> BTreeMap<String, String> {
        const FREE: [&str; 3] = ["solver.tolerance", "solver.max_iterations", "solver.simd"];
        let is_method =
            |name: &str| (name.starts_with("angles.") || name.starts_with("solver.")) && !FREE.contains(&name);
        let mut config = self.clone();
        let keys = keys::declare(&mut config).into_iter().filter(|key| is_method(&key.name));
        keys.filter_map(|key| Some((key.name.clone(), key.value()?.to_string()))).collect()
    }

    fn interpret(document: &Document, folder: &Path) -> Result<Self> {
        let origins = document.origins();
        let sphere = document.has_section(SPHERE_SECTION).then(Sphere::default);
        let regions: Vec<_> = document.subsections(region::SECTION).into_iter().map(RegionKeys::named).collect();
        if regions.len() > MOST_REGIONS {
            return Err(origins.locate(Error::Input(format!("model.regions has more than {MOST_REGIONS} regions"))));
        }
        let names = keys::names(&regions);
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let mut config = Self { sphere, regions, origins: origins.clone(), ..Self::default() };
        let (mut keys, mut dimensions, mut assigned) = (keys::declare(&mut config), BTreeMap::new(), BTreeSet::new());
        for entry in document.entries() {
            let owns =
                |key: &&mut Key| key.name == entry.name || (key.takes_table() && is_within(&entry.name, &key.name));
            let outcome = match keys.iter_mut().find(owns) {
                Some(key) if !assigned.insert(key.name.clone()) => Ok(None),
                // A face is a word or a table.
                Some(_) if entry.value.is_table() && !members(&entry.name, &names).is_empty() => Ok(None),
                Some(key) => {
                    key.assign(&document.gathered(&key.name), folder).map(|found| Some((key.name.clone(), found?)))
                }
                None => check_section(&entry.name, &entry.value, &names).map(|()| None),
            };
            dimensions.extend(outcome.map_err(|text| Error::Input(entry.origin.attach(&text)))?);
        }
        drop(keys);
        config.dimensions = dimensions;
        config.settings.operator_width = match config.operator_width {
            Some(Field::Uniform(width)) => Some(width as usize),
            _ => None,
        };
        // A count that is written down is fixed, even the default one.
        let by_default = if assigned.contains("angles.count") { 0 } else { config.settings.most_unscattered() };
        config.settings.max_unscattered.get_or_insert(by_default);
        config.settings.flux = config.output_fields.contains(&OutputField::Flux);
        config.settings.heating = config.output_fields.contains(&OutputField::Heating);
        if config.lines.has_lines() && !assigned.contains("solver.tolerance") {
            config.settings.tolerance = LINE_TOLERANCE;
        }
        let sections = ["line", "molecule"].map(|section| document.has_section(section));
        config
            .lines
            .check(sections, &config.medium)
            .and_then(|()| config.check())
            .map_err(|error| origins.locate(error))?;
        Ok(config)
    }

    /// The rules that involve more than one key.
    fn check(&self) -> Result<()> {
        if self.lines.has_lines() {
            self.check_with_lines()?;
        } else {
            self.medium.check(self.sphere.is_some())?;
            self.check_wavelength()?;
        }
        if let Some(axis) = (0..3).find(|&axis| self.edges[axis].is_some() && self.levels[axis].is_some()) {
            let axis = AXIS_NAMES[axis];
            return Err(Error::Input(format!("grid.{axis}_levels cannot be combined with grid.{axis}_edges")));
        }
        if self.mode == Mode::Angle && self.blocks.is_some() {
            return Err(Error::Input("parallel.blocks needs parallel.mode = \"domain\"".into()));
        }
        if self.mode == Mode::Angle && self.angle_groups.is_some() {
            return Err(Error::Input("parallel.angle_groups needs parallel.mode = \"domain\"".into()));
        }
        match self.operator_width {
            Some(Field::Uniform(width)) if width.fract() != 0.0 => {
                return Err(Error::Input(format!("solver.operator_width is {width}; it must be a whole number")));
            }
            // A file of widths goes with the same methods as a single width.
            Some(Field::File(_) | Field::Layers(_)) => {
                Settings { operator_width: Some(1), ..self.settings.clone() }.check()?
            }
            _ => {}
        }
        self.sphere.iter().try_for_each(Sphere::check)?;
        if let Some(region) = self.regions.first().filter(|_| self.sphere.is_some()) {
            return Err(Error::Input(format!("{} cannot be combined with [model.sphere]", region.section)));
        }
        self.regions.iter().try_for_each(|keys| keys.region(self.wavelength).map(drop))?;
        self.boundary.check()?;
        self.settings.check()
    }

    fn check_with_lines(&self) -> Result<()> {
        let rivals = [
            (self.sphere.is_some(), "model.sphere"),
            (!self.regions.is_empty(), "model.regions"),
            (self.wavelength.is_some(), "model.wavelength"),
            (self.spectral == Some(Spectral::Band), "model.light_per = \"band\""),
            (!self.output_fields.is_empty(), "output.fields"),
            (self.settings.formal != Settings::default().formal, "solver.formal"),
            (self.operator_width.is_some(), "solver.operator_width"),
        ];
        match rivals.into_iter().find(|(is_given, _)| *is_given) {
            Some((_, key)) => Err(Error::Input(format!("{key} cannot be combined with [line] or [molecule]"))),
            None => self.medium.check_beneath_lines(),
        }
    }

    fn check_wavelength(&self) -> Result<()> {
        let temperature = &self.medium.temperature;
        let any_temperature = temperature.is_some() || self.regions.iter().any(|keys| keys.temperature.is_some());
        let fault = match (temperature, self.wavelength) {
            (Some(_), None) => "model.temperature needs model.wavelength",
            (_, Some(_)) if !any_temperature => "model.wavelength has no effect without a temperature",
            _ => return Ok(()),
        };
        Err(Error::Input(fault.into()))
    }
}

/// Accepts a name that is no key only if it is the header of a known section.
fn check_section(name: &str, value: &Value, names: &[&str]) -> std::result::Result<(), String> {
    let members = members(name, names);
    match (members.is_empty(), value.is_table()) {
        (false, true) => Ok(()),
        (false, false) => Err(format!("{name} is a section, with the keys {}", members.join(", "))),
        (true, true) => Err(suggest::unknown_section(name, names)),
        (true, false) => Err(suggest::unknown_key(name, names)),
    }
}

fn members<'a>(section: &str, names: &[&'a str]) -> Vec<&'a str> {
    names.iter().filter_map(|key| key.strip_prefix(section)?.strip_prefix('.')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_config_is_the_default_sphere() {
        let config = Config::load(None, &[]).unwrap();
        assert_eq!((config.sphere, config.cells), (Some(Sphere::default()), Some([65; 3])));
    }

    #[test]
    fn the_resolved_config_reads_back_unchanged() {
        let overrides = ["solver.linear=jordan", "model.sphere.tau_max=0.30000000000000004", "angles.count=14"];
        let config = Config::load(None, &overrides.map(String::from)).unwrap();
        let again = Config::interpret(
            &Document::parse("test", &config.resolved([65; 3], Spectral::Wavelength, false)).unwrap(),
            Path::new(""),
        )
        .unwrap();
        assert_eq!((again.sphere, &again.settings), (config.sphere, &config.settings));
        assert_eq!((again.settings.directions, again.settings.linear), (14, crate::Linear::Jordan));
    }

    #[test]
    fn the_manual_lists_every_key() {
        let manual = [
            include_str!("../../../docs/config.md"),
            include_str!("../../../docs/model.md"),
            include_str!("../../../docs/lines.md"),
        ]
        .concat();
        // The intensity is described once, for all faces.
        let is_listed = |name: &String| manual.contains(&format!("`{}`", name.trim_end_matches(".intensity")));
        let missing: Vec<_> = keys::names(&[]).into_iter().filter(|name| !is_listed(name)).collect();
        assert!(missing.is_empty(), "{missing:?}");
    }
}
