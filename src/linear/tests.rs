use super::*;
use crate::problem::Problem;
use crate::simd::Isa;
use crate::testing::*;
use crate::{Simd, Smoother};
use decomposition::Block;
use std::f64::consts::PI;

/// The 7-point Laplacian on the model's grid, with zeros one voxel outside it.
fn laplacian<W: weight::Weight>(model: &Problem) -> Matrix<W> {
    let (block, cells) = (model.domain.block(), model.grid.cells());
    let mut stencil = Stencil::zeros(block.cells, 0, Reach::Faces);
    for (index, voxel) in block.globals().enumerate() {
        let mut elements = [0.0; 7];
        for (slot, offset) in stencil.offsets.list.iter().enumerate().skip(1) {
            let axis = offset.iter().position(|&step| step != 0).unwrap();
            let inside = voxel[axis].wrapping_add_signed(offset[axis]) < cells[axis];
            elements[if inside { slot } else { 0 }] += model.grid.widths(axis)[0].powi(-2) as f32;
        }
        let places = stencil.spans.voxel(index / block.cells[0], index % block.cells[0]);
        places.zip(elements).for_each(|(at, element)| stencil.values[at] = element);
    }
    Matrix::new(&model.domain, Isa::choose(Simd::Auto).unwrap(), stencil)
}

/// A model whose B is the Laplacian's slowest mode, and the solution for that right side.
fn slowest_mode(cells: [usize; 3], widths: [f64; 3]) -> (Problem, Vec<f64>) {
    let angles = cells.map(|n| PI / (n + 1) as f64);
    let eigenvalue: f64 = (0..3).map(|axis| (2.0 - 2.0 * angles[axis].cos()) / widths[axis].powi(2)).sum();
    let mut voxels = Block::whole(cells).globals();
    let model = model(cells, [0, 1, 2].map(|axis| cells[axis] as f64 * widths[axis]), |_| {
        let voxel = voxels.next().unwrap();
        [1.0, 1.0, (0..3).map(|axis| (angles[axis] * (voxel[axis] + 1) as f64).sin()).product()]
    });
    let solution = model.optics.planck.iter().map(|b| b / eigenvalue).collect();
    (model, solution)
}

fn cycles(model: &Problem, smoother: Smoother, count: usize) -> Vec<f64> {
    let widths = [0, 1, 2].map(|axis| model.grid.widths(axis).to_vec());
    Multigrid::new(laplacian(model), smoother, &widths, model.optics.extinction.clone())
        .solve(&model.optics.planck, count)
        .added_to(vec![0.0; model.optics.planck.len()])
}

#[test]
fn multigrid_converges_as_fast_on_large_and_flat_grids() {
    for (cells, widths) in [([9; 3], [1.0; 3]), ([49; 3], [1.0; 3]), ([16, 16, 200], [16.0, 16.0, 1.0])] {
        let (model, exact) = slowest_mode(cells, widths);
        for smoother in [Smoother::GaussSeidel, Smoother::Jordan] {
            let error = difference(&cycles(&model, smoother, 10), &exact);
            assert!(error < 1e-3, "{cells:?} {smoother:?}: {error:e}");
        }
    }
}

#[test]
fn a_cycle_is_the_same_on_any_partition() {
    let (model, _) = slowest_mode([61, 67, 13], [1.0; 3]);
    for smoother in [Smoother::GaussSeidel, Smoother::Jordan] {
        for blocks in [[3, 2, 2], [1, 1, 13]] {
            let cycle = |model: &Problem| cycles(model, smoother, 1);
            assert!(difference(&on_blocks(&model, blocks, cycle), &cycle(&model)) < 1e-12, "{blocks:?} {smoother:?}");
        }
    }
}

#[test]
fn relaxation_alone_reaches_its_tolerance() {
    let (model, exact) = slowest_mode([9, 8, 7], [1.0, 0.5f64.sqrt(), 1.0]);
    for (pass, ng) in
        [(Pass::GaussSeidel, false), (Pass::GaussSeidel, true), (Pass::Jordan, false), (Pass::Jordan, true)]
    {
        let solve = |model: &Problem| {
            let solver = Stationary {
                matrix: laplacian(model),
                pass,
                ng,
                groups: model.groups.clone(),
                stop: model.stop.clone(),
            };
            solver.solve(&model.optics.planck, &vec![0.0; model.optics.planck.len()]).unwrap()
        };
        assert!(difference(&on_blocks(&model, [2, 1, 2], solve), &exact) < 1e-10, "{pass:?} {ng}");
        assert!(difference(&on_angle_groups(&model, 3, solve), &exact) < 1e-10, "{pass:?} {ng}");
    }
}

#[test]
fn the_band_solver_is_exact() {
    let (model, exact) = slowest_mode([5, 6, 7], [1.0, 0.5f64.sqrt(), 1.0]);
    let solve = |model: &Problem| Band::new(&laplacian(model)).solve(&model.optics.planck);
    assert!(difference(&on_blocks(&model, [2, 1, 2], solve), &exact) < 1e-13);
}
