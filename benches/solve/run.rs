//! Runs the `voxrad` program and reads its summary.

use serde_json::Value;
use std::process::Command;

/// A solve of the built-in sphere, or of a config.
#[derive(Clone)]
pub struct Job {
    arguments: Vec<String>,
    ranks: usize,
    threads: usize,
}

impl Job {
    pub fn sphere(cells: usize, directions: usize) -> Self {
        let job = Self { arguments: Vec::new(), ranks: 1, threads: 1 };
        job.set(format!("grid.cells=[{cells},{cells},{cells}]")).set(format!("angles.count={directions}"))
    }

    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.arguments.extend(["--set".into(), assignment.into()]);
        self
    }

    pub fn on(self, ranks: usize, threads: usize) -> Self {
        Self { ranks, threads, ..self }
    }

    pub fn run(&self) -> Summary {
        let (folder, program) = (tempfile::tempdir().unwrap(), env!("CARGO_BIN_EXE_voxrad"));
        let mut command = Command::new(if self.ranks > 1 { "mpirun" } else { program });
        if self.ranks > 1 {
            command.args(["--oversubscribe", "--bind-to", "none", "-n", &self.ranks.to_string(), program]);
        }
        command.args(["solve", "--threads", &self.threads.to_string(), "--out"]).arg(folder.path());
        let output = command.args(&self.arguments).output().expect("the program starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Summary(serde_json::from_slice(&std::fs::read(folder.path().join("summary.json")).unwrap()).unwrap())
    }
}

pub struct Summary(Value);

impl Summary {
    /// The number at a path such as `/seconds/total`.
    pub fn number(&self, path: &str) -> f64 {
        self.0.pointer(path).and_then(Value::as_f64).expect("the summary has this number")
    }

    /// The largest peak of any rank.
    pub fn peak_bytes(&self) -> f64 {
        self.0["peak_memory_bytes"].as_array().unwrap().iter().filter_map(Value::as_f64).fold(0.0, f64::max)
    }
}
