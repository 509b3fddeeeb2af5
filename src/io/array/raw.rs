//! An array that lies uncompressed in one stretch of a file.

use super::Source;
use super::element::Element;
use memmap2::MmapOptions;
use std::fs::File;
use std::io;
use std::ops::Range;

/// Mapped pages count as the rank's memory, so only about this much is mapped at a time.
const WINDOW_BYTES: usize = 1 << 20;

pub(super) struct RawArray {
    file: File,
    /// Where the values begin.
    offset: u64,
    shape: Vec<usize>,
    element: Element,
    first_index_fastest: bool,
}

impl RawArray {
    /// Refuses a file that is too short for the array.
    pub fn new(
        file: File,
        offset: u64,
        shape: Vec<usize>,
        element: Element,
        first_index_fastest: bool,
    ) -> io::Result<Self> {
        let needed = shape.iter().fold(element.bytes as u128, |bytes, &n| bytes.saturating_mul(n as u128));
        let held = file.metadata()?.len().saturating_sub(offset);
        if u128::from(held) < needed {
            return Err(io::Error::other(format!(
                "it is truncated: the shape {shape:?} needs {needed} bytes of data, but the file holds {held}"
            )));
        }
        Ok(Self { file, offset, shape, element, first_index_fastest })
    }
}

impl Source for RawArray {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        // The array's indices from the fastest on. Any that it lacks have one value.
        let [(fast, row_length, fast_stride), (rows, plane_rows, row_stride), (planes, _, plane_stride)] =
            std::array::from_fn(|rank| match self.shape.len().checked_sub(rank + 1) {
                Some(from_last) => {
                    let index = if self.first_index_fastest { rank } else { from_last };
                    (region[index].clone(), self.shape[index], strides[index])
                }
                None => (0..1, 1, 0),
            });
        let width = self.element.bytes;
        let (row_bytes, wanted_bytes) = (row_length * width, fast.len() * width);
        let window_rows = (WINDOW_BYTES / row_bytes).max(1);
        for (plane_place, plane) in planes.enumerate() {
            for first_row in rows.clone().step_by(window_rows) {
                let start = (plane * plane_rows + first_row) * row_bytes + fast.start * width;
                let length = (window_rows.min(rows.end - first_row) - 1) * row_bytes + wanted_bytes;
                // SAFETY: the window lies within the file's checked length and is only read. As with any mapping,
                // another process must not shorten the file meanwhile.
                let window =
                    unsafe { MmapOptions::new().offset(self.offset + start as u64).len(length).map(&self.file)? };
                for (row_place, row) in (first_row - rows.start..).zip(window.chunks(row_bytes)) {
                    let first = plane_place * plane_stride + row_place * row_stride;
                    let places = values[first..].iter_mut().step_by(fast_stride);
                    for (place, bytes) in places.zip(row[..wanted_bytes].chunks_exact(width)) {
                        *place = self.element.decode(bytes);
                    }
                }
            }
        }
        Ok(())
    }
}
