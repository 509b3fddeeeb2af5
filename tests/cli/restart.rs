//! Checkpoints, signals and starting guesses, on one rank.

use crate::support::{BINARY, CHECKPOINT, Case, Cube, ENDLESS, EVERY_ITERATION, Outcome, SOLVE, TIGHT};
use nix::sys::signal::Signal;
use std::process::Command;

const CELLS: [usize; 3] = [9, 8, 7];

fn solve_with(case: &Case, flags: &[&str], overrides: &[&str]) -> Outcome {
    case.start(case.voxrad().args(SOLVE).args(flags), overrides).finish()
}

fn resume(case: &Case, overrides: &[&str]) -> Outcome {
    solve_with(case, &["--resume"], overrides)
}

/// Leaves the checkpoint of the third iteration.
fn interrupt(case: &Case) {
    case.solve(&[EVERY_ITERATION, "solver.max_iterations=3"]).unconverged();
}

#[test]
fn a_resumed_run_may_tighten_the_tolerance_and_removes_its_checkpoint() {
    let case = Case::random(CELLS);
    let fresh = resume(&case, &[TIGHT]);
    fresh.assert_says("Starting afresh");
    let unbroken = fresh.converged();
    interrupt(&case);
    let outcome = resume(&case, &[TIGHT]);
    outcome.assert_says("after 3 iterations");
    outcome.converged().assert_continues(&unbroken);
    assert!(!case.path(CHECKPOINT).exists());
}

#[test]
fn a_run_at_its_cap_carries_on_with_a_higher_one_and_hinders_no_other() {
    let (case, capped) = (Case::random(CELLS), [TIGHT, "solver.max_iterations=3"]);
    let unbroken = case.solve(&[TIGHT]).converged();
    let first = case.solve(&capped).unconverged();
    case.solve(&capped).unconverged().mean_intensity.assert_close(&first.mean_intensity, 1e-12, "again");
    let outcome = resume(&case, &[TIGHT]);
    outcome.assert_says("after 3 iterations");
    outcome.converged().assert_continues(&unbroken);
    let history = String::from_utf8(case.read("out/convergence.csv")).unwrap();
    let seconds = history.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    assert!(history.lines().next().unwrap().ends_with("seconds") && seconds.is_sorted(), "{history}");

    case.solve(&capped).unconverged();
    resume(&case, &["model.epsilon=0.5"]).assert_says("Starting afresh");
}

#[test]
fn an_answer_outlives_exports_that_never_end() {
    for (epsilon, most_sweeps) in [("model.epsilon=0.01", 4.0), ("model.epsilon=1", 0.0)] {
        let (case, overrides) = (Case::endless(), [epsilon, "output.formats=fits", "angles.count=600"]);
        let unbroken = case.solve(&overrides).converged();
        assert!(!case.path(CHECKPOINT).exists());
        let mut job = case.start(case.voxrad().args(SOLVE), &overrides);
        job.wait_for("Solving");
        // Writing to a pipe waits for a reader.
        nix::unistd::mkfifo(&case.staging().join("mean_intensity.fits"), nix::sys::stat::Mode::S_IRWXU).unwrap();
        job.wait_for("checkpoint after");
        job.kill();
        let outcome = resume(&case, &overrides);
        outcome.assert_says("Resuming");
        let resumed = outcome.converged();
        resumed.mean_intensity.assert_close(&unbroken.mean_intensity, 1e-5, epsilon);
        assert!(resumed.number("/sweeps") <= unbroken.number("/sweeps") + most_sweeps, "{}", resumed.summary);
        assert!(case.path("out/mean_intensity.fits").exists());
    }
}

#[test]
fn a_checkpoint_of_other_methods_is_only_a_guess() {
    let (case, changed) = (Case::random(CELLS), [TIGHT, "angles.count=20"]);
    let cold = case.solve(&changed).converged();
    interrupt(&case);
    let outcome = resume(&case, &changed);
    outcome.assert_says("as a guess, because angles.count changed");
    outcome.converged().mean_intensity.assert_close(&cold.mean_intensity, 1e-8, "from a guess");
}

#[test]
fn an_unusable_checkpoint_is_refused_with_the_cause_and_kept() {
    let case = Case::random(CELLS);
    interrupt(&case);
    let whole = case.read(CHECKPOINT);
    case.solve(&[]).assert_refused(&["unfinished run", "--resume"]);
    for change in ["model.epsilon=0.5", "grid.size=[1, 2, 3]", "grid.refine=2", "boundary.x=periodic"] {
        resume(&case, &[change]).assert_refused(&["the model has changed"]);
    }
    assert!(case.read(CHECKPOINT) == whole);

    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 2], &whole[at + 1..]].concat();
    let last_value = u64::from_le_bytes(whole[16..24].try_into().unwrap()) as usize - 1;
    for (bytes, cause) in [
        (Vec::new(), "truncated"),
        (whole[..whole.len() / 2].to_vec(), "truncated"),
        (whole[..whole.len() - 1].to_vec(), "truncated"),
        (flipped(0), "no voxrad checkpoint"),
        ([&whole[..8], &[4], &whole[9..]].concat(), "format version is 4"),
        (flipped(30), "header claims"),
        (flipped(40), "checksum of array 1"),
        (flipped(last_value), "checksum of array"),
        (flipped(whole.len() - 1), "checksum of its header"),
    ] {
        case.write(CHECKPOINT, &bytes);
        resume(&case, &[]).assert_refused(&["checkpoint.bin", cause]);
        assert!(case.read(CHECKPOINT) == bytes);
    }
}

#[test]
fn signals_stop_a_run_that_then_carries_on() {
    for signal in [Signal::SIGUSR1, Signal::SIGTERM] {
        let case = Case::endless();
        let mut job = case.start(case.voxrad().args(SOLVE).arg("--threads=1"), &ENDLESS);
        job.wait_for("iteration   2");
        job.signal(signal);
        case.assert_carries_on(&job.finish());
    }
}

#[test]
fn a_write_that_fails_warns_and_leaves_the_last_checkpoint_usable() {
    let case = Case::random(CELLS);
    let unbroken = case.solve(&[TIGHT]).converged();
    interrupt(&case);
    let before = case.read(CHECKPOINT);
    // Files may hold 10 KiB, which is enough for the results but stops a checkpoint part way.
    let mut limited = Command::new("sh");
    limited.current_dir(case.path("")).args(["-c", "ulimit -f 20; exec \"$0\" \"$@\"", BINARY]).args(SOLVE);
    let outcome = case.start(limited.arg("--resume"), &[TIGHT, EVERY_ITERATION, "solver.max_iterations=6"]).finish();
    outcome.assert_says("warning: cannot write the checkpoint");
    assert_eq!(outcome.unconverged().summary["iterations"], 6);
    assert!(case.read(CHECKPOINT) == before && !case.path("out/.checkpoint.growing").exists());
    resume(&case, &[TIGHT]).converged().assert_continues(&unbroken);
}

#[test]
fn a_signal_whose_checkpoint_fails_is_a_failure() {
    let case = Case::endless();
    std::fs::create_dir_all(case.path("out/.checkpoint.growing")).unwrap();
    let mut job = case.start(case.voxrad().args(SOLVE), &ENDLESS);
    job.wait_for("Solving");
    job.signal(Signal::SIGUSR1);
    let outcome = job.finish();
    outcome.assert_says("error: cannot write the checkpoint");
    assert_eq!(outcome.code, Some(1));
}

#[test]
fn a_coarser_run_with_other_directions_is_a_good_first_guess() {
    let case = Case::new([6, 5, 4], 1.0, 0.01, &Cube::from_fn([6, 5, 4], |[x, y, z]| (1 + x + 2 * y + 3 * z) as f64));
    let (falling, fine) = ("grid.z_edges=[4, 3, 2, 1, 0]", "grid.refine=2");
    let coarse = [falling, TIGHT, "angles.count=24"];
    case.solve(&coarse).converged();
    std::fs::rename(case.path("out"), case.path("coarse")).unwrap();
    let from_coarse = |overrides: &[&str]| solve_with(&case, &["--start-from", "coarse"], overrides).converged();
    let first_change = || {
        let history = String::from_utf8(case.read("out/convergence.csv")).unwrap();
        history.lines().nth(1).unwrap().split(',').nth(1).unwrap().parse::<f64>().unwrap()
    };

    let (cold, cold_change) = (case.solve(&[falling, fine, TIGHT]).converged().mean_intensity, first_change());
    from_coarse(&[falling, fine, TIGHT]).mean_intensity.assert_close(&cold, 1e-8, "from a guess");
    assert!(first_change() < 0.8 * cold_change, "{}", first_change());
    from_coarse(&coarse);
    assert!(first_change() < 1e-9, "on the same grid, the guess is the answer");
    solve_with(&case, &["--start-from", "absent"], &[]).assert_refused(&["no finished run in absent"]);
}
