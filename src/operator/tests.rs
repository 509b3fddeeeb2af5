use super::*;
use crate::formal::{Outputs, Precision, scheme};
use crate::linear::Offsets;
use crate::rays::directions;
use crate::simd::Isa;
use crate::testing::*;
use crate::{Formal, Settings, Simd};
use decomposition::{Block, Ends};

fn isa() -> Isa {
    Isa::choose(Simd::Auto).unwrap()
}

/// An integrator, without slopes, and its rays.
fn integrator(model: &Problem, formal: Formal) -> (Box<dyn FormalSolver + '_>, Rays) {
    let settings = Settings { formal, linear_above_ratio: Some(5.0), ..Settings::default() };
    let mut integrator = (scheme(settings.formal).build)(model, isa(), &settings);
    if formal == Formal::Feautrier {
        integrator.lower_order_everywhere();
    }
    (
        integrator,
        scheme(settings.formal).rays(model, &crate::rays::Texture::of(model), &directions::even(model, 40)).unwrap(),
    )
}

/// The columns of Λ(1 − ε), found by shining each voxel in turn.
fn probe(model: &Problem, formal: Formal) -> Vec<Vec<f64>> {
    let (integrator, rays) = integrator(model, formal);
    let column = |source: usize| {
        let unit: Vec<f64> = (0..model.optics.epsilon.len()).map(|i| f64::from(u8::from(i == source))).collect();
        let mut response = unit.clone();
        integrator.add_scattered(&rays, &model.surround(&unit), Precision::Double, &mut Outputs::new(&mut response));
        response
    };
    (0..model.optics.epsilon.len()).map(column).collect()
}

/// Every slot of Λ*(1 − ε), over the whole grid.
fn elements(model: &Problem, formal: Formal, reach: Reach) -> Vec<Vec<f64>> {
    let (integrator, rays) = integrator(model, formal);
    let stencil = LambdaStar::assemble(model, &*integrator, &rays, reach).into_splitting_matrix(model);
    let mut slots: Vec<Vec<f64>> =
        (0..reach.count()).map(|slot| model.domain.gather(&stencil.slot(slot).collect::<Vec<_>>())).collect();
    slots[0] = (0..slots[0].len()).map(|row| 1.0 - slots.iter().map(|slot| slot[row]).sum::<f64>()).collect();
    slots
}

#[test]
fn every_operator_holds_the_probed_elements_of_lambda() {
    let (uniform, grid) = (rough_model([6, 5, 4], 3), Block::whole([6, 5, 4]));
    let varied = Problem { operator_widths: Some((0..120).map(|i| i / 2 % 4).collect()), ..uniform.clone() };
    for formal in [Formal::Feautrier, Formal::Long, Formal::Short] {
        let columns = probe(&uniform, formal);
        for (model, reach, blocks) in [
            (&uniform, Reach::Own, [1, 2, 1]),
            (&uniform, Reach::Faces, [2, 1, 1]),
            (&uniform, Reach::Cube(1), [1, 1, 1]),
            (&uniform, Reach::Cube(1), [2, 2, 2]),
            (&uniform, Reach::Cube(2), [1, 1, 4]),
            (&varied, Reach::Cube(3), [3, 1, 1]),
        ] {
            let stored = each_block(model, blocks, |model| elements(model, formal, reach)).remove(0);
            for (row, voxel) in grid.globals().enumerate() {
                let own_reach = model.operator_widths.as_ref().map_or(reach, |widths| Reach::of_width(widths[row]));
                let probed = |(slot, offset): (usize, [isize; 3])| {
                    let neighbour = [0, 1, 2].map(|axis| voxel[axis].wrapping_add_signed(offset[axis]));
                    let kept = slot < own_reach.count() && (0..3).all(|axis| neighbour[axis] < grid.cells[axis]);
                    if kept { columns[grid.index(neighbour)][row] } else { 0.0 }
                };
                let probed: Vec<f64> = Offsets::new(reach).list.into_iter().enumerate().map(probed).collect();
                // Each element has its own digits in single precision. The diagonal is not stored, but follows from
                // the row's sum, so it has those of the largest terms. Without negative elements, that is 1 − Λ*ᵢᵢ.
                let (diagonal, others) = (1.0 - probed[0], probed[1..].iter().map(|element| element.abs()).sum());
                for (slot, probed) in probed.into_iter().enumerate() {
                    let size = if slot == 0 { diagonal.abs().max(others) } else { probed.abs() };
                    let (stored, allowed) = (stored[slot][row], 1e-6 * size + 1e-15);
                    assert!(
                        (stored - probed).abs() <= allowed,
                        "{formal:?} {reach:?} {voxel:?} slot {slot}: {stored} {probed}"
                    );
                }
            }
        }
    }
}

/// The grid is just large enough for rays to be traced by several threads, and every other rank has two.
#[test]
fn threads_and_ranks_of_threads_assemble_the_same_operator() {
    for (formal, ends) in [
        (Formal::Feautrier, [Ends::OPEN; 3]),
        (Formal::Feautrier, [Ends::Periodic, Ends::Walls { mirror: [true, false] }, Ends::OPEN]),
        (Formal::Feautrier, [Ends::Periodic; 3]),
        (Formal::Long, [Ends::OPEN; 3]),
    ] {
        let model = with_ends(rough_model([23, 21, 19], 5), ends);
        let assemble = |model: &Problem| elements(model, formal, Reach::Cube(1));
        let [alone, threaded] = [1, 3].map(|count| {
            rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(|| assemble(&model))
        });
        for shared in [threaded, each_block(&model, [2, 1, 2], assemble).remove(0)] {
            for row in 0..model.optics.epsilon.len() {
                // Sums in single precision depend on their order. One lost direction would be 1/40 of the row.
                let others: f64 = alone[1..].iter().map(|slot| slot[row].abs()).sum();
                let allowed = 1e-5 * (1.0 - alone[0][row]).abs().max(others) + 1e-15;
                let agrees = shared.iter().zip(&alone).all(|(a, b)| (a[row] - b[row]).abs() <= allowed);
                assert!(agrees, "{formal:?} {ends:?}: row {row}");
            }
        }
    }
}
