//! The walls along one axis, as the user gives them.

use super::file::{OpenFile, log_line, unusable};
use crate::Grid;
use crate::error::{Error, Result};
use crate::io::array::Stated;
use crate::io::config::{Config, Edges, FileField};
use crate::mesh::AXIS_NAMES;
use crate::units::Measure;
use decomposition::Block;
use std::io;

/// Finite, strictly monotonic, and at least two.
pub(super) struct Walls {
    key: String,
    /// Whether they were made from the levels at which the values stand.
    is_from_levels: bool,
    pub ascending: Vec<f64>,
    /// Whether they were given from high to low.
    pub descending: bool,
    /// For the log, if they come from a file.
    pub description: Option<String>,
}

impl Walls {
    /// `None` if the axis has neither edges nor levels.
    pub fn read(config: &Config, axis: usize) -> Result<Option<Self>> {
        let Some(given) = config.edges[axis].as_ref().or(config.levels[axis].as_ref()) else { return Ok(None) };
        let is_from_levels = config.levels[axis].is_some();
        let noun = if is_from_levels { "level" } else { "edge" };
        let key = format!("grid.{}_{noun}s", AXIS_NAMES[axis]);
        let (mut places, source) = match given {
            Edges::List(places) => (places.clone(), None),
            Edges::File(file) => {
                read_file(file, axis, is_from_levels).map_err(|cause| unusable(&key, &file.array.path, cause))?
            }
        };
        if let Some(fault) = fault(&places, noun) {
            return Err(Error::Input(format!("{key} {fault}")));
        }
        let descending = places[1] < places[0];
        if descending {
            places.reverse();
        }
        let description = source.map(|source| log_line(&key, &source, [places[0], places[places.len() - 1]]));
        let ascending = if is_from_levels { around(&places) } else { places };
        Ok(Some(Self { key, is_from_levels, ascending, descending, description }))
    }

    pub fn cells(&self) -> usize {
        self.ascending.len() - 1
    }

    pub fn check_cells(&self, cells: usize) -> Result<()> {
        let (key, count) = (&self.key, self.ascending.len());
        let hint =
            if count == cells { "; give the walls of the voxels, not their centres, or call these levels" } else { "" };
        Err(Error::Input(match self.cells() {
            own if own == cells => return Ok(()),
            own if self.is_from_levels => format!("{key} has {own} levels, but there are {cells} cells"),
            _ => format!("{key} has {count} edges, but {cells} cells need {}{hint}", cells + 1),
        }))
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

/// Walls lie midway between levels, and the box ends at the first and the last.
fn around(levels: &[f64]) -> Vec<f64> {
    let between = levels.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    levels.first().copied().into_iter().chain(between).chain(levels.last().copied()).collect()
}

/// The places, and how they were read. Levels that are depths become heights.
fn read_file(file: &FileField, axis: usize, are_levels: bool) -> io::Result<(Vec<f64>, Option<String>)> {
    if file.axes.as_ref().is_some_and(|axes| axes != &[axis]) {
        return Err(io::Error::other("edges and levels lie along their own axis"));
    }
    let list = OpenFile::open(file, &[axis], Stated::ForThis, Measure::Length)?;
    if list.cube.cells[axis] > Grid::MOST_CELLS + 1 {
        return Err(io::Error::other(format!("it has more than {} values", Grid::MOST_CELLS + 1)));
    }
    let places = list.read(Block::whole(list.cube.cells))?;
    Ok(match are_levels && list.cube.variable.is_downward {
        true => (places.iter().map(|depth| 0.0 - depth).collect(), Some(list.describe() + ", positive downwards")),
        false => (places, Some(list.describe())),
    })
}

fn fault(places: &[f64], noun: &str) -> Option<String> {
    if places.len() < 2 {
        return Some(format!("needs at least 2 {noun}s"));
    }
    if let Some(index) = places.iter().position(|place| !place.is_finite()) {
        return Some(format!("must be finite, but {noun} {index} is {}", places[index]));
    }
    let rises = places[places.len() - 1] > places[0];
    let index = places.windows(2).position(|pair| pair[0] == pair[1] || (pair[1] > pair[0]) != rises)?;
    let (next, [here, there]) = (index + 1, [places[index], places[index + 1]]);
    Some(format!("must be strictly monotonic, but {noun}s {index} and {next} are {here:?} and {there:?}"))
}
