//! Datasets in HDF5 files, which include netCDF-4 and MATLAB 7.3.

mod dataset;
mod links;
mod long_double;
mod scales;

use super::cf::{Attribute, Attributes, Storage};
use super::{choice::Listed, dimension::Dimension, source::Source, variable::Variable};
use dataset::Dataset;
use links::{failure, file};
use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, Hdf5Error};
use std::io::{self, Read};
use std::path::Path;

/// How netCDF marks the empty dataset that stands for a dimension without a coordinate.
const BARE_DIMENSION: &str = "This is a netCDF dimension but not a netCDF variable";

fn attribute(dataset: &H5Dataset, name: &str) -> Option<Attribute> {
    let attribute = dataset.attr(name).ok()?;
    let to_floats = |integers: Vec<i128>| integers.into_iter().map(|integer| integer as f64).collect();
    let value = match attribute.datatype().ok()? {
        DatatypeMessage::FloatingPoint { .. } => attribute.read_numeric_as().map(Attribute::Floats),
        DatatypeMessage::FixedPoint { .. } => attribute.read_numeric_as().map(to_floats).map(Attribute::Integers),
        _ => attribute.read_string().map(Attribute::Text),
    };
    Some(value.unwrap_or(Attribute::Unreadable))
}

fn text(dataset: &H5Dataset, name: &str) -> String {
    Attributes(&|name| attribute(dataset, name)).text(name).unwrap_or_default()
}

fn is_scale(dataset: &H5Dataset) -> bool {
    text(dataset, "CLASS") == "DIMENSION_SCALE"
}

fn is_bare_dimension(dataset: &H5Dataset) -> bool {
    text(dataset, "NAME").starts_with(BARE_DIMENSION)
}

pub(super) fn list(path: &Path) -> io::Result<Vec<Listed>> {
    let file = file(path)?;
    let listed = |name: String| {
        let dataset = file.dataset(&name).ok();
        let is_hidden =
            name.starts_with("#refs#") || name.starts_with("#subsystem#") || dataset.iter().any(is_bare_dimension);
        let is_minor = dataset.is_some_and(|dataset| is_scale(&dataset) || dataset.ndims() == 0);
        (!is_hidden).then(|| Listed { name: format!("/{name}"), is_minor })
    };
    let mut all: Vec<Listed> = links::own_datasets(&file).into_iter().filter_map(listed).collect();
    let is_minor = all.iter().any(|array| !array.is_minor) || all.len() == 1;
    all.extend(links::external_datasets(path, &file).into_iter().map(|name| Listed { name, is_minor }));
    Ok(all)
}

pub(super) fn open(path: &Path, name: &str, keeps_stored_order: bool) -> io::Result<Variable> {
    let is_matlab = is_matlab(path)?;
    let (path, name) = links::follow(path, &if is_matlab { name.replace('.', "/") } else { name.into() })?;
    let file = file(&path)?;
    let dataset = dataset(&file, &name)?;
    let is_reversed = (is_matlab || dataset.attr("MATLAB_class").is_ok()) && !keeps_stored_order;
    let mut variable = without_dimensions(&path, &file, &name, is_reversed)?;
    variable.is_reversed = is_reversed;
    let scales = match is_scale(&dataset) && dataset.ndims() == 1 {
        true => vec![Some(name.clone())],
        false if dataset.attr("DIMENSION_LIST").is_ok() => scales::attached(&path, &name, &all_scales(&file))?,
        false => Vec::new(),
    };
    let labels = if dataset.attr("DIMENSION_LABELS").is_ok() { scales::labels(&path, &name)? } else { Vec::new() };
    let dimension = |index: usize| {
        let label = labels.get(index).filter(|label| !label.is_empty());
        let scale = scales.get(index).and_then(|name| Some((name.as_ref()?, file.dataset(name.as_ref()?).ok()?)));
        let Some((name, scale)) = scale else { return Dimension::named(label.map_or("", String::as_str)) };
        let coordinate = without_dimensions(&path, &file, name, false).ok();
        let own_name = Some(text(&scale, "NAME")).filter(|own| !own.is_empty() && !is_bare_dimension(&scale));
        let name = label.or(own_name.as_ref()).map_or(name.rsplit('/').next().unwrap_or_default(), String::as_str);
        Attributes(&|name| attribute(&scale, name)).dimension(name, coordinate.as_ref())
    };
    let has_names = !scales.is_empty() || !labels.is_empty();
    if has_names && !is_reversed {
        variable.dimensions = (0..variable.shape().len()).map(dimension).collect();
    }
    Ok(variable)
}

fn is_matlab(path: &Path) -> io::Result<bool> {
    const START: &[u8] = b"MATLAB 7.3";
    let mut start = Vec::new();
    std::fs::File::open(path)?.take(START.len() as u64).read_to_end(&mut start)?;
    Ok(start == START)
}

fn dataset(file: &H5File, name: &str) -> io::Result<H5Dataset> {
    file.dataset(name).map_err(|cause| match cause {
        Hdf5Error::NotFound(_) => io::ErrorKind::NotFound.into(),
        _ => failure(cause),
    })
}

fn all_scales(file: &H5File) -> Vec<String> {
    let names_scale = |name: &String| file.dataset(name).is_ok_and(|dataset| is_scale(&dataset));
    links::own_datasets(file).into_iter().filter(names_scale).collect()
}

fn without_dimensions(path: &Path, file: &H5File, name: &str, is_reversed: bool) -> io::Result<Variable> {
    let (stored, described) = (dataset(file, name)?, dataset(file, name)?);
    let class = text(&described, "MATLAB_class");
    if class == "char" || described.attr("MATLAB_empty").is_ok() || is_bare_dimension(&described) {
        return Err(io::Error::other("it holds no numbers"));
    }
    let is_netcdf = file.attr("_NCProperties").is_ok() || described.attr("_Netcdf4Coordinates").is_ok();
    let stored = Dataset::new(stored, path, name, is_reversed)?;
    let storage = Storage { kind: stored.kind, bytes: described.element_size(), is_netcdf };
    Attributes(&|name| attribute(&described, name)).describe(stored, storage)
}
