//! All arrays and the edges in one HDF5 file.

use super::Exports;
use crate::io::array::{Source, slabs};
use crate::io::results::summary::FORMAT_VERSION;
use crate::mesh::AXIS_NAMES;
use rust_hdf5::{H5Dataset, H5File, Result, VarLenUnicode};
use std::path::Path;

pub(super) fn write(exports: &Exports, path: &Path) -> Result<()> {
    let file = H5File::options().no_locking().create(path)?;
    file.set_attr_numeric("format_version", &FORMAT_VERSION)?;
    file.set_attr_numeric("converged", &u8::from(exports.converged))?;
    file.set_attr_string("voxrad_version", env!("CARGO_PKG_VERSION"))?;
    for (axis, edges) in AXIS_NAMES.iter().zip(exports.edges) {
        create(&file, &format!("{axis}_edges"), &[edges.len()], "cm")?.write_raw(edges)?;
    }
    for &(array, _) in exports.contents {
        let source = exports.open(array)?;
        let (shape, mut written) = (source.shape(), 0);
        let dataset = create(&file, array.name(), shape, &array.unit(exports.spectral))?;
        // Slabs are cut along the first index that is longer than 1.
        let index = shape.iter().position(|&length| length > 1).unwrap_or(0);
        for slab in slabs(&source) {
            let (slab, mut starts, mut counts) = (slab?, vec![0; shape.len()], shape.to_vec());
            (starts[index], counts[index]) = (written, slab.len() / shape[index + 1..].iter().product::<usize>());
            dataset.write_slice(&starts, &counts, &slab)?;
            written += counts[index];
        }
    }
    file.close()
}

fn create(file: &H5File, name: &str, shape: &[usize], unit: &str) -> Result<H5Dataset> {
    let dataset = file.new_dataset::<f64>().shape(shape).create(name)?;
    dataset.new_attr::<VarLenUnicode>().shape(()).create("units")?.write_string(unit)?;
    Ok(dataset)
}
