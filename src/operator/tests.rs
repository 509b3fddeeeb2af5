use super::*;
use crate::Simd;
use crate::formal::{Feautrier, Precision, Sources, directions};
use crate::testing::*;
use decomposition::Block;

/// The columns of Λ(1 − ε), found by shining each voxel in turn.
fn probe(model: &Model, isa: Isa, rays: &Rays) -> Vec<Vec<f64>> {
    let mut formal = Feautrier::new(model, isa);
    formal.remove_all_slopes();
    let column = |source: usize| {
        let unit: Vec<f64> = (0..model.epsilon.len()).map(|i| f64::from(u8::from(i == source))).collect();
        let mut response = unit.clone();
        formal.sweep(rays, &unit, Sources::Scattered, Precision::Double, &mut response, None);
        response
    };
    (0..model.epsilon.len()).map(column).collect()
}

/// One slot of Λ*(1 − ε) in every voxel.
fn elements(model: &Model, isa: Isa, reach: Reach, slot: usize) -> Vec<f64> {
    let (rays, formal) = (Rays::new(model, &directions::spiral(40)), Feautrier::new(model, isa));
    let matrix = LambdaStar::assemble(model, isa, &rays, reach, |family| formal.response(&rays, family))
        .into_splitting_matrix(model, isa);
    if slot == 0 {
        return matrix.diagonal.iter().map(|diagonal| 1.0 - diagonal).collect();
    }
    let lanes = matrix.stencil.cells[0];
    matrix.stencil.rows.iter().flat_map(|row| (0..lanes).map(|x| f64::from(row.voxel(x).nth(slot).unwrap()))).collect()
}

#[test]
fn the_operator_holds_the_probed_elements_of_lambda() {
    let (model, isa) = (rough_model([6, 5, 4], 3), Isa::choose(Simd::Auto).unwrap());
    let (grid, columns) = (Block::whole([6, 5, 4]), probe(&model, isa, &Rays::new(&model, &directions::spiral(40))));
    for (reach, blocks) in [(Reach::Cube(1), [1, 1, 1]), (Reach::Cube(1), [2, 2, 2]), (Reach::Cube(2), [1, 1, 4])] {
        for (slot, offset) in crate::linear::Offsets::new(reach).list.into_iter().enumerate() {
            let stored = on_blocks(&model, blocks, |model| elements(model, isa, reach, slot));
            for (row, voxel) in grid.globals().enumerate() {
                let neighbour = [0, 1, 2].map(|axis| voxel[axis].wrapping_add_signed(offset[axis]));
                let inside = (0..3).all(|axis| neighbour[axis] < grid.cells[axis]);
                let probed = if inside { columns[grid.index(neighbour)][row] } else { 0.0 };
                // The elements are stored in single precision, and the diagonal as its distance from 1.
                let allowed = 1e-6 * if slot == 0 { 1.0 - probed } else { probed } + 1e-15;
                assert!(
                    (stored[row] - probed).abs() <= allowed,
                    "{blocks:?} {voxel:?} {offset:?}: {} {probed}",
                    stored[row]
                );
            }
        }
    }
}
