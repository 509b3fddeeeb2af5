//! How arrays in files lie on the solver's grid, whose axes always ascend and whose voxels may be finer.

use decomposition::Block;
use std::array::from_fn;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// Of the arrays.
    pub cells: [usize; 3],
    /// The axes along which the arrays run from high coordinates to low.
    pub descending: [bool; 3],
    /// The solver's voxels across one of the arrays'.
    pub refine: usize,
}

impl Layout {
    /// The layout of the results: in the order of the input, on the solver's voxels.
    pub fn refined(self) -> Self {
        Self { cells: self.cells.map(|count| count * self.refine), refine: 1, ..self }
    }

    /// The part of an array that covers a block of the solver's grid.
    pub(super) fn stored(self, block: Block) -> Block {
        let ends: [_; 3] = from_fn(|axis| [0, block.cells[axis] - 1].map(|i| self.index(axis, block.start[axis] + i)));
        Block { start: ends.map(|[a, b]| a.min(b)), cells: ends.map(|[a, b]| a.abs_diff(b) + 1) }
    }

    /// The values of a block of the solver's grid, from those of its [`Self::stored`] part.
    pub(super) fn to_solver(self, block: Block, stored: Vec<f64>) -> Vec<f64> {
        if self.refine == 1 && self.descending == [false; 3] {
            return stored;
        }
        let mut values = Vec::with_capacity(block.voxels());
        values.extend(self.places(block).map(|place| stored[place]));
        values
    }

    /// For each voxel of a block, its position in the [`Self::stored`] part. Without refinement this only reverses
    /// axes, and so maps the other way as well.
    pub(super) fn places(self, block: Block) -> impl Iterator<Item = usize> {
        let part = self.stored(block);
        block.globals().map(move |voxel| part.index(from_fn(|axis| self.index(axis, voxel[axis]) - part.start[axis])))
    }

    fn index(self, axis: usize, voxel: usize) -> usize {
        if self.descending[axis] { self.cells[axis] - 1 - voxel / self.refine } else { voxel / self.refine }
    }
}
