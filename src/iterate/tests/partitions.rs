//! The partition must not change the answer, whatever the model.

use super::{LOWER_MIRROR, MIRRORS, UPPER_MIRROR, converged, growing, settings};
use crate::measure::FAINTEST;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Grid, Settings};
use decomposition::{Ends, Face};

fn assert_partition_is_unseen(model: &Problem, blocks: [usize; 3], directions: usize, case: &str) {
    let solve = |model: &Problem| converged(model, &Settings { directions, ..settings(1e-11) }).mean_intensity;
    let (whole, split) = (solve(model), on_blocks(model, blocks, solve));
    let floor = FAINTEST * whole.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let apart =
        whole.iter().zip(split).map(|(whole, split)| (whole - split).abs() / whole.max(floor)).fold(0.0, f64::max);
    assert!(apart < 1e-8, "{case}: {apart:e} on {blocks:?} blocks");
}

/// A thin, rough grid with any ends, stretching and light. z keeps an open top, through which a beam can enter.
fn random_model(random: &mut fastrand::Rng) -> Problem {
    let cells = [random.usize(1..5), random.usize(1..4), random.usize(4..17)];
    let widths = cells.map(|count| {
        let (ratio, scale) = ([1.0, 1.0, 1.005, 0.4, 3.0][random.usize(..5)], 0.5 + random.f64());
        growing(count, ratio).iter().map(|width| width * scale).collect()
    });
    let (decades, glows) = (1.0 + 4.0 * random.f64(), random.bool());
    let mut model = model_on(Grid::with_widths(widths).unwrap(), |_| {
        let planck = if glows { random.f64().powi(4) } else { 0.0 };
        [10f64.powf(decades * (random.f64() - 0.4)), 10f64.powf(-2.0 * random.f64()), planck]
    });
    let sides = [Ends::OPEN, Ends::Periodic, MIRRORS, LOWER_MIRROR, UPPER_MIRROR];
    model.domain.ends =
        [sides[random.usize(..5)], sides[random.usize(..5)], [Ends::OPEN, LOWER_MIRROR][random.usize(..2)]];
    for face in Face::all().take(5) {
        if matches!(model.domain.ends[face.axis], Ends::Walls { mirror } if !mirror[usize::from(face.upper)]) {
            let kinds = [Inflow::Dark, Inflow::Dark, Inflow::Uniform(0.1), Inflow::Diffusion];
            model.boundary.inflows[face.index()] = kinds[random.usize(..4)].clone();
        }
    }
    model.boundary.beam =
        (!glows || random.bool()).then(|| Beam::new(1.0, 100.0 + 80.0 * random.f64(), 360.0 * random.f64()));
    model
}

#[test]
fn random_models_have_one_answer_on_any_partition() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let model = random_model(&mut random);
        let blocks = model.grid.cells().map(|cells| random.usize(1..=cells.min(2)));
        assert_partition_is_unseen(
            &model,
            [blocks[0], blocks[1], 5 - blocks[0].max(blocks[1]) - blocks[2]],
            16,
            &format!("seed {seed}"),
        );
    }
}

/// J spans twenty decades here, and slopes push it below zero.
#[test]
fn slopes_are_removed_in_the_same_voxels_on_any_partition() {
    let chi = [
        724.2, 123.1, 27.86, 11.42, 16.13, 82.42, 570.4, 1550.0, 1157.0, 474.7, 257.1, 216.8, 148.0, 38.35, 3.69, 0.27,
    ];
    let epsilon = [0.89, 1.0, 0.052, 0.11, 0.023, 0.33, 0.31, 0.0081, 0.74, 0.24, 0.85, 0.24, 0.42, 1.0, 0.73, 0.013];
    let layers = growing(16, 0.306).iter().map(|width| 0.129 * width).collect();
    let grid = Grid::with_widths([vec![0.9635], vec![4.808], layers]).unwrap();
    let model = crate::Model::new(grid, chi.into(), epsilon.into(), vec![0.0; 16]).unwrap().0;
    let mut model = with_ends(model, [Ends::OPEN, Ends::Periodic, LOWER_MIRROR]);
    model.boundary.beam = Some(Beam::new(1.0, 167.8, 330.2));
    (2..6).for_each(|count| assert_partition_is_unseen(&model, [1, 1, count], 48, "a lit column"));
}
