//! A key's name, tied to the field that it sets.

use super::value::{self, Setting};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::ops::RangeInclusive;
use std::path::Path;
use toml::Value;

pub(super) struct Key<'a> {
    pub name: &'static str,
    slot: Box<dyn Slot + 'a>,
    range: Option<RangeInclusive<f64>>,
}

impl<'a> Key<'a> {
    pub fn new(name: &'static str, field: &'a mut impl Setting) -> Self {
        Self { name, slot: Box::new(Plain(field)), range: None }
    }

    /// A key that names a variant of an enum.
    pub fn choice(name: &'static str, field: &'a mut (impl Serialize + DeserializeOwned)) -> Self {
        Self { name, slot: Box::new(Choice(field)), range: None }
    }

    /// The same for a key that may be left unset.
    pub fn optional_choice(name: &'static str, field: &'a mut Option<impl Serialize + DeserializeOwned>) -> Self {
        Self { name, slot: Box::new(OptionalChoice(field)), range: None }
    }

    /// Limits every number in the value.
    pub fn within(self, range: RangeInclusive<f64>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Sets the field. Paths are taken relative to `folder`.
    pub fn assign(&mut self, value: &Value, folder: &Path) -> Result<(), String> {
        self.slot.write(value, folder).and_then(|()| self.check_range(value)).map_err(|fault| {
            let shown = if value.is_table() { "a table".into() } else { value::show(value) };
            format!("{} is {shown}; {fault}", self.name)
        })
    }

    pub fn value(&self) -> Option<Value> {
        self.slot.read()
    }

    fn check_range(&self, value: &Value) -> Result<(), String> {
        let Some(range) = &self.range else { return Ok(()) };
        let (subject, items) = match value {
            Value::Array(items) => ("each", &items[..]),
            _ => ("it", std::slice::from_ref(value)),
        };
        if items.iter().filter_map(value::number).all(|number| range.contains(&number)) {
            return Ok(());
        }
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
}

struct Plain<'a, T>(&'a mut T);

impl<T: Setting> Slot for Plain<'_, T> {
    fn write(&mut self, value: &Value, folder: &Path) -> Result<(), String> {
        *self.0 = T::from_toml(value, folder).ok_or_else(|| format!("it must be {}", T::expected()))?;
        Ok(())
    }

    fn read(&self) -> Option<Value> {
        self.0.to_toml()
    }
}

struct Choice<'a, T>(&'a mut T);

impl<T: Serialize + DeserializeOwned> Slot for Choice<'_, T> {
    fn write(&mut self, value: &Value, _folder: &Path) -> Result<(), String> {
        *self.0 = super::suggest::choose(value.as_str().unwrap_or_default())?;
        Ok(())
    }

    fn read(&self) -> Option<Value> {
        Value::try_from(&*self.0).ok()
    }
}

struct OptionalChoice<'a, T>(&'a mut Option<T>);

impl<T: Serialize + DeserializeOwned> Slot for OptionalChoice<'_, T> {
    fn write(&mut self, value: &Value, _folder: &Path) -> Result<(), String> {
        *self.0 = Some(super::suggest::choose(value.as_str().unwrap_or_default())?);
        Ok(())
    }

    fn read(&self) -> Option<Value> {
        Value::try_from(self.0.as_ref()?).ok()
    }
}
