//! The methods to choose from.

use serde::{Deserialize, Serialize};

/// How directions and their weights are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rule {
    /// Evenly spread, with equal weights.
    #[default]
    Spiral,
    /// A grid in θ and φ with trapezoidal weights.
    ThetaPhi,
    /// The same grid with Simpson's weights.
    Simpson,
    /// Random θ and φ, weighted by sin θ.
    MonteCarlo,
}

/// The integrator along the rays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Formal {
    /// Opposite directions solved together; conservative, and right in optically thick voxels.
    #[default]
    Feautrier,
    /// The long characteristics of Hauschildt & Baron (2006), with S interpolated between voxel centres.
    Long,
    /// Their short characteristics, which start afresh at each voxel centre.
    Short,
}

/// How [`Formal::Feautrier`] takes a ray through the voxels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Paths {
    /// Exact if thin walls, or the edges of absorbing bodies, make up much of the opaque matter, and otherwise ordinary.
    #[default]
    Auto,
    /// One voxel in each plane. A diagonal step can pass between two voxels that meet at an edge.
    Ordinary,
    /// The true length in every voxel that the ray crosses. That takes about twice the steps.
    Exact,
}

/// How [`Formal::Long`] and [`Formal::Short`] interpolate S.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Interpolation {
    /// Through three points, unless S is steep or the steps are thin.
    #[default]
    Parabolic,
    /// Through two points.
    Linear,
}

/// Which elements of Λ make up Λ*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Operator {
    /// The voxel and its 26 neighbours.
    #[default]
    Neighbour,
    /// The voxel and the six that share a face with it.
    Face,
    /// The voxel alone.
    Diagonal,
    /// None: Λ iteration.
    None,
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
    /// A power series, which converges quickly only where there is little scattering.
    Rapido,
    /// Direct elimination, for small grids.
    Band,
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
    /// Ng's extrapolation, every few iterations.
    Ng,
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
