//! An array whose values follow one another in a stretch of a file.

use super::source::{self, Source, dense_strides, places};
use super::{element::Element, stretch::Stretch};
use std::{io, ops::Range, rc::Rc};

/// Mapped pages count as the rank's memory, so only about this much is mapped at a time.
const WINDOW_BYTES: usize = 1 << 20;

pub(super) struct RawArray {
    stretch: Rc<Stretch>,
    /// Where the values begin in it.
    offset: u64,
    shape: Vec<usize>,
    element: Element,
    first_index_fastest: bool,
}

impl RawArray {
    /// Refuses a stretch that is too short for the array.
    pub fn new(
        stretch: impl Into<Rc<Stretch>>,
        offset: u64,
        shape: Vec<usize>,
        element: Element,
        first_index_fastest: bool,
    ) -> io::Result<Self> {
        let (stretch, needed) = (stretch.into(), source::count(&shape)?.saturating_mul(element.bytes as u128));
        let held = stretch.length.saturating_sub(offset);
        if u128::from(held) < needed {
            return Err(io::Error::other(format!(
                "it is truncated: the shape {shape:?} needs {needed} bytes of data, but the file holds {held}"
            )));
        }
        Ok(Self { stretch, offset, shape, element, first_index_fastest })
    }

    /// A list by index, from the slowest on, with two entries at least.
    fn slowest_first<T: Clone>(&self, list: &[T], missing: T) -> Vec<T> {
        let mut list = list.to_vec();
        if self.first_index_fastest {
            list.reverse();
        }
        [vec![missing; 2usize.saturating_sub(list.len())], list].concat()
    }

    fn read_at(&self, offset: u64, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        let (region, strides) = (self.slowest_first(region, 0..1), self.slowest_first(strides, 0));
        let (in_file, outer) = (dense_strides(&self.slowest_first(&self.shape, 1)), region.len() - 2);
        let (rows, lanes, width) = (&region[outer], &region[outer + 1], self.element.bytes);
        let (row_bytes, wanted_bytes) = (in_file[outer] * width, lanes.len() * width);
        let window_rows = (WINDOW_BYTES / row_bytes).max(1);
        for [from, to] in places(&region[..outer], [&in_file, &strides]) {
            for first_row in rows.clone().step_by(window_rows) {
                let start = (from + lanes.start) * width + first_row * row_bytes;
                let length = (window_rows.min(rows.end - first_row) - 1) * row_bytes + wanted_bytes;
                self.stretch.with_bytes(offset + start as u64, length, |window| {
                    for (row_place, row) in (first_row - rows.start..).zip(window.chunks(row_bytes)) {
                        let targets =
                            values[to + row_place * strides[outer]..].iter_mut().step_by(strides[outer + 1].max(1));
                        let stored = row[..wanted_bytes].chunks_exact(width);
                        targets.zip(stored).for_each(|(target, bytes)| *target = self.element.decode(bytes));
                    }
                })?;
            }
        }
        Ok(())
    }
}

impl Source for RawArray {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn is_first_index_fastest(&self) -> bool {
        self.first_index_fastest
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        self.read_at(self.offset, region, strides, values)
    }
}

/// Arrays of one shape at even distances, with a first index that counts them.
pub(super) struct Records {
    last: RawArray,
    shape: Vec<usize>,
    distance: u64,
}

impl Records {
    /// `shape` has the first index too, and `distance` is in bytes.
    pub fn new(stretch: Stretch, offset: u64, shape: Vec<usize>, element: Element, distance: u64) -> io::Result<Self> {
        let last = offset.saturating_add(distance.saturating_mul(shape[0].saturating_sub(1) as u64));
        Ok(Self { last: RawArray::new(stretch, last, shape[1..].into(), element, false)?, shape, distance })
    }
}

impl Source for Records {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        region[0].clone().enumerate().try_for_each(|(place, record)| {
            let offset = self.last.offset - (self.shape[0] - 1 - record) as u64 * self.distance;
            self.last.read_at(offset, &region[1..], &strides[1..], &mut values[place * strides[0]..])
        })
    }
}
