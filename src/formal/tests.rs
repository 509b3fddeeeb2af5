use super::*;
use crate::simd::Isa;
use crate::testing::*;
use crate::{Formal, Model, Settings, Simd};
use decomposition::Ends;

/// ΛS for the S that follows from taking B as J.
fn formal_solution(model: &Model, isa: Isa, formal: Formal, directions: usize, precision: Precision) -> Vec<f64> {
    let settings = Settings { formal, ..Settings::default() };
    let rays = Integrator::rays(model, &settings, &directions::even(model, directions)).unwrap();
    let (integrator, mut mean) = (Integrator::new(model, isa, &settings), model.planck.clone());
    integrator.add_given(&rays, &mut Outputs::new(&mut mean));
    integrator.add_scattered(&rays, &model.surround(&model.planck), precision, &mut Outputs::new(&mut mean));
    mean
}

fn widest() -> Isa {
    Isa::choose(Simd::Auto).unwrap()
}

#[test]
fn every_vector_width_agrees_with_scalar() {
    let model = rough_model([19, 9, 7], 1);
    for formal in [Formal::Feautrier, Formal::Long] {
        let solve = |isa, precision| formal_solution(&model, isa, formal, 60, precision);
        let scalar = solve(Isa::choose(Simd::Scalar).unwrap(), Precision::Double);
        for isa in Isa::available() {
            assert!(difference(&solve(isa, Precision::Double), &scalar) < 1e-12, "{formal:?} {isa:?}");
            assert!(difference(&solve(isa, Precision::Single), &scalar) < 1e-4, "{formal:?} {isa:?}");
        }
    }
}

#[test]
fn every_partition_gives_the_same_formal_solution() {
    let mirror = |lower, upper| Ends::Walls { mirror: [lower, upper] };
    for (formal, ends) in [
        (Formal::Feautrier, [Ends::OPEN; 3]),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), mirror(true, false)]),
        (Formal::Feautrier, [mirror(false, true), Ends::Periodic, Ends::OPEN]),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), Ends::Periodic]),
        (Formal::Long, [Ends::OPEN, mirror(true, false), mirror(false, true)]),
        (Formal::Short, [Ends::OPEN; 3]),
    ] {
        let model = with_ends(rough_model([9, 7, 5], 2), ends);
        let solve = |model: &Model| formal_solution(model, widest(), formal, 50, Precision::Double);
        for blocks in [[2, 1, 1], [1, 3, 1], [1, 1, 5], [9, 1, 1], [2, 2, 2], [3, 3, 3]] {
            let difference = difference(&on_blocks(&model, blocks, solve), &solve(&model));
            assert!(difference < 1e-12, "{formal:?}, {blocks:?}, {ends:?}: {difference:e}");
        }
    }
}

#[test]
fn every_thread_count_gives_the_same_formal_solution() {
    let model = with_ends(rough_model([23, 21, 19], 3), [Ends::Periodic, Ends::OPEN, Ends::OPEN]);
    let solve = |model: &Model| formal_solution(model, widest(), Formal::Feautrier, 60, Precision::Double);
    let on_threads =
        |count| rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(|| solve(&model));
    let alone = on_threads(1);
    assert!(
        difference(&on_threads(5), &alone) < 1e-12 && difference(&on_blocks(&model, [2, 1, 2], solve), &alone) < 1e-12
    );
}

/// At the centre of a Gaussian cloud with B = 1, J = 1 − exp(−τ).
#[test]
fn interpolation_gives_the_closed_form_in_a_smooth_cloud() {
    let model = model([31; 3], [2.0; 3], |at| [4.0 * (-radius(at).powi(2) / 0.08).exp(), 1.0, 1.0]);
    let exact = 1.0 - (-2.0 * (0.08 * std::f64::consts::PI).sqrt()).exp();
    let error = |formal| {
        (formal_solution(&model, widest(), formal, 400, Precision::Double)[31usize.pow(3) / 2] / exact - 1.0).abs()
    };
    assert!(
        error(Formal::Long) < 0.01 && error(Formal::Short) < 0.06,
        "{} {}",
        error(Formal::Long),
        error(Formal::Short)
    );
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
        let mean = formal_solution(&model, widest(), Formal::Feautrier, 400, Precision::Double);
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
    crate::solve(model, &Settings { directions: 50, ..Default::default() }).unwrap().mean_intensity
}
