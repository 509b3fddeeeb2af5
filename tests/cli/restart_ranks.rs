//! Checkpoints, signals and kills in real MPI jobs.

use crate::support::{CHECKPOINT, Case, ENDLESS, EVERY_ITERATION, TIGHT};
use nix::sys::signal::{Signal, kill};
use std::time::Duration;

const CELLS: [usize; 3] = [17, 13, 11];

#[test]
fn a_checkpoint_from_4_ranks_resumes_on_any_layout() {
    let case = Case::random(CELLS);
    let unbroken = case.solve(&[TIGHT]).converged();
    let interrupted = |layout: &[&str]| {
        case.solve_on(4, 1, &[&[TIGHT, EVERY_ITERATION, "solver.max_iterations=4"], layout].concat()).unconverged();
        case.read(CHECKPOINT)
    };
    let by_all = interrupted(&[]);
    std::fs::remove_file(case.path(CHECKPOINT)).unwrap();
    let by_one = interrupted(&["parallel.angle_groups=2", "output.writers=one"]);
    for (checkpoint, ranks, layout) in [
        (&by_all, 1, "output.writers=one"),
        (&by_all, 3, "parallel.blocks=[3, 1, 1]"),
        (&by_all, 4, "parallel.angle_groups=2"),
        (&by_one, 3, "output.writers=one"),
    ] {
        case.write(CHECKPOINT, checkpoint);
        let outcome = case.start_on(ranks, &["--resume"], &[TIGHT, layout]).finish();
        outcome.assert_says("after 4 iterations");
        outcome.converged().assert_continues(&unbroken);
    }

    let mut damaged = by_all;
    damaged[8 * 17 * 13 * 11] ^= 1;
    case.write(CHECKPOINT, damaged);
    case.start_on(3, &["--resume"], &[TIGHT]).finish().assert_refused(&["checksum of array 1"]);
}

#[test]
fn blocks_groups_and_threads_combine_and_stream_through_one_writer() {
    let (case, flux) = (Case::random(CELLS), "output.fields=flux");
    let (reference, (_, expected)) = (case.solve(&[TIGHT, flux]).converged(), case.array("flux"));
    let results = case.solve_on(6, 2, &[TIGHT, flux, "parallel.angle_groups=3", "output.writers=one"]).converged();
    results.mean_intensity.assert_close(&reference.mean_intensity, 1e-8, "2 blocks of 3 groups");
    assert!(case.array("flux").1.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-8));
    assert_eq!(results.summary["angle_groups"], 3);
    case.solve(&["parallel.angle_groups=2"]).assert_refused(&["parallel.angle_groups", "must divide"]);
    case.solve(&["parallel.angle_groups=1", "parallel.mode=angle"]).assert_refused(&["parallel.angle_groups needs"]);
}

#[test]
fn a_signal_to_one_rank_stops_them_all() {
    let case = Case::endless();
    let mut job = case.start_on(4, &[], &[&ENDLESS[..], &["parallel.angle_groups=2"]].concat());
    job.wait_for("iteration   2");
    kill(case.process_of(3), Signal::SIGUSR1).unwrap();
    case.assert_carries_on(&job.finish());
}

/// `VOXRAD_TEST_KILLS` sets the number of kills.
#[test]
fn a_rank_killed_at_any_moment_loses_nothing() {
    let wanted = std::env::var("VOXRAD_TEST_KILLS").map_or(3, |count| count.parse().unwrap());
    let (case, mut random) = (Case::random([20; 3]), fastrand::Rng::new());
    let unbroken = case.solve(&[TIGHT]).converged();
    let (growing, summary) = (case.path("out/.checkpoint.growing"), case.path("out/summary.json"));
    let (mut kills, mut in_writes) = (0, 0);
    // A job can finish before the kill lands, and then another is tried.
    for _ in 0..10 * wanted {
        std::fs::remove_dir_all(case.path("out")).unwrap();
        let mut job = case.start_on(3, &[], &[TIGHT, EVERY_ITERATION]);
        let (victim, iteration) = (random.usize(..3), random.usize(1..unbroken.number("/iterations") as usize - 2));
        job.wait_for(&format!("iteration {iteration:>3}"));
        if 2 * in_writes <= kills {
            (0..100_000).take_while(|_| !growing.exists() && !summary.exists()).for_each(|_| pause(100));
        } else {
            pause(random.u64(..20_000));
        }
        let _ = kill(case.process_of(victim), Signal::SIGKILL);
        let outcome = job.finish();
        if outcome.code == Some(0) {
            continue;
        }
        assert!(!matches!(outcome.code, Some(2 | 3 | 75)), "{}", outcome.stderr);
        (kills, in_writes) = (kills + 1, in_writes + usize::from(growing.exists()));
        println!("kill {kills}: rank {victim} after iteration {iteration}; {in_writes} so far during a write");
        let resumed = case.start_on(random.usize(1..=2), &["--resume"], &[TIGHT]).finish();
        resumed.converged().assert_continues(&unbroken);
        assert!(!growing.exists());
        if kills >= wanted && in_writes > 0 {
            return;
        }
    }
    panic!("only {kills} kills landed, {in_writes} of them during a write");
}

fn pause(microseconds: u64) {
    std::thread::sleep(Duration::from_micros(microseconds));
}
