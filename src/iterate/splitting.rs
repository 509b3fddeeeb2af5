//! The splitting step: from the residual ΛS − J to a correction of J, by [1 − Λ*(1 − ε)] δJ = ΛS − J.

use crate::error::Result;
use crate::linear::{Band, Matrix, Multigrid, Pass, Stationary};
use crate::{Linear, Model, Settings};

/// Λ* is itself an approximation, so solving its system more exactly than this saves no sweeps.
const MULTIGRID_CYCLES: usize = 2;

pub(super) enum Splitting {
    /// Λ* = 0.
    LambdaIteration,
    Multigrid(Multigrid),
    Stationary(Stationary),
    Band(Band),
}

impl Splitting {
    pub fn new(model: &Model, settings: &Settings, matrix: Matrix) -> Self {
        let pass = match settings.linear {
            Linear::Multigrid => {
                let widths = [0, 1, 2].map(|axis| model.grid.widths(axis).to_vec());
                return Self::Multigrid(Multigrid::new(matrix, settings.smoother, &widths, &masses(model)));
            }
            Linear::Band => return Self::Band(Band::new(&matrix)),
            Linear::GaussSeidel => Pass::GaussSeidel,
            Linear::Jordan => Pass::Jordan,
            Linear::Rapido => Pass::Rapido,
        };
        Self::Stationary(Stationary { matrix, pass, ng: settings.linear_ng, groups: model.groups.clone() })
    }

    pub fn correction(&self, residual: &[f64], mean: &[f64]) -> Result<Vec<f64>> {
        Ok(match self {
            Self::LambdaIteration => residual.to_vec(),
            Self::Multigrid(multigrid) => multigrid.solve(residual, MULTIGRID_CYCLES).interior().collect(),
            Self::Stationary(stationary) => stationary.solve(residual, mean)?,
            Self::Band(band) => band.solve(residual),
        })
    }
}

/// Each voxel's scattering cross-section, in arbitrary units. By reciprocity it makes the matrix symmetric.
fn masses(model: &Model) -> Vec<f64> {
    let unit = model.grid.mean_width();
    let mass = |(i, voxel)| (1.0 - model.epsilon[i]) * model.extinction[i] * model.grid.volume(voxel) / (unit * unit);
    model.domain.block().globals().enumerate().map(mass).map(|mass: f64| mass.clamp(1e-100, 1e100)).collect()
}
