//! Raw binary files, whose type and shape the user states.

use super::element::{Element, Kind};
use super::{raw::RawArray, source, stretch::Stretch};
use serde::Deserialize;
use std::io;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

/// Whether the last index or the first is the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Order {
    #[default]
    C,
    #[serde(alias = "f")]
    Fortran,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RawFormat {
    /// As in "float32", "f32" or numpy's ">f4".
    pub number_type: String,
    pub shape: Vec<usize>,
    pub byte_order: Option<ByteOrder>,
    pub order: Order,
    /// Bytes before the values. With it, more may follow them.
    pub offset: Option<u64>,
}

impl RawFormat {
    /// A wrong type or shape would give wrong values. So unless an offset says that the array is one among several,
    /// the file must have just the length that they imply.
    pub(super) fn open(&self, stretch: Stretch) -> io::Result<RawArray> {
        let (element, held) = (self.element()?, u128::from(stretch.length));
        let needed = source::count(&self.shape)?.saturating_mul(element.bytes as u128);
        if held > needed && self.offset.is_none() {
            // Fortran puts a record's length before it and after it.
            let hint = match held - needed {
                8 => "one record from Fortran, set offset = 4",
                _ => "the first of several arrays, set offset = 0",
            };
            let (shape, name) = (&self.shape, &self.number_type);
            return Err(io::Error::other(format!(
                "the shape {shape:?} of {name} needs {needed} bytes, but it holds {held}; for {hint}"
            )));
        }
        RawArray::new(stretch, self.offset.unwrap_or(0), self.shape.clone(), element, self.order == Order::Fortran)
    }

    fn element(&self) -> io::Result<Element> {
        let lower = self.number_type.to_lowercase();
        let marked =
            [('<', ByteOrder::Little), ('>', ByteOrder::Big)].into_iter().find(|(mark, _)| lower.starts_with(*mark));
        if marked.zip(self.byte_order).is_some_and(|((_, marked), stated)| marked != stated) {
            return Err(io::Error::other("its type and its byte_order disagree"));
        }
        let is_big = marked.map(|(_, order)| order).or(self.byte_order) == Some(ByteOrder::Big);
        let name = lower.trim_start_matches(['<', '>', '|', '=']);
        let (word, digits) = name.split_at(name.find(|letter: char| letter.is_ascii_digit()).unwrap_or(name.len()));
        let kind = match word {
            "float" | "f" => Some(Kind::Float),
            "int" | "i" => Some(Kind::Signed),
            "uint" | "u" => Some(Kind::Unsigned),
            _ => None,
        };
        // numpy's short names count bytes, and Rust's count bits. The file's length tells if "i8" was meant otherwise.
        let bytes = match digits {
            "1" | "2" | "4" | "8" if word.len() == 1 => digits.parse().ok(),
            "8" | "16" | "32" | "64" => digits.parse().ok().map(|bits: usize| bits / 8),
            _ => None,
        };
        kind.zip(bytes).and_then(|(kind, bytes)| Element::new(kind, bytes, is_big)).ok_or_else(|| {
            let name = &self.number_type;
            io::Error::other(format!(
                "there is no type {name:?}; the types are float16, float32, float64, int8 to int64, and uint8 to uint64"
            ))
        })
    }
}
