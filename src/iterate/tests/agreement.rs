//! The answer does not depend on the methods of iteration.

use super::methods::cloud;
use super::{converged, settings};
use crate::testing::*;
use crate::{Acceleration, Formal, Linear, Model, Operator, Settings, Smoother};

#[test]
fn every_method_reaches_the_same_answer() {
    let model = cloud(9, 12.0, 0.02);
    let varied =
        Model { operator_widths: Some((0..9usize.pow(3)).map(|i| (i / 4 % 3) as u8).collect()), ..model.clone() };
    for formal in [Formal::Feautrier, Formal::Long, Formal::Short] {
        let base = Settings { formal, directions: 30, ..settings(1e-9) };
        let expected = converged(&model, &base).mean_intensity;
        for (model, other) in [
            (&model, Settings { operator: Operator::None, ..base.clone() }),
            (&model, Settings { operator: Operator::Diagonal, acceleration: Acceleration::Ng, ..base.clone() }),
            (&model, Settings { operator: Operator::Face, linear: Linear::GaussSeidel, ..base.clone() }),
            (&model, Settings { operator_width: Some(2), linear: Linear::Jordan, linear_ng: true, ..base.clone() }),
            (&model, Settings { operator_width: Some(2), linear: Linear::Band, ..base.clone() }),
            (&model, Settings { linear: Linear::Rapido, ..base.clone() }),
            (&model, Settings { smoother: Smoother::Jordan, acceleration: Acceleration::None, ..base.clone() }),
            (&varied, Settings { linear: Linear::GaussSeidel, linear_ng: true, ..base.clone() }),
            (&varied, base.clone()),
        ] {
            let solve = |model: &Model| converged(model, &other).mean_intensity;
            for mean in [on_blocks(model, [2, 1, 1], solve), on_angle_groups(model, 3, solve)] {
                assert!(difference(&mean, &expected) < 1e-8, "{other:?}");
            }
        }
    }
}
