//! How to solve: the choices of method, each with its default.

mod check;
mod choices;

pub use choices::{Acceleration, Formal, Interpolation, Linear, Operator, Paths, Rule, Simd, Smoother};

const DIRECTIONS: usize = 600;
/// Tracing this many once takes about five times as long as a whole solve with scattering.
const MOST_UNSCATTERED: usize = 32 * DIRECTIONS;

/// How to solve a [`Model`](crate::Model). Start from `Settings::default()` and change fields.
///
/// An `Option` belongs to one method. `None` means its default, and a value is refused with any other method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Directions on the whole sphere; may be rounded up a little.
    pub directions: usize,
    /// The unscattered light gets as many more directions as compact sources need, up to this number. By default
    /// that is 19,200 if `directions`, `rule` and `formal` are left as they are, and otherwise it gets no more.
    pub max_unscattered: Option<usize>,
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
    /// How rays go through the voxels.
    pub paths: Paths,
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
    /// Whether to estimate the errors that the grid and the directions leave.
    pub estimate_errors: bool,
    /// Whether to find the heating too, which takes up to two more sweeps where voxels are thick.
    pub(crate) heating: bool,
    /// Results that do not name their paths were solved on exact ones if the model has any gap.
    pub(crate) has_unnamed_paths: bool,
}

impl Settings {
    pub(crate) fn most_unscattered(&self) -> usize {
        let is_default = (self.directions, self.rule, self.formal) == (DIRECTIONS, Rule::Spiral, Formal::Feautrier);
        self.max_unscattered.unwrap_or(if is_default { MOST_UNSCATTERED } else { 0 })
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            directions: DIRECTIONS,
            max_unscattered: None,
            rule: Rule::default(),
            n_theta: None,
            n_phi: None,
            seed: None,
            tolerance: 1e-6,
            max_iterations: 200,
            formal: Formal::default(),
            paths: Paths::default(),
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
            estimate_errors: true,
            heating: false,
            has_unnamed_paths: false,
        }
    }
}
