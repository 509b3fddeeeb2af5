//! What the settings come to on a given grid: the methods, whether they can work, and the memory that they need.

use crate::accelerate::Method;
use crate::error::{Error, Result};
use crate::linear::{Band, Reach};
use crate::{Acceleration, Formal, Linear, Operator, Settings};
use decomposition::{Domain, Ends};

/// Past steps in Anderson mixing.
const KRYLOV_DEPTH: usize = 10;
/// Past this, the band solver also takes longer than any other.
const MOST_BAND_BYTES: f64 = 2e9;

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
pub(super) fn reach(domain: &Domain, settings: &Settings) -> Option<Reach> {
    let across_grid = domain.cells().into_iter().max().unwrap_or(1);
    match settings.operator {
        Operator::Neighbour => Some(Reach::of_width(settings.operator_width.unwrap_or(1).min(across_grid) as u8)),
        Operator::Face => Some(Reach::Faces),
        Operator::Diagonal => Some(Reach::Own),
        Operator::None => None,
    }
}

fn widest(domain: &Domain, settings: &Settings, widths: Option<&[u8]>) -> usize {
    match widths {
        Some(widths) => domain.world.max(widths.iter().copied().max().map_or(0.0, f64::from)) as usize,
        None => reach(domain, settings).map_or(0, Reach::width),
    }
}

/// Refuses methods that cannot work on this grid. `widths` are those of Λ* in this block, if they vary.
pub(crate) fn check_methods(domain: &Domain, settings: &Settings, widths: Option<&[u8]>) -> Result<()> {
    let refuse = |text: String| Err(Error::Input(text));
    if settings.linear == Linear::Band && settings.operator != Operator::None {
        let bytes = Band::bytes(domain.cells(), widest(domain, settings, widths));
        if bytes > MOST_BAND_BYTES {
            return refuse(format!(
                "solver.linear = \"band\" would need {:.1} GB of memory for this grid, and is limited to {} GB; use \"multigrid\"",
                bytes / 1e9,
                MOST_BAND_BYTES / 1e9
            ));
        }
        if domain.ends[2] == Ends::Periodic {
            return refuse("solver.linear = \"band\" cannot be periodic along z, where the matrix has no band".into());
        }
    }
    Ok(())
}

/// The peak memory of a solve on this rank, the model and the solution included.
pub(crate) fn peak_bytes(domain: &Domain, settings: &Settings, widths: Option<&[u8]>) -> f64 {
    let (cells, width) = (domain.block().cells, widest(domain, settings, widths));
    let padded = |ghosts: usize| cells.iter().map(|&n| (n + 2 * ghosts) as f64).product::<f64>();
    let elements = match widths {
        Some(widths) => widths.iter().map(|&width| Reach::of_width(width).count() as f64).sum(),
        None => padded(0) * reach(domain, settings).map_or(0, Reach::count) as f64,
    };
    // Bytes for each voxel: the model, J and its residual; the integrator and its rows; the linear solver.
    let integrator = if settings.formal == Formal::Feautrier { 80.0 * padded(1) } else { 64.0 * padded(2) };
    let linear = match settings.linear {
        Linear::Band => Band::bytes(domain.cells(), width),
        _ => 40.0 * padded(0) + 8.0 * padded(width),
    };
    (40 + acceleration(settings).bytes_per_voxel()) as f64 * padded(0) + 4.0 * elements + integrator + linear
}
