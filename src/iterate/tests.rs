use crate::testing::*;
use crate::{Acceleration, Linear, Model, Settings, Smoother, Solution};

fn settings(tolerance: f64) -> Settings {
    Settings { directions: 60, tolerance, max_iterations: 2000, ..Settings::default() }
}

fn converged(model: &Model, settings: &Settings) -> Solution {
    let solution = crate::solve(model, settings).unwrap();
    assert!(solution.report.converged, "{settings:?}");
    solution
}

#[test]
fn every_method_reaches_the_same_answer() {
    let model = rough_model([9, 8, 7], 4);
    let base = settings(1e-10);
    let expected = converged(&model, &base).mean_intensity;
    for other in [
        Settings { linear: Linear::GaussSeidel, ..base.clone() },
        Settings { linear: Linear::Jordan, ..base.clone() },
        Settings { smoother: Smoother::Jordan, ..base.clone() },
        Settings { acceleration: Acceleration::None, ..base.clone() },
    ] {
        assert!(difference(&converged(&model, &other).mean_intensity, &expected) < 1e-9, "{other:?}");
    }
}

#[test]
fn power_balances_in_rough_media() {
    for seed in 0..4 {
        let power = converged(&rough_model([8, 7, 9], seed), &settings(1e-10)).report.power;
        assert!(((power.absorbed + power.escaped()) / power.emitted - 1.0).abs() < 1e-9, "{power:?}");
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
fn the_diffusion_limit_is_reached_at_second_order() {
    let (chi, epsilon, sigma) = (1e4, 1e-5, 0.1f64);
    let exact = |r: f64| 1.0 + (-r * r / (2.0 * sigma * sigma)).exp();
    let laplacian = |r: f64| (exact(r) - 1.0) * (r * r / sigma.powi(4) - 3.0 / sigma.powi(2));
    let errors = [16, 32].map(|n| {
        let mut radii = Vec::new();
        let model = model([n; 3], [1.0; 3], |at| {
            radii.push(radius(at));
            [chi, epsilon, exact(radius(at)) - laplacian(radius(at)) / (3.0 * chi * chi * epsilon)]
        });
        let mean = converged(&model, &Settings { directions: 200, ..settings(1e-8) }).mean_intensity;
        rms(radii.iter().zip(mean).filter(|(r, _)| **r < 0.25).map(|(&r, j)| j / exact(r) - 1.0))
    });
    assert!(errors[1] < 2e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
}

#[test]
fn slopes_that_would_make_the_field_negative_are_removed() {
    let mut random = fastrand::Rng::with_seed(6);
    let model = model([14; 3], [14.0; 3], |at| {
        [10f64.powf(6.0 * random.f64() - 3.0), 0.05, f64::from(u8::from(radius(at) < 1.0))]
    });
    let solution = converged(&model, &settings(1e-8));
    assert!(solution.mean_intensity.iter().all(|&j| j > 0.0));
    let power = solution.report.power;
    assert!(((power.absorbed + power.escaped()) / power.emitted - 1.0).abs() < 1e-7);
}
