//! Scales, their ranges and their ticks.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    Log,
}

impl Scale {
    /// Not finite for a value that the scale cannot show.
    fn forward(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }

    fn backward(self, place: f64) -> f64 {
        if self == Self::Log { 10f64.powf(place) } else { place }
    }
}

/// A coordinate or a colour bar.
#[derive(Clone)]
pub(crate) struct Axis {
    pub label: String,
    pub scale: Scale,
    /// The axis fits the data unless these are given.
    pub limits: Option<[f64; 2]>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Linear, limits: None }
    }

    pub fn log(label: &str) -> Self {
        Self { scale: Scale::Log, ..Self::linear(label) }
    }

    /// Fixes the limits at those of these values, so that several panels can share them.
    pub fn spanning(self, values: &mut dyn Iterator<Item = f64>) -> Self {
        let range = self.fit(values, 0.0);
        Self { limits: Some([0.0, 1.0].map(|end| range.value(end))), ..self }
    }

    /// `margin` is the share of the range that is added at each end.
    pub(super) fn fit(&self, values: &mut dyn Iterator<Item = f64>, margin: f64) -> Range {
        let scale = self.scale;
        let values: &mut dyn Iterator<Item = f64> = match self.limits {
            Some(limits) => &mut limits.into_iter(),
            None => values,
        };
        let places = values.map(|value| scale.forward(value)).filter(|place| place.is_finite());
        let [low, high] = places.fold([f64::MAX, f64::MIN], |[low, high], place| [low.min(place), high.max(place)]);
        if low > high {
            return Range { scale, low: 0.0, high: 1.0 };
        }
        let pad = match high - low > 1e-9 * high.abs() {
            true => margin * (high - low),
            false if scale == Scale::Log || high == 0.0 => 0.5,
            false => 0.1 * high.abs(),
        };
        Range { scale, low: low - pad, high: high + pad }
    }
}

/// The stretch of a scale that is shown. For a log scale its ends are logarithms.
#[derive(Clone, Copy)]
pub(super) struct Range {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Range {
    pub fn linear([low, high]: [f64; 2]) -> Self {
        Self { scale: Scale::Linear, low, high }
    }

    /// 0 at the low end and 1 at the high end; not finite for a value that the scale cannot show.
    pub fn fraction(self, value: f64) -> f64 {
        (self.scale.forward(value) - self.low) / (self.high - self.low)
    }

    fn value(self, fraction: f64) -> f64 {
        self.scale.backward(self.low + fraction * (self.high - self.low))
    }

    /// The fractions and labels of round values, at most about `most` of them.
    pub fn ticks(self, most: f64) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let ticks: Vec<(f64, String)> = if self.scale == Scale::Linear || span < 1.0 {
            let [low, high] = [0.0, 1.0].map(|end| self.value(end));
            let step = round_step((high - low) / most);
            multiples(low, high, step).map(|value| (value, label(value, step, low.abs().max(high.abs())))).collect()
        } else if span < 2.5 {
            let decades = multiples(self.low.floor(), self.high, 1.0).map(|exponent| 10f64.powf(exponent));
            let values = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| (digit * decade, decade)));
            values.map(|(value, decade)| (value, label(value, decade, self.value(0.5)))).collect()
        } else {
            let exponents = multiples(self.low, self.high, (span / (most + 2.0)).ceil());
            exponents.map(|exponent| (10f64.powf(exponent), power_of_ten(exponent as i32))).collect()
        };
        let placed = ticks.into_iter().map(|(value, label)| (self.fraction(value), label));
        placed.filter(|(fraction, _)| (-1e-6..=1.0 + 1e-6).contains(fraction)).collect()
    }
}

/// The least of 1, 2 and 5 times a power of ten that reaches `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= least).unwrap_or(10.0)
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil() as i64, (high / step + 1e-6).floor() as i64);
    // The cap matters only where the step underflows.
    (first..=last).take(100).map(move |n| n as f64 * step)
}

/// Has the digits that tell values `step` apart. The axis's `magnitude` gives all its labels one notation.
fn label(value: f64, step: f64, magnitude: f64) -> String {
    let decade = |number: f64| (number.abs().log10() + 1e-9).floor() as i32;
    let text = if value == 0.0 {
        "0".into()
    } else if (1e-2..1e5).contains(&magnitude) {
        format!("{value:.*}", (-decade(step)).max(0) as usize)
    } else {
        let digits = (decade(value) - decade(step)).max(0) as usize;
        format!("{:.digits$}×{}", value / 10f64.powi(decade(value)), power_of_ten(decade(value)))
    };
    text.replace('-', "−")
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = axis.fit(&mut values.iter().copied(), 0.0).ticks(5.0);
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(labels(Axis::linear(""), &[-0.25, 0.61]), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(labels(Axis::linear(""), &[0.0, 2e15]), "0 5×10¹⁴ 1.0×10¹⁵ 1.5×10¹⁵ 2.0×10¹⁵");
        assert_eq!(labels(Axis::log(""), &[0.0, 1e-9, 20.0]), "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
        assert_eq!(labels(Axis::log(""), &[0.9, 30.0]), "1 2 5 10 20");
    }

    #[test]
    fn constant_and_missing_data_still_get_a_range() {
        for values in [&[][..], &[0.0], &[3e-300; 2], &[f64::NAN]] {
            for axis in [Axis::linear(""), Axis::log("")] {
                assert!(labels(axis, values).contains(' '), "{values:?}");
            }
        }
    }
}
