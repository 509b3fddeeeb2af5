//! What a job is said to need beforehand, and what its log says that it took.

#[cfg(any(feature = "mpi", target_os = "linux"))]
use crate::support::BINARY;
use crate::support::{CHECKPOINT, Case, Cube, EVERY_ITERATION, Outcome, SOLVE};

fn dry_run(case: &Case, ranks: usize, overrides: &[&str]) -> Outcome {
    case.start(case.voxrad().args(SOLVE).args(["--dry-run", "--ranks", &ranks.to_string()]), overrides).finish()
}

/// A dry run plans for all cores unless it is told otherwise, and each thread has sheets of its own.
fn dry_run_on_one_thread(case: &Case, ranks: usize, overrides: &[&str]) -> Outcome {
    let flags = ["--dry-run", "--threads=1", "--ranks", &ranks.to_string()];
    case.start(case.voxrad().args(SOLVE).args(flags), overrides).finish()
}

/// The first size on the line with this label.
fn stated_bytes(outcome: &Outcome, label: &str) -> f64 {
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    let line = outcome.stderr.lines().find(|line| line.trim().starts_with(label)).unwrap();
    let number = line.split(" MiB").next().unwrap().rsplit(' ').next().unwrap();
    number.parse::<f64>().unwrap() * f64::from(1 << 20)
}

#[test]
fn a_dry_run_plans_a_huge_job_and_writes_nothing() {
    let case = Case::new([2049; 3], 1.0, 0.1, 1.0);
    let outcome = dry_run(&case, 65536, &["parallel.angle_groups=2", "output.fields=flux"]);
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    for text in ["65536 ranks (32 x 32 x 32 blocks, 2 angle groups)", "65 x 65 x 65", "320.5 GiB"] {
        outcome.assert_says(text);
    }
    assert!(!case.path("out").exists());
}

#[test]
fn a_dry_run_refuses_what_a_run_would() {
    // The bad voxel lies in the second slab.
    let cells = [128, 128, 65];
    let extinction = Cube::from_fn(cells, |at| if at == [5, 6, 64] { -1.0 } else { 1.0 });
    dry_run(&Case::new(cells, &extinction, 0.5, 1.0), 8, &[]).assert_refused(&["x = 5, y = 6, z = 64"]);
    let case = Case::new([4; 3], 1.0, 0.0, 1.0);
    dry_run(&case, 5, &[]).assert_refused(&["cannot be split into 5 blocks"]);
    dry_run(&case, 1, &["boundary={x='periodic', y='periodic', z='mirror'}"]).assert_refused(&["closed on all sides"]);
    case.start(case.voxrad().args(SOLVE).arg("--ranks=2"), &[]).finish().assert_refused(&["--dry-run"]);
}

#[test]
fn a_dry_run_refuses_the_directions_that_a_run_would() {
    let case = Case::random([4, 4, 6]);
    let sideways = "boundary={x='periodic', y='periodic'}";
    for outcome in
        [dry_run(&case, 1, &[sideways, "angles.rule=theta-phi"]), case.solve(&[sideways, "angles.rule=theta-phi"])]
    {
        outcome.assert_refused(&["angles.rule does not suit this grid"]);
    }
}

#[test]
fn dear_rays_are_announced_with_their_cause_and_cheap_ones_are_not() {
    let case = Case::new([24; 3], 0.1, 0.1, 1.0);
    let plan = |stretch: f64| {
        let edges: Vec<f64> =
            (0..=24).map(|i| (stretch.powf(f64::from(i) / 23.0) - 1.0) / (stretch.powf(24.0 / 23.0) - 1.0)).collect();
        let keys = ["x", "y", "z"].map(|axis| format!("grid.{axis}_edges={edges:?}"));
        dry_run(&case, 1, &["angles.count=600", "grid.size=[1, 1, 1]", &keys[0], &keys[1], &keys[2]])
    };
    let (dear, cheap) = (plan(30.0), plan(1.01));
    for text in ["warning: this run will take about", "narrowest voxel", "stretch only one axis"] {
        dear.assert_says(text);
    }
    assert!(cheap.code == Some(0) && !cheap.stderr.contains("warning"), "{}", cheap.stderr);
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_of_the_shell_refuses_a_large_grid_and_lets_a_small_one_run() {
    for option in ["-v", "-d"] {
        let limited = |cells: usize| {
            let (case, mut shell) = (Case::new([cells; 3], 1.0, 0.5, 1.0), std::process::Command::new("sh"));
            let script = format!("ulimit {option} 1000000; exec \"$0\" \"$@\"");
            shell.current_dir(case.path("")).args(["-c", &script, BINARY]).args(SOLVE).arg("--threads=2");
            case.start(&mut shell, &[]).finish()
        };
        limited(200).assert_refused(&["of memory", &format!("ulimit {option}")]);
        assert_eq!(limited(20).code, Some(0));
    }
}

/// Few directions keep the run short, and enough iterations fill the accelerator's history.
fn assert_memory_is_foreseen(cells: [usize; 3], ranks: usize, overrides: &[&str]) {
    let case = Case::new(cells, 2.0, 1e-4, 1.0);
    let overrides = [&["angles.count=6", "solver.tolerance=1e-13", "solver.max_iterations=7"], overrides].concat();
    let plan = dry_run_on_one_thread(&case, ranks, &overrides);
    let results = match ranks {
        #[cfg(feature = "mpi")]
        2.. => case.solve_on(ranks, 1, &overrides).unconverged(),
        _ => case.start(case.voxrad().args(SOLVE).arg("--threads=1"), &overrides).finish().unconverged(),
    };
    let peak = (0..ranks).map(|rank| results.number(&format!("/peak_memory_bytes/{rank}"))).fold(0.0, f64::max);
    let ratio = stated_bytes(&plan, "memory") / peak;
    println!("{cells:?} on {ranks} with {overrides:?}: {ratio:.3} of {peak}");
    assert!((ratio - 1.0).abs() < 0.15, "{cells:?} on {ranks} with {overrides:?}: {ratio} of {peak}");
    if let Ok(checkpoint) = std::fs::metadata(case.path(CHECKPOINT)) {
        let ratio = checkpoint.len() as f64 / stated_bytes(&plan, "checkpoint");
        // The stated size allows for one array and one past step that this run may lack.
        assert!((0.75..1.01).contains(&ratio), "the checkpoint is {ratio} of the stated size");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_of_one_rank_is_foreseen_within_15_percent() {
    assert_memory_is_foreseen([24; 3], 1, &[]);
    assert_memory_is_foreseen([56; 3], 1, &[EVERY_ITERATION, "output.fields=flux"]);
    assert_memory_is_foreseen([64; 3], 1, &["grid.size=[8, 64, 64]"]);
    assert_memory_is_foreseen([48; 3], 1, &["solver.operator=face", "solver.max_iterations=12"]);
    assert_memory_is_foreseen([48; 3], 1, &["solver.formal=short", "solver.acceleration=none"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_of_rays_that_circle_a_tall_box_is_foreseen_within_15_percent() {
    for (cells, size, sides) in [([16, 16, 8], "[1, 1, 25]", "periodic"), ([4, 4, 8], "[0.1, 0.1, 5]", "mirror")] {
        let case = Case::new(cells, &Cube::from_fn(cells, |at| if at == [1, 1, 4] { 0.2 } else { 0.02 }), 0.1, 1.0);
        let [size, x, y] = [format!("grid.size={size}"), format!("boundary.x={sides}"), format!("boundary.y={sides}")];
        let overrides = [&size, &x, &y, "angles.count=600", "solver.max_iterations=2"];
        let peak = case.solve(&overrides).unconverged().number("/peak_memory_bytes/0");
        let ratio = stated_bytes(&dry_run(&case, 1, &overrides), "memory") / peak;
        assert!(peak > 3e7 && (ratio - 1.0).abs() < 0.15, "{sides}: {ratio} of {peak}");
    }
}

#[cfg(all(target_os = "linux", feature = "mpi"))]
#[test]
fn the_memory_of_many_ranks_with_few_directions_is_foreseen_within_15_percent() {
    assert_memory_is_foreseen([64, 64, 128], 2, &[]);
    assert_memory_is_foreseen([40; 3], 3, &["parallel.mode=angle"]);
}

#[cfg(all(target_os = "linux", feature = "mpi"))]
#[test]
fn the_memory_of_a_rank_is_foreseen_within_15_percent_for_every_boundary() {
    let flat = [["mirror", "mirror"], ["periodic", "periodic"], ["mirror", "open"], ["periodic", "open"]];
    let cases = flat.map(|faces| ([128, 128, 8], faces)).into_iter().chain([([24; 3], ["periodic", "open"])]);
    for (cells, [sides, top]) in cases {
        let case = Case::new(cells, &Cube::noise(cells, 1).map(|u| 0.1 + u), 0.1, 1.0);
        let boundary = format!("boundary={{x='{sides}', y='{sides}', z='{top}'}}");
        let overrides = [&boundary, "solver.max_iterations=2"];
        let results = case.solve_on(4, 1, &overrides).unconverged();
        let peak = (0..4).map(|rank| results.number(&format!("/peak_memory_bytes/{rank}"))).fold(0.0, f64::max);
        let ratio = stated_bytes(&dry_run_on_one_thread(&case, 4, &overrides), "memory") / peak;
        assert!((ratio - 1.0).abs() < 0.15, "{boundary}: {ratio} of {peak}");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn a_dry_run_under_a_launcher_plans_for_its_ranks() {
    let case = Case::random([4, 4, 9]);
    let outcome = case.start(case.mpirun(3).arg(BINARY).args(SOLVE).arg("--dry-run"), &[]).finish();
    assert_eq!((outcome.code, outcome.stderr.matches("3 ranks (1 x 1 x 3 blocks)").count()), (Some(0), 1));
}

#[cfg(feature = "mpi")]
#[test]
fn the_log_is_plain_and_the_summary_spreads_the_time_over_the_ranks() {
    let case = Case::random([9, 8, 7]);
    let outcome = case.solve_on(3, 1, &[]);
    let results = outcome.converged();
    assert!(!outcome.stderr.contains(|letter: char| letter.is_control() && letter != '\n'));
    assert!(outcome.stderr.lines().filter(|line| line.starts_with("iteration")).all(|line| line.contains(" left ")));
    for phase in ["input", "sweeps", "linear", "output", "waiting"] {
        let times = ["min", "mean", "max"].map(|key| results.number(&format!("/seconds_across_ranks/{phase}/{key}")));
        assert!(times[0] > 0.0 && times.is_sorted() && times[2] <= results.number("/seconds/total"), "{phase}");
        outcome.assert_says(&format!("    {phase} "));
    }
    for rank in 0..3 {
        let [messages, bytes] = ["messages_sent", "bytes_sent"].map(|key| results.number(&format!("/{key}/{rank}")));
        assert!(messages > 0.0 && bytes > messages);
    }
    outcome.assert_says("messages");
}

#[cfg(target_os = "linux")]
#[test]
fn threads_bound_to_too_few_cores_get_a_warning() {
    use nix::sched::{CpuSet, sched_getcpu, sched_setaffinity};
    // Binding cannot take cores away on a machine that has only one.
    let can_bind = std::thread::available_parallelism().unwrap().get() > 1;
    let mut one_core = CpuSet::new();
    one_core.set(sched_getcpu().unwrap()).unwrap();
    // The runs inherit the binding of this thread, which ends with it.
    let warnings = std::thread::spawn(move || {
        sched_setaffinity(nix::unistd::Pid::from_raw(0), &one_core).unwrap();
        let case = Case::new([4; 3], 1.0, 1.0, 1.0);
        let log = |threads| case.start(case.voxrad().args(SOLVE).arg(threads), &[]).finish().stderr;
        ["--threads=1", "--threads=2"].map(|threads| log(threads).contains("--bind-to none"))
    });
    let [for_one, for_two] = warnings.join().unwrap();
    assert!(!for_one && (for_two || !can_bind));
}
