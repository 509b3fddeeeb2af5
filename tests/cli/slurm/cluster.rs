//! A private Slurm, in namespaces whose only network is loopback.

use crate::support::launcher;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const NAMESPACES: [&str; 5] = ["--net", "--pid", "--fork", "--kill-child", "--mount-proc"];
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Cluster {
    daemons: Child,
    state: TempDir,
    /// Where commands run.
    folder: PathBuf,
}

fn search_path() -> String {
    format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap())
}

/// A command that inherits no setting of a real Slurm.
fn isolated(program: &str, state: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear().envs(std::env::var_os("LD_LIBRARY_PATH").map(|path| ("LD_LIBRARY_PATH", path)));
    command.env("PATH", search_path()).env("HOME", state).env("SLURM_CONF", state.join("slurm.conf"));
    command
}

impl Cluster {
    /// Or the reason why this machine cannot run one.
    pub fn start(folder: PathBuf) -> Result<Self, String> {
        for program in ["slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare", "nsenter"] {
            if !std::env::split_paths(&search_path()).any(|folder| folder.join(program).exists()) {
                return Err(format!("{program} is not installed"));
            }
        }
        let state = TempDir::new().unwrap();
        let mut probe = isolated("unshare", state.path());
        if !probe.args(NAMESPACES).args(["ip", "link", "set", "lo", "up"]).output().unwrap().status.success() {
            return Err("it needs root, with the right to make namespaces".into());
        }
        let mut command = isolated("unshare", state.path());
        command.args(NAMESPACES).args(["sh", "-c", include_str!("daemons.sh")]).current_dir(&state);
        let cluster = Self { daemons: command.stdin(Stdio::piped()).spawn().unwrap(), state, folder };
        cluster.wait_until("the daemons start", || cluster.state.path().join("started").exists());
        cluster.wait_until("the node is idle", || cluster.shell("sinfo --noheader --format=%t") == "idle");
        Ok(cluster)
    }

    /// Runs a line that must succeed, and returns what it prints. `$scripts` is the shipped `slurm` folder.
    #[track_caller]
    pub fn shell(&self, line: &str) -> String {
        let mut command = isolated("nsenter", self.state.path());
        for (kind, file) in [("net", "net"), ("mount", "mnt"), ("pid", "pid_for_children")] {
            command.arg(format!("--{kind}=/proc/{}/ns/{file}", self.daemons.id()));
        }
        command.args(["sh", "-ec", &format!("cd \"$0\"; {line}")]).arg(&self.folder);
        command.env("scripts", concat!(env!("CARGO_MANIFEST_DIR"), "/slurm"));
        command.env("VOXRAD_SITE", self.folder.join("site.sh")).envs(launcher::environment());
        let output = command.output().unwrap();
        assert!(output.status.success(), "{line}: {}\n{}", String::from_utf8_lossy(&output.stderr), self.logs());
        String::from_utf8_lossy(&output.stdout).trim().into()
    }

    /// One of `squeue`'s fields, for a job that may have ended.
    pub fn job(&self, job: &str, field: &str) -> String {
        self.shell(&format!("squeue --noheader --states=all --jobs={job} --Format={field}"))
    }

    #[track_caller]
    pub fn wait_until(&self, what: &str, is_done: impl Fn() -> bool) {
        let start = Instant::now();
        while !is_done() {
            assert!(start.elapsed() < PATIENCE, "waited in vain until {what}\n{}", self.logs());
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    #[track_caller]
    pub fn assert_completes(&self, job: &str) {
        let is_active = || ["PENDING", "RUNNING", "COMPLETING"].contains(&&*self.job(job, "State"));
        self.wait_until("the job ends", || !is_active());
        assert_eq!(self.job(job, "State"), "COMPLETED", "job {job}\n{}", self.logs());
    }

    fn logs(&self) -> String {
        let mut find = Command::new("find");
        find.args([self.state.path(), &self.folder]).args(["-name", "*.log", "-exec", "tail", "-v", "{}", "+"]);
        String::from_utf8_lossy(&find.output().unwrap().stdout).into_owned()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Waiting closes the script's stdin, and returns when its namespace is empty.
        let _ = self.daemons.wait();
    }
}
