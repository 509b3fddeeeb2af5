//! The walls along one axis, as the user gives them.

use super::field::unusable;
use crate::Grid;
use crate::error::{Error, Result};
use crate::io::array::{Axes, Cube};
use crate::io::config::Edges;
use crate::model::AXIS_NAMES;
use decomposition::Block;
use std::path::Path;

/// Finite, strictly monotonic, and at least two.
pub(super) struct Walls {
    key: String,
    pub ascending: Vec<f64>,
    /// Whether they were given from high to low.
    pub descending: bool,
}

impl Walls {
    pub fn read(axis: usize, edges: &Edges) -> Result<Self> {
        let key = format!("grid.{}_edges", AXIS_NAMES[axis]);
        let mut walls = match edges {
            Edges::List(walls) => walls.clone(),
            Edges::File(path) => read_file(path).map_err(|cause| unusable(&key, path, cause))?,
        };
        if let Some(fault) = fault(&walls) {
            return Err(Error::Input(format!("{key} {fault}")));
        }
        let descending = walls[1] < walls[0];
        if descending {
            walls.reverse();
        }
        Ok(Self { key, ascending: walls, descending })
    }

    pub fn cells(&self) -> usize {
        self.ascending.len() - 1
    }

    pub fn check_cells(&self, cells: usize) -> Result<()> {
        let (key, count) = (&self.key, self.ascending.len());
        let hint = if count == cells { "; give the walls of the voxels, not their centres" } else { "" };
        match self.cells() == cells {
            true => Ok(()),
            false => Err(Error::Input(format!("{key} has {count} edges, but {cells} cells need {}{hint}", cells + 1))),
        }
    }

    pub fn check_size(&self, size: f64) -> Result<()> {
        /// Allows for edges in single precision, and for a size typed with five digits.
        const ROUNDING: f64 = 1e-4;
        let (key, span) = (&self.key, self.ascending[self.cells()] - self.ascending[0]);
        match (span / size - 1.0).abs() <= ROUNDING {
            true => Ok(()),
            false => Err(Error::Input(format!("{key} spans {span:?}, but grid.size gives that axis {size:?}"))),
        }
    }
}

fn read_file(path: &Path) -> std::io::Result<Vec<f64>> {
    let cube = Cube::spanning([true, false, false], path, Axes::default())?;
    if cube.cells[0] > Grid::MOST_CELLS + 1 {
        return Err(std::io::Error::other(format!("it has more than {} edges", Grid::MOST_CELLS + 1)));
    }
    cube.read(Block::whole(cube.cells))
}

fn fault(walls: &[f64]) -> Option<String> {
    if walls.len() < 2 {
        return Some("needs at least 2 edges".into());
    }
    if let Some(index) = walls.iter().position(|wall| !wall.is_finite()) {
        return Some(format!("must be finite, but edge {index} is {}", walls[index]));
    }
    let rises = walls[walls.len() - 1] > walls[0];
    let index = walls.windows(2).position(|pair| pair[0] == pair[1] || (pair[1] > pair[0]) != rises)?;
    let (next, [here, there]) = (index + 1, [walls[index], walls[index + 1]]);
    Some(format!("must be strictly monotonic, but edges {index} and {next} are {here:?} and {there:?}"))
}
