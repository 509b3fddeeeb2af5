//! One quantity of the model, from a number, a list of layers or an array.

use super::extremes::Extremes;
use super::file::{OpenFile, log_line, unusable};
use crate::error::{Error, Result};
use crate::io::array::{Cube, Format, Stated};
use crate::io::config::{Config, Field, FileField};
use crate::io::layout::Layout;
use crate::matter::Quantity;
use crate::mesh::AXIS_NAMES;
use crate::units::Dimension;
use decomposition::{Block, World};
use std::fmt::Display;
use std::io;
use std::path::Path;

/// A field whose file, if it has one, is open.
pub(super) struct OpenField {
    pub key: String,
    pub quantity: Quantity,
    values: Values,
    extremes: Extremes,
}

enum Values {
    Uniform(f64),
    Layers(Vec<f64>),
    File(Box<OpenFile>),
}

impl OpenField {
    /// A field that fills the box.
    pub fn open(quantity: Quantity, field: &Field, config: &Config) -> Result<Self> {
        Self::spanning([true; 3], quantity.key(), quantity, field, config)
    }

    /// A field that varies along only some of x, y and z.
    pub fn spanning(spans: [bool; 3], key: String, quantity: Quantity, field: &Field, config: &Config) -> Result<Self> {
        let open = |file: &FileField| {
            let (mut file, axes) = (file.clone(), config.axes);
            file.array.keeps_stored_order = config.is_of_first_release;
            let is_profile = spans == [true; 3] && file.array.format()? == Format::Text;
            let (axes, stated) = match &file.axes {
                Some(own) => (own.clone(), Stated::ForThis),
                None if is_profile => (vec![2], Stated::Nowhere),
                None => (axes.unwrap_or_default().indices(spans), axes.map_or(Stated::Nowhere, |_| Stated::ForAll)),
            };
            match axes.iter().all(|&axis| spans[axis]) {
                true => OpenFile::open(&file, &axes, stated, quantity.measure()).map(Box::new),
                false => Err(io::Error::other("its axes must lie in the face")),
            }
        };
        let values = match field {
            Field::Uniform(value) => Values::Uniform(*value),
            Field::Layers(values) => Values::Layers(values.clone()),
            Field::File(file) => Values::File(open(file).map_err(|cause| unusable(&key, &file.array.path, cause))?),
        };
        Ok(Self { key, quantity, values, extremes: Extremes::default() })
    }

    pub fn file(&self) -> Option<(&Path, &Cube)> {
        if let Values::File(file) = &self.values { Some((file.path(), &file.cube)) } else { None }
    }

    /// Of its file's unit.
    pub fn dimension(&self) -> Option<Dimension> {
        if let Values::File(file) = &self.values { file.unit.as_ref().map(|(unit, _)| unit.dimension) } else { None }
    }

    /// Refuses a list or an array that does not suit a grid of these cells.
    pub fn check_fit(&self, cells: [usize; 3]) -> Result<()> {
        match (&self.values, self.file()) {
            (Values::Layers(values), _) if values.len() != cells[2] => {
                Err(self.refusal(format!("it lists {} layers, but the grid has {} along z", values.len(), cells[2])))
            }
            (_, Some((_, cube))) if cube.shape() != cube.shape_for(cells) => {
                let (shape, needed, indices) = (cube.shape(), cube.shape_for(cells), cube.index_names());
                let hint = if shape.iter().rev().eq(&needed) { "; if it is transposed, give its axes" } else { "" };
                Err(self.refusal(format!(
                    "its shape is {shape:?}, but the grid needs {needed:?}, indexed [{indices}]{hint}"
                )))
            }
            _ => Ok(()),
        }
    }

    /// The checked values in a block of the solver's grid.
    pub fn read(&self, layout: Layout, block: Block) -> Result<Vec<f64>> {
        let part = layout.stored(block);
        let values = match &self.values {
            Values::Uniform(value) => {
                self.extremes.add(&[*value]);
                return Ok(vec![*value; block.voxels()]);
            }
            Values::Layers(values) => part.globals().map(|[_, _, z]| values[z]).collect(),
            Values::File(file) => file.read(part).map_err(|cause| self.refusal(cause))?,
        };
        self.quantity.check(&values, part).map_err(|cause| {
            let hint = "; the file leaves it undefined, and { file = …, blank = 0 } replaces such values";
            self.refusal(if cause.contains("NaN") { cause + hint } else { cause })
        })?;
        self.extremes.add(&values);
        Ok(layout.to_solver(block, values))
    }

    /// Where it comes from, and the range of what has been read. All ranks call this together.
    pub fn describe(&self, world: &World) -> String {
        log_line(&self.key, &self.source(), self.extremes.over(world))
    }

    pub fn source(&self) -> String {
        if let Values::File(file) = &self.values { file.describe() } else { "from the config".into() }
    }

    /// Whether it is zero everywhere, once it has been read. All ranks call this together.
    pub fn is_zero(&self, world: &World) -> bool {
        match &self.values {
            // A dry run reads only some of the layers.
            Values::Layers(values) => values.iter().all(|&value| value == 0.0),
            _ => self.extremes.over(world) == [0.0; 2],
        }
    }

    /// Where its file says something else about its axes than the config does.
    pub fn warnings(&self, layout: Layout) -> Vec<String> {
        let Some((path, cube)) = self.file() else { return Vec::new() };
        let (key, path) = (&self.key, path.display());
        let contradiction = cube.contradiction().map(|names| {
            let read = cube.index_names();
            format!("{key}: the dimensions in {path} are named [{names}], but it is read as [{read}]; check its axes")
        });
        let reversed = (0..3).filter(|&axis| !layout.descending[axis]).filter_map(|axis| {
            let (name, axis) = (cube.falling_coordinate(axis)?, AXIS_NAMES[axis]);
            Some(format!(
                "{key}: the coordinate {name:?} in {path} runs from high {axis} to low, but the grid does not, so the \
                 field is mirrored; give grid.{axis}_levels or grid.{axis}_edges in the file's order"
            ))
        });
        let in_matlab_order = (cube.variable.is_reversed && cube.shape().len() > 1).then(|| {
            let (shape, read) = (cube.shape(), cube.index_names());
            format!(
                "{key}: {path} is read as MATLAB shows it, with the size {shape:?} as [{read}]; the first release of \
                 voxrad took the reverse order, so a config written for that needs its axes reversed"
            )
        });
        contradiction.into_iter().chain(in_matlab_order).chain(reversed).collect()
    }

    pub fn refusal(&self, cause: impl Display) -> Error {
        match self.file() {
            Some((path, _)) => unusable(&self.key, path, cause),
            None => Error::Input(format!("{}: {cause}", self.key)),
        }
    }
}
