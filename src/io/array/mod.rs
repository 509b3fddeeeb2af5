//! Cubes of numbers in files, read one block at a time.

mod element;
pub(super) mod npy;
mod raw;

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

/// What a file format provides. Triples are in the array's own index order.
trait Source {
    fn shape(&self) -> &[usize];

    /// Copies a region of a three-dimensional array. A step along index `i` moves `strides[i]` places in `values`.
    fn read(&self, region: [Range<usize>; 3], strides: [usize; 3], values: &mut [f64]) -> io::Result<()>;
}

/// An open array with three dimensions. Only its header has been read.
pub(super) struct Cube {
    source: Box<dyn Source>,
    axes: Axes,
    /// Along x, y and z.
    pub cells: [usize; 3],
}

impl Cube {
    pub fn open(path: &Path, axes: Axes) -> io::Result<Self> {
        let source: Box<dyn Source> = Box::new(npy::open(path)?);
        let shape = source.shape();
        match <[usize; 3]>::try_from(shape) {
            Ok(triple) if !triple.contains(&0) => Ok(Self { source, axes, cells: axes.reorder(triple) }),
            _ => Err(io::Error::other(format!("its shape is {shape:?}; a field needs three dimensions, none empty"))),
        }
    }

    /// The shape as the program that wrote the array shows it.
    pub fn shape(&self) -> &[usize] {
        self.source.shape()
    }

    /// The values in a block, x fastest.
    pub fn read(&self, block: Block) -> io::Result<Vec<f64>> {
        let region = self.axes.reorder([0, 1, 2].map(|axis| block.range(axis)));
        let strides = self.axes.reorder([1, block.cells[0], block.cells[0] * block.cells[1]]);
        let mut values = vec![0.0; block.voxels()];
        self.source.read(region, strides, &mut values)?;
        Ok(values)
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
            npy::create(&path, cells).unwrap();
            blocks(counts).for_each(|block| npy::write_block(&path, cells, block, &label(block)).unwrap());
            let cube = Cube::open(&path, Axes::Zyx).unwrap();
            assert!(blocks([2, 1, 3]).all(|block| cube.read(block).unwrap() == label(block)));
        }
    }
}
