//! How to solve: the choices of method, each with its default.

use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};

/// The integrator along the rays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Formal {
    /// Opposite directions solved together; conservative, and right in optically thick voxels.
    #[default]
    Feautrier,
}

/// Which elements of Λ make up Λ*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Operator {
    /// The voxel and its 26 neighbours.
    #[default]
    Neighbour,
}

/// The solver for the linear system of the splitting step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Linear {
    /// Multigrid, whose cost for each voxel does not grow with the grid.
    #[default]
    Multigrid,
    /// Gauss-Seidel iteration alone.
    GaussSeidel,
    /// Jordan (Jacobi) iteration alone.
    Jordan,
}

/// The relaxation inside multigrid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Smoother {
    /// Gauss-Seidel, coloured by global index.
    #[default]
    GaussSeidel,
    /// Damped Jordan (Jacobi) iteration.
    Jordan,
}

/// The acceleration of the outer iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Acceleration {
    /// Anderson mixing, a Krylov method equivalent to GMRES.
    #[default]
    Krylov,
    /// Plain operator splitting.
    None,
}

/// The instruction set of the kernels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// x86-64 with AVX-512.
    Avx512,
    /// x86-64 with AVX2 and FMA.
    Avx2,
    /// 64-bit ARM.
    Neon,
    /// One voxel at a time.
    Scalar,
}

/// How to solve a [`Model`](crate::Model). Start from `Settings::default()` and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Directions on the whole sphere; may be rounded up a little.
    pub directions: usize,
    /// Limit on the largest error of J, relative to max(J, 1e-14 × the brightest J).
    pub tolerance: f64,
    /// The solve stops unconverged after this many iterations.
    pub max_iterations: usize,
    /// The integrator along the rays.
    pub formal: Formal,
    /// Which elements of Λ make up Λ*.
    pub operator: Operator,
    /// The solver for the splitting step.
    pub linear: Linear,
    /// The relaxation inside multigrid.
    pub smoother: Smoother,
    /// The acceleration of the outer iteration.
    pub acceleration: Acceleration,
    /// The instruction set of the kernels.
    pub simd: Simd,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            directions: 600,
            tolerance: 1e-6,
            max_iterations: 200,
            formal: Formal::default(),
            operator: Operator::default(),
            linear: Linear::default(),
            smoother: Smoother::default(),
            acceleration: Acceleration::default(),
            simd: Simd::default(),
        }
    }
}

impl Settings {
    /// Rounding in double precision leaves errors not far below this.
    pub(crate) const LEAST_TOLERANCE: f64 = 1e-13;
    pub(crate) const MOST_DIRECTIONS: usize = 1 << 20;

    /// Refuses values out of range and combinations that cannot work. Messages use the config's names.
    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |text: String| Err(Error::Input(text));
        if !(2..=Self::MOST_DIRECTIONS).contains(&self.directions) {
            return refuse(format!(
                "angles.count is {}; it must be from 2 to {}",
                self.directions,
                Self::MOST_DIRECTIONS
            ));
        }
        if !(Self::LEAST_TOLERANCE..1.0).contains(&self.tolerance) {
            let least = Self::LEAST_TOLERANCE;
            return refuse(format!(
                "solver.tolerance is {:e}; it must be at least {least:e} and below 1",
                self.tolerance
            ));
        }
        if self.max_iterations == 0 {
            return refuse("solver.max_iterations must be at least 1".into());
        }
        if self.smoother != Smoother::default() && self.linear != Linear::Multigrid {
            return refuse("solver.smoother needs solver.linear = \"multigrid\"".into());
        }
        Ok(())
    }
}
