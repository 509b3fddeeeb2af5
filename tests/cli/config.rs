//! Every key takes effect, and every mistake is pointed out where it was made.

use crate::support::{Case, Cube, Job};

const GOOD: &str = "[grid]\ncells = [4, 4, 4]\nsize = [1, 1, 1]\n[model]\nextinction = 1\nepsilon = 0.5\nplanck = 1\n";

#[test]
fn every_solver_key_takes_effect() {
    let case = Case::random([9, 8, 7]);
    let base = case.solve(&[]).converged();
    let changed = |assignment| case.solve(&[assignment]).converged();
    assert!(changed("angles.count=100").number("/directions") >= 100.0 && base.number("/directions") < 100.0);
    assert!(changed("solver.tolerance=1e-10").number("/iterations") > base.number("/iterations"));
    assert_eq!(case.solve(&["solver.max_iterations=1"]).unconverged().summary["iterations"], 1);
    assert_eq!(changed("solver.simd=scalar").summary["simd"], "scalar");
    // Another method takes another path to the same answer.
    for assignment in
        ["solver.linear=gauss-seidel", "solver.linear=jordan", "solver.smoother=jordan", "solver.acceleration=none"]
    {
        let results = changed(assignment);
        results.mean_intensity.assert_close(&base.mean_intensity, 6e-6, assignment);
        assert!(results.mean_intensity != base.mean_intensity, "{assignment} was ignored");
    }
}

#[test]
fn every_key_of_the_papers_methods_takes_effect() {
    let case =
        Case::new([9, 8, 7], &Cube::noise([9, 8, 7], 1).map(|u| 0.6 + 0.6 * u), 0.005, &Cube::noise([9, 8, 7], 2));
    case.write("widths.npy", Cube::noise([9, 8, 7], 3).map(|u| (3.0 * u).floor()).to_npy());
    // One iteration more than it takes to extrapolate leaves J showing every choice.
    let base = [
        "solver.formal=long",
        "solver.linear=jordan",
        "solver.acceleration=ng",
        "solver.ng_start=4",
        "angles.rule=monte-carlo",
        "solver.max_iterations=7",
        "solver.tolerance=1e-13",
    ];
    let solve = |changes: &[&str]| case.solve(&[&base, changes].concat()).unconverged().mean_intensity;
    let mut seen = vec![solve(&[])];
    for changes in [
        &["angles.rule=theta-phi"][..],
        &["angles.rule=simpson"],
        &["angles.seed=1"],
        &["angles.n_theta=5", "angles.n_phi=12"],
        &["solver.formal=short"],
        &["solver.interpolation=linear"],
        &["solver.linear_above_ratio=3"],
        &["solver.linear_below_depth=1"],
        &["solver.operator=none"],
        &["solver.operator=diagonal"],
        &["solver.operator=face"],
        &["solver.operator_width=2"],
        &["solver.operator_width=widths.npy"],
        &["solver.ng_order=2"],
        &["solver.ng_start=5"],
    ] {
        let mean = solve(changes);
        let differs = |other: &Cube| mean.values.iter().zip(&other.values).any(|(a, b)| (a / b - 1.0).abs() > 1e-6);
        assert!(seen.iter().all(differs), "{changes:?} was ignored");
        seen.push(mean);
    }
}

#[test]
fn a_key_of_another_method_is_refused() {
    let case = Case::with_config(GOOD);
    for assignment in [
        "angles.seed=1",
        "angles.n_theta=4",
        "solver.interpolation=linear",
        "solver.linear_above_ratio=3",
        "solver.linear_ng=true",
        "solver.ng_start=3",
    ] {
        case.solve(&[assignment]).assert_refused(&[&format!("--set {assignment}"), " needs "]);
    }
    case.solve(&["solver.operator=face", "solver.operator_width=2"]).assert_refused(&["\"neighbour\""]);
    case.solve(&["solver.operator_width=1.5"]).assert_refused(&["whole number"]);
    case.solve(&["parallel.mode=angle", "parallel.blocks=[1, 1, 1]"]).assert_refused(&["\"domain\""]);
    case.solve(&["solver.linear=band", "grid.cells=[65, 65, 65]"]).assert_refused(&["--set solver.linear=band", "GB"]);
}

#[test]
fn a_choice_that_cannot_take_effect_is_refused() {
    let case = Case::with_config(GOOD);
    let foreign = if cfg!(target_arch = "x86_64") { "solver.simd=neon" } else { "solver.simd=avx2" };
    case.solve(&[foreign]).assert_refused(&[&format!("--set {foreign}")]);
    case.solve(&["solver.formal=exact"]).assert_refused(&["\"feautrier\""]);
    case.solve(&["solver.operator=exact"]).assert_refused(&["\"neighbour\""]);
    case.solve(&["solver.linear=jordan", "solver.smoother=jordan"]).assert_refused(&["--set solver.smoother=jordan"]);
    case.solve(&["parallel.blocks=[2, 1, 1]"]).assert_refused(&["--set parallel.blocks", "number of ranks"]);
}

#[test]
fn a_mistake_in_the_file_is_shown_with_its_line() {
    for (lines, cause) in [
        ("[solver]\ntolerence = 1e-8", "did you mean solver.tolerance?"),
        ("[angles]\ntolerance = 1e-8", "did you mean solver.tolerance?"),
        ("[solver]\nbanana = 1", "[solver] has tolerance, "),
        ("\n[sovler]", "did you mean [solver]?"),
        ("[solver]\nlinear = \"gaus-seidel\"", "did you mean \"gauss-seidel\"?"),
        ("[solver]\nlinear = 3", "the choices are \"multigrid\""),
        ("[solver]\ntolerance = \"small\"", "must be a number"),
        ("[solver]\ntolerance = -1", "solver.tolerance"),
        ("[solver]\ntolerance = nan", "solver.tolerance"),
        ("[solver]\nmax_iterations = 0", "at least 1"),
        ("[angles]\ncount = 2.5", "whole number"),
        ("[angles]\ncount = 1", "from 2"),
        ("[parallel]\nblocks = [1, 1]", "[x, y, z]"),
        ("[parallel]\nblocks = [1, 0, 1]", "each must be from 1"),
        ("[solver]\ntolerance 1e-8", "expected `=`"),
        ("\nplanck = 2", "duplicate"),
    ] {
        let quoted = format!("9 | {}", lines.lines().last().unwrap());
        Case::with_config(&format!("{GOOD}{lines}\n")).solve(&[]).assert_refused(&["run.toml:9: ", &quoted, cause]);
    }
}

#[test]
fn a_mistake_in_a_flag_names_the_flag() {
    let case = Case::with_config(GOOD);
    for (assignment, cause) in [
        ("solver.max_iteration=5", "did you mean solver.max_iterations?"),
        ("model.epsilon=1.5", "from 0 to 1"),
        ("model.extinction=inf", "finite"),
        ("grid.size=[1, 0, 1]", "each must be from 1e-60"),
        ("solver.tolerance", "expected SECTION.KEY=VALUE"),
        ("solver=fast", "is a section"),
        ("format_version=2", "must be 1"),
    ] {
        case.solve(&[assignment]).assert_refused(&[&format!("--set {assignment}: "), cause]);
    }
}

#[test]
fn missing_and_conflicting_keys_are_named() {
    let without = |line| Case::with_config(&GOOD.replace(line, "")).solve(&[]);
    without("planck = 1").assert_refused(&["run.toml: model.planck is missing"]);
    without("size = [1, 1, 1]").assert_refused(&["grid.size is missing"]);
    without("cells = [4, 4, 4]").assert_refused(&["grid.cells is missing"]);
    Case::with_config(&GOOD.replace("planck", "plank")).solve(&[]).assert_refused(&["did you mean model.planck?"]);
    Case::with_config(&format!("{GOOD}[model.sphere]")).solve(&[]).assert_refused(&["run.toml:5: ", "[model.sphere]"]);
    let sphere = Case::with_config("grid.cells = [4, 4, 4]\nmodel.sphere.outer_radius = 1");
    sphere.solve(&[]).assert_refused(&["run.toml:2: ", "inner_radius must be below"]);
}

#[test]
fn without_a_config_the_shipped_sphere_is_solved() {
    let small = ["grid.cells=[9, 9, 9]", "angles.count=24"];
    let case = Case::with_config(include_str!("../../configs/sphere.toml"));
    let from_file = case.solve(&small).converged();
    let built_in =
        Job::start(case.voxrad().args(["solve", "--set", small[0], "--set", small[1]]), case.path("voxrad-out"));
    built_in.finish().converged().mean_intensity.assert_close(&from_file.mean_intensity, 1e-10, "built in");

    let same_box = case.solve(&[small[0], small[1], "grid.size=[2.222e15, 2.222e15, 2.222e15]"]).converged();
    same_box.mean_intensity.assert_close(&from_file.mean_intensity, 1e-6, "the default box");
    let power_law = case.solve(&[small[0], small[1], "model.sphere.profile=power-law"]).converged();
    assert!(power_law.mean_intensity != from_file.mean_intensity);
}
