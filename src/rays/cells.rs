//! The cells that rays see along one axis.
//!
//! Rays need even spacing across the planes. Along a stretched axis they therefore see a finer, even lattice, whose
//! cells take the values of the voxel that they lie in. A *dither* between 0 and 1 shifts that lattice from one
//! angle set to the next, so that on average each voxel gets its true width. An axis needs no such lattice if it is
//! nearly even, or if rays do not move along it.

use crate::Grid;

/// An axis is nearly even if no width is further than this from the mean. Rays then see χ changed by as much.
const NEARLY_EVEN: f64 = 0.01;

/// A cell's place in its voxel. Both lengths are fractions of the voxel's width.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub voxel: usize,
    /// From the voxel's centre.
    pub offset: f64,
    pub width: f64,
}

pub(crate) struct Cells(pub Vec<Cell>);

pub(crate) fn is_nearly_even(grid: &Grid, axis: usize) -> bool {
    let (widths, size) = (grid.widths(axis), grid.size()[axis]);
    widths.iter().all(|width| (width * widths.len() as f64 / size - 1.0).abs() <= NEARLY_EVEN)
}

impl Cells {
    pub fn as_they_are(count: usize) -> Self {
        Self((0..count).map(|voxel| Cell { voxel, offset: 0.0, width: 1.0 }).collect())
    }

    /// One for each voxel, or else the fewest even cells that are narrower than any voxel.
    pub fn count(grid: &Grid, axis: usize, moves: bool) -> f64 {
        let widths = grid.widths(axis);
        if !moves || is_nearly_even(grid, axis) {
            return widths.len() as f64;
        }
        (grid.size()[axis] / widths.iter().copied().fold(f64::MAX, f64::min)).floor() + 1.0
    }

    pub fn spacing(grid: &Grid, axis: usize, moves: bool) -> f64 {
        if grid.is_even(axis) { grid.widths(axis)[0] } else { grid.size()[axis] / Self::count(grid, axis, moves) }
    }

    pub fn even(grid: &Grid, axis: usize, moves: bool, dither: f64) -> Self {
        let (widths, spacing) = (grid.widths(axis), Self::spacing(grid, axis, moves));
        if !moves {
            return Self::as_they_are(widths.len());
        }
        if is_nearly_even(grid, axis) {
            let cell = |(voxel, width): (usize, &f64)| Cell { voxel, offset: 0.0, width: spacing / width };
            return Self(widths.iter().enumerate().map(cell).collect());
        }
        let (mut voxel, mut wall) = (0, 0.0);
        let cell = |index: usize| {
            let position = (index as f64 + dither) * spacing;
            while position >= wall + widths[voxel] && voxel + 1 < widths.len() {
                (wall, voxel) = (wall + widths[voxel], voxel + 1);
            }
            Cell { voxel, offset: (position - wall) / widths[voxel] - 0.5, width: spacing / widths[voxel] }
        };
        Self((0..Self::count(grid, axis, moves) as usize).map(cell).collect())
    }

    pub fn first_of(&self, voxel: usize) -> usize {
        self.0.partition_point(|cell| cell.voxel < voxel)
    }
}
