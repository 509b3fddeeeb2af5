//! The attributes of netCDF and HDF5 variables, read by the CF conventions (sections 2.5.1, 4 and 8.1).

use super::dimension::{Dimension, Role};
use super::{coding::Coding, element::Kind, source::Source, variable::Variable};
use crate::units::parse_number;
use std::io;

/// What netCDF puts in floats that were never written: 15 × 2¹¹⁹.
const DEFAULT_FLOAT_FILL: f64 = 9.969_209_968_386_869e36;

pub(super) enum Attribute {
    Text(String),
    Integers(Vec<f64>),
    Floats(Vec<f64>),
    Unreadable,
}

/// A variable's attributes, by name.
pub(super) struct Attributes<'a>(pub &'a dyn Fn(&str) -> Option<Attribute>);

/// The type of the stored numbers.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    pub kind: Kind,
    pub bytes: usize,
    /// Only in netCDF do some integers stand for "never written".
    pub is_netcdf: bool,
}

impl Storage {
    /// Bytes have none.
    fn default_fill(self) -> Option<f64> {
        let span = 256f64.powi(self.bytes as i32);
        match self.kind {
            Kind::Float => Some(DEFAULT_FLOAT_FILL),
            _ if !self.is_netcdf || self.bytes == 1 => None,
            Kind::Signed => Some(1.0 - span / 2.0),
            _ => Some(span - 1.0),
        }
    }

    /// Attributes are often more precise than the numbers that they are meant to equal.
    fn round(self, number: f64) -> f64 {
        if (self.kind, self.bytes) == (Kind::Float, 4) { f64::from(number as f32) } else { number }
    }
}

impl Attributes<'_> {
    pub fn text(&self, name: &str) -> Option<String> {
        if let Attribute::Text(text) = self.0(name)? { Some(text.trim().into()) } else { None }
    }

    fn says(&self, name: &str, word: &str) -> bool {
        self.text(name).is_some_and(|text| text.eq_ignore_ascii_case(word))
    }

    /// Empty if there is no such attribute.
    fn numbers(&self, name: &str) -> io::Result<Vec<f64>> {
        let numbers = match self.0(name) {
            None => Some(Vec::new()),
            Some(Attribute::Integers(numbers) | Attribute::Floats(numbers)) => Some(numbers),
            Some(Attribute::Text(text)) => {
                text.split([' ', ',']).filter(|part| !part.is_empty()).map(parse_number).collect()
            }
            Some(Attribute::Unreadable) => None,
        };
        numbers.ok_or_else(|| io::Error::other(format!("its attribute {name} is no number")))
    }

    fn exactly<const N: usize>(&self, name: &str) -> io::Result<Option<[f64; N]>> {
        let numbers = self.numbers(name)?;
        let refusal =
            |held: Vec<f64>| io::Error::other(format!("its attribute {name} has {} numbers, not {N}", held.len()));
        (!numbers.is_empty()).then(|| numbers.try_into().map_err(refusal)).transpose()
    }

    fn coding(&self, storage: Storage) -> io::Result<Coding> {
        let ([scale], [offset]) =
            (self.exactly("scale_factor")?.unwrap_or([1.0]), self.exactly("add_offset")?.unwrap_or([0.0]));
        let is_wrapped = storage.kind == Kind::Signed && self.says("_Unsigned", "true");
        let wrap = if is_wrapped { 256f64.powi(storage.bytes as i32) } else { 0.0 };
        let mut undefined = self.numbers("_FillValue")?;
        if undefined.is_empty() && !is_wrapped {
            undefined.extend(storage.default_fill());
        }
        undefined.extend(self.numbers("missing_value")?);
        // A mark may be written as the unsigned number that it stands for.
        let as_stored = |mark: f64| storage.round(if is_wrapped && mark >= wrap / 2.0 { mark - wrap } else { mark });
        let undefined = undefined.into_iter().map(as_stored).collect();
        let coding = Coding { scale, offset, undefined, wrap, ..Coding::default() };
        Ok(Coding { valid: self.valid_range(storage, &coding)?, ..coding })
    }

    /// In stored numbers. Limits that are floats, on packed integers, are those of the unpacked values.
    fn valid_range(&self, storage: Storage, coding: &Coding) -> io::Result<[f64; 2]> {
        let range = self.exactly("valid_range")?;
        let [least] = self.exactly("valid_min")?.unwrap_or([f64::NEG_INFINITY]);
        let [most] = self.exactly("valid_max")?.unwrap_or([f64::INFINITY]);
        let limits = range.unwrap_or([least, most]);
        let is_float = |name: &&str| matches!(self.0(name), Some(Attribute::Floats(_)));
        let is_packed = storage.kind != Kind::Float && coding.packing().is_some();
        if is_packed && ["valid_range", "valid_min", "valid_max"].iter().any(is_float) {
            let [a, b] = limits.map(|limit| ((limit - coding.offset) / coding.scale).round());
            return Ok([a.min(b), a.max(b)]);
        }
        Ok(limits.map(|limit| storage.round(if limit < 0.0 { limit + coding.wrap } else { limit })))
    }

    /// The variable that has these attributes and these numbers. Its dimensions are left out.
    pub fn describe(&self, stored: impl Source + 'static, storage: Storage) -> io::Result<Variable> {
        let unit = ["units", "unit", "Units", "Unit"].into_iter().find_map(|name| self.text(name));
        let is_pressure =
            unit.as_deref().is_some_and(|unit| ["Pa", "hPa", "mbar", "millibar", "millibars"].contains(&unit));
        let mut variable = Variable::plain(stored).with_unit(unit);
        variable.coding = self.coding(storage)?;
        variable.is_downward = self.says("positive", "down") || (is_pressure && !self.says("positive", "up"));
        Ok(variable)
    }

    /// The dimension whose coordinate has these attributes. They count for more than its name.
    pub fn dimension(&self, name: &str, coordinate: Option<&Variable>) -> Dimension {
        let by_word = |attribute: &str| self.text(attribute).map(|word| Role::of_name(&word));
        let unit = self.text("units").unwrap_or_default().to_lowercase();
        let signs = [("_east", Role::Axis(0)), ("_north", Role::Axis(1)), (" since ", Role::Time)];
        let roles = [
            by_word("axis"),
            by_word("cartesian_axis"),
            self.text("positive").map(|_| Role::Axis(2)),
            signs.into_iter().find(|(sign, _)| unit.contains(sign)).map(|(_, role)| role),
            Some(Role::of_name(name)),
            by_word("standard_name"),
        ];
        let role = roles.into_iter().flatten().find(|&role| role != Role::Unknown).unwrap_or(Role::Unknown);
        Dimension { name: name.into(), role, falls: coordinate.is_some_and(Variable::falls) }
    }
}
