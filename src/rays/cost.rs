//! The time and the memory that a plan's rays will take.

use super::course::Path;
use super::plan::{RayPlan, images, is_refined};
use crate::mesh::Mesh;
use crate::simd::{WIDEST, room};
use decomposition::rays::{FAN, LEAST_THREADED, SEGMENT_BYTES};

/// Handing a sheet over at a mirror takes about as long as this many steps.
const HAND_OVER_STEPS: f64 = 50.0;

#[derive(Default)]
pub(crate) struct RayCost {
    /// The steps that all pairs take in each voxel of each mirror image: one for each pair on an even, open grid.
    pub visits: f64,
    /// See [`images`].
    pub images: f64,
    /// The most cells that any ray sees for each voxel.
    pub refinement: f64,
    pub is_refined: bool,
    pub is_exact: bool,
    /// One for each pair.
    pub tracks: Vec<TrackSize>,
}

pub(crate) struct TrackSize {
    /// The grid's axes in the order lane, row, plane.
    pub axes: [usize; 3],
    /// Lanes and rows of the lattice with its mirror images.
    pub cells: [f64; 2],
    pub steps: f64,
    /// Along lanes and rows, in cells.
    pub moved: [f64; 2],
}

impl RayPlan {
    /// What tracing these rays once takes.
    pub fn cost(&self, mesh: &Mesh) -> RayCost {
        let mut cost = RayCost { images: images(mesh), ..RayCost::default() };
        let voxels = mesh.grid.voxels() as f64 * cost.images;
        for (course, headings) in &self.0 {
            let cells = course.cells[0] * course.cells[1];
            cost.refinement = cost.refinement.max(cells * course.plane_widths.len() as f64 / voxels);
            cost.is_refined |= is_refined(mesh, course);
            cost.is_exact |= course.path == Path::Exact;
            let has_mirrors = course.cyclic[1] && mesh.domain.ends[course.axes[1]].has_mirror();
            let mirrors_in_row = if has_mirrors { 2.0 / course.cells[1] } else { 0.0 };
            for heading in headings {
                let (steps, moved) = course.extent(heading);
                let work = steps + HAND_OVER_STEPS * moved[1] * mirrors_in_row;
                cost.visits += work * cells / (heading.stride() as f64 * voxels);
                cost.tracks.push(TrackSize { axes: course.axes, cells: course.cells, steps, moved });
            }
        }
        cost
    }
}

impl RayCost {
    /// The most rays of one direction that end in a block, if they wrap round a closed box.
    pub fn wrapping_rays(&self, mesh: &Mesh, block: [usize; 3]) -> f64 {
        let own = |axis: usize| block[axis] as f64 / mesh.grid.cells()[axis] as f64;
        let rays =
            self.tracks.iter().map(|track| track.cells[0] * track.cells[1] * own(track.axes[0]) * own(track.axes[1]));
        if mesh.domain.is_closed() { rays.fold(0.0, f64::max) } else { 0.0 }
    }

    /// What the longest sheets of rays take. That matters only where they circle closed sides many times. Rows are padded
    /// to a whole `vector`.
    pub fn sheet_bytes(&self, mesh: &Mesh, block: [usize; 3], threads: usize, vector: f64) -> f64 {
        /// For each station of a track; for each step of a sheet, and each of its cells; for each ray.
        const STATION_BYTES: f64 = 56.0;
        const STEP_BYTES: f64 = 64.0;
        const CELL_BYTES: f64 = 32.0;
        const RAY_BYTES: f64 = 144.0;
        /// Of that, a double lies in each of these arrays, which are padded.
        const RAY_ARRAYS: f64 = 7.0;
        let own = |axis: usize| block[axis] as f64 / mesh.grid.cells()[axis] as f64;
        let images = |axis: usize| if mesh.domain.ends[axis].has_mirror() { 2.0 } else { 1.0 };
        let of_sheet = |&TrackSize { axes: [lane, row, plane], cells, steps, moved }: &TrackSize| {
            let rows = cells[1] / images(row);
            let is_endless = images(row) == 1.0 && own(row) == 1.0;
            // Rays that leave through an open side end there.
            let part = own(plane)
                * own(row)
                * if mesh.domain.ends[row].is_closed() { 1.0 } else { (cells[1] / moved[1]).min(1.0) };
            let segments = if is_endless { 1.0 } else { 1.0 + part * moved[1] / (rows * own(row)) };
            let lanes = cells[0] / images(lane) * own(lane);
            let row_bytes = CELL_BYTES * (lanes / vector).ceil() * vector;
            let (steps, rays) = (part * steps / segments, lanes + part * moved[0] / segments);
            // Between mirrors a sheet falls into thousands of short segments, which are mostly padding. Each has room for
            // a step in every plane and at both walls, and for one row more.
            let trail = room((row_bytes * (steps.max(block[plane] as f64 + 2.0) + 1.0)) as usize) as f64;
            let padding = RAY_ARRAYS * (room(size_of::<f64>() * (rays as usize + WIDEST)) as f64 - 8.0 * rays);
            images(lane) * segments * (SEGMENT_BYTES as f64 + steps * STEP_BYTES + trail + rays * RAY_BYTES + padding)
        };
        let is_threaded = mesh.grid.voxels() as f64 * self.refinement * self.images >= LEAST_THREADED as f64;
        let threads = if is_threaded { threads as f64 } else { 1.0 };
        // The tracks of a fan are held together. It has the directions of one half of the set that slope most steeply.
        let mut steepest: Vec<&TrackSize> = self.tracks.iter().collect();
        steepest.sort_by(|a, b| b.moved[1].total_cmp(&a.moved[1]));
        let stations: f64 = steepest.iter().step_by(2).take(FAN).map(|track| track.steps).sum();
        threads * self.tracks.iter().map(of_sheet).fold(0.0, f64::max) + STATION_BYTES * stations
    }
}
