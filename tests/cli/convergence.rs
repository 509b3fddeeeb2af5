//! The stopping rule and the acceleration, on problems that fool simple ones.

use crate::support::{Case, Cube};

fn thick_scattering_box() -> Case {
    Case::new([32; 3], 1000.0 / 32.0, 1e-6, 1.0)
}

#[test]
fn the_true_error_is_within_three_tolerances() {
    let case = thick_scattering_box();
    let exact = case.solve(&["solver.tolerance=1e-11"]).converged().mean_intensity;
    for tolerance in [1e-2, 1e-4, 1e-6] {
        let results = case.solve(&[&format!("solver.tolerance={tolerance:e}")]).converged();
        results.mean_intensity.assert_close(&exact, 3.0 * tolerance, &format!("tolerance {tolerance:e}"));
    }
}

#[test]
fn slow_iteration_is_not_mistaken_for_convergence() {
    let case = Case::new([12; 3], 1.0, 1e-6, 1.0);
    let exact = case.solve(&["solver.tolerance=1e-11"]).converged().mean_intensity;
    let plain = ["solver.acceleration=none", "solver.tolerance=1e-3", "solver.max_iterations=5000"];
    case.solve(&plain).converged().mean_intensity.assert_close(&exact, 3e-3, "plain splitting");
}

#[test]
fn a_capped_solve_exits_with_3_and_marks_its_results() {
    let case = thick_scattering_box();
    let outcome = case.solve(&["solver.max_iterations=2"]);
    let results = outcome.unconverged();
    assert_eq!(results.summary["iterations"], 2);
    assert!(outcome.stderr.contains("NOT CONVERGED"), "{}", outcome.stderr);
}

#[test]
fn acceleration_agrees_with_plain_iteration_on_a_checkerboard() {
    let depths = Cube::from_fn([24; 3], |[x, y, z]| if (x + y + z) % 2 == 0 { 1e-3 } else { 100.0 });
    let case = Case::new(depths.cells, &depths, 1e-4, 1.0);
    let accelerated = case.solve(&[]).converged();
    let plain = case.solve(&["solver.acceleration=none", "solver.max_iterations=5000"]).converged();
    accelerated.mean_intensity.assert_close(&plain.mean_intensity, 6e-6, "accelerated against plain");
    assert!(accelerated.number("/iterations") < plain.number("/iterations"));
}
