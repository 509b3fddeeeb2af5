//! The table of a tile-compressed image: a row for each tile, which points at its bytes in the heap.

use super::headers::text;
use fitsio_pure::bintable::{BinaryColumnType, binary_type_byte_size, parse_tform_binary};
use fitsio_pure::hdu::Hdu;
use std::ops::Range;

/// A column of pointers, each a count of items and their place in the heap.
#[derive(Clone, Copy)]
struct Pointers {
    start: usize,
    /// Of each of the two numbers.
    bytes: usize,
    item_bytes: u64,
}

pub(super) struct TileTable {
    pub row_bytes: usize,
    pointers: Vec<Pointers>,
    /// Where a row has the number that marks its tile's undefined pixels.
    blank: Option<usize>,
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl TileTable {
    /// `None` if the columns do not fit in a row.
    pub fn new(hdu: &Hdu, columns: usize, row_bytes: usize) -> Option<Self> {
        let (mut table, mut start) = (Self { row_bytes, pointers: Vec::new(), blank: None }, 0usize);
        for column in 1..=columns {
            let (repeat, kind) = parse_tform_binary(&text(hdu, &format!("TFORM{column}"))?).ok()?;
            let bytes = binary_type_byte_size(&kind);
            let width = if kind == BinaryColumnType::Bit { repeat.div_ceil(8) } else { repeat.checked_mul(bytes)? };
            if let BinaryColumnType::VarArrayP(item) | BinaryColumnType::VarArrayQ(item) = kind {
                let item_bytes = [("I", 2), ("JE", 4), ("KD", 8)].into_iter().find(|(types, _)| types.contains(item));
                let item_bytes = item_bytes.map_or(1, |(_, bytes)| bytes);
                table.pointers.push((repeat == 1).then_some(Pointers { start, bytes: bytes / 2, item_bytes })?);
            } else if width == 4 && text(hdu, &format!("TTYPE{column}")).is_some_and(|name| name == "ZBLANK") {
                table.blank = Some(start);
            }
            start = start.checked_add(width)?;
        }
        (0 < start && start <= row_bytes).then_some(table)
    }

    /// The part of the heap that some rows point at. They are changed to point into that part.
    pub fn cut_out(&self, rows: &mut [u8]) -> Range<u64> {
        let target = |row: &[u8], Pointers { start, bytes, item_bytes }: Pointers| {
            let [count, first] = [start, start + bytes].map(|at| big_endian(&row[at..at + bytes]));
            first..first.saturating_add(count.saturating_mul(item_bytes))
        };
        let targets =
            rows.chunks(self.row_bytes).flat_map(|row| self.pointers.iter().map(|&column| target(row, column)));
        let hull = |a: Range<u64>, b: Range<u64>| a.start.min(b.start)..a.end.max(b.end);
        let part = targets.filter(|target| !target.is_empty()).reduce(hull).unwrap_or_default();
        for row in rows.chunks_mut(self.row_bytes) {
            for &column in &self.pointers {
                let target = target(row, column);
                let first = if target.is_empty() { 0 } else { target.start - part.start };
                row[column.start + column.bytes..][..column.bytes]
                    .copy_from_slice(&first.to_be_bytes()[8 - column.bytes..]);
            }
        }
        part
    }

    /// The mark of undefined pixels for each of some rows, if the table has such a column.
    pub fn blanks(&self, rows: &[u8]) -> Option<Vec<f64>> {
        let start = self.blank?;
        Some(rows.chunks(self.row_bytes).map(|row| f64::from(big_endian(&row[start..start + 4]) as i32)).collect())
    }
}
