//! The methods that the settings come to for a given model.

use crate::accelerate::{Digits, Method};
use crate::formal::{plane_axes, uses_lattice};
use crate::linear::Reach;
use crate::measure::largest;
use crate::{Acceleration, Formal, Model, Operator, Settings};

/// Past steps in Anderson mixing.
const KRYLOV_DEPTH: usize = 10;

const FREE_PATH_DIRECTIONS: usize = 24;

/// An error as large as what one good iteration leaves would cost more iterations than single precision saves.
const MOST_SINGLE_ERROR: f64 = 1e-2;

pub(super) fn acceleration(model: &Model, settings: &Settings) -> Method {
    match settings.acceleration {
        // On an even grid the diffusion correction leaves no mode slow, so few steps and few digits will do.
        Acceleration::Krylov if diffuses(model, settings) && is_plain(model) => {
            Method::Anderson { depth: KRYLOV_DEPTH / 2, digits: Digits::Three }
        }
        // Where rays take many steps in a voxel, neither operator is right for both smooth and rough modes.
        Acceleration::Krylov if uses_lattice(model) || has_tall_voxels(model) => {
            Method::Anderson { depth: 3 * KRYLOV_DEPTH, digits: Digits::Seven }
        }
        Acceleration::Krylov => Method::Anderson { depth: KRYLOV_DEPTH, digits: Digits::Seven },
        Acceleration::Ng => {
            Method::Ng { order: settings.ng_order.unwrap_or(4), start: settings.ng_start.unwrap_or(20) }
        }
        Acceleration::None => Method::Plain,
    }
}

/// Whether the grid is even, and rays take few steps in each voxel.
fn is_plain(model: &Model) -> bool {
    (0..3).all(|axis| model.grid.is_even(axis)) && !has_tall_voxels(model)
}

/// Whether rays must advance along an axis on which some voxels are several times longer than they are wide.
fn has_tall_voxels(model: &Model) -> bool {
    let [plane] = plane_axes(model)[..] else { return false };
    let longest = model.grid.widths(plane).iter().copied().fold(0.0, f64::max);
    (0..3).any(|axis| axis != plane && longest > 4.0 * model.grid.widths(axis)[0])
}

/// The reach of Λ*, where the model gives no width for each voxel.
pub(super) fn reach(model: &Model, settings: &Settings) -> Option<Reach> {
    let across_grid = model.grid.cells().into_iter().max().unwrap_or(1);
    match settings.operator {
        _ if uses_lattice(model) => None,
        Operator::Neighbour => Some(Reach::of_width(settings.operator_width.unwrap_or(1).min(across_grid) as u8)),
        Operator::Face => Some(Reach::Faces),
        Operator::Diagonal => Some(Reach::Own),
        Operator::None => None,
    }
}

/// Whether the diffusion correction is made. It can overshoot in rough media, which only Krylov steps make good,
/// and a choice of any other method is taken to mean that method alone.
pub(super) fn diffuses(model: &Model, settings: &Settings) -> bool {
    let methods = |s: &Settings| (s.formal, s.operator, s.operator_width, s.linear, s.acceleration);
    let is_default = methods(settings) == methods(&Settings::default()) && model.operator_widths.is_none();
    settings.diffusion.unwrap_or(is_default || (uses_lattice(model) && settings.operator != Operator::None))
}

/// Whether steps may be followed by cheaper sweeps. That pays where they shrink quickly and safely.
fn takes_shortcuts(model: &Model, settings: &Settings) -> bool {
    settings.formal == Formal::Feautrier && settings.acceleration == Acceleration::Krylov && diffuses(model, settings)
}

/// How many directions stand in for all in Λ* and in rough sweeps, if that saves enough.
pub(super) fn coarse_directions(model: &Model, settings: &Settings, directions: usize) -> Option<usize> {
    let few = 4 * directions.isqrt();
    (takes_shortcuts(model, settings) && !uses_lattice(model) && 5 * few <= directions).then_some(few)
}

/// How many directions find the mean free paths for the diffusion correction, if it uses them. Across thin layers
/// the local 1/χ is exact, so stretched grids keep that.
pub(super) fn free_path_directions(model: &Model, settings: &Settings, directions: usize) -> Option<usize> {
    // They are traced twice. Preparing must not take more than two sweeps, since each resumed run does it again.
    (takes_shortcuts(model, settings) && is_plain(model) && directions >= 2 * FREE_PATH_DIRECTIONS)
        .then_some(FREE_PATH_DIRECTIONS)
}

/// The relative error of a sweep in single precision, if such sweeps are to be used. In front of a thick scatterer,
/// u is the difference of two numbers that are larger by the scatterer's resistance.
pub(super) fn single_error(model: &Model, settings: &Settings) -> Option<f64> {
    // Closing the loops of a closed box needs all digits.
    if !takes_shortcuts(model, settings) || model.domain.is_closed() {
        return None;
    }
    let unit = model.grid.mean_width();
    let resistance = |i: usize| (model.extinction[i] * unit).min(model.epsilon[i].sqrt().recip());
    let error = 24.0 * f64::from(f32::EPSILON) * largest(&model.domain.world, model.epsilon.len(), resistance).max(6.0);
    (error < MOST_SINGLE_ERROR).then_some(error)
}

pub(super) fn widest(model: &Model, settings: &Settings) -> usize {
    match &model.operator_widths {
        Some(widths) => model.domain.world.max(widths.iter().copied().max().map_or(0.0, f64::from)) as usize,
        None => reach(model, settings).map_or(0, Reach::width),
    }
}
