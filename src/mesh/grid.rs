//! The positions of the voxel walls.

use crate::error::{Error, Result};
use std::array::from_fn;

pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// A box of voxels. Triples are ordered x, y, z.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    widths: [Vec<f64>; 3],
}

impl Grid {
    /// Cells along one axis; the bound keeps every index far inside 64 bits.
    pub(crate) const MOST_CELLS: usize = 1 << 20;

    /// A box of this `size`, divided evenly into `cells`.
    pub fn uniform(cells: [usize; 3], size: [f64; 3]) -> std::result::Result<Self, Error> {
        (0..3).try_for_each(|axis| Self::check_axis(axis, cells[axis], size[axis]))?;
        Ok(Self { widths: from_fn(|axis| vec![size[axis] / cells[axis] as f64; cells[axis]]) })
    }

    /// A box with these voxel widths along each axis. Widths that differ only by the rounding of edges in single
    /// precision or in text become equal, because even axes are much the faster.
    pub(crate) fn with_widths(mut widths: [Vec<f64>; 3]) -> Result<Self> {
        const ROUNDING: f64 = 2e-4;
        for (axis, widths) in widths.iter_mut().enumerate() {
            let size: f64 = widths.iter().sum();
            Self::check_axis(axis, widths.len(), size)?;
            let mean = size / widths.len() as f64;
            let differ = widths.iter().any(|&width| width != widths[0]);
            if differ && widths.iter().all(|width| (width / mean - 1.0).abs() < ROUNDING) {
                widths.fill(mean);
            }
        }
        Ok(Self { widths })
    }

    pub(crate) fn is_even(&self, axis: usize) -> bool {
        self.widths[axis].iter().all(|&width| width == self.widths[axis][0])
    }

    /// The number of voxels along each axis.
    pub fn cells(&self) -> [usize; 3] {
        from_fn(|axis| self.widths[axis].len())
    }

    pub(crate) fn voxels(&self) -> usize {
        self.cells().iter().product()
    }

    pub(crate) fn size(&self) -> [f64; 3] {
        from_fn(|axis| self.widths[axis].iter().sum())
    }

    /// The longest path through the box.
    pub(crate) fn diagonal(&self) -> f64 {
        self.size().into_iter().fold(0.0, f64::hypot)
    }

    pub(crate) fn widths(&self, axis: usize) -> &[f64] {
        &self.widths[axis]
    }

    /// The edge of a cube with the mean volume of a voxel.
    pub(crate) fn mean_width(&self) -> f64 {
        (self.size().iter().product::<f64>() / self.voxels() as f64).cbrt()
    }

    /// The voxels' centres along an axis, measured from the middle of the box.
    pub(crate) fn centres(&self, axis: usize) -> Vec<f64> {
        // Measuring from both ends makes the centres of a symmetric axis exactly symmetric.
        let centre = |wall: &mut f64, width: &f64| Some(std::mem::replace(wall, *wall + width) + width / 2.0);
        let from_above: Vec<f64> = self.widths[axis].iter().rev().scan(0.0, centre).collect();
        let from_below = self.widths[axis].iter().scan(0.0, centre);
        from_below.zip(from_above.iter().rev()).map(|(below, above)| (below - above) / 2.0).collect()
    }

    pub(crate) fn volume(&self, voxel: [usize; 3]) -> f64 {
        (0..3).map(|axis| self.widths[axis][voxel[axis]]).product()
    }

    pub(crate) fn check_axis(axis: usize, cells: usize, size: f64) -> Result<()> {
        let (name, most) = (AXIS_NAMES[axis], Self::MOST_CELLS);
        Err(Error::Input(if !(1..=most).contains(&cells) {
            format!("the grid has {cells} cells along {name}; it needs 1 to {most}")
        } else if !(1e-60..=1e60).contains(&size) {
            // Volumes and powers must stay finite.
            format!("the grid's size along {name} is {size:e}; it must be from 1e-60 to 1e60")
        } else {
            return Ok(());
        }))
    }
}
