//! Where the grid is cut into blocks.

use std::array::from_fn;
use std::ops::Range;

/// A box of voxels within the global grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Global index of the first voxel.
    pub start: [usize; 3],
    pub cells: [usize; 3],
}

impl Block {
    pub fn whole(cells: [usize; 3]) -> Self {
        Self { start: [0; 3], cells }
    }

    pub fn voxels(&self) -> usize {
        self.cells.iter().product()
    }

    /// Global indices along one axis.
    pub fn range(&self, axis: usize) -> Range<usize> {
        self.start[axis]..self.start[axis] + self.cells[axis]
    }

    /// Position in the block's arrays of the voxel with these local indices.
    #[inline]
    pub fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        (z * self.cells[1] + y) * self.cells[0] + x
    }

    /// Global indices of the voxel at this position in the block's arrays.
    pub fn global(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.cells;
        let local = [index % nx, index / nx % ny, index / (nx * ny)];
        from_fn(|axis| self.start[axis] + local[axis])
    }

    /// Global indices of every voxel, in array order.
    pub fn globals(self) -> impl Iterator<Item = [usize; 3]> {
        self.range(2).flat_map(move |z| self.range(1).flat_map(move |y| self.range(0).map(move |x| [x, y, z])))
    }
}

#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum PartitionError {
    #[error(
        "a grid of {cells:?} cells cannot be split into {ranks} blocks: no three whole numbers within the cell \
         counts multiply to {ranks}; the nearest count that fits is {nearest}"
    )]
    NoneExists { cells: [usize; 3], ranks: usize, nearest: usize },
    #[error("blocks = {blocks:?} does not multiply to {ranks}, the number of ranks that share the grid")]
    WrongCount { blocks: [usize; 3], ranks: usize },
    #[error("blocks = {blocks:?} has more blocks along an axis than the grid, {cells:?}, has cells")]
    TooFine { blocks: [usize; 3], cells: [usize; 3] },
}

/// The cuts along each axis. Ranks are numbered like voxels, x fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    cuts: [Vec<usize>; 3],
}

impl Partition {
    /// Splits the grid as evenly as possible into `blocks`, or into the most compact blocks if none are given.
    pub fn new(cells: [usize; 3], ranks: usize, blocks: Option<[usize; 3]>) -> Result<Self, PartitionError> {
        let blocks = match blocks {
            Some(blocks) if blocks.iter().try_fold(1usize, |n, &b| n.checked_mul(b)) != Some(ranks) => {
                return Err(PartitionError::WrongCount { blocks, ranks });
            }
            Some(blocks) if (0..3).any(|axis| blocks[axis] > cells[axis]) => {
                return Err(PartitionError::TooFine { blocks, cells });
            }
            Some(blocks) => blocks,
            None => most_compact(cells, ranks).ok_or_else(|| {
                let nearest = (1..ranks).rev().find(|&n| most_compact(cells, n).is_some()).unwrap_or(1);
                PartitionError::NoneExists { cells, ranks, nearest }
            })?,
        };
        Ok(Self { cuts: from_fn(|axis| (0..=blocks[axis]).map(|i| i * cells[axis] / blocks[axis]).collect()) })
    }

    /// The same blocks on another grid, with each cut moved to `moved(axis, cut)`. Blocks may become empty.
    pub fn map_cuts(&self, moved: impl Fn(usize, usize) -> usize) -> Self {
        Self { cuts: from_fn(|axis| self.cuts[axis].iter().map(|&cut| moved(axis, cut)).collect()) }
    }

    pub fn cells(&self) -> [usize; 3] {
        from_fn(|axis| self.cuts[axis][self.cuts[axis].len() - 1])
    }

    pub fn blocks(&self) -> [usize; 3] {
        from_fn(|axis| self.cuts[axis].len() - 1)
    }

    pub fn block(&self, rank: usize) -> Block {
        let place = self.place(rank);
        let spans: [_; 3] = from_fn(|axis| self.span(axis, place[axis]));
        Block { start: from_fn(|axis| spans[axis].start), cells: from_fn(|axis| spans[axis].len()) }
    }

    /// Which block along each axis a rank has.
    pub(crate) fn place(&self, rank: usize) -> [usize; 3] {
        Block::whole(self.blocks()).global(rank)
    }

    pub(crate) fn rank(&self, place: [usize; 3]) -> usize {
        Block::whole(self.blocks()).index(place)
    }

    pub(crate) fn span(&self, axis: usize, place: usize) -> Range<usize> {
        self.cuts[axis][place]..self.cuts[axis][place + 1]
    }

    /// Which block along `axis` holds this global index.
    pub(crate) fn owner(&self, axis: usize, index: usize) -> usize {
        self.cuts[axis].partition_point(|&cut| cut <= index) - 1
    }
}

/// The split whose largest block costs least, counting its voxels and its cut faces. Ties go to the split with
/// the longest rows.
fn most_compact(cells: [usize; 3], ranks: usize) -> Option<[usize; 3]> {
    /// Handing a ray to a neighbour costs about as much as this many voxels.
    const FACE_COST: u128 = 8;
    let divisors = |n: usize, most: usize| (1..=n.min(most)).filter(move |d| n.is_multiple_of(*d));
    let cost = |blocks: [usize; 3]| {
        let size: [u128; 3] = from_fn(|axis| cells[axis].div_ceil(blocks[axis]) as u128);
        let voxels: u128 = size.iter().product();
        let faces: u128 = (0..3).map(|axis| (blocks[axis] - 1).min(2) as u128 * voxels / size[axis]).sum();
        voxels + FACE_COST * faces
    };
    divisors(ranks, cells[0])
        .flat_map(|x| divisors(ranks / x, cells[1]).map(move |y| [x, y, ranks / x / y]))
        .filter(|blocks| blocks[2] <= cells[2])
        .min_by_key(|&blocks| cost(blocks))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_cover_each_voxel_once() {
        let whole = Block::whole([17, 13, 11]);
        for ranks in [1, 2, 3, 4, 7, 8, 17, 27] {
            let partition = Partition::new(whole.cells, ranks, None).unwrap();
            let mut hits = vec![0; whole.voxels()];
            (0..ranks).flat_map(|rank| partition.block(rank).globals()).for_each(|at| hits[whole.index(at)] += 1);
            assert!(hits.iter().all(|&n| n == 1), "{ranks} ranks");
        }
    }

    #[test]
    fn cubes_split_into_cubes_and_keep_long_rows() {
        let blocks = |ranks| Partition::new([160; 3], ranks, None).unwrap().blocks();
        assert_eq!([blocks(2), blocks(8), blocks(27)], [[1, 1, 2], [2; 3], [3; 3]]);
    }

    #[test]
    fn impossible_splits_are_refused() {
        let refusal = |ranks, blocks| Partition::new([4; 3], ranks, blocks).unwrap_err();
        assert!(matches!(refusal(5, None), PartitionError::NoneExists { nearest: 4, .. }));
        assert!(matches!(refusal(4, Some([2, 1, 1])), PartitionError::WrongCount { .. }));
        assert!(matches!(refusal(5, Some([5, 1, 1])), PartitionError::TooFine { .. }));
    }
}
