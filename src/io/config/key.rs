//! A key's name, tied to the field that it sets.

use super::value::{self, Setting};
use super::{quantity, suggest};
use crate::io::array::ArrayFile;
use crate::units::{Dimension, Measure};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::{ops::RangeInclusive, path::Path};
use toml::Value;

pub(super) struct Key<'a> {
    pub name: String,
    slot: Box<dyn Slot + 'a>,
    range: Option<RangeInclusive<f64>>,
    alternative: &'static str,
    /// `None` for a choice.
    measure: Option<Measure>,
}

impl<'a> Key<'a> {
    fn with_slot(name: &str, slot: impl Slot + 'a) -> Self {
        Self { name: name.into(), slot: Box::new(slot), range: None, alternative: "", measure: None }
    }

    pub fn new(name: &str, field: &'a mut impl Setting) -> Self {
        Self::measured(name, field, Measure::Number)
    }

    /// A key whose numbers may have units.
    pub fn measured(name: &str, field: &'a mut impl Setting, measure: Measure) -> Self {
        Self { measure: Some(measure), ..Self::with_slot(name, Plain(field, measure)) }
    }

    /// A key that names a variant of an enum.
    pub fn choice(name: &str, field: &'a mut (impl Serialize + DeserializeOwned)) -> Self {
        Self::with_slot(name, Choice(field, variant))
    }

    /// The same for a key that may be left unset.
    pub fn optional_choice(name: &str, field: &'a mut Option<impl Serialize + DeserializeOwned>) -> Self {
        Self::with_slot(name, Choice(field, |value| variant(value).map(Some)))
    }

    /// A key that lists variants of an enum.
    pub fn choices(name: &str, field: &'a mut Vec<impl Serialize + DeserializeOwned>) -> Self {
        Self::with_slot(name, Choice(field, |value| items(value).iter().map(variant).collect()))
    }

    /// Adds to the message of a value that is refused.
    pub fn or_else(self, alternative: &'static str) -> Self {
        Self { alternative, ..self }
    }

    /// Limits every number in the value.
    pub fn within(self, range: RangeInclusive<f64>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Whether the names within it belong to its value.
    pub fn takes_table(&self) -> bool {
        self.measure.is_some()
    }

    /// Sets the field, and returns the dimension of any unit that its numbers had. Paths are taken relative to
    /// `folder`.
    pub fn assign(&mut self, value: &Value, folder: &Path) -> Result<Option<Dimension>, String> {
        let converted =
            self.measure.map_or(Ok((value.clone(), None)), |measure| quantity::in_cgs(value, measure, folder));
        let assign = |(value, dimension)| {
            self.slot.write(&value, folder).and_then(|()| self.check_range(&value)).map(|()| dimension)
        };
        converted.and_then(assign).map_err(|fault| {
            let shown = if value.is_table() { "a table".into() } else { value::show(value) };
            format!("{} is {shown}; {fault}{}", self.name, self.alternative)
        })
    }

    pub fn value(&self) -> Option<Value> {
        self.slot.read()
    }

    pub fn array_file(&mut self) -> Option<&mut ArrayFile> {
        self.slot.array_file()
    }

    fn check_range(&self, value: &Value) -> Result<(), String> {
        let Some(range) = &self.range else { return Ok(()) };
        if items(value).iter().filter_map(value::number).all(|number| range.contains(&number)) {
            return Ok(());
        }
        let subject = if value.is_array() { "each" } else { "it" };
        let [least, most] = [range.start(), range.end()].map(|&limit| value::show_number(limit));
        Err(match *range.end() {
            f64::MAX => format!("{subject} must be finite and at least {least}"),
            _ if least == most => format!("{subject} must be {least}"),
            _ => format!("{subject} must be from {least} to {most}"),
        })
    }
}

/// A field whose type has been forgotten.
trait Slot {
    fn write(&mut self, value: &Value, folder: &Path) -> Result<(), String>;
    fn read(&self) -> Option<Value>;
    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        None
    }
}

struct Plain<'a, T>(&'a mut T, Measure);

impl<T: Setting> Slot for Plain<'_, T> {
    fn write(&mut self, value: &Value, folder: &Path) -> Result<(), String> {
        *self.0 = match value {
            Value::Table(table) => T::from_table(table, self.1, folder)?,
            _ => T::from_toml(value, folder).ok_or_else(|| format!("it must be {}", T::expected()))?,
        };
        Ok(())
    }

    fn read(&self) -> Option<Value> {
        self.0.to_toml()
    }

    fn array_file(&mut self) -> Option<&mut ArrayFile> {
        self.0.array_file()
    }
}

/// A field that holds variants of an enum, and how to read them from a value.
struct Choice<'a, T>(&'a mut T, fn(&Value) -> Result<T, String>);

impl<T: Serialize> Slot for Choice<'_, T> {
    fn write(&mut self, value: &Value, _folder: &Path) -> Result<(), String> {
        *self.0 = self.1(value)?;
        Ok(())
    }

    /// TOML has no form for `None`, so a choice that is unset has no value.
    fn read(&self) -> Option<Value> {
        Value::try_from(&*self.0).ok()
    }
}

fn variant<T: DeserializeOwned>(value: &Value) -> Result<T, String> {
    suggest::choose(value.as_str().unwrap_or_default())
}

/// Those of a list, or else the value itself.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
