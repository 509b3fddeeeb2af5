use super::{Gas, Outcome, solve};
use crate::iterate::Start;
use crate::matter::species::{Lines, Species};
use crate::matter::{Matter, Optics, Quantity};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::testing::*;
use crate::units::Spectral;
use crate::{Iteration, Settings};
use decomposition::{Block, Ends, Face};
use std::array::from_fn;

const CUBE: [usize; 3] = [7; 3];

/// J̄ of a two-level atom at rest, which has the model's χ, ε and B.
fn mean_intensity(model: &Problem, directions: usize) -> Vec<f64> {
    let (Optics { extinction, epsilon, planck }, voxels) = (model.optics.clone(), model.domain.block().voxels());
    let matter = Matter(vec![
        (Quantity::LineExtinction, extinction),
        (Quantity::LineEpsilon, epsilon),
        (Quantity::LinePlanck, planck),
        (Quantity::Width, vec![1e5; voxels]),
    ]);
    let species = Species::TwoLevel { wavelength: 5e-5, mass: None };
    let lines = Lines { species, background: 0.0, spectral: Spectral::Frequency };
    let gas = Gas::new(model.clone(), matter, &lines).unwrap();
    let settings = Settings { directions, tolerance: 1e-6, ..Settings::default() };
    match solve(&gas, &settings, Start::Afresh, &mut |_: &Iteration| ()).unwrap().unwrap().outcome {
        Outcome::TwoLevel { mean, .. } => mean,
        Outcome::Molecule { .. } => unreachable!(),
    }
}

/// The index of a voxel in the cube that is turned so that this face is its lower one across z.
fn seen_from(face: Face, voxel: [usize; 3]) -> usize {
    let mut turned: [usize; 3] = from_fn(|axis| voxel[(face.axis + 1 + axis) % 3]);
    if face.upper {
        turned[2] = CUBE[2] - 1 - turned[2];
    }
    Block::whole(CUBE).index(turned)
}

/// One cube with white noise in B, which stands on a diffusion face.
fn rough_cube(face: Face, sides: Ends, chi: f64, epsilon: f64) -> Problem {
    let (mut model, mut random) = (model(CUBE, [7.0; 3], |_| [chi, epsilon, 0.0]), fastrand::Rng::with_seed(0));
    let noise: Vec<f64> = model.optics.planck.iter().map(|_| 0.1 + random.f64()).collect();
    model.optics.planck = model.each_voxel(|_, voxel| noise[seen_from(face, voxel)]);
    model.boundary.inflows[face.index()] = Inflow::Diffusion;
    with_ends(model, from_fn(|axis| if axis == face.axis { Ends::OPEN } else { sides }))
}

/// What is left is the noise of the directions, which do not turn with the cube.
#[test]
fn a_rough_b_on_a_diffusion_face_gives_the_same_line_from_every_face() {
    for (sides, chi, epsilon, directions, limit) in [
        (Ends::OPEN, 100.0, 1.0, 200, 0.01),
        (Ends::OPEN, 5.0, 1.0, 1200, 0.04),
        (Ends::OPEN, 100.0, 0.01, 600, 0.05),
        (Ends::Periodic, 5.0, 0.05, 600, 0.03),
        (Ends::Periodic, 0.1, 1.0, 4800, 0.04),
    ] {
        let turned_back = |face: Face| {
            let mean = mean_intensity(&rough_cube(face, sides, chi, epsilon), directions);
            let mut turned = vec![0.0; mean.len()];
            Block::whole(CUBE).globals().zip(mean).for_each(|(voxel, mean)| turned[seen_from(face, voxel)] = mean);
            turned
        };
        let all: Vec<Vec<f64>> = Face::all().map(turned_back).collect();
        let apart = all.iter().map(|mean| difference(mean, &all[0])).fold(0.0, f64::max);
        assert!(apart < limit, "{sides:?}, χ = {chi}, ε = {epsilon}: {apart}");
    }
}

#[test]
fn a_line_on_a_diffusion_face_is_the_same_on_any_partition() {
    for (face, sides) in Face::all().zip([Ends::OPEN, Ends::Periodic].into_iter().cycle()) {
        let (model, solve) = (rough_cube(face, sides, 2.0, 1.0), |model: &Problem| mean_intensity(model, 24));
        let apart = difference(&solve(&model), &on_blocks(&model, [2, 2, 2], solve));
        assert!(apart < 1e-8, "{face:?}: {apart:e}");
    }
}
