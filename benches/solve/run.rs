//! Runs the `voxrad` program and reads its summary.

use crate::launcher;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use npyz::WriterBuilder;
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// A solve to run.
#[derive(Clone)]
pub struct Job {
    arguments: Vec<String>,
    /// The model's files.
    folder: Rc<TempDir>,
    ranks: usize,
    threads: usize,
}

impl Job {
    pub fn sphere(cells: usize, directions: usize) -> Self {
        let job = Self { arguments: Vec::new(), folder: TempDir::new().unwrap().into(), ranks: 1, threads: 1 };
        job.set(format!("grid.cells=[{cells},{cells},{cells}]")).set(format!("angles.count={directions}"))
    }

    /// A uniform medium that scatters.
    pub fn cloud(cells: usize, directions: usize) -> Self {
        Self::sphere(cells, directions).with_config("[model]\nextinction = 10\nepsilon = 0.01\nplanck = 1")
    }

    /// White noise in ln χ, with σ = 2.5 about a median voxel depth of 1, and ε = 1e-6.
    pub fn lognormal(cells: usize, directions: usize) -> Self {
        let (job, mut random) = (Self::sphere(cells, directions), fastrand::Rng::with_seed(1));
        let mut normal =
            move || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
        job.with_array("chi.npy", cells, |_| (2.5 * normal()).exp())
            .with_config("[model]\nextinction = 'chi.npy'\nepsilon = 1e-6\nplanck = 1")
            .set(format!("grid.size=[{cells},{cells},{cells}]"))
    }

    /// A two-level atom in a Gaussian cloud of depth 1000, which expands by so many Doppler widths across the box.
    pub fn line(cells: usize, expansion: f64) -> Self {
        let cloud = |place: [f64; 3]| 3000.0 * (-place.iter().map(|x| x * x).sum::<f64>() / 0.04).exp();
        let moving = |job: Self, (axis, name)| job.with_array(name, cells, |place: [f64; 3]| expansion * place[axis]);
        (0..3)
            .zip(["x.npy", "y.npy", "z.npy"])
            .fold(Self::sphere(cells, 100).with_array("chi.npy", cells, cloud), moving)
            .with_config(
                "grid.size = [1, 1, 1]\nmodel.velocity = { x = 'x.npy', y = 'y.npy', z = 'z.npy' }\n\
             line = { wavelength = 5e-5, extinction = 'chi.npy', epsilon = 1e-3, planck = 1, width = 1 }",
            )
    }

    /// `value` takes the place in a unit box about the origin.
    fn with_array(self, name: &str, cells: usize, mut value: impl FnMut([f64; 3]) -> f64) -> Self {
        let file = std::io::BufWriter::new(std::fs::File::create(self.folder.path().join(name)).unwrap());
        let mut array =
            npyz::WriteOptions::new().default_dtype().shape(&[cells as u64; 3]).writer(file).begin_nd().unwrap();
        let place = |index: usize| {
            [1, cells, cells * cells].map(|stride| ((index / stride % cells) as f64 + 0.5) / cells as f64 - 0.5)
        };
        array.extend((0..cells.pow(3)).map(|index| value(place(index)))).unwrap();
        array.finish().unwrap();
        self
    }

    fn with_config(mut self, text: &str) -> Self {
        let path = self.folder.path().join("run.toml");
        std::fs::write(&path, text).unwrap();
        self.arguments.push(path.display().to_string());
        self
    }

    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.arguments.extend(["--set".into(), assignment.into()]);
        self
    }

    pub fn on(self, ranks: usize, threads: usize) -> Self {
        Self { ranks, threads, ..self }
    }

    fn command(&self, out: &Path) -> Command {
        let program = env!("CARGO_BIN_EXE_voxrad");
        let mut command = if self.ranks > 1 { launcher::command(self.ranks) } else { Command::new(program) };
        command.args((self.ranks > 1).then_some(program));
        command.args(["solve", "--threads", &self.threads.to_string(), "--out"]).arg(out).args(&self.arguments);
        command
    }

    pub fn run(&self) -> Summary {
        let folder = tempfile::tempdir().unwrap();
        let output = self.command(folder.path()).output().expect("the program starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Summary(serde_json::from_slice(&std::fs::read(folder.path().join("summary.json")).unwrap()).unwrap())
    }

    /// The seconds from a stop signal, sent this long after the start, to the end of the run and its checkpoint.
    pub fn seconds_to_stop(&self, after: f64) -> f64 {
        let folder = tempfile::tempdir().unwrap();
        let mut child = self.command(folder.path()).stderr(Stdio::null()).spawn().expect("the program starts");
        std::thread::sleep(Duration::from_secs_f64(after));
        let start = Instant::now();
        kill(Pid::from_raw(child.id() as i32), Signal::SIGUSR1).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(75), "the run was still at work");
        start.elapsed().as_secs_f64()
    }
}

pub struct Summary(Value);

impl Summary {
    /// The number at a path such as `/seconds/total`.
    pub fn number(&self, path: &str) -> f64 {
        self.0.pointer(path).and_then(Value::as_f64).expect("the summary has this number")
    }

    /// Sweeps, memory, and where the time went.
    pub fn outline(&self) -> String {
        let (total, voxels) =
            (self.number("/seconds/total"), (0..3).map(|axis| self.number(&format!("/cells/{axis}"))).product::<f64>());
        let phases = ["setup", "operator", "sweeps", "linear", "acceleration"];
        let shares =
            phases.map(|phase| format!("{phase} {:.0}%", 100.0 * self.number(&format!("/seconds/{phase}")) / total));
        format!(
            "{:.1} sweeps, {:.0} bytes for each voxel, {total:.1} s ({})",
            self.number("/sweeps"),
            self.peak_bytes() / voxels,
            shares.join(", ")
        )
    }

    pub fn simd(&self) -> &str {
        self.0["simd"].as_str().expect("the summary names it")
    }

    /// The largest peak of any rank.
    pub fn peak_bytes(&self) -> f64 {
        self.0["peak_memory_bytes"].as_array().unwrap().iter().filter_map(Value::as_f64).fold(0.0, f64::max)
    }
}
