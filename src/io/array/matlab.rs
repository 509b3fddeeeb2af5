//! Numeric arrays in MATLAB's files of versions 5 to 7, after MathWorks' "MAT-File Format". Version 7.3 is HDF5.
//!
//! Only the tags are parsed, so that a rank holds neither the other variables nor more than its block of one.

use super::element::{Element, Kind};
use super::stretch::{Compression, Stretch};
use super::{choice::Listed, raw::RawArray, variable::Variable};
use std::{io, ops::RangeInclusive, path::Path};

const HEADER_BYTES: u64 = 128;
const TAG_BYTES: u64 = 8;
/// Types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of arrays, and the flag that stands beside them.
const STRUCT: u32 = 2;
const NUMERIC: RangeInclusive<u32> = 6..=15;
const COMPLEX: u32 = 0x800;

const MOST_ARRAYS: usize = 10_000;
const MOST_NESTING: usize = 8;
/// Of a name, a shape, or the names of a struct's fields.
const MOST_PART_BYTES: u64 = 1 << 16;

/// Whether a file that starts so is big-endian; `None` if it is no such file.
pub(super) fn byte_order(start: &[u8]) -> Option<bool> {
    let mark = start.get(124..128)?;
    (mark == b"\x00\x01IM" || mark == b"\x01\x00MI").then(|| mark.ends_with(b"MI"))
}

pub(super) fn list(path: &Path) -> io::Result<Vec<Listed>> {
    let listed = |array: Array| Listed { is_minor: array.shape.iter().all(|&length| length == 1), name: array.name };
    Ok(arrays(path)?.into_iter().map(listed).collect())
}

/// The shape is the one that MATLAB shows. A field of a struct is named "s/field", or "s.field".
pub(super) fn open(path: &Path, name: &str) -> io::Result<Variable> {
    let name = name.trim_start_matches('/').replace('.', "/");
    let array = arrays(path)?.into_iter().find(|array| array.name == name).ok_or(io::ErrorKind::NotFound)?;
    let element =
        array.element.ok_or_else(|| io::Error::other("it is complex, or damaged; a field needs real numbers"))?;
    let count = array.shape.iter().fold(element.bytes as u64, |bytes, &length| bytes.saturating_mul(length as u64));
    if count != array.values.length {
        return Err(io::Error::other(format!("it is damaged: its values do not fill the shape {:?}", array.shape)));
    }
    RawArray::new(array.member.open(path)?, array.values.start, array.shape, element, true).map(Variable::plain)
}

/// Where a variable lies in the file.
#[derive(Clone, Copy)]
struct Member {
    start: u64,
    stored: u64,
    length: u64,
    compression: Option<Compression>,
}

impl Member {
    fn open(self, path: &Path) -> io::Result<Stretch> {
        Ok(Stretch::open(path, self.start)?.member(self.stored, self.length, self.compression))
    }
}

struct Array {
    name: String,
    member: Member,
    shape: Vec<usize>,
    values: Tag,
    element: Option<Element>,
}

/// The type and the place of an element's data.
struct Tag {
    kind: u32,
    start: u64,
    length: u64,
    /// Up to four bytes of data lie within the tag.
    within: Option<Vec<u8>>,
}

fn arrays(path: &Path) -> io::Result<Vec<Array>> {
    let whole = Stretch::open(path, 0)?;
    let is_big = byte_order(&whole.bytes(0, HEADER_BYTES)?).unwrap_or_default();
    let (mut file, mut arrays) = (Reader { stretch: whole, is_big, at: HEADER_BYTES }, Vec::new());
    for _ in 0..MOST_ARRAYS {
        if file.at + TAG_BYTES > file.stretch.length {
            return Ok(arrays);
        }
        let Tag { kind, start, length, .. } = file.tag()?;
        if start + length > file.stretch.length {
            return Err(io::Error::other("it is truncated"));
        }
        let mut member = match kind {
            COMPRESSED => Member { start, stored: length, length: u64::MAX, compression: Some(Compression::Zlib) },
            MATRIX => Member { start: start - TAG_BYTES, stored: u64::MAX, length: u64::MAX, compression: None },
            _ => return Err(io::Error::other("it is damaged: it holds something that is no variable")),
        };
        let mut reader = Reader { stretch: member.open(path)?, is_big, at: 0 };
        let matrix = reader.tag()?;
        member.length = matrix.start + matrix.length;
        reader.matrix(&matrix, member, &[], &mut arrays)?;
        // Compressed elements are not padded.
        file.at = start + length;
    }
    Err(too_many())
}

fn too_many() -> io::Error {
    io::Error::other(format!("it holds more than {MOST_ARRAYS} arrays"))
}

struct Reader {
    stretch: Stretch,
    is_big: bool,
    at: u64,
}

impl Reader {
    fn words(&self, bytes: &[u8]) -> Vec<u32> {
        let word = if self.is_big { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.as_chunks().0.iter().copied().map(word).collect()
    }

    /// Reads a tag, and moves on to the next.
    fn tag(&mut self) -> io::Result<Tag> {
        let bytes = self.stretch.bytes(self.at, TAG_BYTES)?;
        let (words, first) = (self.words(&bytes), self.at);
        self.at += TAG_BYTES;
        match (words[0] >> 16) as usize {
            0 => {
                self.at += u64::from(words[1]).next_multiple_of(TAG_BYTES);
                Ok(Tag { kind: words[0], start: first + TAG_BYTES, length: words[1].into(), within: None })
            }
            length @ 1..=4 => {
                let within = Some(bytes[4..4 + length].into());
                Ok(Tag { kind: words[0] & 0xffff, start: first + 4, length: length as u64, within })
            }
            _ => Err(io::Error::other("it is damaged: a tag is wrong")),
        }
    }

    /// The data of the next element, which is small.
    fn part(&mut self) -> io::Result<Vec<u8>> {
        match self.tag()? {
            Tag { within: Some(bytes), .. } => Ok(bytes),
            Tag { start, length: length @ ..=MOST_PART_BYTES, .. } => self.stretch.bytes(start, length),
            _ => Err(io::Error::other("it is damaged: a name or a shape is over 64 KiB long")),
        }
    }

    fn integers(&mut self) -> io::Result<Vec<u32>> {
        self.part().map(|bytes| self.words(&bytes))
    }

    /// Adds a matrix if it is numeric, or its fields if it is a single struct. `names` lead to it, if it is a field.
    fn matrix(&mut self, tag: &Tag, member: Member, names: &[String], arrays: &mut Vec<Array>) -> io::Result<()> {
        if tag.kind != MATRIX || tag.length == 0 || names.len() > MOST_NESTING {
            return Ok(());
        }
        self.at = tag.start;
        let flags = self.integers()?.first().copied().unwrap_or_default();
        let class = flags & 0xff;
        if class != STRUCT && !NUMERIC.contains(&class) {
            return Ok(());
        }
        let (shape, own_name) = (self.integers()?, text(&self.part()?));
        let names = if names.is_empty() { &[own_name][..] } else { names };
        if arrays.len() >= MOST_ARRAYS {
            return Err(too_many());
        }
        if class != STRUCT && !names[0].is_empty() {
            let (values, shape) = (self.tag()?, shape.into_iter().map(|length| length as usize).collect());
            let element = element(values.kind, self.is_big).filter(|_| flags & COMPLEX == 0);
            arrays.push(Array { name: names.join("/"), member, shape, values, element });
        } else if class == STRUCT && shape.iter().all(|&length| length == 1) {
            let width = self.integers()?.first().map_or(1, |&width| width.max(1) as usize);
            for field in self.part()?.chunks(width) {
                let (tag, next) = (self.tag()?, self.at);
                self.matrix(&tag, member, &[names, &[text(field)]].concat(), arrays)?;
                self.at = next;
            }
        }
        Ok(())
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

/// MATLAB stores whole numbers in the smallest type that holds them, whatever the array's class.
fn element(stored_type: u32, is_big: bool) -> Option<Element> {
    let (kind, bytes) = match stored_type {
        1 => (Kind::Signed, 1),
        2 => (Kind::Unsigned, 1),
        3 => (Kind::Signed, 2),
        4 => (Kind::Unsigned, 2),
        5 => (Kind::Signed, 4),
        6 => (Kind::Unsigned, 4),
        7 => (Kind::Float, 4),
        9 => (Kind::Float, 8),
        12 => (Kind::Signed, 8),
        13 => (Kind::Unsigned, 8),
        _ => return None,
    };
    Element::new(kind, bytes, is_big)
}
