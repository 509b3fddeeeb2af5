//! The diffusion approximation to the far part of Λ, for DSA (Alcouffe 1977, doi:10.13182/NSE77-1).
//!
//! A residual q that Λ* leaves behind scatters on, and adds φ to J, where −∇·(∇φ/3χ) + εχφ = (1 − ε)χq.
//!
//! In a rough medium 1/χ overstates how freely light moves through the thin voxels, whose neighbours soon stop it.
//! The true mean free path there is the better measure: a nonlocal diffusion coefficient.

use crate::formal::{free_paths, resistances};
use crate::linear::{Matrix, Reach, Stencil};
use crate::problem::Problem;
use crate::rays::Rays;
use crate::simd::Isa;
use decomposition::{Block, Halo};
use rayon::prelude::*;

/// The resistance between an open face and the dark outside: the extrapolated end point of the Milne problem.
const WALL_RESISTANCE: f64 = 0.71;
/// Light crosses a void at a finite rate, so no axis of the box counts as thinner than this.
const LEAST_BOX_DEPTH: f64 = 0.5;

/// The equation in each voxel, divided by that voxel's `mass`, which is about χ × volume.
pub(crate) struct Diffusion {
    pub matrix: Matrix<i16>,
    pub masses: Vec<f64>,
    /// The right side is this times q.
    pub source_factors: Vec<f32>,
}

impl Diffusion {
    /// The mean free path in each voxel, along these rays of all groups of ranks.
    pub fn free_paths(model: &Problem, isa: Isa, rays: &Rays) -> Vec<f64> {
        let mut paths = free_paths(model, isa, rays, least_extinction(model));
        model.groups.sum_each(&mut paths);
        paths
    }

    /// Neighbours are linked by 1/(3(R + R′)), with R as along the rays. Without `free_paths`, those are taken to be
    /// 1/χ.
    pub fn new(model: &Problem, isa: Isa, uncoupled: [bool; 3], free_paths: Option<Vec<f64>>) -> Self {
        let (block, grid, unit) = (model.domain.block(), &model.grid, model.grid.mean_width());
        let (least_chi, most_chi) = (least_extinction(model), 1e18 / unit);
        let chi = |index: usize| model.optics.extinction[index].clamp(least_chi, most_chi);
        let hindrance =
            |i: usize| free_paths.as_ref().map_or(chi(i), |paths| paths[i].recip().clamp(least_chi, most_chi));
        let (halo, local) = (Halo::new(&model.domain, 1), Block::whole(block.cells));
        let mut stencil = Stencil::zeros(block.cells, 0, Reach::Faces);
        for axis in (0..3).filter(|&axis| !uncoupled[axis]) {
            let depths = model.each_voxel(|index, voxel| hindrance(index) * grid.widths(axis)[voxel[axis]]);
            let resistances = halo.surround(&resistances(model, &depths), f64::NAN);
            let slots = [-1, 1]
                .map(|step| stencil.offsets.slot([0, 1, 2].map(|a| if a == axis { step } else { 0 })).expect("a face"));
            let (stride, r, lanes) = (resistances.strides()[axis], &resistances.values, block.cells[0]);
            stencil.rows_mut().par_iter_mut().enumerate().for_each(|(row, elements)| {
                let (_, elements) = elements.spans_mut().next().expect("a row has one span");
                let first = block.global(row * lanes)[axis];
                for (x, at) in (0..lanes).zip(resistances.index(local.global(row * lanes))..) {
                    let depth = chi(row * lanes + x) * grid.widths(axis)[first + if axis == 0 { x } else { 0 }];
                    for (slot, other) in slots.into_iter().zip([r[at - stride], r[at + stride]]) {
                        let (slot, other) = if other.is_nan() { (0, WALL_RESISTANCE) } else { (slot, other) };
                        elements[slot * lanes + x] += (1.0 / (3.0 * (r[at] + other) * depth)) as f32;
                    }
                }
            });
        }
        let real_share = |index: usize| (model.optics.extinction[index] / chi(index)).min(1.0);
        stencil.rows_mut().par_iter_mut().enumerate().for_each(|(row, elements)| {
            let (lanes, elements) = elements.spans_mut().next().expect("a row has one span");
            (row * lanes.len()..)
                .zip(&mut elements[lanes])
                .for_each(|(i, leak)| *leak += (real_share(i) * model.optics.epsilon[i]) as f32);
        });
        Self {
            matrix: Matrix::new(&model.domain, isa, stencil),
            masses: model.each_voxel(|index, voxel| chi(index) * grid.volume(voxel) / (unit * unit)),
            source_factors: model
                .each_voxel(|index, _| (real_share(index) * (1.0 - model.optics.epsilon[index])) as f32),
        }
    }
}

fn least_extinction(model: &Problem) -> f64 {
    LEAST_BOX_DEPTH / model.grid.size().into_iter().fold(0.0, f64::max)
}
