//! Writing an array, of which each rank holds a block, into one file.
//!
//! A block's rows lie scattered in the file. So ranks gather *pieces* of whole rows of the grid, and write each at once.

use crate::mesh::Mesh;
use decomposition::{Block, World};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

/// The most that a piece holds, unless one row is longer.
const PIECE_BYTES: usize = 2 << 20;

/// Which ranks write to the files.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Writers {
    /// They take turns.
    #[default]
    All,
    /// Rank 0 writes for all, which is safe on NFS.
    One,
}

/// Where an array lies in a file, with x fastest.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub offset: u64,
    pub cells: [usize; 3],
    pub voxel_bytes: usize,
}

pub(crate) struct Writer<'a> {
    /// The ranks that share the grid; `None` on those that only repeat another's block.
    world: Option<&'a World>,
    writers: Writers,
    piece_bytes: usize,
}

impl<'a> Writer<'a> {
    pub fn of(model: &'a Mesh, writers: Writers) -> Self {
        Self { world: model.groups.is_root().then_some(&model.domain.world), writers, piece_bytes: PIECE_BYTES }
    }

    /// Puts this rank's block on disk, in a file that exists. All ranks call it together, and must then agree on the
    /// outcome.
    pub fn write<const N: usize>(
        &self,
        path: &Path,
        extent: Extent,
        block: Block,
        mut values: impl Iterator<Item = [u8; N]>,
    ) -> io::Result<()> {
        let Some(world) = self.world else { return Ok(()) };
        let (blocks, [nx, ny, _], rank) = (all_blocks(world, block), extent.cells, world.rank());
        let (row_bytes, is_single) = (nx * extent.voxel_bytes, self.writers == Writers::One);
        let mut file = (!is_single || world.is_root()).then(|| File::options().write(true).open(path)).transpose();
        let wanted = |layer: &Range<usize>| is_single && world.is_root() || *layer == block.range(2);
        let pieces = pieces(&blocks, ny, (self.piece_bytes / row_bytes).max(1), wanted);
        for (number, (rows, holders)) in pieces.enumerate() {
            let writer = if is_single { 0 } else { holders[number % holders.len()] };
            if rank != writer && !holders.contains(&rank) {
                continue;
            }
            let count = rows_within(block, &rows, ny).count() * block.cells[0] * extent.voxel_bytes / N;
            let own: Vec<[u8; N]> = values.by_ref().take(count).collect();
            let mut piece = vec![0; if rank == writer { rows.len() * row_bytes } else { 0 }];
            world.gather_on(writer, &holders, own.as_flattened(), |holder, bytes| {
                let [start, length] =
                    [blocks[holder].start[0], blocks[holder].cells[0]].map(|x| x * extent.voxel_bytes);
                for (row, part) in rows_within(blocks[holder], &rows, ny).zip(bytes.chunks(length)) {
                    piece[(row - rows.start) * row_bytes + start..][..length].copy_from_slice(part);
                }
            });
            // After a failure the pieces are still gathered, so that no rank is left waiting.
            let position = SeekFrom::Start(extent.offset + rows.start as u64 * row_bytes as u64);
            if let (true, Ok(Some(open))) = (rank == writer, &mut file)
                && let Err(cause) = open.seek(position).and_then(|_| open.write_all(&piece))
            {
                file = Err(cause);
            }
        }
        file?.map_or(Ok(()), |file| file.sync_all())
    }
}

fn all_blocks(world: &World, own: Block) -> Vec<Block> {
    let numbers: Vec<f64> = own.start.into_iter().chain(own.cells).map(|number| number as f64).collect();
    let triple = |numbers: &[f64]| std::array::from_fn(|axis| numbers[axis] as usize);
    world.all_gather(&numbers).iter().map(|all| Block { start: triple(all), cells: triple(&all[3..]) }).collect()
}

/// The rows of each piece in the `wanted` layers of blocks, and the ranks that hold some of them. Row y of plane z has
/// the number z × `ny` + y.
fn pieces(
    blocks: &[Block],
    ny: usize,
    most_rows: usize,
    wanted: impl Fn(&Range<usize>) -> bool,
) -> impl Iterator<Item = (Range<usize>, Vec<usize>)> {
    let mut layers = std::collections::BTreeMap::<usize, Vec<usize>>::new();
    for (rank, block) in blocks.iter().enumerate().filter(|(_, block)| wanted(&block.range(2))) {
        layers.entry(block.start[2]).or_default().push(rank);
    }
    let of_layer = move |ranks: Vec<usize>| {
        let planes = blocks[ranks[0]].range(2);
        (planes.start * ny..planes.end * ny).step_by(most_rows).map(move |first| {
            let rows = first..(first + most_rows).min(planes.end * ny);
            let holds = |&rank: &usize| rows_within(blocks[rank], &rows, ny).next().is_some();
            (rows.clone(), ranks.iter().copied().filter(holds).collect::<Vec<_>>())
        })
    };
    layers.into_values().flat_map(of_layer).filter(|(_, holders)| !holders.is_empty())
}

/// Those of `rows` that pass through a block.
fn rows_within(block: Block, rows: &Range<usize>, ny: usize) -> impl Iterator<Item = usize> {
    let planes = (rows.start / ny).max(block.start[2])..rows.end.div_ceil(ny).min(block.range(2).end);
    planes.flat_map(move |z| (z * ny + block.start[1]).max(rows.start)..(z * ny + block.range(1).end).min(rows.end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::array::{Axes, Cube, npy};
    use decomposition::Partition;

    fn labels(cells: [usize; 3], block: Block) -> Vec<f64> {
        block.globals().map(|at| Block::whole(cells).index(at) as f64).collect()
    }

    /// Writes each block from a rank of its own.
    fn write(path: &Path, cells: [usize; 3], blocks: &[Block], writers: Writers, piece: usize) -> Vec<io::Result<()>> {
        World::on_threads(blocks.len(), |world| {
            let block = blocks[world.rank()];
            // With one writer, the other ranks need not see the file.
            let path = if writers == Writers::One && !world.is_root() { Path::new("") } else { path };
            let values = labels(cells, block).into_iter().map(f64::to_le_bytes);
            let writer = Writer { world: Some(&world), writers, piece_bytes: piece };
            writer.write(path, npy::extent(cells, 1), block, values)
        })
    }

    fn assert_round_trip(cells: [usize; 3], written: &[Block], read: &[Block], piece_bytes: usize) {
        for writers in [Writers::All, Writers::One] {
            let file = tempfile::NamedTempFile::new().unwrap();
            npy::create(file.path(), &Axes::Zyx.reorder(cells)).unwrap();
            write(file.path(), cells, written, writers, piece_bytes).into_iter().for_each(Result::unwrap);
            let cube = Cube::spanning([true; 3], file.path(), Axes::Zyx).unwrap();
            assert!(read.iter().all(|&block| cube.read(block).unwrap() == labels(cells, block)), "{writers:?}");
        }
    }

    fn split(cells: [usize; 3], counts: [usize; 3]) -> Vec<Block> {
        let partition = Partition::new(cells, 6, Some(counts)).unwrap();
        (0..6).map(|rank| partition.block(rank)).collect()
    }

    #[test]
    fn blocks_written_apart_read_back_in_any_other_blocks() {
        // A plane of the first grid is larger than one mapped window, and than a piece.
        for (cells, piece_bytes) in [([701, 403, 3], PIECE_BYTES), ([7, 9, 5], 1), ([7, 9, 5], 100)] {
            for counts in [[3, 2, 1], [1, 2, 3]] {
                assert_round_trip(cells, &split(cells, counts), &split(cells, [2, 1, 3]), piece_bytes);
            }
        }
    }

    #[test]
    fn offsets_are_right_beyond_32_bits_of_bytes_and_voxels() {
        // The file is sparse.
        let blocks = [0, 64, 128, 512, 1024, 2046].map(|z| Block { start: [2044, 2045, z], cells: [5, 4, 3] });
        assert_round_trip([2049; 3], &blocks, &blocks, 100);
    }

    #[test]
    fn a_single_writer_that_fails_leaves_no_rank_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let outcomes = write(&folder.path().join("absent"), [6; 3], &split([6; 3], [1, 2, 3]), Writers::One, 1);
        assert!(outcomes[0].is_err() && outcomes[1..].iter().all(Result::is_ok));
    }
}
