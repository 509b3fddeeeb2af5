//! The change of B across each voxel, and whether B is smooth there or has a step.
//!
//! Where κV ≫ 1, a jump Δ of B at a face drives the flux κΔ/2, and a steady rise by Δ only Δ/V. So the two must be
//! told apart. A change from one voxel to the next is smooth if the changes before or after it lead up to it.

use crate::problem::Problem;
use decomposition::{Halo, HaloField};
use std::array::from_fn;

/// A neighbour thinner than this fraction of a voxel says nothing about B inside the voxel.
const LEAST_NEIGHBOUR: f64 = 1e-3;
/// A smooth change is at most this many times the one beside it. A sine wave of six voxels reaches 2.
const MOST_GROWTH: f64 = 3.0;
/// Relative changes below this are smooth, since they may be the rounding of single precision.
const ROUNDING: f64 = 1e-6;
/// A change of up to this many times a voxel's smooth change counts as smooth, and twice that as a step.
const STEP_ABOVE: f64 = 1.5;

/// From 1 for a smooth change of B to 0 for a step.
#[inline(always)]
pub(super) fn smoothness(change: f64, smooth_change: f64) -> f64 {
    (2.0 - change.abs() / (STEP_ABOVE * smooth_change + f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

fn minmod(a: f64, b: f64) -> f64 {
    if a.signum() == b.signum() { a.abs().min(b.abs()).copysign(a) } else { 0.0 }
}

/// B around the voxels of a block.
pub(super) struct Surroundings {
    planck: HaloField,
    extinction: HaloField,
    /// Those of the block and of two voxels on each side.
    widths: [Vec<f64>; 3],
}

/// How B varies in a voxel.
#[derive(Clone, Copy, Default)]
pub(super) struct Variation {
    /// The change across the voxel along each axis.
    pub slopes: [f64; 3],
    /// The most that B changes smoothly from here to any of the 26 neighbours.
    pub smooth_change: f64,
}

impl Surroundings {
    /// All ranks call this together.
    pub fn new(model: &Problem) -> Self {
        let (halo, block, cells) = (Halo::new(&model.domain, 2), model.domain.block(), model.grid.cells());
        let width = |axis: usize, place: usize| {
            let voxel = model.domain.ends[axis].fold((block.start[axis] + place) as isize - 2, cells[axis]);
            voxel.map_or(0.0, |voxel| model.grid.widths(axis)[voxel])
        };
        Self {
            planck: halo.surround(&model.optics.planck, 0.0),
            extinction: halo.surround(&model.optics.extinction, 0.0),
            widths: from_fn(|axis| (0..block.cells[axis] + 4).map(|place| width(axis, place)).collect()),
        }
    }

    /// `voxel` counts from the block's first.
    fn lines(&self, voxel: [usize; 3]) -> [Five; 3] {
        let at = self.planck.index(voxel);
        from_fn(|axis| {
            let (stride, width) = (self.planck.strides()[axis], from_fn(|i| self.widths[axis][voxel[axis] + i]));
            let along = |field: &HaloField, i: usize| field.values[at + i * stride - 2 * stride];
            let depth = from_fn(|i| along(&self.extinction, i) * width[i]);
            Five { planck: from_fn(|i| along(&self.planck, i)), depth, width }
        })
    }

    /// How much dB/dτ grows across a voxel along an axis, where B is smooth.
    pub fn bend(&self, voxel: [usize; 3], axis: usize) -> f64 {
        let line = self.lines(voxel)[axis];
        if !(line.counts(2, 1) && line.counts(2, 3)) {
            return 0.0;
        }
        let largest = line.change(1).abs().max(line.change(2).abs());
        smoothness(largest, self.variation(voxel).smooth_change) * (line.gradient(2) - line.gradient(1))
    }

    pub fn variation(&self, voxel: [usize; 3]) -> Variation {
        let (at, lines) = (self.planck.index(voxel), self.lines(voxel));
        let of_line = |line: &Five| line.smooth_change().max(line.reversed().smooth_change());
        let smooth_change = lines.iter().map(of_line).sum::<f64>() + ROUNDING * self.planck.values[at];
        let slopes = lines.map(|line| Some(line.slope(smooth_change)).filter(|slope| slope.is_finite()).unwrap_or(0.0));
        Variation { slopes, smooth_change }
    }
}

/// A voxel, at index 2, with two neighbours on each side along an axis.
#[derive(Clone, Copy)]
struct Five {
    planck: [f64; 5],
    depth: [f64; 5],
    width: [f64; 5],
}

impl Five {
    fn reversed(&self) -> Self {
        let reverse = |values: [f64; 5]| from_fn(|i| values[4 - i]);
        Self { planck: reverse(self.planck), depth: reverse(self.depth), width: reverse(self.width) }
    }

    fn counts(&self, own: usize, other: usize) -> bool {
        self.depth[own] > 0.0 && self.depth[other] > LEAST_NEIGHBOUR * self.depth[own]
    }

    /// From voxel `lower` to the next.
    fn change(&self, lower: usize) -> f64 {
        self.planck[lower + 1] - self.planck[lower]
    }

    /// dB/dτ between voxel `lower` and the next.
    fn gradient(&self, lower: usize) -> f64 {
        2.0 * self.change(lower) / (self.depth[lower] + self.depth[lower + 1])
    }

    /// The part of the change to the upper neighbour that the changes beside it lead up to. B may be smooth as a
    /// function of the index, of the position, or of the optical depth.
    fn smooth_change(&self) -> f64 {
        let change = self.change(2);
        if change == 0.0 || !self.counts(2, 3) {
            return 0.0;
        }
        let foreseen = |lower: usize, is_known: bool| {
            let ratio = |size: &[f64; 5]| (size[2] + size[3]) / (size[lower] + size[lower + 1]);
            let beside = self.change(lower) * change.signum();
            if is_known && beside > 0.0 { beside * ratio(&self.width).max(ratio(&self.depth)).max(1.0) } else { 0.0 }
        };
        change.abs().min(MOST_GROWTH * foreseen(1, self.counts(2, 1)).max(foreseen(3, self.counts(3, 4))))
    }

    /// The change of B across the voxel. Beside a step it has the monotonised central limiter of van Leer (1977,
    /// doi:10.1016/0021-9991(77)90095-X).
    fn slope(&self, smooth_change: f64) -> f64 {
        match (self.counts(2, 1), self.counts(2, 3)) {
            (true, true) => {
                let central = self.depth[2] * self.gradient(1).midpoint(self.gradient(2));
                let limited = minmod(central, 2.0 * minmod(self.change(1), self.change(2)));
                let largest = self.change(1).abs().max(self.change(2).abs());
                limited + smoothness(largest, smooth_change) * (central - limited)
            }
            (false, true) => self.slope_at_surface(smooth_change),
            (true, false) => -self.reversed().slope_at_surface(smooth_change),
            (false, false) => 0.0,
        }
    }

    /// With matter only above: the slope of the parabola in τ through three voxels, kept between none and twice
    /// that of the line through two.
    fn slope_at_surface(&self, smooth_change: f64) -> f64 {
        if !self.counts(3, 4) {
            return 0.0;
        }
        let (near, far, [.., own, next, last]) = (self.gradient(2), self.gradient(3), self.depth);
        let extrapolated = near + (near - far) * (own + next) / (own + 2.0 * next + last);
        let (smooth, limited) = (minmod(extrapolated, 2.0 * near), minmod(near, far));
        let largest = self.change(2).abs().max(self.change(3).abs() / MOST_GROWTH);
        own * (limited + smoothness(largest, smooth_change) * (smooth - limited))
    }
}
