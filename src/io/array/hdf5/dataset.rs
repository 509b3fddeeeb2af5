//! The stored numbers of an HDF5 dataset.

use super::{links::failure, long_double::LongDoubles};
use crate::io::array::element::Kind;
use crate::io::array::source::{self, Source, copy_region};
use rust_hdf5::{DatatypeMessage, H5Dataset, StorageLayout};
use std::{io, ops::Range, path::Path};

/// Values read at a time, unless a layer of chunks has more.
const SLAB_VALUES: usize = 1 << 18;
/// Values for each byte of the file that chunks may stand for. Compression reaches about 1000.
const MOST_COMPRESSION: u128 = 1 << 14;

pub(super) struct Dataset {
    dataset: H5Dataset,
    long_doubles: Option<LongDoubles>,
    pub kind: Kind,
    shape: Vec<usize>,
    /// MATLAB shows the indices in the reverse order.
    is_reversed: bool,
}

impl Dataset {
    /// `path` and `name` are where the dataset is.
    pub fn new(dataset: H5Dataset, path: &Path, name: &str, is_reversed: bool) -> io::Result<Self> {
        let (mut shape, bytes) =
            (if dataset.is_null() { vec![0] } else { dataset.shape() }, u128::from(path.metadata()?.len()));
        let most = match dataset.storage_layout().map_err(failure)? {
            StorageLayout::Chunked => bytes * MOST_COMPRESSION,
            // The values of these lie in other files.
            StorageLayout::Virtual => u128::from(u64::MAX >> 16),
            _ if !dataset.external_files().map_err(failure)?.is_empty() => u128::from(u64::MAX >> 16),
            _ => bytes / dataset.element_size().max(1) as u128,
        };
        if source::count(&shape)?.max(source::count(&dataset.chunk_dims().unwrap_or_default())?) > most {
            return Err(io::Error::other(format!(
                "it is truncated, or was never filled: {bytes} bytes cannot hold the shape {shape:?}"
            )));
        }
        let stored = dataset.datatype().map_err(failure)?;
        let kind = match stored {
            DatatypeMessage::FloatingPoint { .. } => Kind::Float,
            DatatypeMessage::FixedPoint { signed: false, .. } => Kind::Unsigned,
            _ => Kind::Signed,
        };
        if is_reversed {
            shape.reverse();
        }
        Ok(Self { long_doubles: LongDoubles::open(path, name, &stored)?, dataset, kind, shape, is_reversed })
    }

    fn numbers(&self, starts: &[usize], counts: &[usize]) -> io::Result<Vec<f64>> {
        let dataset = &self.dataset;
        Ok(match (&self.long_doubles, self.kind) {
            (Some(long_doubles), _) => long_doubles.read(starts, counts)?,
            (None, Kind::Float) => dataset.read_numeric_slice_as(starts, counts).map_err(failure)?,
            (None, Kind::Unsigned) => {
                let integers = dataset.read_numeric_slice_as::<u64>(starts, counts).map_err(failure)?;
                integers.into_iter().map(|value| value as f64).collect()
            }
            (None, _) => {
                let integers = dataset.read_numeric_slice_as::<i64>(starts, counts).map_err(failure)?;
                integers.into_iter().map(|value| value as f64).collect()
            }
        })
    }
}

impl Source for Dataset {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn is_first_index_fastest(&self) -> bool {
        self.is_reversed
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        let (mut region, mut strides) = (region.to_vec(), strides.to_vec());
        if self.is_reversed {
            region.reverse();
            strides.reverse();
        }
        let Some((planes, within)) = region.split_first() else {
            return self.numbers(&[], &[]).map(|single| values.copy_from_slice(&single));
        };
        // Slabs end where chunks do, so that none is decompressed twice.
        let chunk = self.dataset.chunk_dims().and_then(|chunk| chunk.first().copied()).unwrap_or(1).max(1);
        let thickness = (SLAB_VALUES / within.iter().map(Range::len).product::<usize>()).max(1).next_multiple_of(chunk);
        for first in (planes.start / thickness * thickness..planes.end).step_by(thickness) {
            let slab = first.max(planes.start)..(first + thickness).min(planes.end);
            let (starts, counts): (Vec<_>, Vec<_>) =
                [&slab].into_iter().chain(within).map(|range| (range.start, range.len())).unzip();
            let whole: Vec<_> = counts.iter().map(|&count| 0..count).collect();
            let values = &mut values[(slab.start - planes.start) * strides[0]..];
            copy_region(&self.numbers(&starts, &counts)?, &counts, &whole, &strides, values);
        }
        Ok(())
    }
}
