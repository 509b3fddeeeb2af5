//! The quantities as the user gave them, from which the optics at any wavelength follow.

use super::optics::Optics;
use super::planck::planck;
use super::quantity::Quantity::{self, *};

/// Each field holds this rank's block, and has been checked.
#[derive(Default)]
pub(crate) struct Matter(pub Vec<(Quantity, Vec<f64>)>);

impl Matter {
    pub fn get(&self, wanted: Quantity) -> Option<&[f64]> {
        self.0.iter().find(|(quantity, _)| *quantity == wanted).map(|(_, values)| &values[..])
    }

    /// Gives a field in each voxel, or this number where it is absent.
    pub fn or(&self, wanted: Quantity, absent: f64) -> impl Fn(usize) -> f64 + Sync {
        let values = self.get(wanted);
        move |index| values.map_or(absent, |values| values[index])
    }

    /// χ, ε and B. Those that nothing gives stay empty, as B does from a temperature without a wavelength.
    pub fn optics(&self, wavelength: Option<f64>) -> Optics {
        let given = |quantity| self.get(quantity).map(<[f64]>::to_vec);
        let combined = |first, second, combine: fn(f64, f64) -> f64| {
            Some(self.get(first)?.iter().zip(self.get(second)?).map(|(&a, &b)| combine(a, b)).collect())
        };
        let extinction = given(Extinction)
            .or_else(|| combined(Density, Opacity, |density, opacity| density * opacity))
            .or_else(|| combined(Absorption, Scattering, |a, s| a + s));
        // In vacuum ε does not matter.
        let absorbed = |a: f64, s: f64| if a + s > 0.0 { a / (a + s) } else { 1.0 };
        let epsilon = given(Epsilon).or_else(|| combined(Absorption, Scattering, absorbed));
        let thermal = |(temperatures, at): (&[f64], f64)| temperatures.iter().map(|&t| planck(at, t)).collect();
        let planck = given(Planck).or_else(|| self.get(Temperature).zip(wavelength).map(thermal));
        [extinction, epsilon, planck].map(Option::unwrap_or_default).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_matter_gives_the_optics_at_any_wavelength() {
        let matter = Matter(vec![(Density, vec![2.0]), (Opacity, vec![3.0]), (Temperature, vec![1e4])]);
        let [near, far] = [1.0, 2.0].map(|wavelength| matter.optics(Some(wavelength)));
        // Rayleigh and Jeans's B falls as the fourth power of the wavelength.
        assert!(near.extinction == [6.0] && (near.planck[0] / far.planck[0] / 16.0 - 1.0).abs() < 1e-4);
    }
}
