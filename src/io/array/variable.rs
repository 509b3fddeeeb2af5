//! An open array, with all that its file says about it.

use super::dimension::{Dimension, Role};
use super::{coding::Coding, source::Source};
use std::{io, ops::Range};

/// As a [`Source`], it gives the selected part of the stored array, unpacked, with NaN for what is undefined.
pub(crate) struct Variable {
    stored: Box<dyn Source>,
    /// The value of each stored index that is fixed.
    fixed: Vec<Option<usize>>,
    shape: Vec<usize>,
    pub unit: Option<String>,
    /// In a table: units that belong to no known column, each with the number of its line.
    pub stray_units: Vec<(usize, String)>,
    /// One for each index, or none.
    pub dimensions: Vec<Dimension>,
    pub coding: Coding,
    /// Whether it is a vertical coordinate that grows downwards, as a depth does.
    pub is_downward: bool,
    /// Whether its indices are those of an HDF5 dataset in reverse, as MATLAB shows them.
    pub is_reversed: bool,
}

impl Variable {
    pub(super) fn plain(stored: impl Source + 'static) -> Self {
        Self {
            fixed: vec![None; stored.shape().len()],
            shape: stored.shape().into(),
            stored: Box::new(stored),
            unit: None,
            stray_units: Vec::new(),
            dimensions: Vec::new(),
            coding: Coding::default(),
            is_downward: false,
            is_reversed: false,
        }
    }

    pub(super) fn with_unit(mut self, unit: Option<String>) -> Self {
        self.unit = unit.map(|unit| unit.trim().to_owned()).filter(|unit| !unit.is_empty());
        self
    }

    /// Fixes the leading indices, or those that the names show not to be spatial. Negative ones count from the end.
    pub(super) fn select(mut self, values: &[i64]) -> io::Result<Self> {
        let refuse =
            |fault: &str| io::Error::other(format!("its shape is {:?}, so select = {values:?} {fault}", self.shape));
        if values.len() >= self.shape.len().max(1) {
            return Err(refuse("leaves no index"));
        }
        let is_spatial =
            |index: &usize| self.dimensions.get(*index).is_some_and(|own| matches!(own.role, Role::Axis(_)));
        let (spatial, others): (Vec<usize>, Vec<usize>) = (0..self.shape.len()).partition(is_spatial);
        let indices =
            if spatial.len() == 3 && others.len() >= values.len() { others } else { (0..values.len()).collect() };
        for (index, &value) in indices.into_iter().zip(values) {
            let length = self.shape[index];
            let place = length.checked_add_signed(value as isize).filter(|_| value < 0).unwrap_or(value as usize);
            if place >= length {
                return Err(refuse("lies outside it; indices count from 0"));
            }
            self.fixed[index] = Some(place);
        }
        let is_free = |fixed: &Option<usize>| fixed.is_none();
        self.shape = self.shape.iter().zip(&self.fixed).filter(|(_, fixed)| is_free(fixed)).map(|(&n, _)| n).collect();
        let mut fixed = self.fixed.iter();
        self.dimensions.retain(|_| fixed.next().is_some_and(is_free));
        Ok(self)
    }

    /// As in "time, z, lat (y), lon (x)"; `None` if they have no names.
    pub fn dimension_names(&self) -> Option<String> {
        let names: Vec<String> = self.dimensions.iter().map(Dimension::to_string).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    /// Whether it is a list that ends lower than it begins.
    pub(super) fn falls(&self) -> bool {
        let value = |place: usize| {
            let mut value = [f64::NAN];
            self.read(std::slice::from_ref(&(place..place + 1)), &[1], &mut value).map_or(f64::NAN, |()| value[0])
        };
        let [length @ (2..)] = self.shape[..] else { return false };
        let (first, last) = (value(0), value(length - 1));
        if self.is_downward { first < last } else { first > last }
    }
}

impl Source for Variable {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn is_first_index_fastest(&self) -> bool {
        self.stored.is_first_index_fastest()
    }

    fn read(&self, region: &[Range<usize>], strides: &[usize], values: &mut [f64]) -> io::Result<()> {
        let mut free = region.iter().cloned().zip(strides.iter().copied());
        let stored = self.fixed.iter().filter_map(|fixed| fixed.map(|at| (at..at + 1, 0)).or_else(|| free.next()));
        let (region, strides): (Vec<_>, Vec<_>) = stored.unzip();
        self.stored.read(&region, &strides, values)?;
        self.coding.decode(values);
        Ok(())
    }
}
