//! `voxrad._native`, on which the Python package in `python/voxrad` is built. Its stub there gives the types.

mod convert;
mod results;
mod solve;
mod worker;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs the command line, and returns its exit code. `program` is the words that start it again.
#[pyfunction]
fn command(python: Python, program: Vec<OsString>, words: Vec<OsString>) -> u8 {
    python.detach(|| crate::app::cli::run_as(program, words))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("version", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<results::Stored>()?;
    module.add_class::<solve::Model>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
