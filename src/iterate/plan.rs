//! What the settings come to for a given model: the methods, and the memory that they need.

use crate::accelerate::Method;
use crate::formal::{most_refinement, uses_lattice};
use crate::linear::{Band, Reach};
use crate::{Acceleration, Formal, Linear, Model, Operator, Settings};

/// Past steps in Anderson mixing.
const KRYLOV_DEPTH: usize = 10;

pub(super) fn acceleration(settings: &Settings) -> Method {
    match settings.acceleration {
        Acceleration::Krylov => Method::Anderson { depth: KRYLOV_DEPTH },
        Acceleration::Ng => {
            Method::Ng { order: settings.ng_order.unwrap_or(4), start: settings.ng_start.unwrap_or(20) }
        }
        Acceleration::None => Method::Plain,
    }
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

pub(super) fn widest(model: &Model, settings: &Settings) -> usize {
    match &model.operator_widths {
        Some(widths) => model.domain.world.max(widths.iter().copied().max().map_or(0.0, f64::from)) as usize,
        None => reach(model, settings).map_or(0, Reach::width),
    }
}

/// The peak memory of a solve on this rank, the model and the solution included. The model's fields may be empty.
pub(crate) fn peak_bytes(model: &Model, settings: &Settings) -> f64 {
    let (cells, width) = (model.domain.block().cells, widest(model, settings));
    let padded = |ghosts: usize| cells.iter().map(|&n| (n + 2 * ghosts) as f64).product::<f64>();
    let elements = match &model.operator_widths {
        Some(widths) => widths.iter().map(|&width| Reach::of_width(width).count() as f64).sum(),
        None => padded(0) * reach(model, settings).map_or(0, Reach::count) as f64,
    };
    // Bytes for each voxel: the model, J and its residual; the integrator and its rows; the linear solvers.
    let integrator = if settings.formal == Formal::Feautrier {
        (32.0 + 56.0 * most_refinement(model)) * padded(1)
    } else {
        64.0 * padded(2)
    };
    let linear = match settings.linear {
        Linear::Band => Band::bytes(model.grid.cells(), width),
        _ => 40.0 * padded(0) + 8.0 * padded(width),
    };
    let far = if diffuses(model, settings) { 50 } else { 0 };
    (54 + far + acceleration(settings).bytes_per_voxel()) as f64 * padded(0) + 4.0 * elements + integrator + linear
}
