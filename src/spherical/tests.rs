use super::options::Inner;
use super::shells::Shells;
use super::*;
use crate::matter::sphere::Profile;
use std::f64::consts::PI;

fn with_shells(shells: usize) -> Options {
    Options { shells, ..Options::default() }
}

/// A uniform sphere of unit radius, with B = 1.
fn ball(tau: f64, epsilon: f64, options: &Options) -> Solution {
    let (extinction, epsilon) = (&|_| tau, &|_| epsilon);
    let medium = RadialMedium { core_radius: 1.0, outer_radius: 1.0, extinction, epsilon, planck: &|_| 1.0 };
    iteration::solve(&medium, options).unwrap()
}

fn surface(solution: &Solution) -> f64 {
    *solution.mean_intensity.last().unwrap()
}

#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value / expected - 1.0).abs() < tolerance, "{value:e} is not {expected:e}");
}

#[test]
fn an_absorbing_ball_approaches_its_closed_form() {
    for tau in [0.1_f64, 4.0, 100.0] {
        let through = (-2.0 * tau).exp();
        let power = 4.0 * PI * PI * (1.0 - (1.0 - (1.0 + 2.0 * tau) * through) / (2.0 * tau * tau));
        let [coarse, fine] = [50, 200].map(|shells| ball(tau, 1.0, &with_shells(shells)));
        assert_close(fine.mean_intensity[0], 1.0 - (-tau).exp(), 1e-3);
        assert_close(surface(&fine), 0.5 * (1.0 - (1.0 - through) / (2.0 * tau)), 1e-3);
        assert_close(fine.escaped_power, power, 1e-3);
        // A thin ball's power is nearly exact on any grid, so only a thick one shows the order.
        if tau > 1.0 {
            assert!((coarse.escaped_power - power).abs() > 8.0 * (fine.escaped_power - power).abs());
        }
    }
}

#[test]
fn the_surface_of_a_deep_ball_obeys_the_square_root_law() {
    for epsilon in [1e-2_f64, 1e-8] {
        let solution = ball(1e8, epsilon, &Options::default());
        assert!(solution.converged);
        assert_close(*solution.source_function.last().unwrap(), epsilon.sqrt(), 1e-3);
    }
}

/// Milne's problem: J = 3H(τ + q), with Hopf's q(0) = 1/√3 and q(∞) = 0.710446.
#[test]
fn a_thin_scattering_atmosphere_on_an_opaque_core_has_the_hopf_limits() {
    let (height, depth) = (1e-6, 20.0);
    let medium = RadialMedium {
        core_radius: 1.0 - height,
        outer_radius: 1.0,
        extinction: &|_| depth / height,
        epsilon: &|_| 0.0,
        planck: &|r| depth * (1.0 - r) / height + 0.710446,
    };
    let solution = iteration::solve(&medium, &Options { inner: Inner::Diffusion, ..with_shells(200) }).unwrap();
    assert_close(solution.escaped_power, 16.0 * PI * PI / 3.0, 1e-3);
    assert_close(surface(&solution), 1.0 / 3f64.sqrt(), 1e-3);
    assert_close(solution.mean_intensity[0], solution.planck[0], 1e-3);
}

#[test]
fn the_operator_holds_the_probed_elements_of_lambda() {
    let (extinction, epsilon) = (&|r: f64| 30.0 * (1.1 - r), &|r: f64| 0.5 * r);
    let medium = RadialMedium { core_radius: 0.3, outer_radius: 1.0, extinction, epsilon, planck: &|_| 0.0 };
    for inner in [Inner::Core, Inner::Diffusion] {
        let shells = Shells::new(&medium, &Options { inner, ..with_shells(12) }).unwrap();
        let rays = rays::trace(&shells);
        let rows = operator::Splitting::new(&shells, &rays);
        let column = |k| rays::sweep(&shells, &rays, &(0..12).map(|i| f64::from(i == k)).collect::<Vec<_>>()).residual;
        for k in 0..12 {
            assert_close(rows.diagonal[k], -column(k)[k], 1e-10);
        }
        for k in 1..12 {
            assert_close(rows.upper[k - 1], -column(k)[k - 1], 1e-10);
            assert_close(rows.lower[k], -column(k - 1)[k], 1e-10);
        }
    }
}

#[test]
fn the_estimate_covers_the_true_error() {
    for profile in [Profile::InverseSquare, Profile::PowerLaw] {
        for inner in [Inner::Core, Inner::Diffusion] {
            for (tau_max, epsilon, ng_order) in [(1e8, 1e-8, 200), (1e4, 1e-4, 4), (1e4, 1e-8, 0)] {
                let sphere = Sphere { profile, tau_max, epsilon, ..Sphere::default() };
                let options = Options { inner, ..with_shells(100) };
                let exact = solve(&sphere, &Options { tolerance: 1e-10, ..options }).unwrap();
                let rough = solve(&sphere, &Options { tolerance: 1e-3, ng_order, max_iterations: 5000, ..options });
                let rough = rough.unwrap();
                assert!(exact.converged && rough.converged);
                for (&rough_j, &exact_j) in rough.mean_intensity.iter().zip(&exact.mean_intensity) {
                    assert_close(rough_j, exact_j, rough.error_estimate());
                }
            }
        }
    }
}

#[test]
fn what_escapes_is_what_is_emitted_and_not_absorbed() {
    let (extinction, epsilon, planck) = (&|r: f64| (200.0 * (0.8 - r)).max(0.0), &|r: f64| r * r, &|r: f64| 2.0 - r);
    let medium = RadialMedium { core_radius: 0.3, outer_radius: 1.0, extinction, epsilon, planck };
    let options = Options { tolerance: 1e-11, ..with_shells(60) };
    let (shells, solution) = (Shells::new(&medium, &options).unwrap(), iteration::solve(&medium, &options).unwrap());
    let net = |i: usize| {
        shells.epsilon[i] * shells.extinction[i] * (shells.planck[i] - solution.mean_intensity[i]) * shells.volume(i)
    };
    assert_close(solution.escaped_power, 4.0 * PI * (0..60).map(net).sum::<f64>(), 1e-8);
}

#[test]
fn acceleration_saves_iterations() {
    let iterations = |ng_order, ng_start| {
        ball(100.0, 1e-4, &Options { ng_order, ng_start, max_iterations: 5000, ..with_shells(100) }).history.len()
    };
    assert!(2 * iterations(4, 1) < iterations(0, 1));
    assert_eq!(iterations(4, 5000), iterations(0, 1));
}

#[test]
fn a_filled_sphere_that_only_scatters_is_dark() {
    let solution = solve(&Sphere { epsilon: 0.0, ..Sphere::default() }, &with_shells(20)).unwrap();
    assert!(solution.converged && solution.mean_intensity.iter().all(|&j| j == 0.0));
}
