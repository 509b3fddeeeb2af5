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
    /// The rays' offset along lanes and rows where they enter the first plane, in voxels.
    phase: [f64; 2],
}

pub(crate) struct Family {
    /// The grid's axes in the order lane, row, plane. The lane axis is x or y.
    pub axes: [usize; 3],
    /// Sorted by slope along the row axis, so that consecutive directions cross the same rows.
    pub headings: Vec<Heading>,
    lattice: Lattice,
    /// Voxel widths along lanes and rows, and of each plane, in units of [`Rays::length_unit`].
    spacing: [f64; 2],
    plane_widths: Vec<f64>,
    /// The area across the plane axis that each ray stands for.
    area: f64,
}

/// All rays of a set of directions.
pub(crate) struct Rays {
    pub families: Vec<Family>,
    pub directions: usize,
    /// The unit of path lengths along tracks, about one voxel. It keeps single precision in range.
    pub length_unit: f64,
}

impl Rays {
    pub fn new(model: &Model, pairs: &[Pair]) -> Self {
        let widths: [f64; 3] = from_fn(|axis| model.grid.widths(axis)[0]);
        let length_unit = model.grid.mean_width();
        let mut families = [[1, 2, 0], [0, 2, 1], [0, 1, 2]].map(|axes| Family::new(model, axes, length_unit));
        for (index, pair) in pairs.iter().enumerate() {
            let crossings = |axis: usize| pair.unit[axis].abs() / widths[axis];
            let plane_axis = (0..3).max_by(|&a, &b| crossings(a).total_cmp(&crossings(b))).expect("three axes");
            let family = &mut families[plane_axis];
            let unit = family.axes.map(|axis| pair.unit[axis] * pair.unit[plane_axis].signum());
            family.headings.push(Heading { unit, weight: pair.weight, phase: phase(index) });
        }
        for family in &mut families {
            family.headings.sort_by(|a, b| (a.unit[1] / a.unit[2]).total_cmp(&(b.unit[1] / b.unit[2])));
        }
        let families = families.into_iter().filter(|family| !family.headings.is_empty()).collect();
        Self { families, directions: 2 * pairs.len(), length_unit }
    }
}

/// Roberts's R₂ sequence, which spreads the directions' rays evenly over the voxels' faces.
fn phase(index: usize) -> [f64; 2] {
    const PLASTIC_NUMBER: f64 = 1.324_717_957_244_746;
    [1, 2].map(|power| (0.5 + index as f64 / PLASTIC_NUMBER.powi(power)).fract() - 0.5)
}

impl Family {
    fn new(model: &Model, axes: [usize; 3], length_unit: f64) -> Self {
        let lattice = Lattice::new(&model.domain, axes);
        let [lane, row, plane] = axes.map(|axis| model.grid.widths(axis));
        Self {
            axes,
            headings: Vec::new(),
            spacing: [lane[0] / length_unit, row[0] / length_unit],
            plane_widths: lattice.planes().map(|index| plane[index] / length_unit).collect(),
            area: lane[0] * row[0],
            lattice,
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
        TAU * self.volume_weight(direction) * self.area
    }

    /// Indices in the order x, y, z from those in the order lane, row, plane.
    pub fn to_grid<T: Copy + Default>(&self, ordered: [T; 3]) -> [T; 3] {
        let mut grid = [T::default(); 3];
        (0..3).for_each(|i| grid[self.axes[i]] = ordered[i]);
        grid
    }

    fn track(&self, direction: usize) -> Track {
        let Heading { unit, phase, .. } = self.headings[direction];
        let drift: [f64; 2] = from_fn(|i| unit[i] / unit[2] / self.spacing[i]);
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
            stop(plane, height + width / 2.0, width / unit[2]);
            height += width;
        }
        stop(self.plane_widths.len() - 1, height, 0.0);
        Track { direction, stations }
    }
}
