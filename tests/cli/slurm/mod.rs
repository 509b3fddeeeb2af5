//! The scripts of `slurm/` on a real Slurm.

mod cluster;

use crate::support::{BINARY, Case, Cube, launcher};
use cluster::Cluster;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

/// Enough work that the solve cannot end before it is paused.
const PRODUCTION: [&str; 2] = ["angles.count=600", "solver.tolerance=1e-10"];
const SMALL_PAPER: [&str; 3] = ["grid.cells=[7,7,7]", "angles.n_theta=4", "angles.n_phi=4"];

#[test]
fn the_shipped_jobs_run_and_production_outlives_its_time_limit() {
    let case = Case::random([32; 3]);
    write_site(&case);
    let cluster = match Cluster::start(case.path("")) {
        Ok(cluster) => cluster,
        // The test harness would hide `eprintln!`.
        Err(reason) => return writeln!(std::io::stderr(), "The Slurm test is skipped: {reason}").unwrap(),
    };
    let production = cluster.shell(&format!("\"$scripts/production\" 2 run.toml long {}", flags(&PRODUCTION)));
    pause_near_the_limit(&case, &cluster, &production);
    // Slurm looks at time limits only twice a minute, which leaves time for the other jobs.
    run_studies(&case, &cluster);
    run_paper(&case, &cluster);
    restart_when_requeued(&cluster, &production);
    cluster.assert_completes(&production);

    let log = text(&case, "long/slurm.log");
    for line in ["part 1", "Stopped by a signal", "Requeueing", "part 2", "Resuming from", "Converged"] {
        assert_eq!(log.matches(line).count(), 1, "{line:?} in:\n{log}");
    }
    assert_eq!([&summary(&case, "long")["ranks"], &summary(&case, "long")["threads"]], [2, 2]);
    let unbroken = case.solve(&PRODUCTION).converged().mean_intensity;
    Cube::read(&case.path("long/mean_intensity.npy")).assert_close(&unbroken, 1e-8, "the requeued job");
}

fn write_site(case: &Case) {
    case.write("voxrad", format!("#!/bin/sh\necho $$ >> pids-$SLURM_JOB_ID\nexec '{BINARY}' \"$@\"\n"));
    std::fs::set_permissions(case.path("voxrad"), PermissionsExt::from_mode(0o755)).unwrap();
    let plugin = if launcher::is_mpich() { "pmi2" } else { "pmix" };
    case.write("site.sh", format!("VOXRAD=$PWD/voxrad THREADS_PER_RANK=2 MPI_PLUGIN={plugin}\nSTUDY_OPTIONS=()\n"));
}

/// Holds the ranks in mid-solve, so that the warning finds them there on a machine of any speed. Slurm sends
/// SIGCONT with it.
fn pause_near_the_limit(case: &Case, cluster: &Cluster, job: &str) {
    cluster.wait_until("the solve iterates", || text(case, "long/slurm.log").contains("\niteration"));
    cluster.shell(&format!("kill -STOP $(cat pids-{job}); scontrol update JobId={job} TimeLimit=10"));
}

fn restart_when_requeued(cluster: &Cluster, job: &str) {
    cluster.wait_until("the job is queued again", || cluster.job(job, "State") == "PENDING");
    // Slurm would hold the job back for two minutes, but refuses a start within the second in which it ended.
    cluster.shell(&format!("scontrol update JobId={job} TimeLimit=60 StartTime=now+3"));
}

fn run_studies(case: &Case, cluster: &Cluster) {
    case.write("sphere.toml", "grid.cells = [8, 8, 8]\nangles.count = 24\n[model.sphere]");
    let strong = cluster.shell("\"$scripts/strong-scaling\" 1,2 sphere.toml Strong");
    let weak = cluster.shell("\"$scripts/weak-scaling\" 1,2 8 sphere.toml Weak");
    strong.lines().chain(weak.lines()).for_each(|job| cluster.assert_completes(job));
    for (study, last_row) in [("Strong", "\n4,2,2,8x8x8,"), ("Weak", "\n4,2,2,10x10x10,")] {
        assert!(cluster.shell(&format!("'{BINARY}' scaling {study}")).starts_with(&format!("{study} scaling")));
        let table = text(case, "voxrad-scaling/scaling.csv");
        assert!(table.contains("\n2,1,2,8x8x8,") && table.contains(last_row), "{table}");
    }
}

fn run_paper(case: &Case, cluster: &Cluster) {
    let jobs = cluster.shell(&format!("\"$scripts/paper\" 2 paper {}", flags(&SMALL_PAPER)));
    jobs.lines().for_each(|job| cluster.assert_completes(job));
    for model in ["deep", "lte", "scattering", "strong-scattering"] {
        let summary = summary(case, &format!("paper/{model}"));
        assert!(summary["ranks"] == 2 && summary["blocks"] == serde_json::json!([1, 1, 1]), "{summary}");
    }
}

fn flags(overrides: &[&str]) -> String {
    overrides.iter().map(|assignment| format!(" --set '{assignment}'")).collect()
}

/// Empty until the file exists.
fn text(case: &Case, name: &str) -> String {
    std::fs::read_to_string(case.path(name)).unwrap_or_default()
}

fn summary(case: &Case, folder: &str) -> serde_json::Value {
    serde_json::from_slice(&case.read(&format!("{folder}/summary.json"))).unwrap()
}
