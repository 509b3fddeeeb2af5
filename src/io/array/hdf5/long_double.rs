//! Datasets of long doubles, which `rust-hdf5` refuses and `hdf5-reader` hands over as bytes.

use crate::io::array::element::{from_quadruple, from_x87_extended};
use hdf5_reader::error::{Error, Result};
use hdf5_reader::{ByteOrder, Dataset, Datatype, H5Type, Hdf5File, SliceInfo, SliceInfoElem};
use rust_hdf5::DatatypeMessage;
use std::{io, path::Path};

const BYTES: u8 = 16;

#[derive(Clone)]
struct Bits(u128);

impl H5Type for Bits {
    fn hdf5_type() -> Datatype {
        Datatype::FloatingPoint { size: BYTES, byte_order: ByteOrder::LittleEndian }
    }

    fn from_bytes(bytes: &[u8], stored: &Datatype) -> Result<Self> {
        let bytes = *bytes.first_chunk().ok_or_else(|| Error::InvalidData("a long double is cut short".into()))?;
        Ok(Self(if *stored == Self::hdf5_type() { u128::from_le_bytes(bytes) } else { u128::from_be_bytes(bytes) }))
    }

    fn element_size(_: &Datatype) -> usize {
        BYTES.into()
    }
}

pub(super) struct LongDoubles {
    dataset: Dataset,
    convert: fn(u128) -> f64,
}

fn failure(cause: Error) -> io::Error {
    io::Error::other(format!("its long doubles cannot be read: {cause}"))
}

impl LongDoubles {
    /// `None` for a dataset of any other type.
    pub fn open(path: &Path, name: &str, stored: &DatatypeMessage) -> io::Result<Option<Self>> {
        let convert = match stored {
            DatatypeMessage::FloatingPoint { size: 16, mantissa_size: 64, .. } => from_x87_extended,
            DatatypeMessage::FloatingPoint { size: 16, mantissa_size: 112, .. } => from_quadruple,
            _ => return Ok(None),
        };
        Ok(Some(Self { dataset: Hdf5File::open(path).and_then(|file| file.dataset(name)).map_err(failure)?, convert }))
    }

    pub fn read(&self, starts: &[usize], counts: &[usize]) -> io::Result<Vec<f64>> {
        let slice = |start: usize, end: usize| SliceInfoElem::Slice { start: start as u64, end: end as u64, step: 1 };
        let selections = starts.iter().zip(counts).map(|(&start, count)| slice(start, start + count)).collect();
        let stored = self.dataset.read_slice::<Bits>(&SliceInfo { selections }).map_err(failure)?;
        Ok(stored.iter().map(|bits| (self.convert)(bits.0)).collect())
    }
}
