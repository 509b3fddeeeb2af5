//! The range of a list of values that comes in parts.

use std::fmt::{self, Display};

#[derive(Clone, Copy, Default)]
pub(super) struct Statistics {
    /// Of those that are numbers.
    pub count: u64,
    pub sum: f64,
    pub range: Option<[f64; 2]>,
    pub undefined: u64,
}

impl Statistics {
    pub fn add(&mut self, value: f64) {
        if value.is_nan() {
            self.undefined += 1;
            return;
        }
        (self.count, self.sum) = (self.count + 1, self.sum + value);
        self.range = Some(self.range.map_or([value; 2], |[least, most]| [least.min(value), most.max(value)]));
    }
}

impl Display for Statistics {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.range {
            None => write!(formatter, "none"),
            Some([least, most]) if least == most => write!(formatter, "{least:.4e} throughout"),
            Some([least, most]) => {
                write!(formatter, "{least:.4e} to {most:.4e}, mean {:.4e}", self.sum / self.count as f64)
            }
        }
    }
}
