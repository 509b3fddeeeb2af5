//! Whole solves through the `voxrad` program. `docs/performance.md` explains the figures.

mod run;

use clap::{Parser, ValueEnum};
use run::Job;
use std::path::PathBuf;
use std::process::Command;

#[derive(Parser)]
struct Arguments {
    /// The benchmarks to run; all if none is named
    benchmarks: Vec<Benchmark>,
    /// A program to compare with: `PROGRAM CELLS DIRECTIONS` prints its ns for each voxel and direction
    #[arg(long, value_name = "PROGRAM")]
    baseline: Option<PathBuf>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Benchmark {
    /// The default run
    Default,
    /// The time of a sweep at 129³
    Sweep,
    /// Peak memory at 160³, on one rank and on eight
    Memory,
}

fn main() {
    let arguments = Arguments::parse();
    let chosen = if arguments.benchmarks.is_empty() { Benchmark::value_variants() } else { &arguments.benchmarks };
    for benchmark in chosen {
        match benchmark {
            Benchmark::Default => {
                println!("default run: {:.1} s", Job::sphere(65, 600).on(1, 2).run().number("/seconds/total"))
            }
            Benchmark::Sweep => sweep(&arguments),
            Benchmark::Memory => memory(),
        }
    }
}

fn sweep(arguments: &Arguments) {
    let own = Job::sphere(129, 200).set("solver.tolerance=1e-3").run().number("/sweep_ns");
    println!("sweep_ns at 129³: {own:.2}");
    if let Some(program) = &arguments.baseline {
        let output = Command::new(program).args(["129", "200"]).output().expect("the baseline starts");
        let theirs: f64 = String::from_utf8_lossy(&output.stdout).trim().parse().expect("the baseline prints a number");
        println!("  baseline {theirs:.2}, ratio {:.2}", own / theirs);
    }
}

fn memory() {
    let job = Job::sphere(160, 24).set("solver.tolerance=1e-4");
    let alone = job.clone().on(1, 2).run().peak_bytes();
    println!("peak memory at 160³: {:.0} bytes for each voxel", alone / 160f64.powi(3));
    if cfg!(feature = "mpi") {
        println!("  largest of 8 ranks: {:.3} of that", job.on(8, 1).run().peak_bytes() / alone);
    }
}
