//! The splitting step: from the residual ΛS − J to a correction of J.
//!
//! Accelerated Λ iteration (ALI; Cannon 1973) solves [1 − Λ*(1 − ε)] δJ = ΛS − J, which is equation 6 of Hauschildt &
//! Baron (2006). Diffusion synthetic acceleration (DSA; Alcouffe 1977, doi:10.13182/NSE77-1) adds what that leaves.

use super::field::Field;
use super::strategy::Strategy;
use crate::error::Result;
use crate::formal::Extent;
use crate::linear::{Band, Matrix, Multigrid, Pass, Reach, Stationary, Stencil};
use crate::measure::zeros;
use crate::operator::Diffusion;
use crate::problem::Problem;
use crate::{Linear, Settings};
use rayon::prelude::*;

/// Both operators are approximations, so solving their systems more exactly than this saves no sweeps.
const ALI_CYCLES: usize = 2;
const DSA_CYCLES: usize = 3;

pub(super) struct Splitting {
    ali: Ali,
    /// The diffusion correction, which takes that of Λ* as its right side.
    dsa: Option<Multigrid>,
    /// Those of the voxels, as multigrid takes them.
    widths: [Vec<f64>; 3],
}

enum Ali {
    /// Λ* = 0.
    Nothing,
    Multigrid(Multigrid),
    Stationary(Stationary),
    Band(Band),
}

impl Splitting {
    /// `stencil` is 1 − Λ*(1 − ε), if there is a Λ*.
    pub fn new(field: &Field, settings: &Settings, stencil: Option<Stencil>) -> Self {
        let (model, isa, uncoupled) = (field.model, field.isa, field.texture.uncoupled_axes(field.model));
        let widths: [Vec<f64>; 3] = std::array::from_fn(|axis| {
            model.grid.widths(axis).iter().map(|&width| if uncoupled[axis] { f64::INFINITY } else { width }).collect()
        });
        let matrix = |stencil| Matrix::new(&model.domain, isa, stencil);
        let stationary = |stencil, pass| {
            let (ng, groups, stop) = (settings.linear_ng, model.groups.clone(), model.stop.clone());
            Ali::Stationary(Stationary { matrix: matrix(stencil), pass, ng, groups, stop })
        };
        let ali = stencil.map_or(Ali::Nothing, |stencil| match settings.linear {
            Linear::Multigrid => {
                let matrix = Matrix::new(&model.domain, isa, stencil);
                Ali::Multigrid(Multigrid::new(matrix, settings.smoother, &widths, masses(model)))
            }
            Linear::Band => Ali::Band(Band::new(&matrix(stencil))),
            Linear::GaussSeidel => stationary(stencil, Pass::GaussSeidel),
            Linear::Jordan => stationary(stencil, Pass::Jordan),
            Linear::Rapido => stationary(stencil, Pass::Rapido),
        });
        Self { ali, dsa: None, widths }
    }

    /// The memory of both operators and their solvers, for a block whose Λ* has so many elements.
    pub fn bytes(model: &Problem, settings: &Settings, strategy: &Strategy, extent: Extent, elements: f64) -> f64 {
        let (voxels, widths) = (extent.padded(0), [0, 1, 2].map(|axis| model.grid.widths(axis).to_vec()));
        let ali = match settings.linear {
            _ if elements == 0.0 => 0.0,
            Linear::Multigrid => voxels * Multigrid::bytes_per_voxel(&widths, elements / voxels),
            Linear::Band => Band::bytes(model.grid.cells(), strategy.width),
            // The matrix in single precision, six vectors in double, and seven more for Ng's method.
            _ => 4.0 * elements + 8.0 * (6.0 + 7.0 * f64::from(settings.linear_ng)) * extent.padded(strategy.width),
        };
        ali + f64::from(strategy.has_dsa) * voxels * Multigrid::bytes_per_voxel(&widths, Reach::Faces.count() as f64)
    }

    /// Adds the diffusion correction. A correction δJ from Λ* leaves a residual of about `left_behind` × δJ, where
    /// that is the row sum of (Λ − Λ*)(1 − ε). Without Λ*, it leaves the whole residual to scatter on.
    pub fn add_dsa(&mut self, settings: &Settings, diffusion: Diffusion, left_behind: Option<Vec<f32>>) {
        let Diffusion { matrix, masses, mut source_factors } = diffusion;
        if let Some(shares) = left_behind {
            source_factors.par_iter_mut().zip(shares).for_each(|(factor, share)| *factor *= share.max(0.0));
        }
        self.dsa
            .insert(Multigrid::new(matrix, settings.smoother, &self.widths, masses))
            .weigh_right_side(&source_factors);
    }

    pub fn correction(&self, residual: &[f64], mean: &[f64]) -> Result<Vec<f64>> {
        let mut correction = match &self.ali {
            Ali::Nothing => residual.to_vec(),
            Ali::Multigrid(multigrid) => multigrid.solve(residual, ALI_CYCLES).added_to(zeros(mean.len())),
            Ali::Stationary(stationary) => stationary.solve(residual, mean)?,
            Ali::Band(band) => band.solve(residual),
        };
        if let Some(dsa) = &self.dsa {
            // What Λ* leaves behind has left its voxel. Put back there, it would count twice in a thick one.
            let solve = if matches!(self.ali, Ali::Nothing) { Multigrid::solve } else { Multigrid::solve_spread };
            correction = solve(dsa, &correction, DSA_CYCLES).added_to(correction);
        }
        Ok(correction)
    }
}

/// Each voxel's scattering cross-section, in arbitrary units. By reciprocity it makes the matrix symmetric.
fn masses(model: &Problem) -> Vec<f64> {
    let unit = model.grid.mean_width();
    model.each_voxel(|i, voxel| {
        ((1.0 - model.optics.epsilon[i]) * model.optics.extinction[i] * model.grid.volume(voxel) / (unit * unit))
            .clamp(1e-100, 1e100)
    })
}
