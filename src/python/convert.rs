//! Python's values, arrays and exceptions, to and from the library's.

use crate::Error;
use crate::io::array::{Held, HeldArrays};
use numpy::PyReadonlyArrayDyn;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PySlice, PyString, PyTuple};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use toml::Value;

pub(super) type Arrays<'py> = BTreeMap<String, Bound<'py, PyAny>>;

/// From the plain types to which the package has reduced an argument.
pub(super) fn to_toml(value: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if let Ok(table) = value.cast::<PyDict>() {
        Value::Table(table.iter().map(|(key, value)| Ok((key.extract()?, to_toml(&value)?))).collect::<PyResult<_>>()?)
    } else if let Ok(list) = value.cast::<PyList>() {
        Value::Array(list.iter().map(|item| to_toml(&item)).collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<PyString>() {
        Value::String(value.extract()?)
    } else if value.is_instance_of::<PyBool>() {
        Value::Boolean(value.extract()?)
    } else if let (false, Ok(integer)) = (value.is_instance_of::<PyFloat>(), value.extract()) {
        Value::Integer(integer)
    } else {
        Value::Float(value.extract()?)
    })
}

/// numpy converts each part as it is read, so no array is kept twice, whatever its type and strides.
pub(super) fn hold(arrays: Arrays) -> PyResult<HeldArrays> {
    let held = |array: Bound<PyAny>| -> PyResult<Held> {
        let (shape, array) = (array.getattr("shape")?.extract()?, array.unbind());
        let reader = move |region: &[Range<usize>]| {
            Python::attach(|python| {
                read(array.bind(python), region).map_err(|error| std::io::Error::other(error.to_string()))
            })
        };
        Ok(Held { shape, reader: Arc::new(reader) })
    };
    arrays.into_iter().map(|(name, array)| Ok((name, held(array)?))).collect()
}

fn read(array: &Bound<PyAny>, region: &[Range<usize>]) -> PyResult<Vec<f64>> {
    let python = array.py();
    let slices = region.iter().map(|range| PySlice::new(python, range.start as isize, range.end as isize, 1));
    let arguments = (array.get_item(PyTuple::new(python, slices)?)?, "float64", ["C", "A"]);
    let part: PyReadonlyArrayDyn<f64> = python.import("numpy")?.call_method1("require", arguments)?.extract()?;
    Ok(part.as_slice()?.to_vec())
}

/// An error that the system has reported keeps its number, so that Python picks a class such as `FileNotFoundError`.
pub(super) fn exception(error: Error) -> PyErr {
    let text = error.to_string();
    let number = text.split_once("(os error ").and_then(|(_, rest)| rest.split(')').next()?.parse::<i32>().ok());
    match (number, error) {
        (Some(number), _) => PyOSError::new_err((number, text)),
        (None, Error::Input(_)) => PyValueError::new_err(text),
        (None, Error::Failure(_)) => PyRuntimeError::new_err(text),
    }
}
