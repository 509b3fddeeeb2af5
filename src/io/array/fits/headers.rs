//! The headers of a FITS file, read within limits.

use crate::io::array::stretch::Stretch;
use fitsio_pure::hdu::{Hdu, HduInfo};
use fitsio_pure::header::{Card, header_byte_len, parse_header_blocks};
use fitsio_pure::value::Value;
use std::io;

const BLOCK_BYTES: usize = 2880;
const CARD_BYTES: usize = 80;
/// Of all headers of a file together: 200,000 cards.
const MOST_HEADER_BYTES: usize = 16 << 20;
/// The standard's limit on axes and on a table's columns.
const MOST_AXES: i64 = 999;

pub(super) fn read_headers(file: &Stretch) -> io::Result<Vec<Hdu>> {
    let (length, mut hdus, mut start, mut budget) = (file.length, Vec::new(), 0, MOST_HEADER_BYTES);
    while start + BLOCK_BYTES as u64 <= length || hdus.is_empty() {
        let refuse = |cause: &dyn std::fmt::Display| {
            io::Error::other(format!("its FITS header {} is unusable: {cause}", hdus.len()))
        };
        let mut header = Vec::new();
        while header.len() < BLOCK_BYTES || header_byte_len(&header[header.len() - BLOCK_BYTES..]).is_err() {
            budget = budget.checked_sub(BLOCK_BYTES).ok_or_else(|| refuse(&"the headers take more than 16 MiB"))?;
            header.extend(file.bytes(start + header.len() as u64, BLOCK_BYTES as u64).map_err(|cause| refuse(&cause))?);
            // Anything may follow the last extension.
            if !hdus.is_empty() && !header.starts_with(b"XTENSION") {
                return Ok(hdus);
            }
        }
        header.chunks_mut(CARD_BYTES).for_each(replace_unknown_letters);
        let cards = parse_header_blocks(&header).map_err(|cause| refuse(&cause))?;
        if let Some(card) = cards.iter().find(|card| !is_in_range(card)) {
            return Err(refuse(&format_args!("{} is out of range", card.keyword_str())));
        }
        let data_start = start + header.len() as u64;
        let hdu = hdu(cards, start as usize, data_start as usize).map_err(|cause| refuse(&cause))?;
        let (needed, held) = (hdu.data_len as u64, length - data_start);
        if needed > held {
            let number = hdus.len();
            return Err(io::Error::other(format!(
                "it is truncated: HDU {number} needs {needed} bytes of data, but the file holds {held}"
            )));
        }
        start = data_start + needed.next_multiple_of(BLOCK_BYTES as u64);
        hdus.push(hdu);
    }
    Ok(hdus)
}

/// Remarks are often in Latin-1. Its µ may be in a unit.
fn replace_unknown_letters(card: &mut [u8]) {
    if str::from_utf8(card).is_err() {
        card.iter_mut()
            .filter(|byte| !byte.is_ascii())
            .for_each(|byte| *byte = if *byte == 0xb5 { b'u' } else { b'?' });
    }
}

/// An extension of an unknown kind has its length by the same rule as an image, and is passed over like a table.
fn hdu(mut cards: Vec<Card>, start: usize, data_start: usize) -> fitsio_pure::error::Result<Hdu> {
    let kind = cards.first_mut().filter(|card| card.keyword_str() == "XTENSION").and_then(|card| card.value.as_mut());
    match kind {
        Some(Value::String(kind)) if !["IMAGE", "TABLE", "BINTABLE"].contains(&kind.trim()) => {
            *kind = "IMAGE".into();
            let info = HduInfo::AsciiTable { naxis1: 0, naxis2: 0, tfields: 0 };
            Ok(Hdu { info, ..Hdu::from_cards(cards, start, data_start)? })
        }
        _ => Hdu::from_cards(cards, start, data_start),
    }
}

/// The parser allocates by some counts, and takes negative lengths for huge ones.
fn is_in_range(card: &Card) -> bool {
    let Some(Value::Integer(value)) = card.value else { return true };
    match card.keyword_str() {
        "NAXIS" | "ZNAXIS" | "TFIELDS" => (0..=MOST_AXES).contains(&value),
        name => {
            value >= 0 || !["NAXIS", "ZNAXIS", "ZTILE", "PCOUNT", "GCOUNT"].iter().any(|count| name.starts_with(count))
        }
    }
}

fn value<'a>(hdu: &'a Hdu, keyword: &str) -> Option<&'a Value> {
    hdu.cards.iter().find(|card| card.keyword_str() == keyword)?.value.as_ref()
}

pub(super) fn text(hdu: &Hdu, keyword: &str) -> Option<String> {
    if let Value::String(text) = value(hdu, keyword)? { Some(text.trim().into()) } else { None }
}

pub(super) fn integer(hdu: &Hdu, keyword: &str) -> Option<i64> {
    if let Value::Integer(integer) = value(hdu, keyword)? { Some(*integer) } else { None }
}
