//! Writing an array, of which each rank holds a block, into one file.

use crate::problem::Problem;
use decomposition::{Block, World};
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

/// A block is written, or sent to the writer, in pieces of whole rows that end once they are this long.
const PIECE_BYTES: usize = 1 << 18;

/// Which ranks write to the files.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Writers {
    /// Each writes its own block.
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
    pub fn of(model: &'a Problem, writers: Writers) -> Self {
        Self { world: model.groups.is_root().then_some(&model.domain.world), writers, piece_bytes: PIECE_BYTES }
    }

    /// Puts this rank's block on disk, in a file that exists, and touches no other byte. All ranks call it together,
    /// and must then agree on the outcome.
    pub fn write<const N: usize>(
        &self,
        path: &Path,
        extent: Extent,
        block: Block,
        values: impl Iterator<Item = [u8; N]>,
    ) -> io::Result<()> {
        let Some(world) = self.world else { return Ok(()) };
        let pieces = pieces(extent, block, values, self.piece_bytes);
        let writes = self.writers == Writers::All || world.is_root();
        let mut sink = writes.then(|| Sink::open(path)).transpose();
        // After a failure the pieces are still taken, so that no rank is left waiting.
        let mut put = |piece: &[u8]| {
            if let Ok(Some(open)) = &mut sink
                && let Err(cause) = open.put(piece)
            {
                sink = Err(cause);
            }
        };
        match self.writers {
            Writers::All => pieces.for_each(|piece| put(&piece)),
            Writers::One => world.funnel(pieces, put),
        }
        sink?.map_or(Ok(()), |sink| sink.file.into_inner()?.sync_all())
    }
}

/// Each piece is a list of rows, and each row is its offset in the file, its length, and its bytes.
fn pieces<const N: usize>(
    extent: Extent,
    block: Block,
    mut values: impl Iterator<Item = [u8; N]>,
    piece_bytes: usize,
) -> impl Iterator<Item = Vec<u8>> {
    let row_bytes = block.cells[0] * extent.voxel_bytes;
    let mut row_starts = Block { cells: [1, block.cells[1], block.cells[2]], ..block }.globals();
    std::iter::from_fn(move || {
        let mut piece = Vec::new();
        while piece.len() < piece_bytes
            && let Some(voxel) = row_starts.next()
        {
            let offset = extent.offset + Block::whole(extent.cells).index(voxel) as u64 * extent.voxel_bytes as u64;
            piece.extend([offset, row_bytes as u64].map(u64::to_le_bytes).as_flattened());
            values.by_ref().take(row_bytes / N).for_each(|value| piece.extend(value));
        }
        (!piece.is_empty()).then_some(piece)
    })
}

struct Sink {
    file: BufWriter<File>,
    position: u64,
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { file: BufWriter::with_capacity(PIECE_BYTES, File::options().write(true).open(path)?), position: 0 })
    }

    fn put(&mut self, mut piece: &[u8]) -> io::Result<()> {
        while let [offset, length, ..] = piece.as_chunks::<8>().0 {
            let (offset, length) = (u64::from_le_bytes(*offset), u64::from_le_bytes(*length));
            let (row, rest) = piece[16..].split_at(length as usize);
            // Seeking empties the buffer, so rows that adjoin in the file go without.
            if offset != self.position {
                self.file.seek(SeekFrom::Start(offset))?;
            }
            self.file.write_all(row)?;
            (self.position, piece) = (offset + length, rest);
        }
        Ok(())
    }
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
        // A plane of the first grid is larger than one mapped window.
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
