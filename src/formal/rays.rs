//! The paths of the rays through the grid.
//!
//! The *plane* axis of a direction is the one along which it crosses the most voxels. Its rays take one voxel in
//! each plane across that axis, and all lie at the same offset from the voxel centres, so one plane of rays is the
//! previous one shifted. Directions with the same plane axis form a [`Family`].

use super::directions::Pair;
use crate::Model;
use decomposition::rays::{Lattice, RayJob, Station, Track, trace};
use std::array::from_fn;
use std::f64::consts::TAU;

/// A pair of directions as its family sees it.
#[derive(Clone, Copy)]
pub(crate) struct Heading {
    /// The member of the pair that rises through the planes, in the order lane, row, plane.
    pub unit: [f64; 3],
    pub weight: f64,
    pub phase: [f64; 2],
}

pub(crate) struct Family {
    /// The grid's axes in the order lane, row, plane. The lane axis is x or y.
    pub axes: [usize; 3],
    /// Sorted by slope along the row axis, so that consecutive directions cross the same rows.
    pub headings: Vec<Heading>,
    lattice: Lattice,
    path: Path,
    /// Voxel widths along lanes and rows, and of each plane, in units of [`Rays::length_unit`].
    pub spacing: [f64; 2],
    plane_widths: Vec<f64>,
    /// The area across the plane axis that each ray stands for.
    area: f64,
}

/// All rays of a set of directions.
pub(crate) struct Rays {
    pub families: Vec<Family>,
    /// Directions in the whole set, and the part of its weight that is here.
    pub directions: usize,
    pub share: f64,
    /// The unit of path lengths along tracks, about one voxel. It keeps single precision in range.
    pub length_unit: f64,
}

/// How a ray gets from plane to plane.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Path {
    /// One straight line through the whole grid.
    Long,
    /// From a voxel's centre to the point nearest the next centre, and afresh from there.
    Short,
}

impl Rays {
    /// Where groups of ranks share the directions, each keeps only its own.
    pub fn new(model: &Model, pairs: &[Pair], path: Path) -> Self {
        let widths: [f64; 3] = from_fn(|axis| model.grid.widths(axis)[0]);
        let length_unit = model.grid.mean_width();
        let mut families = [[1, 2, 0], [0, 2, 1], [0, 1, 2]].map(|axes| Family::new(model, axes, length_unit, path));
        // A ray visits each voxel once in every mirror image.
        let images = model.domain.ends.iter().map(|ends| if ends.has_mirror() { 2.0 } else { 1.0 }).product::<f64>();
        let own = || pairs.iter().skip(model.groups.rank()).step_by(model.groups.size());
        for pair in own() {
            let crossings = |axis: usize| pair.unit[axis].abs() / widths[axis];
            let plane_axis = (0..3).max_by(|&a, &b| crossings(a).total_cmp(&crossings(b))).expect("three axes");
            let family = &mut families[plane_axis];
            let unit = family.axes.map(|axis| pair.unit[axis] * pair.unit[plane_axis].signum());
            family.headings.push(Heading { unit, weight: pair.weight / images, phase: pair.phase });
        }
        for family in &mut families {
            family.headings.sort_by(|a, b| (a.unit[1] / a.unit[2]).total_cmp(&(b.unit[1] / b.unit[2])));
        }
        let families = families.into_iter().filter(|family| !family.headings.is_empty()).collect();
        Self { families, directions: 2 * pairs.len(), share: own().map(|pair| pair.weight).sum(), length_unit }
    }
}

impl Family {
    fn new(model: &Model, axes: [usize; 3], length_unit: f64, path: Path) -> Self {
        let lattice = Lattice::new(&model.domain, axes);
        let [lane, row, plane] = axes.map(|axis| model.grid.widths(axis));
        Self {
            axes,
            headings: Vec::new(),
            spacing: [lane[0] / length_unit, row[0] / length_unit],
            plane_widths: lattice.planes().map(|index| plane[index] / length_unit).collect(),
            area: lane[0] * row[0],
            lattice,
            path,
        }
    }

    /// Does `job` along every ray. All ranks call this together.
    pub fn trace(&self, job: &impl RayJob) {
        trace(&self.lattice, self.headings.len(), |direction| self.track(direction), job);
    }

    /// Each ray's share of a voxel's volume is its path length times this, over the plane's width.
    pub fn volume_weight(&self, direction: usize) -> f64 {
        self.headings[direction].weight * self.headings[direction].unit[2]
    }

    /// The power that one ray carries in one sense, per unit intensity.
    pub fn throughput(&self, direction: usize) -> f64 {
        TAU * self.headings[direction].weight * self.area / self.slant(direction).1
    }

    /// Indices in the order x, y, z from those in the order lane, row, plane.
    pub fn to_grid<T: Copy + Default>(&self, ordered: [T; 3]) -> [T; 3] {
        let mut grid = [T::default(); 3];
        (0..3).for_each(|i| grid[self.axes[i]] = ordered[i]);
        grid
    }

    /// For each unit of height gained across the planes: the move along lanes and rows in voxels, and the path length.
    fn slant(&self, direction: usize) -> ([f64; 2], f64) {
        let (unit, height) = (self.headings[direction].unit, self.plane_widths[0]);
        let drift: [f64; 2] = from_fn(|i| unit[i] / unit[2] / self.spacing[i]);
        if self.path == Path::Long {
            return (drift, 1.0 / unit[2]);
        }
        let drift = drift.map(|drift| (drift * height).round() / height);
        (drift, unit[2] + (0..2).map(|i| unit[i] * drift[i] * self.spacing[i]).sum::<f64>())
    }

    fn track(&self, direction: usize) -> Track {
        let phase = if self.path == Path::Long { self.headings[direction].phase } else { [0.0; 2] };
        let (drift, stretch) = self.slant(direction);
        let mut stations: Vec<Station> = Vec::with_capacity(self.plane_widths.len() + 2);
        let mut stop = |plane: usize, height: f64, length: f64| {
            let position: [f64; 2] = from_fn(|i| phase[i] + drift[i] * height);
            // Rounding must not turn a move of one voxel into two.
            let last = stations.last().map_or([0; 3], |station| station.voxel);
            let [lane, row] = from_fn(|i| ((position[i] + 0.5).floor() as isize).clamp(last[i] - 1, last[i] + 1));
            let offset = [position[0] - lane as f64, position[1] - row as f64, 0.0];
            stations.push(Station { voxel: [lane, row, plane as isize], offset, length });
        };
        let mut height = 0.0;
        stop(0, height, 0.0);
        for (plane, width) in self.plane_widths.iter().enumerate() {
            stop(plane, height + width / 2.0, width * stretch);
            height += width;
        }
        stop(self.plane_widths.len() - 1, height, 0.0);
        Track { direction, stations }
    }
}
