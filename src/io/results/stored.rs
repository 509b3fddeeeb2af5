//! One array of a finished run with its edges, read without the model.

use super::EDGES;
use super::arrays::Array;
use super::finished::{Finished, unusable};
use crate::error::Result;
use crate::io::array::{ArrayFile, Cube};
use decomposition::Block;
use std::io;
use std::path::PathBuf;

pub(crate) struct StoredField {
    pub(super) path: PathBuf,
    pub(super) cube: Cube,
    /// In the order of the array, so maybe descending.
    pub edges: [Vec<f64>; 3],
    /// Its symbol and unit.
    pub label: String,
}

impl StoredField {
    /// `layer` counts the levels or the lines of an array that has them.
    pub fn open(finished: &Finished, array: Array, layer: usize) -> Result<Self> {
        let (path, cube) = finished.cube(array, layer)?;
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let file = finished.file(EDGES[axis]);
            read_edges(&file, cube.cells[axis]).map_err(|cause| unusable(&file.path, cause))
        });
        let label = format!("{} ({})", array.symbol(), array.unit(finished.spectral()));
        Ok(Self { path, cube, edges: [x?, y?, z?], label })
    }

    pub fn cells(&self) -> [usize; 3] {
        self.cube.cells
    }

    pub fn read(&self, block: Block) -> Result<Vec<f64>> {
        self.cube.read(block).map_err(|cause| unusable(&self.path, cause))
    }

    pub fn centres(&self, axis: usize) -> Vec<f64> {
        self.edges[axis].windows(2).map(|pair| pair[0].midpoint(pair[1])).collect()
    }

    /// The lowest and the highest coordinate.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        let [first, last] = [0, self.cells()[axis]].map(|wall| self.edges[axis][wall]);
        [first.min(last), first.max(last)]
    }

    /// The index of the voxel that holds a coordinate, or of the nearest.
    pub fn voxel_at(&self, axis: usize, at: f64) -> usize {
        let edges = &self.edges[axis];
        edges[1..edges.len() - 1].partition_point(|&wall| (wall <= at) == (edges[0] < edges[1]))
    }
}

fn read_edges(file: &ArrayFile, cells: usize) -> io::Result<Vec<f64>> {
    let list = Cube::new(file.open()?, &[0])?;
    if list.cells[0] != cells + 1 {
        return Err(io::Error::other(format!("it does not hold the {} walls of the run's arrays", cells + 1)));
    }
    let walls = list.read(Block::whole(list.cells))?;
    if !walls.iter().all(|wall| wall.is_finite()) {
        return Err(io::Error::other("some of its values are not finite"));
    }
    Ok(walls)
}
