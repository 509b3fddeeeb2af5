//! A problem in a temporary folder, and the means to run it.

mod cube;
#[cfg(feature = "mpi")]
pub mod launcher;
mod process;
mod restart;

pub use cube::Cube;
pub use process::{Job, Outcome, Results};
pub use restart::{CHECKPOINT, EVERY_ITERATION, TIGHT};

use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_voxrad");
/// The arguments that solve a [`Case`].
pub const SOLVE: [&str; 4] = ["solve", "run.toml", "--out", "out"];
pub const FACES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];

pub struct Case {
    folder: TempDir,
}

/// A field of a model.
pub enum Field<'a> {
    Number(f64),
    Array(&'a Cube),
}

impl From<f64> for Field<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a Cube> for Field<'a> {
    fn from(cube: &'a Cube) -> Self {
        Self::Array(cube)
    }
}

impl Case {
    pub fn with_config(text: &str) -> Self {
        let case = Self { folder: TempDir::new().unwrap() };
        case.write("run.toml", text);
        case
    }

    /// Voxels of unit size, so that χ is a voxel's optical depth, and few directions. Arrays are saved under
    /// their key's name.
    pub fn new<'a>(
        cells: [usize; 3],
        extinction: impl Into<Field<'a>>,
        epsilon: impl Into<Field<'a>>,
        planck: impl Into<Field<'a>>,
    ) -> Self {
        let case = Self::with_config("");
        let mut text = format!("[grid]\ncells = {cells:?}\nsize = {cells:?}\n[angles]\ncount = 48\n[model]\n");
        for (key, field) in [("extinction", extinction.into()), ("epsilon", epsilon.into()), ("planck", planck.into())]
        {
            text += &match field {
                Field::Number(number) => format!("{key} = {number:e}\n"),
                Field::Array(cube) => {
                    case.write(&format!("{key}.npy"), cube.to_npy());
                    format!("{key} = \"{key}.npy\"\n")
                }
            };
        }
        case.write("run.toml", text);
        case
    }

    /// Voxel depths from 0.03 to 30, with B and ε varying too.
    pub fn random(cells: [usize; 3]) -> Self {
        let extinction = Cube::noise(cells, 1).map(|u| 0.03 * 1e3f64.powf(u));
        Self::new(cells, &extinction, &Cube::noise(cells, 2).map(|u| 0.1 * u), &Cube::noise(cells, 3))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Where a solve that is under way writes its results.
    pub fn staging(&self) -> PathBuf {
        let mut entries = std::fs::read_dir(self.path("out")).unwrap().map(|entry| entry.unwrap().path());
        entries.find(|path| path.to_string_lossy().contains(".voxrad-growing")).unwrap()
    }

    /// Saves an array of any shape.
    pub fn write_array(&self, name: &str, shape: &[usize], values: impl IntoIterator<Item = f64>) {
        let shape: String = shape.iter().map(|count| format!("{count},")).collect();
        let mut bytes = Cube::npy_header("<f8", false, &format!("({shape})"));
        bytes.extend(values.into_iter().flat_map(f64::to_le_bytes));
        self.write(name, bytes);
    }

    /// The shape and the values of an array in the results.
    pub fn array(&self, stem: &str) -> (Vec<u64>, Vec<f64>) {
        let bytes = self.read(&format!("out/{stem}.npy"));
        let file = npyz::NpyFile::new(&bytes[..]).unwrap();
        (file.shape().into(), file.into_vec().unwrap())
    }

    /// `voxrad` with no arguments yet, in the case's folder.
    pub fn voxrad(&self) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.folder);
        command
    }

    /// `mpirun` with no program yet, kept to this machine and able to run many ranks on few cores.
    #[cfg(feature = "mpi")]
    pub fn mpirun(&self, ranks: usize) -> Command {
        let mut command = launcher::command(ranks);
        command.current_dir(&self.folder);
        // Jobs that start together race to make a shared session folder.
        command.env("OMPI_MCA_orte_tmpdir_base", self.folder.path());
        command
    }

    pub fn solve(&self, overrides: &[&str]) -> Outcome {
        self.start(self.voxrad().args(SOLVE), overrides).finish()
    }

    #[cfg(feature = "mpi")]
    pub fn solve_on(&self, ranks: usize, threads: usize, overrides: &[&str]) -> Outcome {
        let mut command = self.mpirun(ranks);
        self.start(command.arg(BINARY).args(SOLVE).args(["--threads", &threads.to_string()]), overrides).finish()
    }

    /// Starts a solve in which each rank leaves its process id in a file.
    #[cfg(feature = "mpi")]
    pub fn start_on(&self, ranks: usize, flags: &[&str], overrides: &[&str]) -> Job {
        let mut command = self.mpirun(ranks);
        let script = "echo $$ > pid${OMPI_COMM_WORLD_RANK:-$PMI_RANK}; exec \"$0\" \"$@\"";
        self.start(command.args(["sh", "-c", script, BINARY]).args(SOLVE).arg("--threads=1").args(flags), overrides)
    }

    #[cfg(feature = "mpi")]
    pub fn process_of(&self, rank: usize) -> nix::unistd::Pid {
        let text = String::from_utf8(self.read(&format!("pid{rank}"))).unwrap();
        nix::unistd::Pid::from_raw(text.trim().parse().unwrap())
    }

    /// Starts a command that writes to `out`, with a `--set` flag for each override.
    pub fn start(&self, command: &mut Command, overrides: &[&str]) -> Job {
        Job::start(command.args(overrides.iter().flat_map(|&assignment| ["--set", assignment])), self.path("out"))
    }
}

/// Overrides that keep a solve of [`Case::endless`] busy until it is killed.
pub const ENDLESS: [&str; 3] = ["solver.acceleration=none", "solver.tolerance=1e-13", "solver.max_iterations=1000000"];

impl Case {
    /// Thin voxels in a thick box, on which plain splitting needs thousands of iterations.
    pub fn endless() -> Self {
        Self::new([48; 3], 1.0, 1e-8, 1.0)
    }
}
