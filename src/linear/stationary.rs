//! Jordan, Gauss-Seidel or Rapido iteration on its own, run until it converges.

use super::matrix::Matrix;
use super::relax::{add_residual, gauss_seidel};
use crate::accelerate::{Accelerator, Method};
use crate::error::{Error, Result};
use crate::measure::{Scale, largest};
use decomposition::{HaloField, World};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The remaining error at which to stop, relative to J; from Hauschildt & Baron.
const TOLERANCE: f64 = 1e-10;
/// The same relative to the correction, so that it still means something once it has fallen below [`TOLERANCE`].
const CORRECTION_TOLERANCE: f64 = 1e-2;
/// Passes between tests of convergence. To Ng's method they are one step.
const PASSES_PER_STEP: usize = 4;
/// Rapido gives up on terms that shrink more slowly than this, where it would need thousands of them.
const MOST_RAPIDO_RATIO: f64 = 0.995;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pass {
    GaussSeidel,
    Jordan,
    /// Adds the next term of x = b + (1 − M)b + (1 − M)²b + ...
    Rapido,
}

pub(crate) struct Stationary {
    pub matrix: Matrix<f32>,
    pub pass: Pass,
    pub ng: bool,
    /// Ranks that hold the same block. They share out the rows of Jordan and Rapido passes.
    pub groups: World,
    /// Cuts the solve short when raised on any rank.
    pub stop: Arc<AtomicBool>,
}

impl Stationary {
    /// Solves Mx = b for the correction x to the mean intensity `mean`.
    pub fn solve(&self, b: &[f64], mean: &[f64]) -> Result<Vec<f64>> {
        let (matrix, world) = (&self.matrix, &self.matrix.domain.world);
        let b = &matrix.scaled(b, 1.0);
        let mut accelerator =
            Accelerator::new(world, if self.ng { Method::Ng { order: 4, start: 0 } } else { Method::Plain });
        let (mut x, mut field, mut scratch) = (vec![0.0; b.len()], matrix.halo.field(), vec![0.0; b.len()]);
        // Diffusion across n voxels relaxes in about n² passes. The outer iteration makes up for any shortfall.
        let most_passes = 10_000 + 10 * matrix.domain.cells().into_iter().max().unwrap_or(1).pow(2);
        for _ in 0..most_passes / PASSES_PER_STEP {
            (0..PASSES_PER_STEP).for_each(|_| self.relax(b, &mut field, &mut scratch));
            let mut step: Vec<f64> = field.interior().zip(&x).map(|(new, old)| new - old).collect();
            let corrected: Vec<f64> = mean.iter().zip(&x).map(|(mean, x)| mean + x).collect();
            let now = accelerator.assess(&corrected, &step);
            let scale = Scale::with_floor(&corrected, &step, now.floor);
            let size = largest(world, b.len(), |i| (x[i] + step[i]) * scale.weight(i));
            if now.error <= TOLERANCE.min(CORRECTION_TOLERANCE * size)
                || self.groups.any(world.any(self.stop.load(Ordering::Relaxed)))
            {
                break;
            }
            self.check_progress(now.change, accelerator.slowness())?;
            accelerator.step(&corrected, &mut step);
            x.iter_mut().zip(step).for_each(|(x, step)| *x += step);
            if self.ng {
                field.set_interior(&x);
                matrix.halo.exchange(&mut field);
            }
        }
        Ok(field.interior().collect())
    }

    fn relax(&self, b: &[f64], x: &mut HaloField, scratch: &mut [f64]) {
        if self.pass == Pass::GaussSeidel {
            return gauss_seidel(&self.matrix, b, x, scratch);
        }
        self.shared_residual(b, x, scratch);
        let factor = |scale: f32| if self.pass == Pass::Jordan { 1.0 } else { 1.0 / f64::from(scale) };
        add_residual(&self.matrix, x, scratch, factor);
    }

    fn shared_residual(&self, b: &[f64], x: &HaloField, residual: &mut [f64]) {
        let (matrix, ranks, all) = (&self.matrix, &self.groups, self.matrix.neighbours(|_| true));
        let [first, end] = [0, 1].map(|next| matrix.spans.rows() * (ranks.rank() + next) / ranks.size());
        matrix.par_rows(residual).for_each(|(row, residual)| match (first..end).contains(&row) {
            true => matrix.row_residual(row, b, x, &all, residual),
            false => residual.fill(0.0),
        });
        ranks.sum_each(residual);
    }

    fn check_progress(&self, change: f64, slowness: f64) -> Result<()> {
        let ratio = 1.0 - 1.0 / (slowness * PASSES_PER_STEP as f64);
        if self.pass == Pass::Rapido && (ratio > MOST_RAPIDO_RATIO || !change.is_finite()) {
            return Err(Error::Input(format!(
                "solver.linear = \"rapido\" cannot converge here: scattering in thick voxels leaves each term of its \
                 series more than {MOST_RAPIDO_RATIO} of the last; use \"multigrid\", \"gauss-seidel\" or \"jordan\""
            )));
        }
        if !change.is_finite() {
            return Err(Error::Failure(format!("{:?} iteration diverged on this Λ*", self.pass)));
        }
        Ok(())
    }
}
