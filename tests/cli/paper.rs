//! `voxrad paper`, and the paper's configs.

use crate::support::{Case, Job};
use std::process::Command;

fn start(case: &Case, command: &mut Command, arguments: &str) -> Job {
    let fixed = ["paper", "--size", "smoke", "--out", "out", "--threads", "1"];
    Job::start(command.args(fixed).args(arguments.split(' ')), case.path("out"))
}

/// Returns the messages.
#[track_caller]
fn paper(case: &Case, command: &mut Command, arguments: &str) -> String {
    let outcome = start(case, command, arguments).finish();
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    outcome.stderr
}

fn text(case: &Case, name: &str) -> String {
    String::from_utf8(case.read(&format!("out/{name}"))).unwrap()
}

#[test]
fn every_experiment_puts_figures_and_their_data_on_the_page() {
    let case = Case::with_config("");
    paper(&case, &mut case.voxrad(), "--ranks 1");
    let page = text(&case, "index.html");
    assert!(!page.contains("failed") && !page.contains("experiments have finished"), "{page}");
    let sections: Vec<_> = page.split("<h2 id=\"").skip(1).collect();
    assert_eq!(sections.len(), 12);
    for section in sections {
        let unmeasured = section.starts_with("speed-up");
        assert_eq!(
            (section.contains("Not measured"), section.contains("<img")),
            (unmeasured, !unmeasured),
            "{section}"
        );
        for stem in section.split("src=\"").skip(1).map(|rest| rest.split_once(".png").unwrap().0) {
            assert!(case.read(&format!("out/{stem}.png")).starts_with(b"\x89PNG"));
            let data = text(&case, &format!("{stem}.csv"));
            let values: Vec<f64> =
                data.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect();
            assert!(values.iter().all(|value| value.is_finite()) && values.iter().any(|&value| value > 0.0), "{stem}");
        }
    }

    // The figure shows the run that it names.
    let history = text(&case, "runs/scattering_5_theta-phi4_long_operator1/convergence.csv");
    let solved: Vec<_> = history.lines().skip(1).map(|row| row.split(',').nth(1).unwrap()).collect();
    let data = text(&case, "operators-convergence.csv");
    let shown = data.lines().filter(|row| row.contains(",diagonal Λ*,")).map(|row| row.rsplit(',').next().unwrap());
    let shown: Vec<_> = shown.collect();
    assert!(shown.len() > 5 && solved.starts_with(&shown));
}

#[test]
fn convergence_curves_end_with_a_cross_where_the_switch_is_made_again() {
    let case = Case::with_config("");
    paper(&case, &mut case.voxrad(), "--only widths");
    let data = text(&case, "widths-convergence.csv");
    let curve = |label: &str| -> Vec<f64> {
        let rows = data.lines().filter(|row| row.contains(&format!(",{label},")));
        rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect()
    };
    let jump = |changes: &[f64]| changes.windows(2).position(|pair| pair[1] > 100.0 * pair[0]);
    for elements in [27, 125, 343] {
        let history = text(&case, &format!("runs/scattering_5_theta-phi4_long_operator{elements}/convergence.csv"));
        let solved: Vec<f64> =
            history.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect();
        let (label, last) = (format!("{elements}-point Λ*"), jump(&solved).expect("this sphere has a steep S"));
        assert_eq!(curve(&label), solved[..=last]);
        assert!(curve("converged; switch made again").contains(&solved[last]));

        let table = text(&case, "widths.csv");
        let row = table.lines().find(|row| row.starts_with(&format!("{label},"))).unwrap();
        let count = |from_end: usize| row.rsplit(',').nth(from_end).unwrap().parse::<usize>().unwrap();
        assert_eq!([count(3), count(0)], [solved.len(), solved.len() - last - 1], "{row}");
        assert!(count(4) <= last + 2 && solved[count(4) - 2] > 1e-8, "{row}");
    }
}

#[test]
fn a_rerun_keeps_finished_runs_of_the_same_config() {
    let case = Case::with_config("");
    let mut interrupted = start(&case, &mut case.voxrad(), "--ranks 1");
    interrupted.wait_for("[4/");
    interrupted.kill();
    assert!(text(&case, "index.html").contains("experiments have finished"));

    let solves = |arguments| paper(&case, &mut case.voxrad(), arguments).matches("solving").count();
    assert_eq!(solves("--only widths"), 0);
    std::fs::remove_file(case.path("out/runs/scattering_5_theta-phi4_long_operator125/summary.json")).unwrap();
    assert_eq!(solves("--only widths"), 1);
    start(&case, &mut case.voxrad(), "--only widths --profile power-law").wait_for("solving");
}

#[test]
fn bad_requests_are_refused() {
    let case = Case::with_config("");
    start(&case, &mut case.voxrad(), "--only everything").finish().assert_refused(&["everything", "radial"]);
    case.write("out", "");
    start(&case, &mut case.voxrad(), "--only views").finish().assert_refused(&["output folder out"]);
}

#[test]
fn the_configs_solve_as_they_stand_on_a_coarser_grid() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/paper")).unwrap() {
        let case = Case::with_config(&std::fs::read_to_string(entry.unwrap().path()).unwrap());
        let results = case.solve(&["grid.cells=[9, 9, 9]", "angles.n_theta=6", "angles.n_phi=6"]).converged();
        assert!(results.mean_intensity.at([4; 3]) > results.mean_intensity.at([0; 3]));
    }
}

#[cfg(feature = "mpi")]
#[test]
fn the_speed_up_is_measured_with_mpirun_or_not_at_all() {
    let case = Case::with_config("");
    paper(&case, case.voxrad().env("PATH", case.path("nowhere")).env_remove("MPIRUN"), "--only speed-up --ranks 3");
    let page = text(&case, "index.html");
    assert!(page.contains("cannot start mpirun") && !page.contains("<img"), "{page}");

    let launcher = case.mpirun(1);
    let environment = launcher.get_envs().filter_map(|(name, value)| Some((name, value?)));
    paper(&case, case.voxrad().envs(environment), "--only speed-up --ranks 3");
    let table = text(&case, "speed-up.csv");
    assert_eq!(table.lines().map(|row| row.split(',').next().unwrap()).collect::<Vec<_>>(), ["ranks", "1", "2", "3"]);
    let summary = text(&case, "runs/strong-scattering_7_theta-phi8_long_operator27_ng_ranks3/summary.json");
    assert!(summary.contains("\"ranks\": 3"), "{summary}");

    start(&case, case.mpirun(2).arg(crate::support::BINARY), "--only views").finish().assert_refused(&["directly"]);
}
