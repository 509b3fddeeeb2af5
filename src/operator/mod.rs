//! The approximate operator Λ*: the exact near part of Λ, stored block by block. It splits Λ = Λ* + (Λ − Λ*), as in
//! equation 4 of Hauschildt & Baron (2006).

mod diffusion;
#[cfg(test)]
mod tests;

pub(crate) use diffusion::Diffusion;

use crate::formal::FormalSolver;
use crate::linear::{Reach, Stencil};
use crate::problem::Problem;
use crate::rays::Rays;
use decomposition::Halo;
use rayon::prelude::*;

/// A block's rows of Λ*. Slot 0 holds the row sum of 1 − Λ* in place of the diagonal.
pub(crate) struct LambdaStar(Stencil);

impl LambdaStar {
    /// Sums an integrator's elements along the rays. `reach` holds where the model gives no width for each voxel.
    pub fn assemble(model: &Problem, integrator: &dyn FormalSolver, rays: &Rays, reach: Reach) -> Self {
        let block = model.domain.block();
        let lane_axis = rays.angle_sets.first().map_or(0, |angle_set| angle_set.axes[0]);
        let mut stencil = match &model.operator_widths {
            None => Stencil::zeros(block.cells, lane_axis, reach),
            Some(widths) => {
                let widest = model.domain.world.max(widths.iter().copied().max().map_or(0.0, f64::from));
                Stencil::varied_zeros(block.cells, lane_axis, Reach::of_width(widest as u8), |voxel| {
                    Reach::of_width(widths[block.index(voxel)])
                })
            }
        };
        for angle_set in &rays.angle_sets {
            stencil.turn(angle_set.axes[0]);
            integrator.add_operator(rays, angle_set, &mut stencil);
        }
        stencil.turn(0);
        stencil.sum_over(&model.groups);
        Self(stencil)
    }

    /// The matrix of the splitting step, 1 − Λ*(1 − ε): the left side of their equation 6.
    pub fn into_splitting_matrix(self, model: &Problem) -> Stencil {
        let Self(mut stencil) = self;
        let epsilon = Halo::new(&model.domain, stencil.offsets.width)
            .surround(&model.each_voxel(|i, _| model.absorbed_share(i)), 0.0);
        let (offsets, ny) = (&stencil.offsets.list, stencil.cells[1]);
        stencil.spans.split(&mut stencil.values).par_iter_mut().enumerate().for_each(|(row, elements)| {
            for (lanes, elements) in elements.spans_mut() {
                let first = epsilon.index([lanes.start, row % ny, row / ny]);
                let own = &epsilon.values[first..][..lanes.len()];
                let (leaks, neighbours) = elements.split_at_mut(lanes.len());
                // The row sum is (1 − ΣΛ*ᵢⱼ) + ΣΛ*ᵢⱼεⱼ, where Λ*ᵢᵢ follows from the other elements.
                let mut sums: Vec<f64> =
                    leaks.iter().zip(own).map(|(&leak, own)| own + (1.0 - own) * f64::from(leak)).collect();
                for (elements, &offset) in neighbours.chunks_exact_mut(lanes.len()).zip(&offsets[1..]) {
                    let theirs = &epsilon.values[first.wrapping_add_signed(epsilon.distance(offset))..];
                    for (((sum, element), own), theirs) in sums.iter_mut().zip(elements).zip(own).zip(theirs) {
                        *sum += f64::from(*element) * (theirs - own);
                        *element = (f64::from(*element) * (1.0 - theirs)) as f32;
                    }
                }
                leaks.iter_mut().zip(sums).for_each(|(leak, sum)| *leak = sum as f32);
            }
        });
        stencil
    }
}
