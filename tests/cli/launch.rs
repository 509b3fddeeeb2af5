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
    command.envs(SINGLETON);
    let remedy = if cfg!(feature = "mpi") { "use the mpirun" } else { "--features mpi" };
    case.start(&mut command, &[]).finish().assert_refused(&["started 4 processes", remedy]);
    assert!(!case.path("out").exists());
}

/// Lets Open MPI start with no launcher, on this machine alone.
const SINGLETON: [(&str, &str); 3] =
    [("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self")];

#[test]
fn all_but_a_solve_work_in_an_interactive_slurm_shell_and_a_solve_is_told_how() {
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    let run = |arguments: &[&str], switch: &str| {
        let mut command = case.voxrad();
        command.envs([("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0"), ("VOXRAD_MPI", switch)]);
        case.start(command.envs(SINGLETON).args(arguments), &[]).finish()
    };
    run(&SOLVE, "").assert_refused(&["VOXRAD_MPI=0"]);
    run(&SOLVE, "0").converged();
    let image = ["image", "out", "--theta=0", "--phi=0", "--out", "view.png"];
    for arguments in [&["--help"][..], &["init", "new.toml"], &["inspect", "out"], &["solve", "--dry-run"], &image] {
        let outcome = run(arguments, "");
        assert_eq!(outcome.code, Some(0), "{arguments:?}: {}", outcome.stderr);
    }
    assert!(case.path("new.toml").exists() && case.path("view.png").exists());
}

#[test]
fn a_launcher_that_states_no_size_is_noticed() {
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    let solve = |variables: &[(&str, &str)]| {
        case.start(case.voxrad().args(SOLVE).envs(SINGLETON).envs(variables.iter().copied()), &[]).finish()
    };
    assert_eq!(solve(&[("PALS_RANKID", "1")]).code, Some(2));
    // This variable is read only as MPI starts.
    for variable in ["PMI_PORT", "PMI_RANK", "PALS_RANKID"].into_iter().filter(|_| cfg!(feature = "mpi")) {
        solve(&[(variable, "0"), ("VOXRAD_MPI_CHUNK", "none")]).assert_refused(&["VOXRAD_MPI_CHUNK"]);
    }
    assert!(!case.path("out").exists());
}

#[cfg(feature = "mpi")]
#[test]
fn the_ranks_of_a_launcher_meet() {
    use crate::support::{BINARY, launcher};
    let case = Case::random([9, 8, 7]);
    let [tight, sides] = ["solver.tolerance=1e-10", "boundary={x='periodic', y='mirror', z='periodic'}"];
    let alone = case.solve(&[tight, sides]).converged();
    // MPICH's launcher then sets only PMI_PORT and PMI_ID.
    for option in [None].into_iter().chain(launcher::is_mpich().then_some(Some("-pmi-port"))) {
        let results =
            case.start(case.mpirun(4).args(option).arg(BINARY).args(SOLVE), &[tight, sides]).finish().converged();
        assert_eq!(results.summary["ranks"], 4);
        results.mean_intensity.assert_close(&alone.mean_intensity, 1e-8, "on 4 ranks");
    }
}

#[test]
fn a_grid_too_large_for_the_memory_is_refused() {
    for side in [20_000, 1 << 20] {
        let case = Case::new([side; 3], 1.0, 0.5, 1.0);
        case.solve(&[]).assert_refused(&["of memory", "fewer cells"]);
        assert!(!case.path("out").exists());
    }
}
