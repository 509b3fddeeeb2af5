//! Cubes of numbers in files, read one block at a time.

mod element;
pub(super) mod npy;
mod raw;

use crate::model::AXIS_NAMES;
use decomposition::Block;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

/// The index order of the user's arrays, first index first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Axes {
    #[default]
    Zyx,
    Xyz,
}

impl Axes {
    /// Turns an x, y, z triple into index order, or back.
    pub fn reorder<T>(self, mut triple: [T; 3]) -> [T; 3] {
        if self == Self::Zyx {
            triple.reverse();
        }
        triple
    }
}

/// What a file format provides. Lists are in the array's own index order.
trait Source {
    fn shape(&self) -> &[usize];

    /// Copies a region of up to three dimensions. A step along index `i` moves `strides[i]` places in `values`.
    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()>;
}

/// An open array that lies along some or all of the grid's axes. Only its header has been read.
pub(super) struct Cube {
    source: Box<dyn Source>,
    /// The axis of each index.
    indices: Vec<usize>,
    /// Along x, y and z; 1 along an axis that has no index.
    pub cells: [usize; 3],
}

impl Cube {
    /// An array with an index for each of x, y and z that it `spans`.
    pub fn spanning(spans: [bool; 3], path: &Path, axes: Axes) -> io::Result<Self> {
        let source: Box<dyn Source> = Box::new(npy::open(path)?);
        let indices: Vec<_> = axes.reorder([0, 1, 2]).into_iter().filter(|&axis| spans[axis]).collect();
        let shape = source.shape();
        if shape.len() != indices.len() || shape.contains(&0) {
            let rule = [
                "a list needs one dimension, not empty",
                "a map needs two dimensions, none empty",
                "a field needs three dimensions, none empty",
            ];
            return Err(io::Error::other(format!("its shape is {shape:?}; {}", rule[indices.len() - 1])));
        }
        let mut cells = [1; 3];
        indices.iter().zip(shape).for_each(|(&axis, &count)| cells[axis] = count);
        Ok(Self { source, indices, cells })
    }

    /// Little-endian floats that begin at `offset` in a file, with x fastest.
    pub fn of_floats(file: File, offset: u64, cells: [usize; 3], value_bytes: usize) -> io::Result<Self> {
        let element = element::Element::new(element::Kind::Float, value_bytes, false)
            .ok_or_else(|| io::Error::other(format!("no float has {value_bytes} bytes")))?;
        let source = raw::RawArray::new(file, offset, Axes::Zyx.reorder(cells).into(), element, false)?;
        Ok(Self { source: Box::new(source), indices: vec![2, 1, 0], cells })
    }

    /// The shape as the program that wrote the array shows it.
    pub fn shape(&self) -> &[usize] {
        self.source.shape()
    }

    /// The shape that it would need to fit a grid.
    pub fn shape_for(&self, cells: [usize; 3]) -> Vec<usize> {
        self.by_index(cells)
    }

    /// As in "z, y, x".
    pub fn index_names(&self) -> String {
        self.by_index(AXIS_NAMES).join(", ")
    }

    /// The values in a block, x fastest. The block is one voxel thick along any axis that has no index.
    pub fn read(&self, block: Block) -> io::Result<Vec<f64>> {
        let region = self.by_index([0, 1, 2].map(|axis| block.range(axis)));
        let strides = self.by_index([1, block.cells[0], block.cells[0] * block.cells[1]]);
        let mut values = vec![0.0; block.voxels()];
        self.source.read(&region, &strides, &mut values)?;
        Ok(values)
    }

    fn by_index<T: Clone>(&self, by_axis: [T; 3]) -> Vec<T> {
        self.indices.iter().map(|&axis| by_axis[axis].clone()).collect()
    }
}
