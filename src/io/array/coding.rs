//! How stored numbers stand for values: their packing, and the marks of undefined ones.

/// A value is `offset` + `scale` × the stored number.
#[derive(Clone, PartialEq)]
pub(crate) struct Coding {
    pub(super) scale: f64,
    pub(super) offset: f64,
    /// The stored numbers that stand for no value.
    pub(super) undefined: Vec<f64>,
    /// What is added to a negative number, if the file has only signed types for unsigned numbers.
    pub(super) wrap: f64,
    /// The least and the largest number that is defined, after that.
    pub(super) valid: [f64; 2],
}

impl Default for Coding {
    fn default() -> Self {
        Self { scale: 1.0, offset: 0.0, undefined: Vec::new(), wrap: 0.0, valid: [f64::NEG_INFINITY, f64::INFINITY] }
    }
}

impl Coding {
    /// Undefined values become NaN.
    pub(super) fn decode(&self, values: &mut [f64]) {
        if *self == Self::default() {
            return;
        }
        for value in values {
            let number = if *value < 0.0 { *value + self.wrap } else { *value };
            let is_defined = (self.valid[0]..=self.valid[1]).contains(&number) && !self.undefined.contains(value);
            *value = if is_defined { self.offset + self.scale * number } else { f64::NAN };
        }
    }

    /// `None` if the stored numbers are the values.
    pub fn packing(&self) -> Option<String> {
        ((self.scale, self.offset) != (1.0, 0.0))
            .then(|| format!("{:?} + {:?} x the stored number", self.offset, self.scale))
    }

    /// Which stored numbers are undefined, if any but NaN are.
    pub fn marks(&self) -> Option<String> {
        let limits = ["below", "above"].into_iter().zip(self.valid).filter(|(_, limit)| limit.is_finite());
        let marks = self.undefined.iter().filter(|mark| !mark.is_nan()).map(|mark| format!("{mark:?}"));
        let all: Vec<String> = marks.chain(limits.map(|(side, limit)| format!("{side} {limit:?}"))).collect();
        (!all.is_empty()).then(|| all.join(", "))
    }
}
