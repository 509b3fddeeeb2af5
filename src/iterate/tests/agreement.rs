//! The answer does not depend on the methods of iteration.

use super::methods::cloud;
use super::{converged, settings};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Acceleration, Formal, Linear, Operator, Settings, Smoother};

/// Each method but Rapido, with the model that it is for. Two of them give each voxel its own width of Λ*.
fn methods(model: &Problem, base: &Settings) -> [(Problem, Settings); 12] {
    let widths = (0..model.grid.voxels()).map(|i| (i / 4 % 3) as u8).collect();
    let varied = &Problem { operator_widths: Some(widths), ..model.clone() };
    [
        (model, Settings { linear: Linear::GaussSeidel, ..base.clone() }),
        (model, Settings { linear: Linear::Jordan, ..base.clone() }),
        (model, Settings { smoother: Smoother::Jordan, ..base.clone() }),
        (model, Settings { acceleration: Acceleration::None, ..base.clone() }),
        (model, Settings { operator: Operator::None, ..base.clone() }),
        (model, Settings { operator: Operator::Diagonal, acceleration: Acceleration::Ng, ..base.clone() }),
        (model, Settings { operator: Operator::Face, linear: Linear::GaussSeidel, ..base.clone() }),
        (model, Settings { operator_width: Some(2), linear: Linear::Jordan, linear_ng: true, ..base.clone() }),
        (model, Settings { operator_width: Some(2), linear: Linear::Band, ..base.clone() }),
        (model, Settings { smoother: Smoother::Jordan, acceleration: Acceleration::None, ..base.clone() }),
        (varied, Settings { linear: Linear::GaussSeidel, linear_ng: true, ..base.clone() }),
        (varied, base.clone()),
    ]
    .map(|(model, settings)| (model.clone(), settings))
}

/// Rapido refuses voxels as thick as these.
#[test]
fn every_method_reaches_the_same_answer() {
    let model = rough_model([9, 8, 7], 4);
    for formal in [Formal::Feautrier, Formal::Long, Formal::Short] {
        let base = Settings { formal, ..settings(1e-10) };
        let expected = converged(&model, &base).mean_intensity;
        for (model, other) in methods(&model, &base) {
            let difference = difference(&converged(&model, &other).mean_intensity, &expected);
            assert!(difference < 1e-9, "{other:?}: {difference:e}");
        }
    }
}

#[test]
fn every_method_reaches_the_same_answer_on_blocks_and_on_groups_of_angles() {
    let model = cloud(9, 12.0, 0.02);
    for formal in [Formal::Feautrier, Formal::Long, Formal::Short] {
        let base = Settings { formal, directions: 30, ..settings(1e-9) };
        let expected = converged(&model, &base).mean_intensity;
        let rapido = (model.clone(), Settings { linear: Linear::Rapido, ..base.clone() });
        for (model, other) in methods(&model, &base).into_iter().chain([rapido]) {
            let solve = |model: &Problem| converged(model, &other).mean_intensity;
            for mean in [on_blocks(&model, [2, 1, 1], solve), on_angle_groups(&model, 3, solve)] {
                assert!(difference(&mean, &expected) < 1e-8, "{other:?}");
            }
        }
    }
}
