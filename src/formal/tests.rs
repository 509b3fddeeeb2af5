use super::*;
use crate::Simd;
use crate::simd::Isa;
use crate::testing::*;
use decomposition::Ends;

/// ΛS for the S that follows from taking B as J.
fn formal_solution(model: &Model, isa: Isa, directions: usize, precision: Precision) -> Vec<f64> {
    let rays = Rays::new(model, &directions::spiral(directions));
    let mut mean = model.planck.clone();
    Feautrier::new(model, isa).sweep(&rays, &model.planck, Sources::All, precision, &mut mean, None);
    mean
}

fn widest() -> Isa {
    Isa::choose(Simd::Auto).unwrap()
}

#[test]
fn every_vector_width_agrees_with_scalar() {
    let model = rough_model([19, 9, 7], 1);
    let scalar = formal_solution(&model, Isa::choose(Simd::Scalar).unwrap(), 60, Precision::Double);
    for isa in Isa::available() {
        assert!(difference(&formal_solution(&model, isa, 60, Precision::Double), &scalar) < 1e-12, "{isa:?}");
        assert!(difference(&formal_solution(&model, isa, 60, Precision::Single), &scalar) < 1e-4, "{isa:?}");
    }
}

#[test]
fn every_partition_gives_the_same_formal_solution() {
    let mirror = |lower, upper| Ends::Walls { mirror: [lower, upper] };
    for ends in [
        [Ends::OPEN; 3],
        [Ends::Periodic, mirror(true, true), mirror(true, false)],
        [mirror(false, true), Ends::Periodic, Ends::OPEN],
    ] {
        let model = with_ends(rough_model([9, 7, 5], 2), ends);
        let solve = |model: &Model| formal_solution(model, widest(), 50, Precision::Double);
        for blocks in [[2, 1, 1], [1, 3, 1], [1, 1, 5], [9, 1, 1], [2, 2, 2], [3, 3, 3]] {
            let difference = difference(&on_blocks(&model, blocks, solve), &solve(&model));
            assert!(difference < 1e-12, "{blocks:?}, {ends:?}: {difference:e}");
        }
    }
}

/// In a uniform absorbing ball of radius 1, J = 1 − ½∫ exp(−χ(rμ + √(1 − r² + r²μ²))) dμ.
#[test]
fn the_error_in_an_absorbing_ball_falls_under_refinement() {
    let chi = 2.0;
    let exact = |r: f64| {
        let cosines = (0..400).map(|i| (f64::from(i) + 0.5) / 200.0 - 1.0);
        1.0 - cosines.map(|mu| (-chi * (r * mu + (1.0 - r * r * (1.0 - mu * mu)).sqrt())).exp()).sum::<f64>() / 400.0
    };
    let errors = [10, 20, 40].map(|n| {
        let mut radii = Vec::new();
        let model = model([n; 3], [2.2; 3], |at| {
            radii.push(radius(at));
            [if radius(at) < 1.0 { chi } else { 0.0 }, 1.0, 1.0]
        });
        let mean = formal_solution(&model, widest(), 400, Precision::Double);
        rms(radii.iter().zip(mean).filter(|(r, _)| **r < 0.8).map(|(&r, j)| j / exact(r) - 1.0))
    });
    assert!(errors[2] < 5e-3 && errors[1] < errors[0] / 2.0 && errors[2] < errors[1] / 2.0, "{errors:?}");
}

/// Without absorption J is proportional to χ, however small.
#[test]
fn thin_emitters_keep_their_digits() {
    let [thin, thinner] = [1e-13, 1e-40].map(|chi| {
        let mean = formal_solution_of_planck(&model([6, 5, 4], [1.0; 3], |_| [chi, 1.0, 1.0]));
        mean.iter().map(|j| j / chi).collect::<Vec<_>>()
    });
    assert!(thin[0] > 0.1 && difference(&thin, &thinner) < 1e-11);
}

fn formal_solution_of_planck(model: &Model) -> Vec<f64> {
    crate::solve(model, &crate::Settings { directions: 50, ..Default::default() }).unwrap().mean_intensity
}
