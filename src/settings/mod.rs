//! How to solve: the choices of method, each with its default.

mod check;
mod choices;

pub use choices::{Acceleration, Formal, Interpolation, Linear, Operator, Rule, Simd, Smoother};

/// How to solve a [`Model`](crate::Model). Start from `Settings::default()` and change fields.
///
/// An `Option` belongs to one method. `None` means its default, and a value is refused with any other method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Directions on the whole sphere; may be rounded up a little.
    pub directions: usize,
    /// How directions and their weights are chosen.
    pub rule: Rule,
    /// Points in θ. With `n_phi`, it replaces `directions`, except for the spiral.
    pub n_theta: Option<usize>,
    /// Points in φ.
    pub n_phi: Option<usize>,
    /// The seed of [`Rule::MonteCarlo`]; 0 by default.
    pub seed: Option<usize>,
    /// Limit on the largest error of J, relative to max(J, 1e-14 × the brightest J).
    pub tolerance: f64,
    /// The solve stops unconverged after this many iterations.
    pub max_iterations: usize,
    /// The integrator along the rays.
    pub formal: Formal,
    /// How long and short characteristics interpolate S.
    pub interpolation: Option<Interpolation>,
    /// Parabolas give way to lines where S varies by more than this factor; 100 by default.
    pub linear_above_ratio: Option<f64>,
    /// They also give way where a step's optical depth is below this; 1e-3 by default.
    pub linear_below_depth: Option<f64>,
    /// Which elements of Λ make up Λ*.
    pub operator: Operator,
    /// How many voxels [`Operator::Neighbour`] reaches along each axis; 1 by default.
    pub operator_width: Option<usize>,
    /// The solver for the splitting step.
    pub linear: Linear,
    /// Whether Ng's method accelerates Jordan or Gauss-Seidel iteration.
    pub linear_ng: bool,
    /// The relaxation inside multigrid.
    pub smoother: Smoother,
    /// Whether a diffusion correction follows Λ*. By default it does if all other methods are the defaults.
    pub diffusion: Option<bool>,
    /// The acceleration of the outer iteration.
    pub acceleration: Acceleration,
    /// Past steps in each of Ng's extrapolations; 4 by default.
    pub ng_order: Option<usize>,
    /// Plain iterations before the first extrapolation; 20 by default.
    pub ng_start: Option<usize>,
    /// The instruction set of the kernels.
    pub simd: Simd,
    /// Whether to find the flux too, which takes two more sweeps.
    pub flux: bool,
    /// Whether to find the heating too, which takes up to two more sweeps where voxels are thick.
    pub(crate) heating: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            directions: 600,
            rule: Rule::default(),
            n_theta: None,
            n_phi: None,
            seed: None,
            tolerance: 1e-6,
            max_iterations: 200,
            formal: Formal::default(),
            interpolation: None,
            linear_above_ratio: None,
            linear_below_depth: None,
            operator: Operator::default(),
            operator_width: None,
            linear: Linear::default(),
            linear_ng: false,
            smoother: Smoother::default(),
            acceleration: Acceleration::default(),
            ng_order: None,
            ng_start: None,
            simd: Simd::default(),
            diffusion: None,
            flux: false,
            heating: false,
        }
    }
}
