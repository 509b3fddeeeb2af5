//! What names the dimensions of a dataset: the scales that are attached to them, and their labels.
//!
//! `rust-hdf5`, which reads the values, does not resolve these lists, so `hdf5-reader` does.

use hdf5_reader::Hdf5File;
use hdf5_reader::error::Result;
use hdf5_reader::reference::read_object_references;
use std::{io, path::Path};

fn failure(cause: hdf5_reader::error::Error) -> io::Error {
    io::Error::other(format!("the names of its dimensions cannot be read: {cause}"))
}

/// For each index of a dataset, the first of the file's `scales` that is attached to it.
pub(super) fn attached(path: &Path, name: &str, scales: &[String]) -> io::Result<Vec<Option<String>>> {
    let find = || -> Result<_> {
        let file = Hdf5File::open(path)?;
        let (dataset, address_bytes) = (file.dataset(name)?, file.superblock().offset_size);
        let addresses = scales.iter().map(|scale| Ok(file.dataset(scale)?.address())).collect::<Result<Vec<u64>>>()?;
        // Each entry is a count, and the place in the heap of so many addresses.
        let scale = |entry: &[u8]| {
            let listed = match entry.starts_with(&[0; 4]) {
                true => Vec::new(),
                false => dataset.resolve_vlen_reference_bytes(entry, address_bytes.into())?,
            };
            let first = read_object_references(&listed, address_bytes)?.first().copied();
            Ok(addresses.iter().position(|&address| Some(address) == first).map(|place| scales[place].clone()))
        };
        dataset.attribute("DIMENSION_LIST")?.raw_data.chunks_exact(8 + usize::from(address_bytes)).map(scale).collect()
    };
    find().map_err(failure)
}

pub(super) fn labels(path: &Path, name: &str) -> io::Result<Vec<String>> {
    Hdf5File::open(path)
        .and_then(|file| file.dataset(name)?.attribute("DIMENSION_LABELS")?.read_strings())
        .map_err(failure)
}
