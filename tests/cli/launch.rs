//! How the program is started: usage, threads, launchers and memory.

use crate::support::{Case, SOLVE};

#[test]
fn wrong_usage_exits_with_2_and_help_with_0() {
    let case = Case::with_config("");
    let run = |arguments: &[&str]| case.start(case.voxrad().args(arguments), &[]).finish();
    run(&["solve", "--threads", "0"]).assert_refused(&["--threads"]);
    run(&["slove"]).assert_refused(&["solve"]);
    run(&["solve", "absent.toml"]).assert_refused(&["absent.toml"]);
    assert_eq!(run(&["solve", "--help"]).code, Some(0));
}

#[test]
fn the_thread_count_does_not_change_the_result() {
    let case = Case::random([17, 13, 11]);
    for (assignment, limit) in [("model.epsilon=1", 1e-12), ("solver.tolerance=1e-10", 1e-8)] {
        let [one, others @ ..] = [1, 2, 3, 8].map(|threads| {
            let mut command = case.voxrad();
            command.args(SOLVE).args(["--threads", &threads.to_string()]);
            let results = case.start(&mut command, &[assignment]).finish().converged();
            assert_eq!(results.summary["threads"], threads);
            results.mean_intensity
        });
        others.iter().for_each(|other| other.assert_close(&one, limit, assignment));
    }
}

#[test]
fn a_launcher_whose_processes_cannot_meet_is_refused() {
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    let mut command = case.voxrad();
    // What MPICH's launcher tells its first process.
    command.args(SOLVE).envs([("PMI_SIZE", "4"), ("PMI_RANK", "0")]);
    command.envs([("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self")]);
    let remedy = if cfg!(feature = "mpi") { "use the mpirun" } else { "--features mpi" };
    case.start(&mut command, &[]).finish().assert_refused(&["started 4 processes", remedy]);
    assert!(!case.path("out").exists());
}

#[test]
fn a_grid_too_large_for_the_memory_is_refused() {
    for side in [20_000, 1 << 20] {
        let case = Case::new([side; 3], 1.0, 0.5, 1.0);
        case.solve(&[]).assert_refused(&["of memory", "fewer cells"]);
        assert!(!case.path("out").exists());
    }
}
