//! The memory that a solve and its saved state will need.

use super::outlook::Outlook;
use super::splitting::Splitting;
use super::strategy::Strategy;
use crate::Settings;
use crate::formal::Extent;
use crate::linear::Reach;
use crate::problem::Problem;
use crate::simd::Isa;
use decomposition::Ends;
use decomposition::rays::bytes_in_flight;

/// Bytes for each voxel: χ, ε and B; J, its residual and its given part.
const MODEL_BYTES: f64 = 24.0;
const FIELD_BYTES: f64 = 26.0;
/// Code, libraries and small buffers. The checks of a debug build make its code larger.
const PROGRAM_BYTES: f64 = if cfg!(debug_assertions) { 1.6e7 } else { 1.4e7 };
/// What starting Open MPI adds to that.
const MPI_BYTES: f64 = 1.1e7;

/// A rank's part in a job.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// Of its block.
    pub cells: [usize; 3],
    pub blocks: usize,
    pub groups: usize,
    pub threads: usize,
    pub ends: [Ends; 3],
}

impl Share {
    pub fn of(model: &Problem, threads: usize) -> Self {
        let (blocks, groups) = (model.domain.world.size(), model.groups.size());
        Self { cells: model.domain.block().cells, blocks, groups, threads, ends: model.domain.ends }
    }

    /// What the rank takes before it has any field.
    pub fn program_bytes(self) -> f64 {
        PROGRAM_BYTES + if self.blocks * self.groups > 1 { MPI_BYTES } else { 0.0 }
    }

    /// What the rays take that wait for other ranks.
    pub fn in_flight_bytes(self) -> f64 {
        if self.blocks > 1 { bytes_in_flight(self.cells.iter().product(), self.ends) } else { 0.0 }
    }
}

/// The most that a saved state holds for each voxel: four arrays in double precision, and the accelerator's pairs
/// in single.
pub(crate) fn state_bytes_per_voxel(strategy: &Strategy) -> f64 {
    (4 * size_of::<f64>() + 2 * strategy.acceleration.pairs() * size_of::<f32>()) as f64
}

/// The mean number of elements in a row of Λ* with these widths.
pub(crate) fn elements_per_voxel(widths: &[u8]) -> f64 {
    widths.iter().map(|&width| Reach::of_width(width).count() as f64).sum::<f64>() / widths.len() as f64
}

/// The peak memory of a rank with this share, the model and the solution included. The model's fields may be empty,
/// and its widths of Λ* need only be a sample.
pub(crate) fn peak_bytes(model: &Problem, settings: &Settings, outlook: &Outlook, share: Share) -> f64 {
    let (strategy, cells, [least_planck, most_planck]) = (&outlook.strategy, share.cells, outlook.texture.planck_range);
    let voxels: f64 = cells.iter().map(|&count| count as f64).product();
    let cells_in_rows = outlook.rays.refinement * voxels * (1.0 + 2.0 / cells[0].min(cells[1]) as f64);
    let wrapping_rays = outlook.rays.wrapping_rays(model, cells);
    let (planck_varies, has_beam) = (least_planck < most_planck, model.boundary.beam.is_some());
    let extent = Extent { cells, cells_in_rows, wrapping_rays, planck_varies, has_beam };
    let integrator = (strategy.scheme.bytes)(extent);
    let elements = match &model.operator_widths {
        Some(widths) => voxels * elements_per_voxel(widths),
        None => voxels * strategy.reach.map_or(0, Reach::count) as f64,
    };
    // What stays, what each solver adds to it, and the largest of what comes and goes.
    let fields = (MODEL_BYTES + FIELD_BYTES) * voxels + integrator.kept;
    let splitting = Splitting::bytes(model, settings, strategy, extent, elements);
    let history = strategy.acceleration.bytes_per_voxel() as f64 * voxels;
    let in_flight = share.in_flight_bytes();
    // A beam on opaque voxels often makes the solver lower its order, and find the given part again.
    let retraces = has_beam && outlook.texture.opaque.voxels > 0.0;
    let sweeping = if retraces { integrator.given - 16.0 * voxels } else { integrator.scattered };
    let iterating = splitting + history + sweeping + in_flight;
    let assembling = 4.0 * elements + (2.0 * elements + 8.0 * voxels).max(40.0 * voxels + in_flight) - 12.0 * voxels;
    // The residual and J take no memory yet while the given part is found.
    let given = integrator.given - 16.0 * voxels;
    let with_flux = if settings.flux { 24.0 * voxels + integrator.flux } else { 0.0 };
    let vector = Isa::choose(settings.simd).map_or(1, Isa::width::<f64>) as f64;
    let sheets = [Some(&outlook.rays), outlook.beam.as_ref()].into_iter().flatten();
    let sheets = sheets.map(|rays| rays.sheet_bytes(model, cells, share.threads, vector)).fold(0.0, f64::max);
    share.program_bytes() + fields + sheets + iterating.max(assembling).max(given).max(with_flux)
}
