//! The results in other formats. One rank makes them from the finished `.npy` arrays, a few MiB at a time.

mod fits;
mod hdf5;
mod xdmf;

use super::arrays::{Array, Contents};
use crate::io::array::{ArrayFile, Variable};
use crate::io::config::OutputFormat;
use crate::units::Spectral;
use std::io;
use std::path::Path;

const HDF5_FILE: &str = "results.h5";
const XDMF_FILE: &str = "results.xdmf";

/// Results that are staged in a folder.
pub(super) struct Exports<'a> {
    pub folder: &'a Path,
    pub contents: &'a Contents,
    /// In the order of the arrays.
    pub edges: &'a [Vec<f64>; 3],
    pub is_even: [bool; 3],
    pub spectral: Spectral,
    pub converged: bool,
}

/// The files that a format adds for these arrays.
pub(super) fn file_names(format: OutputFormat, arrays: &[Array]) -> Vec<String> {
    match format {
        OutputFormat::Npy => Vec::new(),
        OutputFormat::Hdf5 => vec![HDF5_FILE.into()],
        OutputFormat::Fits => arrays.iter().map(|array| format!("{}.fits", array.name())).collect(),
        OutputFormat::Vtk => vec![XDMF_FILE.into()],
    }
}

impl Exports<'_> {
    pub fn write(&self, format: OutputFormat) -> io::Result<()> {
        let arrays: Vec<Array> = self.contents.iter().map(|&(array, _)| array).collect();
        let paths: Vec<_> = file_names(format, &arrays).iter().map(|name| self.folder.join(name)).collect();
        match format {
            OutputFormat::Npy => Ok(()),
            OutputFormat::Hdf5 => hdf5::write(self, &paths[0]).map_err(io::Error::other),
            OutputFormat::Fits => {
                arrays.iter().zip(&paths).try_for_each(|(&array, path)| fits::write(self, array, path))
            }
            OutputFormat::Vtk => super::stage(self.folder, XDMF_FILE, xdmf::text(self).as_bytes()),
        }
    }

    fn open(&self, array: Array) -> io::Result<Variable> {
        ArrayFile::plain(&self.folder.join(array.file_name())).open()
    }
}
