//! Jordan or Gauss-Seidel iteration on its own, run until it converges.

use super::matrix::Matrix;
use super::relax::{gauss_seidel, jordan};
use crate::Smoother;
use crate::measure::{Scale, largest};

/// The remaining error at which to stop, relative to J; from Hauschildt & Baron.
const TOLERANCE: f64 = 1e-10;
/// The same relative to the correction, so that it still means something once it has fallen below [`TOLERANCE`].
const CORRECTION_TOLERANCE: f64 = 1e-2;
/// Passes between tests of convergence.
const PASSES_PER_TEST: usize = 4;

pub(crate) struct Stationary {
    pub matrix: Matrix,
    pub method: Smoother,
}

impl Stationary {
    /// Solves Mx = b for the correction x to the mean intensity `mean`.
    pub fn solve(&self, b: &[f64], mean: &[f64]) -> Vec<f64> {
        let (matrix, world) = (&self.matrix, &self.matrix.domain.world);
        let (mut x, mut scratch) = (matrix.halo.field(), vec![0.0; b.len()]);
        let (mut last, mut last_change) = (vec![0.0; b.len()], f64::INFINITY);
        // Diffusion across n voxels relaxes in about n² passes. The outer iteration makes up for any shortfall.
        let most_passes = 1000 + 10 * matrix.domain.cells().into_iter().max().unwrap_or(1).pow(2);
        for _ in 0..most_passes / PASSES_PER_TEST {
            for _ in 0..PASSES_PER_TEST {
                match self.method {
                    Smoother::GaussSeidel => gauss_seidel(matrix, b, &mut x, false, &mut scratch),
                    Smoother::Jordan => jordan(matrix, b, &mut x, 1.0, &mut scratch),
                }
            }
            let next: Vec<f64> = x.interior().collect();
            let scale = Scale::new(world, mean, &next);
            let change = largest(world, b.len(), |i| (next[i] - last[i]) * scale.weight(i));
            let goal = TOLERANCE.min(CORRECTION_TOLERANCE * largest(world, b.len(), |i| next[i] * scale.weight(i)));
            last = next;
            // Changes that shrink by a steady ratio add up to change/(1 − ratio).
            if change <= goal * (1.0 - change / last_change) || change <= f64::EPSILON || !change.is_finite() {
                break;
            }
            last_change = change;
        }
        last
    }
}
