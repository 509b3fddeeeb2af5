//! The change of B across each voxel, and whether B is smooth there or has a step.
//!
//! Where κV ≫ 1, a jump Δ of B at a face drives the flux κΔ/2, and a steady rise by Δ only Δ/V. So the two must be
//! told apart. A change from one voxel to the next is smooth if the changes before or after it lead up to it.

use super::continuation::{Column, LAYERS};
use super::limiters::{MOST_GROWTH, counts, minmod};
use crate::mesh::Inflow;
use crate::problem::Problem;
use decomposition::{Block, Face, Halo, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

/// How B varies in a voxel follows from this many on each side.
const REACH: usize = 2;
/// The layers that are added beyond a diffusion face, so that the first of them has its variation too.
const BEYOND: usize = 1 + REACH;
/// Relative changes below this are smooth, since they may be the rounding of single precision.
const ROUNDING: f64 = 1e-6;
/// A change of up to this many times a voxel's smooth change counts as smooth, and twice that as a step.
const STEP_ABOVE: f64 = 1.5;

/// From 1 for a smooth change of B to 0 for a step.
#[inline(always)]
pub(super) fn smoothness(change: f64, smooth_change: f64) -> f64 {
    (2.0 - change.abs() / (STEP_ABOVE * smooth_change + f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// B around the voxels of a block. Beyond diffusion faces the medium goes on, and with such a face the voxels next to
/// the block may be asked for too. Voxels count from the block's first.
pub(super) struct Surroundings {
    planck: HaloField,
    extinction: HaloField,
    /// Those of the block and of its rim.
    widths: [Vec<f64>; 3],
    rim: usize,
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
        let is_deep = |face: &Face| model.boundary.inflows[face.index()] == Inflow::Diffusion;
        // A block may hold only the first of the layers that are continued.
        let rim = if Face::all().any(|face| is_deep(&face)) { LAYERS - 1 } else { REACH };
        let (halo, block, cells) = (Halo::new(&model.domain, rim), model.domain.block(), model.grid.cells());
        let width = |axis: usize, place: usize| {
            let voxel = model.domain.ends[axis].fold((block.start[axis] + place) as isize - rim as isize, cells[axis]);
            voxel.map_or(0.0, |voxel| model.grid.widths(axis)[voxel])
        };
        let mut surroundings = Self {
            planck: halo.surround(&model.optics.planck, 0.0),
            extinction: halo.surround(&model.optics.extinction, 0.0),
            widths: from_fn(|axis| (0..block.cells[axis] + 2 * rim).map(|place| width(axis, place)).collect()),
            rim,
        };
        for face in Face::all().filter(is_deep) {
            let range = block.range(face.axis);
            let distance = if face.upper { cells[face.axis] - range.end } else { range.start };
            if distance < BEYOND {
                surroundings.continue_beyond(face, distance, cells[face.axis]);
            }
        }
        surroundings
    }

    /// Fills the rim beyond a face that lies `distance` voxels from the block, across an axis with so many `cells`.
    fn continue_beyond(&mut self, Face { axis, upper }: Face, distance: usize, cells: usize) {
        let (strides, mut columns) = (self.planck.strides(), Block::whole(self.widths.each_ref().map(Vec::len)));
        let last = std::mem::replace(&mut columns.cells[axis], 1) - 1;
        // Layers count inwards from the edge of the rim.
        let (first, place) = (self.rim - distance, |layer: usize| if upper { last - layer } else { layer });
        let at = |column: usize, layer: usize| {
            let voxel = columns.global(column);
            place(layer) * strides[axis] + (0..3).map(|a| voxel[a] * strides[a]).sum::<usize>()
        };
        let continued = |index: usize| {
            let inside = |field: &HaloField| from_fn(|i| field.values[at(index, first + i)]);
            let width = from_fn(|i| if i < cells { self.widths[axis][place(first + i)] } else { 0.0 });
            let mut column = Column { planck: inside(&self.planck), extinction: inside(&self.extinction), width };
            [(); BEYOND].map(|()| {
                column.grow();
                [column.planck[0], column.extinction[0], column.width[0]]
            })
        };
        let all: Vec<_> = (0..columns.voxels()).into_par_iter().map(continued).collect();
        for (index, layers) in all.into_iter().enumerate() {
            for (layer, [planck, extinction, width]) in (0..first).rev().zip(layers) {
                (self.planck.values[at(index, layer)], self.extinction.values[at(index, layer)]) = (planck, extinction);
                self.widths[axis][place(layer)] = width;
            }
        }
    }

    fn index(&self, voxel: [isize; 3]) -> usize {
        self.planck.distance(voxel.map(|place| place + self.rim as isize)) as usize
    }

    pub fn planck(&self, voxel: [isize; 3]) -> f64 {
        self.planck.values[self.index(voxel)]
    }

    pub fn extinction(&self, voxel: [isize; 3]) -> f64 {
        self.extinction.values[self.index(voxel)]
    }

    pub fn widths(&self, voxel: [isize; 3]) -> [f64; 3] {
        from_fn(|axis| self.widths[axis][self.rim.wrapping_add_signed(voxel[axis])])
    }

    fn line(&self, voxel: [isize; 3], axis: usize) -> Five {
        let (at, stride) = (self.index(voxel), self.planck.strides()[axis]);
        let width = from_fn(|i| self.widths[axis][(self.rim + i - REACH).wrapping_add_signed(voxel[axis])]);
        let along = |field: &HaloField, i: usize| field.values[at + i * stride - REACH * stride];
        let depth = from_fn(|i| along(&self.extinction, i) * width[i]);
        Five { planck: from_fn(|i| along(&self.planck, i)), depth, width }
    }

    /// d²B/dτ² along an axis, where B is smooth. Light that spreads over the depth 1/√`decay` evens out a wave, so that
    /// this falls by 1 + k²/`decay`. The wavenumber k follows from the fourth derivative.
    pub fn curvature(&self, voxel: [isize; 3], axis: usize, decay: f64) -> f64 {
        let line = self.line(voxel, axis);
        let [lower, own, upper] = [1, 2, 3].map(|i| line.curvature(i));
        let evened = own / (1.0 + ((lower + upper) / own - 2.0).abs() / (decay * line.depth[2].powi(2)));
        let largest = line.change(1).abs().max(line.change(2).abs());
        if evened.is_finite() { smoothness(largest, self.variation(voxel).smooth_change) * evened } else { 0.0 }
    }

    pub fn variation(&self, voxel: [isize; 3]) -> Variation {
        let lines: [Five; 3] = from_fn(|axis| self.line(voxel, axis));
        let of_line = |line: &Five| line.smooth_change().max(line.reversed().smooth_change());
        let smooth_change = lines.iter().map(of_line).sum::<f64>() + ROUNDING * self.planck(voxel);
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
        counts(self.depth[own], self.depth[other])
    }

    /// From voxel `lower` to the next.
    fn change(&self, lower: usize) -> f64 {
        self.planck[lower + 1] - self.planck[lower]
    }

    /// dB/dτ between voxel `lower` and the next.
    fn gradient(&self, lower: usize) -> f64 {
        2.0 * self.change(lower) / (self.depth[lower] + self.depth[lower + 1])
    }

    /// d²B/dτ² in a voxel with matter on both sides.
    fn curvature(&self, own: usize) -> f64 {
        let is_known = self.counts(own, own - 1) && self.counts(own, own + 1);
        if is_known { (self.gradient(own) - self.gradient(own - 1)) / self.depth[own] } else { 0.0 }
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
