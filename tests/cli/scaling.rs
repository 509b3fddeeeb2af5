//! `voxrad scaling`, on real summaries whose sizes and times are replaced by round ones.

use crate::support::{Case, Outcome};
use serde_json::json;

/// Makes `study/0`, `study/1` and so on, from ranks, cells along x, seconds and `sweep_ns`.
fn study(runs: &[(usize, usize, f64, f64)]) -> Case {
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    let mut summary = case.solve(&[]).converged().summary;
    for (index, &(ranks, nx, seconds, sweep_ns)) in runs.iter().enumerate() {
        let keys = json!({"ranks": ranks, "threads": 2, "cells": [nx, 4, 4], "directions": 48, "iterations": 5});
        summary.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        summary["seconds"]["total"] = seconds.into();
        summary["sweep_ns"] = sweep_ns.into();
        std::fs::create_dir_all(case.path(&format!("study/{index}"))).unwrap();
        case.write(&format!("study/{index}/summary.json"), summary.to_string());
    }
    case
}

fn scaling(case: &Case, arguments: &[&str]) -> Outcome {
    case.start(case.voxrad().arg("scaling").args(arguments), &[]).finish()
}

fn report(case: &Case, extension: &str) -> String {
    String::from_utf8_lossy(&case.read(&format!("voxrad-scaling/scaling.{extension}"))).into_owned()
}

#[test]
fn a_strong_study_is_compared_with_its_smallest_run() {
    let case = study(&[(8, 4, 50.0, 2.5), (2, 4, 100.0, 2.0)]);
    std::fs::create_dir(case.path("study/queued")).unwrap();
    let outcome = scaling(&case, &["study"]);
    assert!(outcome.code == Some(0) && outcome.stderr.contains("queued holds no finished run"), "{}", outcome.stderr);
    let rows = ["4,2,2,4x4x4,48,5,100.000,1.00,1.000,1.00,1.000", "16,8,2,4x4x4,48,5,50.000,2.00,0.500,3.20,0.800"];
    assert_eq!(report(&case, "csv").lines().skip(1).collect::<Vec<_>>(), rows);
    assert!(report(&case, "txt").starts_with("Strong scaling\ncores  ranks"));
    assert!(["Speed-up", "Efficiency"].iter().all(|title| report(&case, "svg").contains(title)));
    assert!(case.read("voxrad-scaling/scaling.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_weak_study_allows_for_uneven_shares() {
    let case = study(&[(1, 10, 10.0, 2.0), (4, 44, 22.0, 4.0)]);
    assert_eq!(scaling(&case, &["study/1", "study/0"]).code, Some(0));
    assert!(report(&case, "txt").starts_with("Weak scaling"));
    assert!(report(&case, "csv").ends_with("8,4,2,44x4x4,48,5,22.000,2.00,0.500,2.00,0.500\n"));
}

#[test]
fn runs_that_make_no_study_are_refused() {
    let case = study(&[(1, 4, 1.0, 1.0), (2, 40, 1.0, 1.0), (2, 4, 0.0, 1.0), (2, 4, 1.0, 1.0)]);
    scaling(&case, &["study/0"]).assert_refused(&["two finished runs"]);
    scaling(&case, &["study/0", "absent"]).assert_refused(&["no finished run in absent"]);
    scaling(&case, &["study/0", "study/1"]).assert_refused(&["study/1", "not of one study"]);
    scaling(&case, &["study/0", "study/2"]).assert_refused(&["study/2", "positive"]);
    scaling(&case, &["study/0", "study/3", "--out", "run.toml"]).assert_refused(&["cannot write to run.toml"]);
    assert!(!case.path("voxrad-scaling").exists());
}

/// The table's columns, by name.
fn forecast(case: &Case, arguments: &[&str]) -> impl Fn(&str) -> Vec<f64> + use<> {
    let output =
        case.voxrad().args(["forecast", "run.toml", "--repeats=1", "--iterations=2"]).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let table = String::from_utf8(output.stdout).unwrap();
    move |name| {
        let mut rows = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|&heading| heading == name).unwrap();
        rows.map(|row| row[column].parse().unwrap()).collect()
    }
}

#[test]
fn a_forecast_adds_the_network_to_the_work() {
    let case = Case::new([8; 3], 1.0, 0.01, 1.0);
    let [quick, slow] =
        ["--latency=0", "--latency=1000"].map(|flag| forecast(&case, &["--ranks=1,64", "--cells=8,32", flag]));
    assert_eq!((quick("efficiency")[0], slow("halos")[0], slow("messages")), (1.0, 0.0, quick("messages")));
    for delay in ["ray_waits", "halos", "reductions"] {
        assert!(slow(delay)[1] > quick(delay)[1] + 0.1, "{delay}");
    }
    let refused =
        |arguments: &[&str]| case.start(case.voxrad().args(["forecast", "run.toml"]).args(arguments), &[]).finish();
    refused(&["--ranks=1,8", "--cells=8"]).assert_refused(&["--cells lists 1"]);
    refused(&["--ranks=8", "--set=parallel.angle_groups=3"]).assert_refused(&["must divide"]);
}

#[cfg(feature = "mpi")]
#[test]
fn a_forecast_counts_the_messages_of_a_real_job() {
    let case = Case::new([26, 25, 24], 1.0, 0.01, 1.0);
    for (ranks, middle) in [(8, 7), (27, 13)] {
        let real = case.solve_on(ranks, 1, &["solver.max_iterations=2"]).unconverged();
        let foreseen = forecast(&case, &[&format!("--ranks={ranks}")])("messages");
        assert_eq!(foreseen, [real.number(&format!("/messages_sent/{middle}"))], "{ranks} ranks");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn closed_sides_and_angle_groups_are_forecast_and_their_rays_are_bundled() {
    let noise = crate::support::Cube::noise([24; 3], 1).map(|u| 1.0 + u);
    let (rough, uniform) = (Case::new([24; 3], &noise, 0.01, 1.0), Case::new([24; 3], 1.0, 0.01, 1.0));
    let bytes_in_message = |case: &Case, change: &str, middle: usize| {
        let real = case.solve_on(8, 1, &["solver.max_iterations=2", "angles.count=200", change]).unconverged();
        let foreseen = forecast(case, &["--ranks=8", "--set=angles.count=200", "--set", change])("messages");
        assert_eq!(foreseen, [real.number(&format!("/messages_sent/{middle}"))], "{change}");
        real.number(&format!("/bytes_sent/{middle}")) / foreseen[0]
    };
    // Rays that circle the box cross more cuts, but share their messages no worse.
    let periodic = "boundary={x='periodic', y='periodic'}";
    let ratio = bytes_in_message(&rough, periodic, 7) / bytes_in_message(&rough, "boundary.x=open", 7);
    assert!(ratio > 1.0, "{ratio}");
    bytes_in_message(&uniform, periodic, 7);
    bytes_in_message(&rough, "boundary={x='mirror', y='periodic', z='mirror'}", 7);
    bytes_in_message(&rough, "parallel.angle_groups=2", 3);
}

/// The shell's counts include those of the program that it has waited for.
#[cfg(all(feature = "mpi", target_os = "linux"))]
#[test]
fn results_and_checkpoints_take_few_writes() {
    use crate::support::{BINARY, SOLVE};
    for writers in ["output.writers=all", "output.writers=one"] {
        let case = Case::new([96; 3], 1.0, 0.5, 1.0);
        let script = "\"$0\" \"$@\"; grep syscw /proc/$$/io >> writes";
        let overrides = [writers, "angles.count=6", "solver.max_iterations=1", "solver.operator=none"];
        let outcome = case.start(case.mpirun(8).args(["sh", "-c", script, BINARY]).args(SOLVE), &overrides).finish();
        outcome.assert_says("checkpoint after");
        let counts = String::from_utf8(case.read("writes")).unwrap();
        let writes: u64 = counts.split_whitespace().filter_map(|word| word.parse::<u64>().ok()).sum();
        let sizes = std::fs::read_dir(case.path("out")).unwrap().map(|entry| entry.unwrap().metadata().unwrap().len());
        let mebibytes = sizes.sum::<u64>() >> 20;
        assert!(counts.lines().count() == 8 && writes < 100 * mebibytes, "{writes} for {mebibytes} MiB");
    }
}

#[cfg(all(feature = "mpi", target_os = "linux"))]
#[test]
fn the_memory_and_messages_of_a_rank_follow_its_block_and_not_the_job() {
    let [small, large] = [3, 4].map(|side: usize| {
        let (case, ranks) = (Case::new([16 * side; 3], 1.0, 0.01, 1.0), side.pow(3));
        let results = case.solve_on(ranks, 1, &["solver.max_iterations=2"]).unconverged();
        let most = |key| (0..ranks).map(|rank| results.number(&format!("/{key}/{rank}"))).fold(0.0, f64::max);
        ["peak_memory_bytes", "messages_sent"].map(most)
    });
    // The job grows 2.4 times.
    assert!(large[0] < 1.2 * small[0] && large[1] < 1.2 * small[1], "{small:?} {large:?}");
}
