//! The memory that a solve and its saved state will need.

use super::outlook::Outlook;
use super::strategy::Strategy;
use crate::accelerate::Method;
use crate::formal::Extent;
use crate::linear::{Band, Reach, coarse_share};
use crate::problem::Problem;
use crate::rays::{RayCost, TrackSize};
use crate::simd::Isa;
use crate::{Linear, Settings};
use decomposition::rays::{FAN, LEAST_THREADED, window_bytes};

/// Bytes for each voxel: χ, ε and B; J, its residual and its given part; a level of multigrid beside its weights.
const MODEL_BYTES: f64 = 24.0;
const FIELD_BYTES: f64 = 26.0;
const LEVEL_BYTES: f64 = 6.0;
/// Code, libraries and small buffers.
const PROGRAM_BYTES: f64 = 1e7;
/// What starting Open MPI adds to that.
const MPI_BYTES: f64 = 1.1e7;
/// Beside the window of rays that wait for other ranks, two bundles are in work.
const BUNDLE_BYTES: f64 = 2.0 * 384.0;

/// A rank's part in a job.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// Of its block.
    pub cells: [usize; 3],
    pub blocks: usize,
    pub groups: usize,
    pub threads: usize,
}

impl Share {
    pub fn of(model: &Problem, threads: usize) -> Self {
        Self {
            cells: model.domain.block().cells,
            blocks: model.domain.world.size(),
            groups: model.groups.size(),
            threads,
        }
    }
}

/// The most that a saved state holds for each voxel: four arrays in double precision, and the accelerator's pairs
/// in single.
pub(crate) fn state_bytes_per_voxel(strategy: &Strategy) -> f64 {
    let pairs = match strategy.acceleration {
        Method::Plain => 1,
        Method::Anderson { depth, .. } => depth,
        Method::Ng { order, .. } => order + 1,
    };
    (4 * 8 + pairs * 2 * 4) as f64
}

/// The mean number of elements in a row of Λ* with these widths.
pub(crate) fn elements_per_voxel(widths: &[u8]) -> f64 {
    widths.iter().map(|&width| Reach::of_width(width).count() as f64).sum::<f64>() / widths.len() as f64
}

/// The peak memory of a rank with this share, the model and the solution included. The model's fields may be empty,
/// and its widths of Λ* need only be a sample.
pub(crate) fn peak_bytes(model: &Problem, settings: &Settings, outlook: &Outlook, share: Share) -> f64 {
    let (strategy, cells, [least_planck, most_planck]) = (&outlook.strategy, share.cells, outlook.texture.planck_range);
    let (width, voxels) = (strategy.width, cells.iter().map(|&count| count as f64).product::<f64>());
    let cells_in_rows = outlook.rays.refinement * voxels * (1.0 + 2.0 / cells[0].min(cells[1]) as f64);
    let extent = Extent { cells, cells_in_rows, planck_varies: least_planck < most_planck };
    let integrator = (strategy.scheme.bytes)(extent);
    let elements = match &model.operator_widths {
        Some(widths) => voxels * elements_per_voxel(widths),
        None => voxels * strategy.reach.map_or(0, Reach::count) as f64,
    };
    // What stays, what each solver adds to it, and the largest of what comes and goes.
    let fields = (MODEL_BYTES + FIELD_BYTES) * voxels + integrator.kept;
    let coarse = coarse_share(&[0, 1, 2].map(|axis| model.grid.widths(axis).to_vec()));
    let multigrid = |elements: f64| {
        let level = |slots: f64| LEVEL_BYTES + 2.0 * (slots - 1.0);
        voxels * (level(elements / voxels) + coarse * level((elements / voxels).min(27.0)))
    };
    let ali = match settings.linear {
        _ if elements == 0.0 => 0.0,
        Linear::Multigrid => multigrid(elements),
        Linear::Band => Band::bytes(model.grid.cells(), width),
        _ => 4.0 * elements + (48 + 56 * usize::from(settings.linear_ng)) as f64 * extent.padded(width),
    };
    let dsa = if strategy.has_dsa { multigrid(7.0 * voxels) } else { 0.0 };
    let history = strategy.acceleration.bytes_per_voxel() as f64 * voxels;
    // How far the window fills depends on how long the ranks wait for each other.
    let in_flight = if share.blocks > 1 {
        window_bytes(voxels as usize) as f64 / 2.0 + BUNDLE_BYTES * voxels.powf(2.0 / 3.0)
    } else {
        0.0
    };
    let iterating = ali + dsa + history + integrator.scattered + in_flight;
    let assembling = 4.0 * elements + (2.0 * elements + 8.0 * voxels).max(40.0 * voxels + in_flight) - 12.0 * voxels;
    // The residual and J take no memory yet while the given part is found.
    let given = integrator.given - 16.0 * voxels;
    let with_flux = if settings.flux { 24.0 * voxels + integrator.flux } else { 0.0 };
    let mpi = if share.blocks * share.groups > 1 { MPI_BYTES } else { 0.0 };
    let vector = Isa::choose(settings.simd).map_or(1, Isa::width::<f64>) as f64;
    let sheets = [Some(&outlook.rays), outlook.beam.as_ref()].into_iter().flatten();
    let sheets = sheets.map(|rays| sheet_bytes(model, rays, share, vector)).fold(0.0, f64::max);
    PROGRAM_BYTES + mpi + fields + sheets + iterating.max(assembling).max(given).max(with_flux)
}

/// What the longest sheets of rays take. That matters only where they circle closed sides many times. Rows are padded
/// to a whole `vector`.
fn sheet_bytes(model: &Problem, rays: &RayCost, share: Share, vector: f64) -> f64 {
    /// For each station of a track; for each step of a sheet, and each of its cells; for each ray; for each segment.
    const STATION_BYTES: f64 = 56.0;
    const STEP_BYTES: f64 = 64.0;
    const CELL_BYTES: f64 = 32.0;
    const RAY_BYTES: f64 = 112.0;
    const SEGMENT_BYTES: f64 = 2500.0;
    let own = |axis: usize| share.cells[axis] as f64 / model.grid.cells()[axis] as f64;
    let images = |axis: usize| if model.domain.ends[axis].has_mirror() { 2.0 } else { 1.0 };
    let of_sheet = |&TrackSize { axes: [lane, row, plane], cells, steps, moved }: &TrackSize| {
        let rows = cells[1] / images(row);
        let is_endless = images(row) == 1.0 && own(row) == 1.0;
        // Rays that leave through an open side end there.
        let part = own(plane)
            * own(row)
            * if model.domain.ends[row].is_closed() { 1.0 } else { (cells[1] / moved[1]).min(1.0) };
        let segments = if is_endless { 1.0 } else { 1.0 + part * moved[1] / (rows * own(row)) };
        let lanes = cells[0] / images(lane) * own(lane);
        let row_bytes = CELL_BYTES * (lanes / vector).ceil() * vector;
        let of_segment = SEGMENT_BYTES + lanes * RAY_BYTES + row_bytes * share.cells[plane] as f64;
        images(lane) * (part * (steps * (STEP_BYTES + row_bytes) + RAY_BYTES * moved[0]) + segments * of_segment)
    };
    let is_threaded =
        model.grid.voxels() as f64 * rays.refinement * (0..3).map(images).product::<f64>() >= LEAST_THREADED as f64;
    let threads = if is_threaded { share.threads as f64 } else { 1.0 };
    // The tracks of a fan are held together. It has the directions of one half of the set that slope most steeply.
    let mut steepest: Vec<&TrackSize> = rays.tracks.iter().collect();
    steepest.sort_by(|a, b| b.moved[1].total_cmp(&a.moved[1]));
    let stations: f64 = steepest.iter().step_by(2).take(FAN).map(|track| track.steps).sum();
    threads * rays.tracks.iter().map(of_sheet).fold(0.0, f64::max) + STATION_BYTES * stations
}
