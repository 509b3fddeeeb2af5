//! An array in a file, with the unit and the axes that the config and the file give it.

use crate::error::Error;
use crate::io::array::{Cube, Stated};
use crate::io::config::FileField;
use crate::units::{Measure, Unit, is_unit};
use decomposition::Block;
use std::fmt::Display;
use std::io;
use std::path::Path;

const UNIT_FIX: &str = "state the right one, as in { file = …, unit = … }";

pub(super) struct OpenFile {
    pub keys: FileField,
    pub cube: Cube,
    /// With the text that it was read from.
    pub unit: Option<(Unit, String)>,
}

impl OpenFile {
    /// `axes` are those of the array's indices. A unit in the config comes before one in the file.
    pub fn open(keys: &FileField, axes: &[usize], stated: Stated, measure: Measure) -> io::Result<Self> {
        let cube = Cube::oriented(keys.array.open()?, axes, stated)?;
        let unit = match keys.unit.zip(keys.unit_text()) {
            Some((unit, text)) => Some((unit, text.into())),
            None => own_unit(&cube, measure)?,
        };
        Ok(Self { keys: keys.clone(), cube, unit })
    }

    pub fn path(&self) -> &Path {
        &self.keys.array.path
    }

    /// In cgs.
    pub fn read(&self, block: Block) -> io::Result<Vec<f64>> {
        let (mut values, factor) = (self.cube.read(block)?, self.unit.as_ref().map_or(1.0, |(unit, _)| unit.in_cgs));
        let blank = self.keys.blank;
        values.iter_mut().for_each(|value| *value = factor * blank.filter(|_| value.is_nan()).unwrap_or(*value));
        Ok(values)
    }

    /// Which array it is, and how it is read.
    pub fn describe(&self) -> String {
        let (array, variable) = (&self.keys.array, &self.cube.variable);
        let parts = [
            Some(self.path().display().to_string()),
            array.choice(),
            (!array.select.is_empty()).then(|| format!("select = {:?}", array.select)),
            Some(format!("indexed [{}]", self.cube.index_names())),
            variable.coding.packing().map(|_| "unpacked".into()),
            Some(self.unit.as_ref().map_or("no unit".into(), |(_, text)| format!("unit {text:?}"))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// A plain number may have any remark for a unit, but a percentage counts.
fn own_unit(cube: &Cube, measure: Measure) -> io::Result<Option<(Unit, String)>> {
    let Some(text) = cube.variable.unit.clone() else {
        let would_matter = |(_, text): &&(usize, String)| {
            measure.read(text).map_or(measure != Measure::Number && !is_unit(text), |unit| unit.in_cgs != 1.0)
        };
        return cube.variable.stray_units.iter().find(would_matter).map_or(Ok(None), |(line, text)| {
            Err(io::Error::other(format!(
                "line {line} seems to hold the unit {text:?}, but it cannot be matched to this column; give each column \
                 one heading, as in \"z [km]\", or {UNIT_FIX}"
            )))
        });
    };
    match measure.read(&text) {
        Ok(unit) => Ok(Some((unit, text))),
        Err(_) if measure == Measure::Number => Ok(None),
        Err(fault) => Err(io::Error::other(format!("it says that its unit is {text:?}, but {fault}; {UNIT_FIX}"))),
    }
}

pub(super) fn unusable(key: &str, path: &Path, cause: impl Display) -> Error {
    Error::Input(format!("{key}: cannot use {}: {cause}", path.display()))
}

pub(super) fn log_line(key: &str, source: &str, [least, most]: [f64; 2]) -> String {
    let range = if least == most { format!("{least:.4e}") } else { format!("{least:.4e} to {most:.4e}") };
    format!("{key:<18} {source}: {range} in cgs")
}
