//! What version 0.1.0 wrote must still open. Never write its fixtures again: they stand for the files that users have.

use crate::support::{CHECKPOINT, Case, Cube, SOLVE};
use std::path::Path;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures");
const CONFIG: &str = include_str!("fixtures/checkpoint.toml");

/// Its folder `old` holds the released results of its config.
fn with_old_results() -> Case {
    let case = Case::with_config(CONFIG);
    std::fs::create_dir(case.path("old")).unwrap();
    for entry in std::fs::read_dir(Path::new(FIXTURES).join("results-1")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), case.path("old").join(entry.file_name())).unwrap();
    }
    case
}

#[test]
fn released_results_can_be_inspected_drawn_and_viewed() {
    let case = with_old_results();
    let run = |arguments: &[&str]| {
        let output = case.voxrad().args(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let report = run(&["inspect", "old"]);
    assert!(report.contains("converged after 13 iterations") && !report.contains("cannot be read"), "{report}");
    run(&["plot", "old"]);
    run(&["image", "old", "--theta", "30", "--phi", "10", "--out", "view.png"]);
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
    let case = with_old_results();
    let old = serde_json::from_slice(&case.read("old/summary.json")).unwrap();
    assert_within(&old, &case.solve(&[]).converged().summary, "");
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
