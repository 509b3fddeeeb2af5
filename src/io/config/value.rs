//! The types that a key can have, and their TOML forms.

use crate::io::array::ArrayFile;
use crate::units::Measure;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

pub(super) trait Setting: Sized {
    /// Completes "it must be …".
    fn expected() -> String;
    /// Paths are taken relative to `folder`.
    fn from_toml(value: &Value, folder: &Path) -> Option<Self>;
    fn from_table(_table: &Table, _measure: Measure, _folder: &Path) -> Result<Self, String> {
        Err(format!("it must be {}", Self::expected()))
    }
    /// `None` for a key that is not set.
    fn to_toml(&self) -> Option<Value>;
    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        None
    }
}

pub(super) fn number(value: &Value) -> Option<f64> {
    value.as_float().or_else(|| value.as_integer().map(|integer| integer as f64))
}

/// A value for a message. TOML's own writer spells 1e60 out in full.
pub(super) fn show(value: &Value) -> String {
    match value {
        Value::Float(number) => format!("{number:?}"),
        Value::Array(items) if items.len() > 8 => format!("a list of {}", items.len()),
        Value::Array(items) => format!("[{}]", items.iter().map(show).collect::<Vec<_>>().join(", ")),
        _ => value.to_string(),
    }
}

pub(super) fn show_number(number: f64) -> String {
    format!("{number:?}").trim_end_matches(".0").into()
}

impl Setting for f64 {
    fn expected() -> String {
        "a number".into()
    }

    fn from_toml(value: &Value, _: &Path) -> Option<Self> {
        number(value)
    }

    fn to_toml(&self) -> Option<Value> {
        Some(Value::Float(*self))
    }
}

impl Setting for bool {
    fn expected() -> String {
        "true or false".into()
    }

    fn from_toml(value: &Value, _: &Path) -> Option<Self> {
        value.as_bool()
    }

    fn to_toml(&self) -> Option<Value> {
        Some(Value::Boolean(*self))
    }
}

impl Setting for usize {
    fn expected() -> String {
        "a whole number that is not negative".into()
    }

    fn from_toml(value: &Value, _: &Path) -> Option<Self> {
        match *value {
            Value::Integer(integer) => integer.try_into().ok(),
            Value::Float(float) if float.fract() == 0.0 && (0.0..1e15).contains(&float) => Some(float as usize),
            _ => None,
        }
    }

    fn to_toml(&self) -> Option<Value> {
        i64::try_from(*self).ok().map(Value::Integer)
    }
}

impl Setting for PathBuf {
    fn expected() -> String {
        "the path of a file".into()
    }

    fn from_toml(value: &Value, folder: &Path) -> Option<Self> {
        std::path::absolute(folder.join(value.as_str().filter(|path| !path.is_empty())?)).ok()
    }

    fn to_toml(&self) -> Option<Value> {
        Some(self.display().to_string().into())
    }
}

impl<T: Setting> Setting for [T; 3] {
    fn expected() -> String {
        format!("a list [x, y, z], each {}", T::expected())
    }

    fn from_toml(value: &Value, folder: &Path) -> Option<Self> {
        let items: Option<Vec<T>> = value.as_array()?.iter().map(|item| T::from_toml(item, folder)).collect();
        items?.try_into().ok()
    }

    fn to_toml(&self) -> Option<Value> {
        self.iter().map(T::to_toml).collect::<Option<_>>().map(Value::Array)
    }
}

impl<T: Setting> Setting for Option<T> {
    fn expected() -> String {
        T::expected()
    }

    fn from_toml(value: &Value, folder: &Path) -> Option<Self> {
        T::from_toml(value, folder).map(Some)
    }

    fn from_table(table: &Table, measure: Measure, folder: &Path) -> Result<Self, String> {
        T::from_table(table, measure, folder).map(Some)
    }

    fn to_toml(&self) -> Option<Value> {
        self.as_ref()?.to_toml()
    }

    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        self.as_mut()?.array_file()
    }
}
