//! Whole solves through the `voxrad` program. `docs/performance.md` explains the figures.

#[path = "../../tests/cli/support/launcher.rs"]
mod launcher;
mod peers;
mod run;

use clap::{Parser, ValueEnum};
use run::{Job, Summary};
use std::path::PathBuf;

#[derive(Parser)]
struct Arguments {
    /// The benchmarks to run; all but `largest` if none is named
    benchmarks: Vec<Benchmark>,
    /// Compare with a program, not the built-in plain sweep: `PROGRAM CELLS DIRECTIONS` prints its ns for each voxel
    /// and direction
    #[arg(long, value_name = "PROGRAM")]
    baseline: Option<PathBuf>,
    /// The executable of LANL's SNAP, for `peer`
    #[arg(long, value_name = "PROGRAM")]
    peer: Option<PathBuf>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Benchmark {
    /// The default run, and its time by phase
    Default,
    /// The time of a sweep at 129³, over a whole solve
    Sweep,
    /// The same with most rays along each axis in turn
    Axes,
    /// The same at 257³
    Large,
    /// The same on grids stretched along z
    Stretched,
    /// The paper's sphere at 129³, to 1e-4, and with 4096 directions to 1e-8
    Sphere,
    /// Sweeps to converge on two hard models
    Hard,
    /// Two threads and two ranks against one core
    Parallel,
    /// Time and memory at ten times the voxels, and memory on eight ranks
    Growth,
    /// A sweep against SNAP's
    Peer,
    /// How long a stop signal takes to be honoured
    Signals,
    /// A line at 64³, at rest and expanding, and at ten times the voxels
    Lines,
    /// 385³ voxels
    Largest,
}

fn main() {
    let arguments = Arguments::parse();
    let usual = Benchmark::value_variants().iter().copied().filter(|&benchmark| benchmark != Benchmark::Largest);
    let baseline = |cells| peers::baseline(arguments.baseline.as_deref(), cells);
    let compare = |what: &str, cells: usize, summary: Summary| {
        let (own, theirs) = (summary.number("/sweep_ns"), baseline(cells));
        println!("{what}: {own:.2} ns, {:.2} of the baseline's {theirs:.2}; {}", own / theirs, summary.outline());
    };
    for benchmark in if arguments.benchmarks.is_empty() { usual.collect() } else { arguments.benchmarks.clone() } {
        match benchmark {
            Benchmark::Default => println!("default run: {}", Job::sphere(65, 600).on(1, 2).run().outline()),
            Benchmark::Sweep => {
                let widest = Job::sphere(129, 600).run();
                let has_narrower = widest.simd() == "avx512";
                compare(&format!("sweep at 129³ with {}", widest.simd()), 129, widest);
                if has_narrower {
                    compare("the same with avx2", 129, Job::sphere(129, 600).set("solver.simd=avx2").run());
                }
            }
            Benchmark::Axes => {
                for (axis, size) in [("x", "[1, 6, 6]"), ("y", "[6, 1, 6]"), ("z", "[6, 6, 1]")] {
                    compare(
                        &format!("rays mostly along {axis}"),
                        129,
                        Job::cloud(129, 400).set(format!("grid.size={size}")).run(),
                    );
                }
            }
            Benchmark::Large => compare("sweep at 257³", 257, Job::sphere(257, 600).run()),
            Benchmark::Stretched => stretched(),
            Benchmark::Sphere => {
                for (directions, tolerance) in [(600, 1e-4), (4096, 1e-8)] {
                    let job = Job::sphere(129, directions).set(format!("solver.tolerance={tolerance:e}"));
                    let summary = job.run();
                    let sweeps =
                        summary.number("/seconds/total") / (1e-9 * baseline(129) * directions as f64 * 129f64.powi(3));
                    println!(
                        "129³ with {directions} directions, to {tolerance:e}: the time of {sweeps:.1} baseline sweeps; {}",
                        summary.outline()
                    );
                }
            }
            Benchmark::Signals => signals(),
            Benchmark::Lines => lines(&baseline),
            Benchmark::Hard => hard(),
            Benchmark::Parallel => parallel(),
            Benchmark::Growth => growth(),
            Benchmark::Peer => {
                let own = Job::sphere(64, 1024).run().number("/sweep_ns");
                let (name, theirs) = arguments
                    .peer
                    .as_deref()
                    .map_or_else(|| ("the baseline", baseline(64)), |snap| ("SNAP", peers::snap(snap)));
                println!(
                    "64³ with 1024 directions: {own:.2} ns, {:.1} times as fast as {name} at {theirs:.2}",
                    theirs / own
                );
            }
            Benchmark::Largest => {
                println!("385³: {}", Job::sphere(385, 48).set("solver.tolerance=1e-3").on(1, 2).run().outline())
            }
        }
    }
}

fn stretched() {
    const CELLS: usize = 48;
    let time = |job: Job| job.set("solver.tolerance=1e-3").run().number("/sweep_ns");
    let even = time(Job::lognormal(CELLS, 600));
    for (name, is_geometric) in [("geometrically", true), ("linearly", false)] {
        let width = |height: f64| if is_geometric { 1e-3f64.powf(height) } else { 1.0 - 0.999 * height };
        let widths = (0..CELLS).map(|layer| width(layer as f64 / (CELLS - 1) as f64));
        let edges: Vec<f64> = [0.0]
            .into_iter()
            .chain(widths.scan(0.0, |wall, width| Some(*wall + width).inspect(|next| *wall = *next)))
            .collect();
        let job = Job::lognormal(CELLS, 600)
            .set(format!("grid.z_edges={edges:?}"))
            .set(format!("grid.size=[{CELLS}, {CELLS}, {:?}]", edges[CELLS]));
        let [open, periodic] =
            [job.clone(), job.set("boundary.x=periodic").set("boundary.y=periodic")].map(|job| time(job) / even);
        println!(
            "layers that thin {name} from 1 to 0.001: {open:.1} times an even grid's sweep, and {periodic:.1} if periodic"
        );
    }
}

fn hard() {
    let sweeps = |job: Job| job.set("solver.tolerance=1e-8").on(1, 2).run().number("/sweeps");
    let deep = Job::sphere(65, 256).set("model.sphere.tau_max=1e8").set("model.sphere.epsilon=1e-8");
    println!("sphere with τ = 1e8 and ε = 1e-8: {:.1} sweeps", sweeps(deep));
    for cells in [40, 65, 129] {
        println!("lognormal at {cells}³: {:.1} sweeps", sweeps(Job::lognormal(cells, 600)));
    }
}

/// Other work on the machine disturbs these ratios most, so they are found three times over.
fn parallel() {
    let time = |ranks, threads| Job::sphere(129, 600).on(ranks, threads).run().number("/seconds/total");
    let round = |_| {
        let (alone, threads) = (time(1, 1), time(1, 2));
        (alone / threads, if cfg!(feature = "mpi") { time(2, 1) / threads } else { f64::NAN })
    };
    let (threads, ranks): (Vec<f64>, Vec<f64>) = (0..3).map(round).unzip();
    for (what, mut ratios) in
        [("speed of two threads against one", threads), ("time of two ranks against two threads", ranks)]
    {
        ratios.sort_by(f64::total_cmp);
        println!("{what}, at 129³: median {:.2} of {ratios:.2?}", ratios[1]);
    }
}

fn growth() {
    let [small, large] = [65, 140].map(|cells| Job::sphere(cells, 600).on(1, 2).run());
    let time = large.number("/seconds/total") / small.number("/seconds/total");
    println!(
        "from 65³ to 140³: {time:.1} times the time, {:.1} times the memory",
        large.peak_bytes() / small.peak_bytes()
    );
    if cfg!(feature = "mpi") {
        let job = Job::sphere(160, 24).set("solver.tolerance=1e-3");
        let share = job.clone().on(8, 1).run().peak_bytes() / job.on(1, 2).run().peak_bytes();
        println!("at 160³, the largest of 8 ranks needs {share:.3} of the memory of one");
    }
}

fn signals() {
    for (what, directions, moments) in
        [("set-up and iterations", 600, &[0.2, 1.0, 6.0, 8.0, 10.0][..]), ("a long sweep", 40_000, &[4.0, 5.5])]
    {
        let delays: Vec<f64> =
            moments.iter().map(|&after| Job::sphere(129, directions).seconds_to_stop(after)).collect();
        println!("a signal during {what} at 129³, after {moments:?} s, takes {delays:.1?} s");
    }
}

fn lines(baseline: &dyn Fn(usize) -> f64) {
    for (expansion, directions) in [(6.0, 600), (0.0, 100), (6.0, 100), (40.0, 100)] {
        let job = Job::line(64, expansion).set(format!("angles.count={directions}"));
        let (summary, theirs) = (job.set("solver.tolerance=1e-2").run(), baseline(64));
        let own = 1e9 * summary.number("/seconds/total")
            / (summary.number("/sweeps") * f64::from(directions) * 64f64.powi(3));
        println!(
            "a line at 64³ that expands by {expansion} widths, with {directions} directions and {} frequencies: {own:.2} ns, {:.1} of the baseline's {theirs:.2}",
            summary.number("/frequencies"),
            own / theirs
        );
    }
    let [small, large] = [32, 69].map(|cells| Job::line(cells, 6.0).on(1, 2).run());
    let [time, memory] =
        [|run: &Summary| run.number("/seconds/total"), Summary::peak_bytes].map(|of| of(&large) / of(&small));
    println!("a line from 32³ to 69³: {time:.1} times the time, {memory:.1} times the memory");
}
