//! Variables in netCDF-3 files: classic, with 64-bit offsets, or with 64-bit data.

use super::cf::{Attribute, Attributes, Storage};
use super::element::{Element, Kind};
use super::raw::{RawArray, Records};
use super::{choice::Listed, dimension::Dimension, source::Source, stretch::Stretch, variable::Variable};
use netcdf_reader::classic::header::parse_header;
use netcdf_reader::{NcAttrValue, NcFormat, NcType, NcVariable};
use std::{io, path::Path};

const MOST_HEADER_BYTES: u64 = 16 << 20;

fn variables(path: &Path) -> io::Result<Vec<NcVariable>> {
    let stretch = Stretch::open(path, 0)?;
    let header = stretch.with_bytes(0, stretch.length.min(MOST_HEADER_BYTES) as usize, |bytes| {
        let format = match bytes.get(3) {
            Some(1) => NcFormat::Classic,
            Some(2) => NcFormat::Offset64,
            _ => NcFormat::Cdf5,
        };
        parse_header(bytes, format)
    })?;
    let refusal =
        |cause| io::Error::other(format!("its netCDF header is damaged, truncated or over 16 MiB long: {cause}"));
    Ok(header.map_err(refusal)?.variables)
}

fn is_coordinate(variable: &NcVariable) -> bool {
    matches!(&variable.dimensions[..], [dimension] if dimension.name == variable.name)
}

pub(super) fn list(path: &Path) -> io::Result<Vec<Listed>> {
    let listed = |variable: NcVariable| Listed {
        is_minor: is_coordinate(&variable) || variable.dimensions.is_empty(),
        name: variable.name,
    };
    Ok(variables(path)?.into_iter().map(listed).collect())
}

pub(super) fn open(path: &Path, name: &str) -> io::Result<Variable> {
    let all = variables(path)?;
    let wanted =
        all.iter().find(|variable| variable.name == name.trim_start_matches('/')).ok_or(io::ErrorKind::NotFound)?;
    let mut variable = without_dimensions(path, wanted, &all)?;
    let dimension = |name: &str| match all.iter().find(|other| other.name == name && is_coordinate(other)) {
        Some(coordinate) => Attributes(&|name| attribute(coordinate, name))
            .dimension(name, without_dimensions(path, coordinate, &all).ok().as_ref()),
        None => Dimension::named(name),
    };
    variable.dimensions = wanted.dimensions.iter().map(|own| dimension(&own.name)).collect();
    Ok(variable)
}

fn without_dimensions(path: &Path, variable: &NcVariable, all: &[NcVariable]) -> io::Result<Variable> {
    let (kind, bytes) = match variable.dtype {
        NcType::Byte => (Kind::Signed, 1),
        NcType::Short => (Kind::Signed, 2),
        NcType::Int => (Kind::Signed, 4),
        NcType::Int64 => (Kind::Signed, 8),
        NcType::UByte => (Kind::Unsigned, 1),
        NcType::UShort => (Kind::Unsigned, 2),
        NcType::UInt => (Kind::Unsigned, 4),
        NcType::UInt64 => (Kind::Unsigned, 8),
        NcType::Float => (Kind::Float, 4),
        NcType::Double => (Kind::Float, 8),
        _ => return Err(io::Error::other("it holds text; a field needs real numbers")),
    };
    let (element, stretch) = (Element::new(kind, bytes, true).expect("it is a plain type"), Stretch::open(path, 0)?);
    let (offset, shape) = (variable.data_offset, variable.dimensions.iter().map(|own| own.size as usize).collect());
    let stored: Box<dyn Source> = match variable.dimensions.iter().rposition(|own| own.is_unlimited) {
        None => Box::new(RawArray::new(stretch, offset, shape, element, false)?),
        Some(0) => Box::new(Records::new(stretch, offset, shape, element, record_bytes(all))?),
        Some(_) => return Err(io::Error::other("it is damaged: only its first dimension may be unlimited")),
    };
    Attributes(&|name| attribute(variable, name)).describe(stored, Storage { kind, bytes, is_netcdf: true })
}

/// A record holds a part of each variable with an unlimited dimension, padded to 4 bytes unless it is the only one.
fn record_bytes(all: &[NcVariable]) -> u64 {
    let parts: Vec<u64> =
        all.iter().filter(|variable| variable.is_record_var).map(|variable| variable.record_size).collect();
    let padding = if parts.len() == 1 { 1 } else { 4 };
    parts.into_iter().map(|bytes| bytes.div_ceil(padding).saturating_mul(padding)).fold(0, u64::saturating_add)
}

fn attribute(variable: &NcVariable, name: &str) -> Option<Attribute> {
    let value = &variable.attributes.iter().find(|attribute| attribute.name == name)?.value;
    Some(match (value, value.as_f64_vec()) {
        (NcAttrValue::Floats(_) | NcAttrValue::Doubles(_), Some(numbers)) => Attribute::Floats(numbers),
        (_, Some(numbers)) => Attribute::Integers(numbers),
        (_, None) => value.as_string().map_or(Attribute::Unreadable, Attribute::Text),
    })
}
