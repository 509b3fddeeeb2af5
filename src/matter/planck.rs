//! Thermal emission.

/// The exact SI values, in cgs.
pub(super) const PLANCK_CONSTANT: f64 = 6.626_070_15e-27;
pub(crate) const LIGHT_SPEED: f64 = 2.997_924_58e10;
pub(crate) const BOLTZMANN_CONSTANT: f64 = 1.380_649e-16;

/// B_λ = 2hc²/λ⁵ / (exp(hc/λkT) − 1) in erg s⁻¹ cm⁻² cm⁻¹ sr⁻¹, for λ in cm and T in K.
pub(crate) fn planck(wavelength: f64, temperature: f64) -> f64 {
    // A temperature of −0 must not turn the exponent round.
    let exponent = PLANCK_CONSTANT * LIGHT_SPEED / (wavelength * BOLTZMANN_CONSTANT * temperature.abs());
    // Unlike the system's exponential, this one has the same digits everywhere, as a model's fingerprint must.
    2.0 * PLANCK_CONSTANT * LIGHT_SPEED.powi(2) / wavelength.powi(5) / libm::expm1(exponent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spectrum_integrates_to_the_stefan_boltzmann_law() {
        let (temperature, step) = (5772.0_f64, 0.01);
        let wavelengths = (0..2000).map(|i| 1e-6 * (f64::from(i) * step).exp());
        let total: f64 = wavelengths.map(|wavelength| planck(wavelength, temperature) * wavelength * step).sum();
        let exact = 5.670_374_419e-5 * temperature.powi(4) / std::f64::consts::PI;
        assert!((total / exact - 1.0).abs() < 1e-9);
    }

    #[test]
    fn cold_matter_is_dark() {
        assert_eq!([planck(5e-5, 0.0), planck(5e-5, 1.0)], [0.0; 2]);
    }
}
