//! Real MPI jobs.

use crate::support::{BINARY, Case, Cube, ENDLESS, SOLVE, launcher};
use nix::sys::signal::{Signal, kill};

const CELLS: [usize; 3] = [17, 13, 11];

/// Ranks, threads, and the blocks if they are not left to the program.
const LAYOUTS: [(usize, usize, Option<[usize; 3]>); 10] = [
    (1, 2, None),
    (2, 3, None),
    (3, 1, Some([3, 1, 1])),
    (3, 2, Some([1, 3, 1])),
    (3, 1, Some([1, 1, 3])),
    (4, 2, None),
    (7, 1, None),
    (8, 1, Some([2, 2, 2])),
    (11, 1, Some([1, 1, 11])),
    (27, 1, Some([3, 3, 3])),
];

fn assert_layouts_agree(assignment: &str, limit: f64) {
    let case = Case::random(CELLS);
    let reference = case.solve(&[assignment]).converged();
    for (ranks, threads, blocks) in LAYOUTS {
        let split = blocks.map(|blocks| format!("parallel.blocks={blocks:?}"));
        let overrides: Vec<_> = [assignment].into_iter().chain(split.as_deref()).collect();
        let outcome = case.solve_on(ranks, threads, &overrides);
        let (results, what) = (outcome.converged(), format!("{ranks} ranks of {threads} threads, blocks {blocks:?}"));
        results.mean_intensity.assert_close(&reference.mean_intensity, limit, &what);
        results.source_function.assert_close(&reference.source_function, limit, &what);
        for power in ["/power/emitted", "/power/absorbed", "/power/escaped", "/power/escaped_by_face/y_max"] {
            assert!((results.number(power) / reference.number(power) - 1.0).abs() <= limit, "{what}: {power}");
        }
        assert_eq!([&results.summary["ranks"], &results.summary["threads"]], [ranks, threads]);
        assert!(blocks.is_none_or(|blocks| results.summary["blocks"] == serde_json::json!(blocks)), "{what}");
        assert_eq!(outcome.stderr.matches("Converged").count(), 1, "{what}: only rank 0 speaks");
    }
}

#[test]
fn a_formal_solution_is_the_same_on_1_to_27_ranks() {
    assert_layouts_agree("model.epsilon=1", 1e-12);
}

#[test]
fn a_solve_is_the_same_on_1_to_27_ranks() {
    assert_layouts_agree("solver.tolerance=1e-10", 1e-8);
}

#[test]
fn sixty_four_ranks_give_the_one_rank_answer() {
    let (case, overrides) = (Case::random([9, 8, 8]), ["angles.count=8", "solver.tolerance=1e-9"]);
    let reference = case.solve(&overrides).converged();
    let results = case.solve_on(64, 1, &[overrides[0], overrides[1], "parallel.blocks=[4, 4, 4]"]).converged();
    assert_eq!(results.summary["ranks"], 64);
    results.mean_intensity.assert_close(&reference.mean_intensity, 1e-8, "64 ranks");
}

#[test]
fn messages_gathers_and_reductions_survive_being_cut_into_chunks() {
    let (case, tight) = (Case::random([6, 5, 4]), ["angles.count=8", "solver.tolerance=1e-10"]);
    let reference = case.solve(&tight).converged().mean_intensity;
    let solve = |chunk: &str, yields: &str, mode: &str| {
        let mut command = case.mpirun(3);
        command.env("VOXRAD_MPI_CHUNK", chunk).arg(BINARY).args(SOLVE).args(["--threads", "1"]);
        // MPICH is too slow on shared cores unless it yields.
        if !launcher::is_mpich() {
            command.env("VOXRAD_MPI_YIELD", yields);
        }
        case.start(&mut command, &[tight[0], tight[1], &format!("parallel.mode={mode}")]).finish()
    };
    // With 2, many messages end exactly on a chunk, and even a gather of one value from each rank is cut.
    for (chunk, yields, mode) in [("2", "0", "domain"), ("37", "1", "domain"), ("101", "0", "angle")] {
        let results = solve(chunk, yields, mode).converged();
        results.mean_intensity.assert_close(&reference, 1e-8, &format!("chunks of {chunk}"));
        assert_eq!(results.summary["ranks"], 3);
    }
    solve("0", "0", "domain").assert_refused(&["VOXRAD_MPI_CHUNK"]);
}

#[test]
fn the_papers_methods_agree_in_both_parallel_modes() {
    let case = Case::new([9, 8, 7], &Cube::noise([9, 8, 7], 1).map(|u| 2.0 + u), 0.02, &Cube::noise([9, 8, 7], 2));
    for (formal, method) in [
        ("solver.formal=long", ["solver.linear=jordan", "solver.operator_width=2"]),
        ("solver.formal=short", ["solver.linear=gauss-seidel", "solver.linear_ng=true"]),
        ("solver.formal=feautrier", ["solver.linear=band", "solver.operator=face"]),
    ] {
        let reference = case.solve(&[formal, "solver.tolerance=1e-9"]).converged();
        for mode in ["parallel.mode=domain", "parallel.mode=angle"] {
            let results =
                case.solve_on(3, 1, &[formal, "solver.tolerance=1e-9", mode, method[0], method[1]]).converged();
            results.mean_intensity.assert_close(&reference.mean_intensity, 1e-8, &format!("{formal}, {mode}"));
            assert!((results.number("/power/escaped") / reference.number("/power/escaped") - 1.0).abs() < 1e-8);
        }
    }
}

#[test]
fn each_rank_makes_its_own_part_of_the_sphere() {
    let case =
        Case::with_config("grid.cells = [13, 12, 11]\nangles.count = 48\nsolver.tolerance = 1e-10\n[model.sphere]");
    let reference = case.solve(&[]).converged().mean_intensity;
    case.solve_on(6, 1, &[]).converged().mean_intensity.assert_close(&reference, 1e-8, "6 ranks");
}

#[test]
fn each_rank_finds_its_block_in_a_fortran_array() {
    let planck = Cube::noise(CELLS, 4);
    let case = Case::new(CELLS, 1.0, 1.0, &planck);
    case.write("planck.npy", planck.to_npy_as(">f8", true, f64::to_be_bytes));
    let results = case.solve_on(8, 1, &["parallel.blocks=[2, 2, 2]"]).converged();
    results.source_function.assert_close(&planck, 1e-14, "S against B");
}

#[test]
fn unbound_ranks_share_the_cores_out() {
    let case = Case::new([4; 3], 1.0, 1.0, 1.0);
    let results = case.start(case.mpirun(2).arg(BINARY).args(SOLVE), &[]).finish().converged();
    assert_eq!(results.summary["threads"], (std::thread::available_parallelism().unwrap().get() / 2).max(1));
}

#[test]
fn a_rank_count_with_no_partition_is_refused() {
    Case::new([4; 3], 1.0, 1.0, 1.0).solve_on(5, 1, &[]).assert_refused(&["cannot be split into 5 blocks"]);
}

#[test]
fn a_bad_value_in_the_last_block_ends_all_ranks_with_one_message() {
    let extinction = Cube::from_fn(CELLS, |at| if at == [16, 12, 10] { f64::NAN } else { 1.0 });
    let outcome = Case::new(CELLS, &extinction, 0.5, 1.0).solve_on(4, 1, &[]);
    outcome.assert_refused(&["extinction.npy", "x = 16, y = 12, z = 10"]);
}

#[test]
fn other_refusals_and_the_iteration_cap_are_reported_once() {
    let case = Case::random(CELLS);
    case.solve_on(3, 0, &[]).assert_refused(&["--threads"]);
    case.solve_on(3, 1, &["solver.tolerence=1"]).assert_refused(&["solver.tolerance"]);
    case.write("out", "");
    case.solve_on(3, 1, &[]).assert_refused(&["output folder"]);
    std::fs::remove_file(case.path("out")).unwrap();
    assert_eq!(case.solve_on(3, 1, &["solver.max_iterations=2"]).unconverged().summary["iterations"], 2);
}

#[test]
fn a_rank_killed_in_a_sweep_ends_the_job() {
    let case = Case::endless();
    let mut job = case.start_on(3, &[], &ENDLESS);
    job.wait_for("iteration");
    kill(case.process_of(2), Signal::SIGKILL).unwrap();
    let outcome = job.finish();
    assert!(!matches!(outcome.code, Some(0 | 2 | 3)), "{}", outcome.stderr);
    assert!(!case.path("out/summary.json").exists() && !case.path("out/mean_intensity.npy").exists());
}

#[test]
fn peak_memory_falls_on_every_rank_as_ranks_are_added() {
    let cells = [128; 3];
    let case = Case::new(cells, &Cube::noise(cells, 5), 0.01, 1.0);
    let peaks = [1, 2, 4, 8].map(|ranks| {
        let results = case.solve_on(ranks, 1, &["angles.count=6", "solver.max_iterations=1"]).unconverged();
        (0..ranks).map(|rank| results.number(&format!("/peak_memory_bytes/{rank}"))).collect::<Vec<_>>()
    });
    assert!(peaks[0][0] <= 500.0 * 128f64.powi(3), "{peaks:?}");
    for pair in peaks.windows(2) {
        let least_before = pair[0].iter().copied().fold(f64::INFINITY, f64::min);
        assert!(pair[1].iter().all(|&peak| peak < 0.75 * least_before), "{peaks:?}");
    }
}
