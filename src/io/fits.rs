//! Writing images of float64 as FITS.

use fitsio_pure::header::{Card, serialize_header};
use fitsio_pure::value::Value;
use std::io::{self, Write};

const BLOCK_BYTES: usize = 2880;

pub(crate) struct Header(Vec<Card>);

/// A linear coordinate along one index.
pub(crate) struct Coordinate<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    /// The value at this pixel, counted from 1, and its change with each pixel.
    pub pixel: f64,
    pub value: f64,
    pub step: f64,
}

impl Header {
    /// The `shape` is as numpy gives it, with NAXIS1 last.
    pub fn primary(shape: &[usize], unit: &str) -> Self {
        let mut header = Self::begin("SIMPLE", Value::Logical(true), shape);
        header.add("EXTEND", Value::Logical(true));
        header.text("CREATOR", concat!("voxrad ", env!("CARGO_PKG_VERSION")));
        header.text("BUNIT", unit);
        header
    }

    pub fn extension(name: &str, shape: &[usize], unit: &str) -> Self {
        let mut header = Self::begin("XTENSION", Value::String("IMAGE".into()), shape);
        header.add("PCOUNT", Value::Integer(0));
        header.add("GCOUNT", Value::Integer(1));
        header.text("EXTNAME", name);
        header.text("BUNIT", unit);
        header
    }

    fn begin(keyword: &str, value: Value, shape: &[usize]) -> Self {
        let mut header = Self(Vec::new());
        header.add(keyword, value);
        header.add("BITPIX", Value::Integer(-64));
        header.add("NAXIS", Value::Integer(shape.len() as i64));
        for (number, &length) in (1..).zip(shape.iter().rev()) {
            header.add(&format!("NAXIS{number}"), Value::Integer(length as i64));
        }
        header
    }

    fn add(&mut self, keyword: &str, value: Value) {
        self.0.push(Card::new(keyword, value).expect("our keywords are valid"));
    }

    pub fn text(&mut self, keyword: &str, text: &str) {
        self.add(keyword, Value::String(text.into()));
    }

    pub fn number(&mut self, keyword: &str, number: f64) {
        self.add(keyword, Value::Float(number));
    }

    pub fn converged(&mut self, converged: bool) {
        self.add("CONVERGD", Value::Logical(converged));
    }

    /// `number` is that of its NAXIS.
    pub fn coordinate(&mut self, number: usize, Coordinate { name, unit, pixel, value, step }: Coordinate) {
        self.text(&format!("CTYPE{number}"), name);
        self.text(&format!("CUNIT{number}"), unit);
        for (keyword, value) in [("CRPIX", pixel), ("CRVAL", value), ("CDELT", step)] {
            self.number(&format!("{keyword}{number}"), value);
        }
    }

    /// Writes the header and then the values, which come in parts.
    pub fn write(
        &self,
        file: &mut impl Write,
        parts: impl IntoIterator<Item = io::Result<Vec<f64>>>,
    ) -> io::Result<()> {
        file.write_all(&serialize_header(&self.0).map_err(|fault| io::Error::other(fault.to_string()))?)?;
        let mut written = 0;
        for part in parts {
            let bytes: Vec<u8> = part?.into_iter().flat_map(f64::to_be_bytes).collect();
            file.write_all(&bytes)?;
            written += bytes.len();
        }
        file.write_all(&vec![0; written.next_multiple_of(BLOCK_BYTES) - written])
    }
}
