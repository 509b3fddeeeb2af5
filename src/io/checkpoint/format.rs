//! The layout of a checkpoint file: a preamble, the arrays, and a header. `docs/restart.md` describes it.
//!
//! Later releases must read every version, so a change here, in `Progress` or in the equations adds a version.

use super::encoding::{self, MOST_BYTES};
use crate::io::fingerprint::{combine, sum_over_ranks};
use decomposition::{Block, Domain};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

const MAGIC: [u8; 8] = *b"VOXRADCP";
pub(super) const VERSION: u64 = 3;
/// The magic, the version, and the header's offset, length and checksum.
pub(super) const PREAMBLE_BYTES: u64 = 40;

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub model_fingerprint: String,
    pub cells: [usize; 3],
    pub methods: BTreeMap<String, String>,
    pub arrays: Vec<StoredArray>,
    /// From version 2 on, whether it is spare comes first. Encoded on its own, so that J can be found without knowing the solver's types.
    pub progress: Vec<u8>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct StoredArray {
    pub offset: u64,
    pub value_bytes: u8,
    pub checksum: u64,
}

impl Header {
    /// Completes a file whose arrays end at `offset`.
    pub fn write(&self, mut file: &File, offset: u64) -> io::Result<()> {
        let bytes = encoding::encode(self)?;
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(&bytes)?;
        let numbers = [VERSION, offset, bytes.len() as u64, checksum_of_bytes(&bytes)].map(u64::to_le_bytes);
        file.rewind()?;
        file.write_all(&[&MAGIC, numbers.as_flattened()].concat())
    }

    /// Returns the file's version too.
    pub fn read(mut file: &File) -> io::Result<(Self, u64)> {
        let refuse = |cause: String| Err(io::Error::other(cause));
        let held = file.metadata()?.len();
        if held < PREAMBLE_BYTES {
            return refuse(format!("it is truncated: it holds only {held} bytes"));
        }
        let mut preamble = [[0; 8]; 5];
        file.read_exact(preamble.as_flattened_mut())?;
        let [_, version, offset, length, checksum] = preamble.map(u64::from_le_bytes);
        if preamble[0] != MAGIC {
            return refuse("it is damaged, or no voxrad checkpoint".into());
        }
        if !(1..=VERSION).contains(&version) {
            return refuse(format!("its format version is {version}; this voxrad reads 1 to {VERSION}"));
        }
        if length > MOST_BYTES as u64 {
            return refuse(format!("it is damaged: its header claims {length} bytes"));
        }
        let needed = offset.saturating_add(length);
        if held < needed {
            return refuse(format!("it is truncated: it holds {held} of {needed} bytes"));
        }
        let mut bytes = vec![0; length as usize];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        if checksum_of_bytes(&bytes) != checksum {
            return refuse("it is damaged: the checksum of its header is wrong".into());
        }
        Ok((encoding::decode(&bytes)?, version))
    }
}

fn checksum_of_bytes(bytes: &[u8]) -> u64 {
    combine(bytes.iter().copied().map(u64::from))
}

/// A sum over the voxels, which is the same on any partition. All ranks of the domain call it together.
pub(super) fn checksum_of_array(domain: &Domain, values: impl Iterator<Item = f64>) -> u64 {
    let whole = Block::whole(domain.cells());
    let terms = domain
        .block()
        .globals()
        .zip(values)
        .map(|(voxel, value)| combine([whole.index(voxel) as u64, value.to_bits()]));
    sum_over_ranks(&domain.world, terms.fold(0, u64::wrapping_add))
}
