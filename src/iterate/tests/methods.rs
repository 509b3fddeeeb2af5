use super::{converged, imbalance, settings};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Acceleration, Formal, Interpolation, Linear, Operator, Settings};

/// A smooth cloud in vacuum, thin enough for Λ iteration to get there.
pub(super) fn cloud(cells: usize, chi: f64, epsilon: f64) -> Problem {
    model([cells; 3], [2.0; 3], |at| {
        [if radius(at) < 0.95 { chi * (-3.0 * radius(at).powi(2)).exp() } else { 0.0 }, epsilon, 2.0 + at[0]]
    })
}

#[test]
fn wider_operators_need_fewer_iterations() {
    let operators = [
        (Operator::None, None),
        (Operator::Diagonal, None),
        (Operator::Face, None),
        (Operator::Neighbour, None),
        (Operator::Neighbour, Some(2)),
    ];
    for formal in [Formal::Feautrier, Formal::Long] {
        let counts = operators.map(|(operator, operator_width)| {
            let settings = Settings {
                formal,
                operator,
                operator_width,
                acceleration: Acceleration::None,
                linear: Linear::Band,
                ..settings(1e-6)
            };
            converged(&cloud(11, 20.0, 1e-3), &settings).report.history.len()
        });
        assert!(counts.is_sorted_by(|a, b| a > b), "{formal:?}: {counts:?}");
    }
}

#[test]
fn ng_saves_iterations() {
    let count = |acceleration| {
        let settings = Settings { formal: Formal::Long, operator: Operator::Diagonal, acceleration, ..settings(1e-8) };
        converged(&cloud(13, 40.0, 1e-4), &settings).report.history.len()
    };
    assert!(2 * count(Acceleration::Ng) < count(Acceleration::None));
}

#[test]
fn hopeless_linear_solvers_are_refused() {
    let refusal = |cells, linear| {
        crate::iterate::solve(&cloud(cells, 1e4, 1e-6), &Settings { linear, ..settings(1e-6) }).unwrap_err().to_string()
    };
    assert!(
        refusal(9, Linear::Rapido).contains("cannot converge") && refusal(65, Linear::Band).contains("GB of memory")
    );
}

/// A hot voxel in a thick absorber makes S steep, and parabolas through it would overshoot.
#[test]
fn steep_sources_switch_to_lines() {
    let model = model([9; 3], [9.0; 3], |at| [3.0, 0.5, if radius(at) < 0.5 { 1.0 } else { 0.0 }]);
    let solve = |settings: Settings| converged(&model, &Settings { formal: Formal::Long, ..settings }).mean_intensity;
    let (parabolic, linear) =
        (solve(settings(1e-9)), solve(Settings { interpolation: Some(Interpolation::Linear), ..settings(1e-9) }));
    assert!(parabolic.iter().all(|&j| j > 0.0) && difference(&parabolic, &linear) > 1e-3);
    assert!(difference(&solve(Settings { linear_above_ratio: Some(1.0), ..settings(1e-9) }), &linear) < 1e-7);
    assert!(difference(&solve(Settings { linear_below_depth: Some(6.0), ..settings(1e-9) }), &linear) < 1e-7);
}

#[test]
fn power_balances_in_rough_media() {
    for seed in 0..4 {
        assert!(imbalance(&converged(&rough_model([8, 7, 9], seed), &settings(1e-10))) < 1e-9);
    }
}

#[test]
fn the_true_error_is_within_the_tolerance() {
    let uniform = |chi, epsilon| model([16; 3], [16.0; 3], move |_| [chi, epsilon, 1.0]);
    for (case, model) in
        [uniform(1.0, 1e-6), uniform(1e3, 1e-8), uniform(0.1, 0.1), rough_model([12; 3], 5)].iter().enumerate()
    {
        let exact = converged(model, &settings(1e-11)).mean_intensity;
        for acceleration in [Acceleration::Krylov, Acceleration::None] {
            for tolerance in [1e-2, 1e-4, 1e-7] {
                let error = difference(
                    &converged(model, &Settings { acceleration, ..settings(tolerance) }).mean_intensity,
                    &exact,
                );
                assert!(error < tolerance, "case {case}, {acceleration:?}: {error:e} > {tolerance:e}");
            }
        }
    }
}

/// Deep in a thick medium, −∇²J/(3χ²) = ε(B − J). A Gaussian J then needs a known B.
#[test]
fn the_diffusion_limit_is_approached_under_refinement() {
    let (chi, epsilon, sigma) = (1e4, 1e-5, 0.1f64);
    let exact = |r: f64| 1.0 + (-r * r / (2.0 * sigma * sigma)).exp();
    let laplacian = |r: f64| (exact(r) - 1.0) * (r * r / sigma.powi(4) - 3.0 / sigma.powi(2));
    let errors = [20, 40].map(|n| {
        let mut radii = Vec::new();
        let model = model([n; 3], [1.0; 3], |at| {
            radii.push(radius(at));
            [chi, epsilon, exact(radius(at)) - laplacian(radius(at)) / (3.0 * chi * chi * epsilon)]
        });
        let mean = converged(&model, &Settings { directions: 200, ..settings(1e-8) }).mean_intensity;
        rms(radii.iter().zip(mean).filter(|(r, _)| **r < 0.25).map(|(&r, j)| j / exact(r) - 1.0))
    });
    assert!(errors[1] < 1e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
}

#[test]
fn slopes_that_would_make_the_field_negative_are_removed() {
    let mut random = fastrand::Rng::with_seed(6);
    let model = model([14; 3], [14.0; 3], |at| {
        [10f64.powf(6.0 * random.f64() - 3.0), 0.05, f64::from(u8::from(radius(at) < 1.0))]
    });
    let solution = converged(&model, &settings(1e-8));
    assert!(solution.mean_intensity.iter().all(|&j| j > 0.0));
    assert!(imbalance(&solution) < 1e-7);
}

#[test]
fn two_solves_with_other_optics_share_one_geometry_and_its_rays() {
    let (first, other) = (cloud(9, 3.0, 0.1), cloud(9, 0.5, 0.7));
    let second = Problem::on(first.geometry.clone(), other.optics.clone());
    let settings = Settings { directions: 600, ..settings(1e-10) };
    converged(&first, &settings);
    let built = first.geometry.set_count();
    let shared = converged(&second, &settings).mean_intensity;
    assert!(built > 0 && second.geometry.set_count() == built);
    assert!(difference(&shared, &converged(&other, &settings).mean_intensity) < 1e-12);
}
