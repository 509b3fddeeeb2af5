//! Running a command so that a hang fails the test and leaves nothing behind.

use super::Cube;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use tempfile::NamedTempFile;
use wait_timeout::ChildExt;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Job {
    child: Child,
    stderr: NamedTempFile,
    results: PathBuf,
}

impl Job {
    pub fn start(command: &mut Command, results: PathBuf) -> Self {
        let stderr = NamedTempFile::new().unwrap();
        let spawned = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(stderr.reopen().unwrap()).spawn();
        Self { child: spawned.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")), stderr, results }
    }

    /// Returns once the job has printed this text.
    pub fn wait_for(&mut self, text: &str) {
        const PAUSE: Duration = Duration::from_millis(10);
        for _ in 0..PATIENCE.as_millis() / PAUSE.as_millis() {
            let ended = self.child.wait_timeout(PAUSE).unwrap().is_some();
            if self.messages().contains(text) {
                return;
            }
            assert!(!ended, "the job ended without {text:?}:\n{}", self.messages());
        }
        panic!("the job hangs:\n{}", self.messages());
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn kill(mut self) {
        self.child.kill().unwrap();
    }

    pub fn finish(mut self) -> Outcome {
        let status = self.child.wait_timeout(PATIENCE).unwrap();
        let status = status.unwrap_or_else(|| panic!("the job hangs:\n{}", self.messages()));
        Outcome { code: status.code(), stderr: self.messages(), results: self.results.clone() }
    }

    fn messages(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.stderr.path()).unwrap()).into_owned()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            // On SIGTERM, unlike SIGKILL, `mpirun` takes its ranks with it.
            let _ = kill(Pid::from_raw(self.child.id() as i32), Signal::SIGTERM);
            if !matches!(self.child.wait_timeout(Duration::from_secs(10)), Ok(Some(_))) {
                let _ = self.child.kill();
            }
        }
    }
}

pub struct Outcome {
    pub code: Option<i32>,
    pub stderr: String,
    results: PathBuf,
}

pub struct Results {
    pub mean_intensity: Cube,
    pub source_function: Cube,
    pub summary: serde_json::Value,
}

impl Outcome {
    #[track_caller]
    pub fn converged(&self) -> Results {
        self.results(0)
    }

    #[track_caller]
    pub fn unconverged(&self) -> Results {
        self.results(3)
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
    }

    /// Checks for exit code 2 before any iteration, with one message that holds all these parts.
    #[track_caller]
    pub fn assert_refused(&self, parts: &[&str]) {
        let stderr = &self.stderr;
        assert_eq!(self.code, Some(2), "{stderr}");
        assert_eq!(stderr.lines().filter(|line| line.starts_with("error:")).count(), 1, "{stderr}");
        assert!(!stderr.lines().any(|line| line.starts_with("iteration")), "{stderr}");
        for part in parts {
            assert!(stderr.contains(part), "{part:?} is not in:\n{stderr}");
        }
    }

    #[track_caller]
    fn results(&self, code: i32) -> Results {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        let summary = std::fs::read(self.results.join("summary.json")).unwrap();
        let summary: serde_json::Value = serde_json::from_slice(&summary).unwrap();
        assert_eq!(summary["converged"], code == 0);
        Results {
            mean_intensity: Cube::read(&self.results.join("mean_intensity.npy")),
            source_function: Cube::read(&self.results.join("source_function.npy")),
            summary,
        }
    }
}

impl Results {
    /// A number of the summary, by a path such as `/power/escaped`.
    #[track_caller]
    pub fn number(&self, path: &str) -> f64 {
        let number = self.summary.pointer(path).and_then(|value| value.as_f64());
        number.unwrap_or_else(|| panic!("no number at {path} in {}", self.summary))
    }
}
