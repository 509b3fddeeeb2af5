//! What version 0.1.0 wrote must still open. Never write its fixtures again: they stand for the files that users have.

use crate::support::{CHECKPOINT, Case, Cube, SOLVE};
use std::path::Path;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures");
const CONFIG: &str = include_str!("fixtures/checkpoint.toml");
const WITH_GAP: &str = include_str!("fixtures/checkpoint-2.toml");
const LINE: &str = include_str!("fixtures/line-checkpoint-2.toml");

/// Its folder `old` holds the released results of its config.
fn with_results(config: &str, fixture: &str) -> Case {
    let case = Case::with_config(config);
    std::fs::create_dir(case.path("old")).unwrap();
    for entry in std::fs::read_dir(Path::new(FIXTURES).join(fixture)).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), case.path("old").join(entry.file_name())).unwrap();
    }
    case
}

fn with_old_results() -> Case {
    with_results(CONFIG, "results-1")
}

/// What the command says.
fn run(case: &Case, arguments: &str) -> String {
    let output = case.voxrad().args(arguments.split(' ')).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{arguments}: {said}");
    said
}

#[test]
fn released_results_can_be_inspected_drawn_and_viewed() {
    let case = with_old_results();
    let report = run(&case, "inspect old");
    assert!(report.contains("converged after 13 iterations") && !report.contains("cannot be read"), "{report}");
    run(&case, "plot old");
    run(&case, "image old --theta 30 --phi 10 --out view.png");
    assert!(case.read("view.png").starts_with(b"\x89PNG"));
}

#[test]
fn released_results_can_be_repeated_and_started_from() {
    let case = with_old_results();
    let fresh = case.solve(&[]).converged();
    let warm = case.start(case.voxrad().args(SOLVE).args(["--start-from", "old"]), &[]).finish().converged();
    warm.mean_intensity.assert_close(&fresh.mean_intensity, 1e-8, "from the old J");
    let again = case.start(case.voxrad().args(["solve", "old/resolved.toml", "--out", "out"]), &[]).finish();
    again.converged().mean_intensity.assert_close(&fresh.mean_intensity, 1e-8, "from the old config");
    assert_eq!(Cube::read(&case.path("old/mean_intensity.npy")).cells, fresh.mean_intensity.cells);
}

#[test]
fn the_summary_keeps_every_released_key() {
    fn assert_within(old: &serde_json::Value, new: &serde_json::Value, path: &str) {
        assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}");
        for (key, old) in old.as_object().into_iter().flatten() {
            assert_within(old, &new[key], &format!("{path}/{key}"));
        }
    }
    for case in [with_old_results(), with_results(WITH_GAP, "results-2")] {
        let old = serde_json::from_slice(&case.read("old/summary.json")).unwrap();
        assert_within(&old, &case.solve(&[]).converged().summary, "");
    }
}

#[test]
fn a_checkpoint_of_version_1_resumes_to_the_present_answer_from_its_j_alone() {
    let case = Case::with_config(CONFIG);
    let unbroken = case.solve(&[]).converged();
    // Spoiling the arrays after J shows that they are not read.
    let mut bytes = std::fs::read(Path::new(FIXTURES).join("checkpoint-1.bin")).unwrap();
    let header = u64::from_le_bytes(bytes[16..24].try_into().unwrap()) as usize;
    bytes[40 + 8 * unbroken.mean_intensity.values.len()..header].fill(0xff);
    case.write(CHECKPOINT, bytes);
    let outcome = case.start(case.voxrad().args(SOLVE).arg("--resume"), &[]).finish();
    outcome.assert_says("after 3 iterations");
    outcome.assert_says("only its J is used");
    let resumed = outcome.converged();
    resumed.mean_intensity.assert_close(&unbroken.mean_intensity, 1e-8, "resumed");
    // Its three iterations were those of other equations, but they must not set the run back.
    assert!(resumed.number("/iterations") - 3.0 < unbroken.number("/iterations"));
}

#[test]
fn a_checkpoint_of_version_2_resumes_to_the_present_answer() {
    for (config, fixture, array) in
        [(WITH_GAP, "checkpoint-2.bin", "mean_intensity"), (LINE, "line-checkpoint-2.bin", "line_source_function")]
    {
        let case = Case::with_config(config);
        let solve = || {
            let said = run(&case, "solve run.toml --out out --resume");
            (said, Cube::read(&case.path(&format!("out/{array}.npy"))))
        };
        let (_, unbroken) = solve();
        case.write(CHECKPOINT, std::fs::read(Path::new(FIXTURES).join(fixture)).unwrap());
        let (said, resumed) = solve();
        assert!(said.contains("after 3 iterations") && said.contains("An earlier voxrad wrote it"), "{said}");
        resumed.assert_close(&unbroken, 1e-8, fixture);
    }
}

#[test]
fn released_results_are_viewed_on_the_paths_of_their_solve() {
    let case = with_results(WITH_GAP, "results-2");
    let view = || (run(&case, "image old --theta 40 --phi 10 --out view.npy"), case.read("view.npy"));
    let (said, released) = view();
    assert!(said.contains("solve it again"), "{said}");
    let [config, summary] =
        ["resolved.toml", "summary.json"].map(|name| String::from_utf8(case.read(&format!("old/{name}"))).unwrap());
    for paths in ["exact", "ordinary"] {
        case.write("old/resolved.toml", config.replace("[solver]", &format!("[solver]\npaths = '{paths}'")));
        case.write("old/summary.json", summary.replacen('{', &format!(r#"{{"paths": "{paths}","#), 1));
        let (said, named) = view();
        assert!(!said.contains("solve it again") && (named == released) == (paths == "exact"), "{paths}: {said}");
    }
}

#[test]
fn released_results_of_a_line_give_the_present_spectrum() {
    let case = with_results(LINE, "line-results-2");
    run(&case, "solve run.toml --out out");
    let [old, new] = ["old", "out"].map(|folder| {
        run(&case, &format!("spectrum {folder} --theta 40 --phi 10 --channels 3 --out out/{folder}.npy"));
        Cube::read(&case.path(&format!("out/{folder}.npy")))
    });
    old.assert_close(&new, 1e-7, "the spectrum");
}
