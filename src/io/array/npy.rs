//! NumPy's `.npy` format.

use super::element::{Element, Kind};
use super::raw::RawArray;
use super::source::{Source, slabs};
use super::stretch::Stretch;
use crate::io::shared_file::Extent;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

/// The length of the headers that we write: a multiple of 64, with room for any grid's shape.
pub(crate) const HEADER_BYTES: usize = 128;
/// Above the longest header of format 1.0, which any array of plain numbers fits.
const MOST_HEADER_BYTES: u64 = 1 << 17;

pub(super) fn open(stretch: Stretch) -> io::Result<RawArray> {
    let mut start = stretch.with_bytes(0, stretch.length.min(MOST_HEADER_BYTES) as usize, <[u8]>::to_vec)?;
    check_limits(&start).map_err(io::Error::other)?;
    blank_long_suffixes(&mut start);
    let mut reader = io::Cursor::new(start);
    let header = NpyHeader::from_reader(&mut reader).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => io::Error::other("it is truncated within its header"),
        ErrorKind::InvalidData => io::Error::other(format!("it is not a .npy array ({error})")),
        _ => error,
    })?;
    let dtype = header.dtype();
    let element = element(&dtype)
        .ok_or_else(|| io::Error::other(format!("its type is {}; a field needs real numbers", dtype.descr())))?;
    let shape = header.shape().iter().map(|&length| length as usize).collect();
    RawArray::new(stretch, reader.position(), shape, element, header.order() == Order::Fortran)
}

/// The parser allocates what a header claims, multiplies its numbers unchecked, and slows down with each bracket.
fn check_limits(start: &[u8]) -> Result<(), &'static str> {
    const MOST_BRACKETS: usize = 4;
    let (length, rest) = match *start {
        [0x93, _, _, _, _, _, 1, _, a, b, ref rest @ ..] => (u16::from_le_bytes([a, b]).into(), rest),
        [0x93, _, _, _, _, _, _, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Ok(()),
    };
    let text = rest.get(..length as usize).ok_or("it is truncated within its header, or that is over 128 KiB long")?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS {
        return Err("its header describes records; a field needs real numbers");
    }
    let text = String::from_utf8_lossy(text);
    let shape = text.split_once("shape").map_or("", |(_, shape)| shape);
    let lengths = shape.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
    match lengths.map(|length| length.max(1.0)).product::<f64>() < 1e18 {
        true => Ok(()),
        false => Err("it is truncated: no file holds the shape that its header claims"),
    }
}

/// Python 2 wrote shapes as `(3L, 4L, 5L)`, which the header's parser does not know.
fn blank_long_suffixes(start: &mut [u8]) {
    const TEXT_START: usize = 10;
    let mut after_digit = false;
    for byte in start.iter_mut().skip(TEXT_START).take_while(|byte| **byte != b'}') {
        if after_digit && *byte == b'L' {
            *byte = b' ';
        }
        after_digit = byte.is_ascii_digit();
    }
}

fn element(dtype: &DType) -> Option<Element> {
    let DType::Plain(plain) = dtype else { return None };
    let kind = match plain.type_char() {
        TypeChar::Bool => Kind::Bool,
        TypeChar::Int => Kind::Signed,
        TypeChar::Uint => Kind::Unsigned,
        TypeChar::Float => Kind::Float,
        _ => return None,
    };
    Element::new(kind, plain.num_bytes()?, plain.endianness() == Endianness::Big)
}

/// Makes a float64 file of full length, for the ranks to fill.
pub(crate) fn create(path: &Path, shape: &[usize]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(&header(shape))?;
    file.set_len(byte_offset(shape.iter().product()))?;
    file.sync_all()
}

/// Writes an array whose last index is fastest.
pub(crate) fn copy(source: &dyn Source, path: &Path) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(&header(source.shape()))?;
    slabs(source)
        .try_for_each(|slab| file.write_all(&slab?.into_iter().flat_map(f64::to_le_bytes).collect::<Vec<_>>()))?;
    file.sync_all()
}

/// Where the values lie in a file from [`create`].
pub(crate) fn extent(cells: [usize; 3], components: usize) -> Extent {
    Extent { offset: HEADER_BYTES as u64, cells, voxel_bytes: 8 * components }
}

/// A whole float64 file, for an array that one rank holds.
pub(crate) fn encode(shape: &[usize], values: &[f64]) -> Vec<u8> {
    header(shape).into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}

fn header(shape: &[usize]) -> Vec<u8> {
    // Without a comma, Python would not take one number for a tuple.
    let comma = if shape.len() == 1 { "," } else { "" };
    let shape = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ") + comma;
    let mut header = b"\x93NUMPY\x01\x00".to_vec();
    header.extend((HEADER_BYTES as u16 - 10).to_le_bytes());
    header.extend(format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}").bytes());
    header.resize(HEADER_BYTES - 1, b' ');
    header.push(b'\n');
    header
}

fn byte_offset(index: usize) -> u64 {
    HEADER_BYTES as u64 + 8 * index as u64
}
