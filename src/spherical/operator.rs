//! The splitting step [1 − Λ*(1 − ε)] δJ = ΛS − J, where Λ* is the three central diagonals of Λ. It is eq. 6 of
//! Hauschildt & Baron (2006), with the tridiagonal Λ* of Olson & Kunasz (1987).

use super::{rays::Ray, shells::Shells};

/// The rows of 1 − Λ*(1 − ε).
pub(super) struct Splitting {
    pub lower: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Splitting {
    /// A unit source in one shell gives u = Δτ/(Δτ + g) there, with g the admittance of the rest of the ray. Then
    /// 1 − u = g/(Δτ + g) keeps its digits at any depth.
    pub fn new(shells: &Shells, rays: &[Ray]) -> Self {
        let zeros = || vec![0.0; shells.count()];
        let mut rows = Self { lower: zeros(), diagonal: zeros(), upper: zeros() };
        for ray in rays {
            let tau = ray.depths(shells);
            let inner = admittances(tau.iter(), ray.inner_admittance());
            let mut outer = admittances(tau.iter().rev(), 1.0);
            outer.reverse();
            let weight = |i: usize| 2.0 * ray.area * ray.lengths[i] / shells.volume(ray.first + i);
            for (i, shell) in (ray.first..shells.count()).enumerate() {
                let (g, epsilon) = (inner[i] + outer[i], shells.epsilon[shell]);
                rows.diagonal[shell] += weight(i) * (g + epsilon * tau[i]) / (g + tau[i]);
                let scattered = (1.0 - epsilon) * tau[i] / (g + tau[i]);
                let reaching =
                    |k: usize, beyond: f64| weight(k) * scattered / (1.0 + 0.5 * (tau[i] + tau[k]) * (tau[k] + beyond));
                if i > 0 {
                    rows.upper[shell - 1] -= reaching(i - 1, inner[i - 1]);
                }
                if i + 1 < tau.len() {
                    rows.lower[shell + 1] -= reaching(i + 1, outer[i + 1]);
                }
            }
        }
        rows
    }

    /// δJ from [1 − Λ*(1 − ε)] δJ = `residual`, by elimination without pivoting, which is stable for an M-matrix.
    pub fn correction(&self, residual: &[f64]) -> Vec<f64> {
        let (mut pivots, mut x) = (self.diagonal.clone(), residual.to_vec());
        for i in 1..x.len() {
            let factor = self.lower[i] / pivots[i - 1];
            pivots[i] -= factor * self.upper[i - 1];
            x[i] -= factor * x[i - 1];
        }
        let mut next = 0.0;
        for i in (0..x.len()).rev() {
            next = (x[i] - self.upper[i] * next) / pivots[i];
            x[i] = next;
        }
        x
    }
}

/// (du/dτ)/u that the middle of each shell sees towards one end of a ray without sources, given its value at that end.
fn admittances<'a>(depths: impl Iterator<Item = &'a f64>, at_end: f64) -> Vec<f64> {
    let (mut g, mut previous) = (at_end, 0.0);
    let step = |&tau: &f64| {
        let seen = g / (1.0 + 0.5 * (previous + tau) * g);
        (g, previous) = (seen + tau, tau);
        seen
    };
    depths.map(step).collect()
}
