//! The splitting step: from the residual ΛS − J to a correction of J, by [1 − Λ*(1 − ε)] δJ = ΛS − J.

use crate::linear::{Matrix, Multigrid, Stationary};
use crate::{Linear, Model, Settings, Smoother};

/// Λ* is itself an approximation, so solving its system more exactly than this saves no sweeps.
const MULTIGRID_CYCLES: usize = 2;

pub(super) enum Splitting {
    Multigrid(Multigrid),
    Stationary(Stationary),
}

impl Splitting {
    pub fn new(model: &Model, settings: &Settings, matrix: Matrix) -> Self {
        match settings.linear {
            Linear::Multigrid => {
                let widths = [0, 1, 2].map(|axis| model.grid.widths(axis).to_vec());
                Self::Multigrid(Multigrid::new(matrix, settings.smoother, &widths, &masses(model)))
            }
            Linear::GaussSeidel => Self::Stationary(Stationary { matrix, method: Smoother::GaussSeidel }),
            Linear::Jordan => Self::Stationary(Stationary { matrix, method: Smoother::Jordan }),
        }
    }

    pub fn correction(&self, residual: &[f64], mean: &[f64]) -> Vec<f64> {
        match self {
            Self::Multigrid(multigrid) => multigrid.solve(residual, MULTIGRID_CYCLES).interior().collect(),
            Self::Stationary(stationary) => stationary.solve(residual, mean),
        }
    }
}

/// Each voxel's scattering cross-section, in arbitrary units. By reciprocity it makes the matrix symmetric.
fn masses(model: &Model) -> Vec<f64> {
    let unit = model.grid.mean_width();
    let mass = |(i, voxel)| (1.0 - model.epsilon[i]) * model.extinction[i] * model.grid.volume(voxel) / (unit * unit);
    model.domain.block().globals().enumerate().map(mass).map(|mass: f64| mass.clamp(1e-100, 1e100)).collect()
}
