//! Voigt's function H(a, u), by Weideman's (1994, doi:10.1137/0731077) rational series for the Faddeeva function.

use crate::simd::Lanes;
use pulp::Simd;
use std::f64::consts::{FRAC_2_SQRT_PI, PI, SQRT_2};

/// These leave an error of about 1e-13 of the line's centre.
const TERMS: usize = 32;

pub(super) struct Voigt {
    scale: f64,
    /// From the highest power down.
    coefficients: [f64; TERMS],
}

impl Voigt {
    pub fn new() -> Self {
        let (scale, points) = ((TERMS as f64 / SQRT_2).sqrt(), 2 * TERMS as i32);
        let term = |power: usize, point: i32| {
            let angle = PI * f64::from(point) / f64::from(points);
            let t = scale * (angle / 2.0).tan();
            (-t * t).exp() * (scale * scale + t * t) * (power as f64 * angle).cos() / f64::from(2 * points)
        };
        Self { scale, coefficients: std::array::from_fn(|i| (1 - points..points).map(|k| term(TERMS - i, k)).sum()) }
    }

    /// The real part of w(z) = (2p(Z)q + 1/√π)q, with z = u + ia, q = 1/(L − iz) and Z = 2Lq − 1.
    #[inline(always)]
    pub fn at<S: Simd>(&self, damping: Lanes<f64, S>, u: Lanes<f64, S>) -> Lanes<f64, S> {
        let (zero, one, real) = (u.constant(0.0), u.constant(1.0), u.constant(self.scale) + damping);
        let inverse = one / (real * real).plus_product(u, u);
        let (q_real, q_imaginary, twice_scale) = (real * inverse, u * inverse, u.constant(2.0 * self.scale));
        let (z_real, z_imaginary) = (twice_scale * q_real - one, twice_scale * q_imaginary);
        // Goertzel's recurrence takes a real polynomial at a complex point in real arithmetic.
        let (twice_real, norm) = (z_real + z_real, (z_real * z_real).plus_product(z_imaginary, z_imaginary));
        let (mut linear, mut constant) = (zero, zero);
        for &coefficient in &self.coefficients {
            (linear, constant) =
                (constant.plus_product(twice_real, linear), u.constant(coefficient).minus_product(norm, linear));
        }
        let (p_real, p_imaginary) = (constant.plus_product(linear, z_real), linear * z_imaginary);
        let square = [(q_real * q_real).minus_product(q_imaginary, q_imaginary), (q_real + q_real) * q_imaginary];
        let series = (p_real * square[0]).minus_product(p_imaginary, square[1]);
        (series + series).plus_product(u.constant(FRAC_2_SQRT_PI / 2.0), q_real).max(zero)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_meets_its_closed_forms() {
        let splat = |value: f64| Lanes::splat(pulp::Scalar::new(), value);
        let at = |a: f64, u: f64| Voigt::new().at(splat(a), splat(u)).value();
        for x in [0.0, 0.3, 1.0, 2.5, 4.0] {
            assert!((at(0.0, x) - (-x * x).exp()).abs() < 1e-12, "a = 0, u = {x}");
            assert!((at(x, 0.0) - (x * x).exp() * libm::erfc(x)).abs() < 1e-12, "a = {x}, u = 0");
        }
        for u in [-30.0, 300.0, 1e5] {
            let wing = 1e-4 / (PI.sqrt() * u * u) * (1.0 + 1.5 / (u * u));
            assert!((at(1e-4, u) / wing - 1.0).abs() < 1e-4, "u = {u}");
        }
    }
}
