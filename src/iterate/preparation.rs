//! Builds the operators of the splitting step.

use super::clock::Clock;
use super::field::Field;
use super::splitting::Splitting;
use super::strategy::Strategy;
use crate::Settings;
use crate::formal::{Outputs, Precision};
use crate::operator::{Diffusion, LambdaStar};
use decomposition::HaloField;
use rayon::prelude::*;

/// `None` if the solve is stopped meanwhile.
pub(super) fn prepare_splitting(
    field: &mut Field,
    settings: &Settings,
    strategy: &Strategy,
    clock: &mut Clock,
) -> Option<Splitting> {
    let model = field.model;
    let (rays, cost) = field.coarse.as_ref().map_or((&field.all.rays, 1.0), |(rays, cost)| (rays, *cost));
    let (has_dsa, reach) = (strategy.has_dsa, strategy.reach);
    // The row sums of Λ(1 − ε) − 1. Those of 1 − Λ*(1 − ε) are added below.
    let mut left_behind: Option<Vec<f32>> = reach.filter(|_| has_dsa).map(|_| {
        // Away from the surfaces these sums hardly depend on the directions.
        let (rays, cost) =
            field.coarse.as_ref().or(field.free_path_rays.as_ref()).map_or((rays, cost), |(rays, cost)| (rays, *cost));
        let (ones, mut sums) = (HaloField::filled(model.domain.block().cells, 1, 1.0), vec![0.0; field.mean.len()]);
        clock.time("operator", || {
            field.integrator.add_scattered(rays, &ones, Precision::Double, &mut Outputs::new(&mut sums))
        });
        field.sweeps += cost;
        model.groups.sum_each(&mut sums);
        sums.into_par_iter().map(|sum| sum as f32).collect()
    });
    let operator = reach.map(|reach| {
        field.sweeps += cost;
        clock.time("operator", || LambdaStar::assemble(model, &*field.integrator, rays, reach))
    });
    if model.is_stopped() {
        return None;
    }
    let mut splitting = clock.time("setup", || {
        let stencil = operator.map(|operator| operator.into_splitting_matrix(model));
        for (sums, stencil) in left_behind.iter_mut().zip(&stencil) {
            sums.iter_mut().zip(stencil.slot(0)).for_each(|(sum, leak)| *sum += leak as f32);
        }
        Splitting::new(field, settings, stencil)
    });
    if has_dsa {
        let free_paths = field.free_path_rays.as_ref().map(|(rays, cost)| {
            field.sweeps += cost;
            clock.time("operator", || Diffusion::free_paths(model, field.isa, rays))
        });
        let diffusion = || Diffusion::new(model, field.isa, field.texture.uncoupled_axes(model), free_paths);
        clock.time("setup", || splitting.add_dsa(settings, diffusion(), left_behind));
    }
    (!model.is_stopped()).then_some(splitting)
}
