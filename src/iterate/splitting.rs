//! The splitting step: from the residual ΛS − J to a correction of J. Accelerated Λ iteration (ALI; Cannon 1973) solves
//! [1 − Λ*(1 − ε)] δJ = ΛS − J, and diffusion synthetic acceleration (DSA; Alcouffe 1977) adds what that leaves.

use crate::error::Result;
use crate::linear::{Band, Matrix, Multigrid, Pass, Stationary, Stencil};
use crate::measure::zeros;
use crate::operator::Diffusion;
use crate::problem::Problem;
use crate::simd::Isa;
use crate::{Linear, Settings};
use rayon::prelude::*;

/// Both operators are approximations, so solving their systems more exactly than this saves no sweeps.
const ALI_CYCLES: usize = 2;
const DSA_CYCLES: usize = 3;

pub(super) struct Splitting {
    ali: Ali,
    /// The diffusion correction, which takes that of Λ* as its right side.
    dsa: Option<Multigrid>,
}

enum Ali {
    /// Λ* = 0.
    Nothing,
    Multigrid(Multigrid),
    Stationary(Stationary),
    Band(Band),
}

fn multigrid(model: &Problem, settings: &Settings, matrix: Matrix<i16>, masses: Vec<f64>) -> Multigrid {
    let uncoupled = model.uncoupled_axes();
    let widths = |axis: usize| {
        model.grid.widths(axis).iter().map(|&width| if uncoupled[axis] { f64::INFINITY } else { width }).collect()
    };
    Multigrid::new(matrix, settings.smoother, &[0, 1, 2].map(widths), masses)
}

impl Splitting {
    /// `stencil` is 1 − Λ*(1 − ε), if there is a Λ*.
    pub fn new(model: &Problem, settings: &Settings, isa: Isa, stencil: Option<Stencil>) -> Self {
        let matrix = |stencil| Matrix::new(&model.domain, isa, stencil);
        let stationary = |stencil, pass| {
            Ali::Stationary(Stationary {
                matrix: matrix(stencil),
                pass,
                ng: settings.linear_ng,
                groups: model.groups.clone(),
                stop: model.stop.clone(),
            })
        };
        let ali = stencil.map_or(Ali::Nothing, |stencil| match settings.linear {
            Linear::Multigrid => {
                Ali::Multigrid(multigrid(model, settings, Matrix::new(&model.domain, isa, stencil), masses(model)))
            }
            Linear::Band => Ali::Band(Band::new(&matrix(stencil))),
            Linear::GaussSeidel => stationary(stencil, Pass::GaussSeidel),
            Linear::Jordan => stationary(stencil, Pass::Jordan),
            Linear::Rapido => stationary(stencil, Pass::Rapido),
        });
        Self { ali, dsa: None }
    }

    /// Adds the diffusion correction. A correction δJ from Λ* leaves a residual of about `left_behind` × δJ, where
    /// that is the row sum of (Λ − Λ*)(1 − ε). Without Λ*, it leaves the whole residual to scatter on.
    pub fn add_dsa(
        &mut self,
        model: &Problem,
        settings: &Settings,
        diffusion: Diffusion,
        left_behind: Option<Vec<f32>>,
    ) {
        let Diffusion { matrix, masses, mut source_factors } = diffusion;
        if let Some(shares) = left_behind {
            source_factors.par_iter_mut().zip(shares).for_each(|(factor, share)| *factor *= share.max(0.0));
        }
        self.dsa.insert(multigrid(model, settings, matrix, masses)).weigh_right_side(&source_factors);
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
