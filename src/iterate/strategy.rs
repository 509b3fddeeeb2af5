//! The methods that the settings come to for a given mesh. They are resolved once, and passed down.

use crate::accelerate::{Digits, Method};
use crate::formal::{Scheme, scheme};
use crate::linear::Reach;
use crate::measure::largest;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::rays::{directions, plane_axes, uses_lattice};
use crate::{Acceleration, Linear, Operator, Settings};
use std::fmt::{self, Display};

/// Past steps in Anderson mixing.
const KRYLOV_DEPTH: usize = 10;
/// Those that find the mean free paths for DSA, which need few digits.
const FREE_PATH_DIRECTIONS: usize = 24;
/// An error as large as what one good iteration leaves would cost more iterations than single precision saves.
const MOST_SINGLE_ERROR: f64 = 1e-2;

pub(crate) struct Strategy {
    pub scheme: &'static Scheme,
    pub directions: usize,
    /// That of Λ*, where the problem gives no width for each voxel; `None` without ALI.
    pub reach: Option<Reach>,
    /// The most voxels that Λ* reaches along an axis.
    pub width: usize,
    pub linear: Linear,
    /// Whether diffusion synthetic acceleration (DSA) follows ALI.
    pub has_dsa: bool,
    /// The key whose value has turned DSA off, where it was not asked to.
    dsa_spoiler: Option<&'static str>,
    pub acceleration: Method,
    /// Whether steps may be followed by sweeps in single precision. That pays where they shrink quickly and safely.
    has_rough_sweeps: bool,
    /// The size of the coarse quadrature that stands in for all directions in Λ* and in polishing, if that saves
    /// enough.
    pub coarse_directions: Option<usize>,
    /// How many directions find the mean free paths, if DSA uses them.
    pub free_path_directions: Option<usize>,
}

impl Strategy {
    /// The problem's optics may be empty. All ranks call this together.
    pub fn new(model: &Problem, settings: &Settings) -> Self {
        let (scheme, on_lattice) = (scheme(settings.formal), uses_lattice(model));
        let directions = directions::distinct(model, &directions::quadrature(model, settings));
        let reach = reach(model, settings).filter(|_| !on_lattice);
        let width = match &model.operator_widths {
            Some(widths) => model.domain.world.max(widths.iter().copied().max().map_or(0.0, f64::from)) as usize,
            None => reach.map_or(0, Reach::width),
        };
        // DSA can overshoot in rough media, which only Krylov steps make good. A choice of any other method is taken
        // to mean that method alone. On a lattice there is no Λ*, and DSA takes its place.
        let chosen = chosen_method(model, settings).filter(|_| !on_lattice || settings.operator == Operator::None);
        let has_dsa = settings.diffusion.unwrap_or(chosen.is_none());
        let has_rough_sweeps = !scheme.interpolates && settings.acceleration == Acceleration::Krylov && has_dsa;
        let (has_long_steps, coarse) = (on_lattice || has_tall_voxels(model), 4 * directions.isqrt());
        let is_plain = (0..3).all(|axis| model.grid.is_even(axis)) && !has_long_steps;
        Self {
            scheme,
            directions,
            reach,
            width,
            linear: settings.linear,
            has_dsa,
            dsa_spoiler: chosen.filter(|_| settings.diffusion.is_none()),
            acceleration: acceleration(settings, has_dsa && is_plain, has_long_steps),
            has_rough_sweeps,
            coarse_directions: (has_rough_sweeps && !on_lattice && 5 * coarse <= directions).then_some(coarse),
            // Across thin layers the local 1/χ is exact, so stretched grids keep that. These rays are traced twice,
            // and preparing must not take more than two sweeps, since each resumed run does it again.
            free_path_directions: (has_rough_sweeps && is_plain && directions >= 2 * FREE_PATH_DIRECTIONS)
                .then_some(FREE_PATH_DIRECTIONS),
        }
    }

    /// The relative error of a sweep in single precision, if such sweeps are to be used. In front of a thick scatterer,
    /// u is the difference of two numbers that are larger by the scatterer's resistance.
    pub fn single_error(&self, model: &Problem) -> Option<f64> {
        // Closing the loops of a closed box needs all digits.
        if !self.has_rough_sweeps || model.domain.is_closed() {
            return None;
        }
        let (unit, optics) = (model.grid.mean_width(), &model.optics);
        let resistance = |i: usize| (optics.extinction[i] * unit).min(optics.epsilon[i].sqrt().recip());
        let highest = largest(&model.domain.world, optics.epsilon.len(), resistance);
        Some(24.0 * f64::from(f32::EPSILON) * highest.max(6.0)).filter(|&error| error < MOST_SINGLE_ERROR)
    }
}

impl Display for Strategy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} along {} directions; ", self.scheme.name, self.directions)?;
        match self.reach.map(|reach| (reach, self.width)) {
            None => write!(formatter, "no ALI; "),
            Some((_, 0)) => write!(formatter, "ALI with the diagonal; "),
            Some((Reach::Faces, _)) => write!(formatter, "ALI on 7 points, by {:?}; ", self.linear),
            Some((_, width)) => write!(formatter, "ALI on {} points, by {:?}; ", (2 * width + 1).pow(3), self.linear),
        }?;
        match (self.has_dsa, self.dsa_spoiler) {
            (true, _) => write!(formatter, "DSA; "),
            (false, Some(key)) => write!(formatter, "no DSA, as {key} is chosen (solver.diffusion adds it); "),
            (false, None) => write!(formatter, "no DSA; "),
        }?;
        match self.acceleration {
            Method::Plain => write!(formatter, "no acceleration"),
            Method::Anderson { depth, .. } => write!(formatter, "Anderson mixing of {depth} steps"),
            Method::Ng { order, start } => write!(formatter, "Ng of order {order} after {start} iterations"),
        }
    }
}

/// The first key of a method that is not the default one.
fn chosen_method(model: &Problem, settings: &Settings) -> Option<&'static str> {
    let usual = Settings::default();
    let keys = [
        ("solver.formal", settings.formal != usual.formal),
        ("solver.operator", settings.operator != usual.operator),
        ("solver.operator_width", settings.operator_width.is_some() || model.operator_widths.is_some()),
        ("solver.linear", settings.linear != usual.linear),
        ("solver.acceleration", settings.acceleration != usual.acceleration),
    ];
    keys.into_iter().find_map(|(key, is_chosen)| is_chosen.then_some(key))
}

fn reach(mesh: &Mesh, settings: &Settings) -> Option<Reach> {
    let across_grid = mesh.grid.cells().into_iter().max().unwrap_or(1);
    match settings.operator {
        Operator::Neighbour => Some(Reach::of_width(settings.operator_width.unwrap_or(1).min(across_grid) as u8)),
        Operator::Face => Some(Reach::Faces),
        Operator::Diagonal => Some(Reach::Own),
        Operator::None => None,
    }
}

fn acceleration(settings: &Settings, has_no_slow_mode: bool, has_long_steps: bool) -> Method {
    match (has_no_slow_mode, has_long_steps) {
        // On an even grid DSA leaves no mode slow, so few steps and few digits will do.
        (true, _) => Method::of(settings, KRYLOV_DEPTH / 2, Digits::Three),
        // Where rays take many steps in a voxel, neither operator is right for both smooth and rough modes.
        (_, true) => Method::of(settings, 3 * KRYLOV_DEPTH, Digits::Seven),
        _ => Method::of(settings, KRYLOV_DEPTH, Digits::Seven),
    }
}

/// Whether rays must advance along an axis on which some voxels are several times longer than they are wide.
fn has_tall_voxels(mesh: &Mesh) -> bool {
    let [plane] = plane_axes(mesh)[..] else { return false };
    let longest = mesh.grid.widths(plane).iter().copied().fold(0.0, f64::max);
    (0..3).any(|axis| axis != plane && longest > 4.0 * mesh.grid.widths(axis)[0])
}
