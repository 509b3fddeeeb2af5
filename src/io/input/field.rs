//! One quantity of the model, from a number, a list of layers or an array.

use crate::error::{Error, Result};
use crate::io::array::{Axes, Cube};
use crate::io::config::Field;
use crate::io::layout::Layout;
use crate::model::Quantity;
use decomposition::Block;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A field whose file, if it has one, is open.
pub(super) struct OpenField {
    key: String,
    quantity: Quantity,
    values: Values,
}

enum Values {
    Uniform(f64),
    Layers(Vec<f64>),
    File(PathBuf, Cube),
}

impl OpenField {
    /// A field that fills the box.
    pub fn open(quantity: Quantity, field: &Field, axes: Axes) -> Result<Self> {
        Self::spanning([true; 3], quantity.key(), quantity, field, axes)
    }

    /// A field whose array has an index for only some of x, y and z.
    pub fn spanning(spans: [bool; 3], key: String, quantity: Quantity, field: &Field, axes: Axes) -> Result<Self> {
        let values = match field {
            Field::Uniform(value) => Values::Uniform(*value),
            Field::Layers(values) => Values::Layers(values.clone()),
            Field::File(path) => {
                let cube = Cube::spanning(spans, path, axes).map_err(|cause| unusable(&key, path, cause))?;
                Values::File(path.clone(), cube)
            }
        };
        Ok(Self { key, quantity, values })
    }

    pub fn file(&self) -> Option<(&Path, &Cube)> {
        if let Values::File(path, cube) = &self.values { Some((path, cube)) } else { None }
    }

    /// Refuses a list or an array that does not suit a grid of these cells.
    pub fn check_fit(&self, cells: [usize; 3]) -> Result<()> {
        match &self.values {
            Values::Layers(values) if values.len() != cells[2] => {
                Err(self.refusal(format!("it lists {} layers, but the grid has {} along z", values.len(), cells[2])))
            }
            Values::File(_, cube) if cube.shape() != cube.shape_for(cells) => {
                let (shape, needed, indices) = (cube.shape(), cube.shape_for(cells), cube.index_names());
                Err(self.refusal(format!("its shape is {shape:?}, but the grid needs {needed:?}, indexed [{indices}]")))
            }
            _ => Ok(()),
        }
    }

    /// The checked values in a block of the solver's grid.
    pub fn read(&self, layout: Layout, block: Block) -> Result<Vec<f64>> {
        let part = layout.stored(block);
        let values = match &self.values {
            Values::Uniform(value) => return Ok(vec![*value; block.voxels()]),
            Values::Layers(values) => part.globals().map(|[_, _, z]| values[z]).collect(),
            Values::File(_, cube) => cube.read(part).map_err(|cause| self.refusal(cause))?,
        };
        self.quantity.check(&values, part).map_err(|cause| self.refusal(cause))?;
        Ok(layout.to_solver(block, values))
    }

    pub fn refusal(&self, cause: impl Display) -> Error {
        match self.file() {
            Some((path, _)) => unusable(&self.key, path, cause),
            None => Error::Input(format!("{}: {cause}", self.key)),
        }
    }
}

pub(super) fn unusable(key: &str, path: &Path, cause: impl Display) -> Error {
    Error::Input(format!("{key}: cannot use {}: {cause}", path.display()))
}
