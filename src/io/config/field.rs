//! The values of keys that may come from files.

use super::file::FileField;
use super::value::{Setting, number};
use crate::io::array::ArrayFile;
use crate::units::Measure;
use std::path::Path;
use toml::{Table, Value};

/// Where a field of the model comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Field {
    Uniform(f64),
    /// A value for each layer along z.
    Layers(Vec<f64>),
    File(Box<FileField>),
}

/// Where the walls along an axis come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Edges {
    List(Vec<f64>),
    File(Box<FileField>),
}

impl Edges {
    pub fn path(&self) -> Option<&Path> {
        if let Self::File(file) = self { Some(&file.array.path) } else { None }
    }
}

impl Setting for Field {
    fn expected() -> String {
        "a number or the path of a file, or for a field a list of its layers along z".into()
    }

    fn from_toml(value: &Value, folder: &Path) -> Option<Self> {
        match value {
            Value::String(path) => FileField::plain(path, folder).map(|file| Self::File(file.into())),
            Value::Array(items) => items.iter().map(number).collect::<Option<_>>().map(Self::Layers),
            _ => number(value).map(Self::Uniform),
        }
    }

    fn from_table(table: &Table, measure: Measure, folder: &Path) -> Result<Self, String> {
        FileField::from_table(table, measure, folder).map(|file| Self::File(file.into()))
    }

    fn to_toml(&self) -> Option<Value> {
        match self {
            Self::Uniform(number) => number.to_toml(),
            Self::Layers(numbers) => Some(numbers.clone().into()),
            Self::File(file) => Some(file.to_toml()),
        }
    }

    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        if let Self::File(file) = self { Some(&mut file.array) } else { None }
    }
}

impl Setting for Edges {
    fn expected() -> String {
        "a list of numbers or the path of a file".into()
    }

    fn from_toml(value: &Value, folder: &Path) -> Option<Self> {
        match Field::from_toml(value, folder)? {
            Field::Uniform(_) => None,
            Field::Layers(numbers) => Some(Self::List(numbers)),
            Field::File(file) => Some(Self::File(file)),
        }
    }

    fn from_table(table: &Table, measure: Measure, folder: &Path) -> Result<Self, String> {
        FileField::from_table(table, measure, folder).map(|file| Self::File(file.into()))
    }

    fn to_toml(&self) -> Option<Value> {
        match self.clone() {
            Self::List(numbers) => Field::Layers(numbers).to_toml(),
            Self::File(file) => Some(file.to_toml()),
        }
    }

    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        if let Self::File(file) = self { Some(&mut file.array) } else { None }
    }
}
