//! Anderson's (1965, doi:10.1145/321296.321305) mixing: the step that the past steps predict to leave the smallest
//! relative correction. For a linear problem it is equivalent to GMRES (Walker & Ni 2011).

use super::compact::Compact;
use crate::measure::{CHUNK, Scale, sums};
use decomposition::World;
use rayon::prelude::*;
use std::collections::VecDeque;

/// A step of J, and the change that it caused in the correction.
pub(super) struct Secant {
    pub step: Compact,
    pub response: Compact,
}

pub(super) struct Anderson {
    /// Newest first.
    history: VecDeque<Secant>,
    depth: usize,
}

impl Anderson {
    pub fn new(depth: usize) -> Self {
        Self { history: VecDeque::new(), depth }
    }

    /// Newest first.
    pub fn secants(&self) -> impl Iterator<Item = &Secant> {
        self.history.iter()
    }

    pub fn is_full(&self) -> bool {
        self.history.len() == self.depth
    }

    pub fn forget(&mut self) {
        self.history.clear();
    }

    pub fn remember(&mut self, secant: Secant) {
        self.history.push_front(secant);
        self.history.truncate(self.depth);
    }

    /// Frees the memory of the oldest step, if the next one is going to push it out.
    pub fn make_room(&mut self) {
        self.history.truncate(self.depth.saturating_sub(1));
    }

    /// The weights γ that minimise |correction − Σ γ response| in the relative norm.
    fn weights(&self, world: &World, correction: &[f64], scale: &Scale) -> Vec<f64> {
        let count = self.history.len();
        let products = sums(world, correction.len(), count * (count + 1), |chunk| {
            let mut sizes: Vec<f64> = chunk.clone().map(|i| scale.size(i)).collect();
            // Early on, J passes near zero in some voxels, which would otherwise decide the whole fit.
            for secant in &self.history {
                secant.response.apply(chunk.start, &mut sizes, |size, response| {
                    *size = if response.abs() > *size { response.abs() } else { *size }
                });
            }
            let weights: Vec<f64> = sizes.into_iter().map(f64::recip).collect();
            let weighted = |secant: &Secant| {
                let mut column = weights.clone();
                secant.response.apply(chunk.start, &mut column, |weight, response| *weight *= response);
                column
            };
            let mut columns: Vec<Vec<f64>> = self.history.iter().map(weighted).collect();
            columns.push(weights.iter().zip(&correction[chunk]).map(|(w, v)| w * v).collect());
            let product = |n: usize| (n / (count + 1), n % (count + 1));
            (0..count * (count + 1))
                .map(product)
                .map(|(i, j)| if j < i { 0.0 } else { dot(&columns[i], &columns[j]) })
                .collect()
        });
        least_squares(products.chunks(count + 1).map(<[f64]>::to_vec).collect())
    }

    /// Turns the correction into the step: correction − Σ γ (step + response).
    pub fn mix(&self, world: &World, mean: &[f64], floor: f64, correction: &mut [f64]) {
        if self.history.is_empty() {
            return;
        }
        let weights = &self.weights(world, correction, &Scale::with_floor(mean, correction, floor));
        correction.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, values)| {
            for (secant, weight) in self.history.iter().zip(weights) {
                for past in [&secant.step, &secant.response] {
                    past.apply(chunk * CHUNK, values, |value, past| *value -= weight * past);
                }
            }
        });
    }
}

/// Separate partial sums let the compiler use vectors.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut partial = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|i| partial[i] += a[i] * b[i]));
    partial.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Solves normal equations, given as the upper triangle with the right side as a last column. A column that the
/// earlier ones all but explain gets weight zero.
fn least_squares(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    /// The squared sine of the angle below which single precision cannot tell columns apart.
    const DEPENDENT: f64 = 1e-10;
    let count = rows.len();
    let squares: Vec<f64> = (0..count).map(|i| rows[i][i]).collect();
    let mut kept = Vec::new();
    for i in 0..count {
        let (pivot, below) = rows[i..].split_first_mut().expect("i is in range");
        if pivot[i] > DEPENDENT * squares[i] {
            kept.push(i);
            for (j, row) in (i + 1..).zip(below) {
                (j..=count).for_each(|k| row[k] -= pivot[j] / pivot[i] * pivot[k]);
            }
        }
    }
    let mut weights = vec![0.0; count];
    for &i in kept.iter().rev() {
        weights[i] = (rows[i][count] - (i + 1..count).map(|j| rows[i][j] * weights[j]).sum::<f64>()) / rows[i][i];
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn least_squares_skips_a_repeated_column() {
        // Columns (1, 0), (1, 0) and (1, 1), fitted to (3, 2).
        let rows = vec![vec![1.0, 1.0, 1.0, 3.0], vec![0.0, 1.0, 1.0, 3.0], vec![0.0, 0.0, 2.0, 5.0]];
        assert_eq!(least_squares(rows), [1.0, 0.0, 2.0]);
    }
}
