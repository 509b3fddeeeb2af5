//! Arrays that a front end holds in memory, and that stand in for files.

use super::source::{Source, copy_region};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, io};

/// Gives the values in a region, with the last index fastest.
type Reader = dyn Fn(&[Range<usize>]) -> io::Result<Vec<f64>> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Held {
    pub shape: Vec<usize>,
    pub reader: Arc<Reader>,
}

/// By the names of the files that they stand for.
pub(crate) type HeldArrays = BTreeMap<String, Held>;

impl Source for Held {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        let (all, lengths) = ((self.reader)(region)?, region.iter().map(Range::len).collect::<Vec<_>>());
        if all.len() != lengths.iter().product::<usize>() {
            return Err(io::Error::other("its shape has changed"));
        }
        copy_region(&all, &lengths, &lengths.iter().map(|&length| 0..length).collect::<Vec<_>>(), strides, values);
        Ok(())
    }
}

impl PartialEq for Held {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.reader, &other.reader)
    }
}

impl fmt::Debug for Held {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "an array of shape {:?}", self.shape)
    }
}
