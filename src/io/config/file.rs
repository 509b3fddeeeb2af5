//! A field or a list of edges in a file: a path, or a table that says more.

use super::suggest::{choose, unknown_option};
use super::value::{Setting, number};
use crate::io::array::{ArrayFile, Choice, RawFormat};
use crate::units::{Measure, Unit};
use std::path::Path;
use toml::{Table, Value};

const OPTIONS: [&str; 8] = ["file", "dataset", "extension", "column", "select", "unit", "axes", "blank"];
const RAW_OPTIONS: [&str; 5] = ["type", "shape", "byte_order", "order", "offset"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FileField {
    /// Its path is absolute.
    pub array: ArrayFile,
    pub unit: Option<Unit>,
    /// The axis of each index, first index first, if not as `model.axes` has them.
    pub axes: Option<Vec<usize>>,
    /// What takes the place of undefined values, in the file's unit.
    pub blank: Option<f64>,
    /// As it was given.
    options: Table,
}

impl FileField {
    pub(super) fn plain(path: &str, folder: &Path) -> Option<Self> {
        let array = ArrayFile::plain(&std::path::absolute(folder.join(path)).ok().filter(|_| !path.is_empty())?);
        Some(Self { array, unit: None, axes: None, blank: None, options: Table::new() })
    }

    pub(super) fn from_table(table: &Table, measure: Measure, folder: &Path) -> Result<Self, String> {
        let known = [&OPTIONS[..], &RAW_OPTIONS].concat();
        if let Some(unknown) = table.keys().find(|name| !known.contains(&name.as_str())) {
            return Err(unknown_option(unknown, &known));
        }
        let text = |name| option(table, name, "a string", Value::as_str);
        let choice = |name| option(table, name, "a name or a number", choice);
        let plain =
            text("file")?.and_then(|path| Self::plain(path, folder)).ok_or("it needs a file, or a value and a unit")?;
        Ok(Self {
            array: ArrayFile {
                dataset: text("dataset")?.map(String::from),
                extension: choice("extension")?,
                column: choice("column")?,
                raw: raw_format(table)?,
                select: option(table, "select", "a list of whole numbers, as in [3]", indices)?.unwrap_or_default(),
                ..plain.array
            },
            unit: text("unit")?
                .map(|unit| measure.read(unit).map_err(|fault| format!("its unit is {unit:?}; {fault}")))
                .transpose()?,
            axes: option(table, "axes", "some of x, y and z, as in \"zyx\" or \"z\"", axes)?,
            blank: option(table, "blank", "a number", number)?,
            options: table.clone(),
        })
    }

    /// The unit as the config writes it.
    pub fn unit_text(&self) -> Option<&str> {
        self.options.get("unit")?.as_str()
    }

    pub(super) fn to_toml(&self) -> Value {
        let (mut table, path) = (self.options.clone(), Value::from(self.array.path.display().to_string()));
        if table.is_empty() {
            return path;
        }
        table.insert("file".into(), path);
        table.into()
    }
}

fn option<'a, T>(
    table: &'a Table,
    name: &str,
    expected: &str,
    read: impl Fn(&'a Value) -> Option<T>,
) -> Result<Option<T>, String> {
    table.get(name).map(|value| read(value).ok_or_else(|| format!("its {name} must be {expected}"))).transpose()
}

fn count(value: &Value) -> Option<usize> {
    usize::from_toml(value, Path::new(""))
}

/// One alone needs no brackets.
fn indices(value: &Value) -> Option<Vec<i64>> {
    let index = |value: &Value| value.as_integer().or_else(|| count(value).map(|index| index as i64));
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(index).collect()
}

fn choice(value: &Value) -> Option<Choice> {
    value.as_str().map(|name| Choice::Name(name.into())).or_else(|| count(value).map(Choice::Number))
}

fn axes(value: &Value) -> Option<Vec<usize>> {
    let axes: Vec<usize> =
        value.as_str()?.chars().map(|letter| "xyz".find(letter.to_ascii_lowercase())).collect::<Option<_>>()?;
    (!axes.is_empty() && (0..axes.len()).all(|i| !axes[..i].contains(&axes[i]))).then_some(axes)
}

fn raw_format(table: &Table) -> Result<Option<RawFormat>, String> {
    let text = |name| option(table, name, "a string", Value::as_str);
    let shape =
        option(table, "shape", "a list of whole numbers", |value| value.as_array()?.iter().map(count).collect())?;
    let (Some(number_type), Some(shape)) = (text("type")?, shape) else {
        let is_meant = RAW_OPTIONS.iter().any(|name| table.contains_key(*name));
        return if is_meant { Err("raw binary needs both a type and a shape".into()) } else { Ok(None) };
    };
    let unknown = |key: &'static str| move |fault: String| format!("its {key} is unknown; {fault}");
    Ok(Some(RawFormat {
        number_type: number_type.into(),
        shape,
        byte_order: text("byte_order")?.map(|name| choose(name).map_err(unknown("byte_order"))).transpose()?,
        order: text("order")?.map(|name| choose(name).map_err(unknown("order"))).transpose()?.unwrap_or_default(),
        offset: option(table, "offset", "a number of bytes", count)?.map(|bytes| bytes as u64),
    }))
}
