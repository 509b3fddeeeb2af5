//! Cubes of numbers in files, read one block at a time.

mod element;
pub(super) mod npy;
mod raw;

use crate::model::AXIS_NAMES;
use decomposition::Block;
use serde::{Deserialize, Serialize};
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

#[cfg(test)]
mod tests {
    use super::*;
    use decomposition::Partition;

    #[test]
    fn blocks_written_apart_read_back_in_any_other_blocks() {
        // A plane of this grid is larger than one mapped window.
        let cells = [701, 403, 3];
        let label = |block: Block| block.globals().map(|at| Block::whole(cells).index(at) as f64).collect::<Vec<_>>();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cube.npy");
        let blocks = |counts| {
            let partition = Partition::new(cells, 6, Some(counts)).unwrap();
            (0..6).map(move |rank| partition.block(rank))
        };
        for counts in [[3, 2, 1], [1, 2, 3]] {
            npy::create(&path, &Axes::Zyx.reorder(cells)).unwrap();
            blocks(counts).for_each(|block| npy::write_block(&path, cells, block, label(block).chunks(1)).unwrap());
            let cube = Cube::spanning([true; 3], &path, Axes::Zyx).unwrap();
            assert!(blocks([2, 1, 3]).all(|block| cube.read(block).unwrap() == label(block)));
        }
    }
}
