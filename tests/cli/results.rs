//! The output folder: what it holds, and what survives a run that goes wrong.

use crate::support::{Case, Cube, ENDLESS, Job, SOLVE};
use std::collections::BTreeMap;

/// The files in `out`, without any subfolders.
fn files(case: &Case) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(case.path("out")).unwrap().map(Result::unwrap);
    entries
        .filter_map(|entry| Some((entry.file_name().into_string().ok()?, std::fs::read(entry.path()).ok()?)))
        .collect()
}

#[test]
fn the_summary_and_the_history_describe_the_run() {
    let case = Case::random([9, 8, 7]);
    let outcome = case.solve(&[]);
    let results = outcome.converged();
    assert_eq!([results.number("/format_version"), results.number("/ranks")], [1.0; 2]);
    assert!(results.number("/error_estimate") <= 1e-6);
    assert!(results.number("/sweeps") >= results.number("/iterations"));
    for path in ["/sweep_ns", "/seconds/total", "/seconds/sweeps", "/seconds/output", "/peak_memory_bytes/0"] {
        assert!(results.number(path) > 0.0, "{path}");
    }
    let history = String::from_utf8(case.read("out/convergence.csv")).unwrap();
    assert!(history.starts_with("iteration,change,error_estimate,sweeps,seconds\n1,"));
    assert_eq!(results.summary["iterations"], history.lines().count() - 1);
    assert_eq!(results.summary["iterations"], outcome.stderr.lines().filter(|line| line.starts_with("iter")).count());
}

#[test]
fn the_resolved_config_repeats_the_run_from_another_folder() {
    let case = Case::random([9, 8, 7]);
    let first = case.solve(&["angles.count=20", "solver.tolerance=1e-11", "grid.size=[1, 2, 3]"]).converged();
    let resolved = case.read("out/resolved.toml");
    let mut command = case.voxrad();
    command.current_dir(case.path("out")).args(["solve", "resolved.toml", "--out", "."]);
    let again = case.start(&mut command, &[]).finish().converged();
    again.mean_intensity.assert_close(&first.mean_intensity, 1e-10, "repeated");
    assert_eq!(case.read("out/resolved.toml"), resolved);
}

#[test]
fn a_compact_source_gets_more_directions_unless_their_number_is_written_down() {
    let case = Case::with_config(
        "grid = { cells = [11, 11, 11], size = [11, 11, 11] }
        [model]
        extinction = 0
        epsilon = 1
        planck = 1
        regions.star = { centre = [1.5, 1.5, 1.5], radius = 0.5, extinction = 0.1 }",
    );
    for (overrides, expected) in
        [(&[][..], 19_200), (&["angles.count=600"], 600), (&["angles.count=100", "angles.max_unscattered=1000"], 1000)]
    {
        let outcome = case.solve(overrides);
        let first = outcome.converged();
        assert_eq!(first.summary["unscattered_directions"], expected);
        assert_eq!(outcome.stderr.contains(&format!("again with {expected} directions")), expected != 600);
        assert_eq!(outcome.stderr.contains("raise angles.max_unscattered"), expected != 600, "{}", outcome.stderr);
        let again = case.start(case.voxrad().args(["solve", "out/resolved.toml", "--out", "out"]), &[]).finish();
        again.converged().mean_intensity.assert_close(&first.mean_intensity, 1e-10, "repeated");
    }
}

#[test]
fn paths_are_relative_to_the_config() {
    let (case, elsewhere) = (Case::random([5, 4, 3]), Case::with_config(""));
    let job = Job::start(elsewhere.voxrad().arg("solve").arg(case.path("run.toml")), elsewhere.path("voxrad-out"));
    assert_eq!(job.finish().converged().mean_intensity.cells, [5, 4, 3]);
}

#[test]
fn earlier_results_survive_refused_rival_and_killed_runs() {
    let case = Case::endless();
    let small = "grid.cells=[4, 4, 4]";
    case.solve(&[small]).converged();
    case.write("out/notes.txt", "mine");
    let before = files(&case);

    case.solve(&["model.epsilon=2"]).assert_refused(&[]);
    case.solve(&[small, "model.planck=out/source_function.npy"]).assert_refused(&["an input of this run"]);
    let mut running = case.start(case.voxrad().args(SOLVE), &ENDLESS);
    running.wait_for("iteration");
    case.solve(&[small]).assert_refused(&["another run"]);
    running.kill();
    assert!(files(&case) == before);

    assert_eq!(case.solve(&["grid.cells=[3, 3, 3]"]).converged().mean_intensity.cells, [3; 3]);
    assert_eq!(case.read("out/notes.txt"), b"mine");
    assert_eq!(std::fs::read_dir(case.path("out")).unwrap().count(), before.len(), "the killed run's remains");
}

#[test]
fn the_lock_is_one_that_reaches_other_nodes_and_runs_stay_apart_without_it() {
    use nix::{fcntl, libc, sys::signal::Signal};
    let (case, long) = (Case::endless(), [ENDLESS[0], ENDLESS[1], "solver.max_iterations=30"]);
    let alone = case.solve(&long).unconverged();
    let mut first = case.start(case.voxrad().args(SOLVE), &long);
    first.wait_for("iteration");
    first.signal(Signal::SIGSTOP);
    // SAFETY: the struct holds only integers.
    let mut lock = libc::flock { l_type: libc::F_WRLCK as _, ..unsafe { std::mem::zeroed() } };
    let file = std::fs::File::open(case.path("out/.voxrad-lock/file")).unwrap();
    fcntl::fcntl(file, fcntl::F_GETLK(&mut lock)).unwrap();

    std::fs::remove_dir_all(case.path("out/.voxrad-lock")).unwrap();
    let second = case.solve(&["grid.cells=[3, 3, 3]", "output.fields=flux"]);
    first.signal(Signal::SIGCONT);
    assert!(second.code == Some(0) && lock.l_type == libc::F_WRLCK as libc::c_short, "{}", second.stderr);
    let results = first.finish().unconverged();
    results.mean_intensity.assert_close(&alone.mean_intensity, 1e-4, "J");
    results.source_function.assert_close(&alone.source_function, 1e-4, "S");
    assert!(!case.path("out/flux.npy").exists());
}

#[test]
fn an_unwritable_output_folder_is_refused() {
    // Permissions would not stop root, so files and folders stand in the way instead.
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    std::fs::create_dir_all(case.path("taken/summary.json")).unwrap();
    for (folder, cause) in [("run.toml", "is a file"), ("run.toml/out", "Not a directory"), ("taken", "is a folder")] {
        let outcome = case.start(case.voxrad().args(["solve", "run.toml", "--out", folder]), &[]).finish();
        outcome.assert_refused(&[&format!("output folder {folder}"), cause]);
    }
}

#[test]
fn a_rerun_removes_the_fields_that_it_does_not_write() {
    let case = Case::random([5, 4, 3]);
    let present = || ["flux.npy", "heating.npy"].map(|name| files(&case).contains_key(name));
    case.solve(&[r#"output.fields=["flux", "heating"]"#]).converged();
    case.solve(&[r#"output.fields=["flx"]"#]).assert_refused(&["did you mean \"flux\"?"]);
    assert_eq!(present(), [true, true]);
    case.solve(&["output.fields=heating"]).converged();
    assert_eq!(present(), [false, true]);
    case.solve(&[]).converged();
    assert_eq!(present(), [false, false]);
}

/// The warnings of a run, which the log and the summary must share.
fn warnings(case: &Case, overrides: &[&str]) -> Vec<String> {
    let outcome = case.solve(overrides);
    let printed: Vec<_> = outcome.stderr.lines().filter_map(|line| line.strip_prefix("warning: ")).collect();
    assert_eq!(outcome.converged().summary["resolution"]["warnings"], serde_json::json!(printed));
    printed.into_iter().map(String::from).collect()
}

#[test]
fn warnings_name_the_setting_that_is_too_coarse() {
    let spark = Cube::radial(15, |r| f64::from(r < 1.0));
    for (case, assignment, expected) in [
        (Case::new([6; 3], 0.2, 0.5, 1.0), "angles.count=600", &[][..]),
        (Case::new([6; 3], 2.0, 1e-3, 1.0), "angles.count=600", &["grid.refine"]),
        (Case::new([6; 3], 20.0, 0.5, 0.0), "boundary.z_max.intensity=1", &["incident light", "z_edges"]),
        (Case::new([15; 3], &spark, 1.0, 1.0), "angles.count=48", &["angles.count"]),
    ] {
        let printed = warnings(&case, &[assignment]);
        assert_eq!(printed.is_empty(), expected.is_empty(), "{printed:?}");
        assert!(expected.iter().all(|part| printed.concat().contains(part)), "{printed:?}");
        assert!(printed.iter().all(|warning| warning.contains("off by about")), "{printed:?}");
    }
}

#[test]
fn refining_a_varying_b_in_thick_voxels_is_warned_about_where_it_spoils_the_heating() {
    let case = Case::new([2, 2, 6], 50.0, 1.0, &Cube::from_fn([2, 2, 6], |[.., z]| 1.0 + z as f64));
    let is_warned = |overrides: &[&str]| warnings(&case, overrides).concat().contains("interpolate B");
    assert!(is_warned(&["grid.refine=2", "output.fields=heating"]));
    assert!(!is_warned(&["grid.refine=2"]) && !is_warned(&["output.fields=heating"]));
}

#[test]
fn the_estimates_are_printed_and_recorded_unless_they_are_turned_off() {
    let case = Case::new([6; 3], 20.0, 0.5, 1.0);
    let outcome = case.solve(&[]);
    let on = outcome.converged();
    for cause in ["grid", "directions"] {
        let [mean, power] = ["mean_intensity", "escaped_power"]
            .map(|key| 100.0 * on.number(&format!("/resolution/errors/{cause}/{key}")));
        outcome.assert_says(&format!("{mean:.1}% in J and {power:.1}% in the escaping power, from the {cause}"));
    }
    let outcome = case.solve(&["output.estimate_errors=false"]);
    let off = outcome.converged();
    assert!(off.summary["resolution"]["errors"].is_null() && off.mean_intensity == on.mean_intensity);
    outcome.assert_says("of the escaping light comes from surface voxels");
}

#[test]
fn the_test_sphere_is_warned_about_only_where_it_is_off() {
    let case = Case::with_config(include_str!("../../configs/sphere.toml"));
    assert_eq!(warnings(&case, &[]), [""; 0]);
    assert!(warnings(&case, &["model.sphere.epsilon=1"]).concat().contains("grid.refine"));
}

#[test]
fn the_thick_sides_of_a_very_wide_slab_are_no_cause_for_a_warning() {
    let wide = ["grid.size=[1e4, 1e4, 1]", "boundary.beam={flux=1, theta=150}", "angles.count=600"];
    assert_eq!(warnings(&Case::new([3, 3, 32], 2.0, 0.01, 0.0), &wide), [""; 0]);
}

#[test]
fn a_diffusion_face_that_is_not_thick_is_warned_about() {
    let case = Case::new([1, 1, 6], 1.0, 1.0, 1.0);
    for (extinction, planck, is_thin) in [
        ("1e-3", "[1.5, 1.4, 1.3, 1.2, 1.1, 1]", true),
        ("0.01", "1", true),
        ("[1e-3, 1e-3, 1e-3, 5, 5, 5]", "[1.5, 1.4, 1.3, 1.2, 1.1, 1]", true),
        ("[1e-3, 1e-3, 1e-3, 5, 5, 5]", "1", false),
        ("0.5", "[3.4, 2.9, 2.4, 1.9, 1.4, 0.9]", false),
    ] {
        let [extinction, planck] = [format!("model.extinction={extinction}"), format!("model.planck={planck}")];
        let printed =
            warnings(&case, &[&extinction, &planck, "boundary={x='periodic', y='periodic', z_min='diffusion'}"]);
        assert_eq!(printed.concat().contains("z_min is not thick"), is_thin, "{extinction} {planck}: {printed:?}");
    }
}
