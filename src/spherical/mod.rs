//! The 1D solver for spherical media: tangent rays, a tridiagonal Λ* and Ng acceleration.
//!
//! It shares no numerics with the 3D solver, for which it is the yardstick.

mod eddington;
mod iteration;
mod medium;
mod ng;
mod operator;
mod options;
mod rays;
mod shells;
#[cfg(test)]
mod tests;

pub(crate) use iteration::Solution;
pub(crate) use options::Options;

use crate::error::Result;
use crate::matter::sphere::Sphere;
use medium::RadialMedium;

/// Solves the test sphere. Running out of iterations is no error: see [`Solution::converged`].
pub(crate) fn solve(sphere: &Sphere, options: &Options) -> Result<Solution> {
    let medium = RadialMedium {
        core_radius: sphere.inner_radius,
        outer_radius: sphere.outer_radius,
        extinction: &|radius| sphere.extinction(radius),
        epsilon: &|_| sphere.epsilon,
        planck: &|radius| sphere.planck(radius),
    };
    iteration::solve(&medium, options)
}
