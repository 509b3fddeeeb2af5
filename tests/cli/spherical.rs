//! `voxrad spherical`.

use crate::support::{Case, Outcome};

const SPHERE: &str = "[model.sphere]\n[spherical]\nshells = 200\n";
const SPHERICAL: [&str; 4] = ["spherical", "run.toml", "--out", "out"];
const SMALL_GRID: [&str; 3] = ["grid.cells=[5,5,5]", "angles.count=14", "model.sphere.epsilon=1"];

fn spherical(case: &Case, overrides: &[&str]) -> Outcome {
    case.start(case.voxrad().args(SPHERICAL), overrides).finish()
}

fn summary(case: &Case) -> serde_json::Value {
    serde_json::from_slice(&case.read("out/summary.json")).unwrap()
}

#[test]
fn the_test_sphere_matches_an_independent_solution_and_repeats() {
    let case = Case::with_config(SPHERE);
    assert_eq!(spherical(&case, &[]).code, Some(0));
    let text = String::from_utf8(case.read("out/radial.csv")).unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|value| value.parse().unwrap()).collect()).collect();
    assert_eq!((rows.len(), rows[200][0], rows[200][1]), (201, 1.01e15, 0.0));

    // From a variable-Eddington-factor solution good to 3e-4, in units of the outer radius and of 2hc²/λ⁵.
    let unit = 1.191_043e-5 / 5e-5_f64.powi(5);
    let power = summary(&case)["power"]["escaped"].as_f64().unwrap() / 1.01e15_f64.powi(2);
    for (value, expected) in [(rows[0][3], 2.759743), (rows[200][3], 2.240907e-3), (power, 0.20566)] {
        assert!((value / unit / expected - 1.0).abs() < 3e-3, "{} is not {expected}", value / unit);
    }

    case.write("run.toml", case.read("out/resolved.toml"));
    assert_eq!(spherical(&case, &[]).code, Some(0));
    assert_eq!(case.read("out/radial.csv"), text.as_bytes());
}

#[test]
fn an_unconverged_solve_is_written_and_marked() {
    let case = Case::with_config(SPHERE);
    assert_eq!(spherical(&case, &["solver.max_iterations=3", "spherical.inner=diffusion"]).code, Some(3));
    assert_eq!(summary(&case)["converged"], false);
    assert_eq!(String::from_utf8(case.read("out/convergence.csv")).unwrap().lines().count(), 4);
}

#[test]
fn bad_input_is_refused() {
    spherical(&Case::new([4; 3], 1.0, 1.0, 1.0), &[]).assert_refused(&["[model.sphere]"]);
    let case = Case::with_config(SPHERE);
    spherical(&case, &["spherical.shells=0"]).assert_refused(&["spherical.shells"]);
    spherical(&case, &["model.sphere.tau_max=1e40"]).assert_refused(&["tau_max"]);
}

#[test]
fn results_of_the_two_solvers_never_share_a_folder() {
    let case = Case::with_config(SPHERE);
    assert_eq!(spherical(&case, &[]).code, Some(0));
    case.solve(&SMALL_GRID).assert_refused(&["voxrad spherical"]);
    assert_eq!(summary(&case)["geometry"], "spherical");

    let case = Case::with_config(SPHERE);
    let before = case.solve(&SMALL_GRID).converged().summary;
    spherical(&case, &[]).assert_refused(&["voxrad solve"]);
    assert_eq!(summary(&case), before);
}

#[cfg(feature = "mpi")]
#[test]
fn many_ranks_give_the_result_of_one() {
    let case = Case::with_config(SPHERE);
    assert_eq!(spherical(&case, &["solver.max_iterations=3"]).code, Some(3));
    let alone = case.read("out/radial.csv");
    std::fs::remove_dir_all(case.path("out")).unwrap();
    let job = case.start(case.mpirun(2).arg(crate::support::BINARY).args(SPHERICAL), &["solver.max_iterations=3"]);
    assert_eq!(job.finish().code, Some(3));
    assert_eq!(case.read("out/radial.csv"), alone);
}
