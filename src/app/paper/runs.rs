//! Running the solves, or finding them already done.
//!
//! Each is a `voxrad solve` of its own. It therefore has its own peak memory, can fail alone, and leaves an ordinary
//! results folder, which is all that an interrupted reproduction needs to continue.

use super::{Case, Grids, Options};
use crate::error::{Error, Result};
use crate::io::replace::Replacement;
use crate::io::results::Finished;
use std::process::{Command, Stdio};
use std::{fs, io, path::Path};

/// Within the output folder.
const RUNS: &str = "runs";
/// The exit codes of a solve that leaves results.
const CONVERGED: i32 = 0;
const NOT_CONVERGED: i32 = 3;

pub(super) struct Runs<'a> {
    pub options: &'a Options,
    pub grids: Grids,
    say: &'a dyn Fn(&str),
}

impl<'a> Runs<'a> {
    pub fn open(options: &'a Options, say: &'a dyn Fn(&str)) -> Result<Self> {
        let runs = options.out.join(RUNS);
        fs::create_dir_all(&runs).and_then(|()| Replacement::begin(&runs.join("probe"))).map_err(|cause| {
            Error::Input(format!("cannot write to the output folder {}: {cause}", options.out.display()))
        })?;
        Ok(Self { options, grids: options.size.grids(), say })
    }

    /// The results of a case, converged or not.
    pub fn solve(&self, case: &Case) -> Result<Finished> {
        let (name, config) = (case.name(), case.config(self.options));
        let folder = self.options.out.join(RUNS).join(&name);
        let unchanged = fs::read_to_string(folder.join("case.toml")).is_ok_and(|earlier| earlier == config);
        let earlier =
            Finished::open(&folder).ok().filter(|run| run.summary.voxrad_version == env!("CARGO_PKG_VERSION"));
        if let Some(run) = earlier.filter(|_| unchanged) {
            (self.say)(&format!("  kept     {name}"));
            return Ok(run);
        }
        (self.say)(&format!("  solving  {name}"));
        self.launch(case, &config, &folder).map_err(|cause| Error::Failure(format!("{name} failed: {cause}")))?;
        Finished::open(&folder)
    }

    fn launch(&self, case: &Case, config: &str, folder: &Path) -> io::Result<()> {
        let (config_path, log_path) = (folder.join("case.toml"), folder.join("solve.log"));
        fs::create_dir_all(folder)?;
        // Results of another config must not pass for this one's, if the solve is interrupted.
        Finished::withdraw(folder)?;
        // The figures need the time of an unbroken run.
        crate::io::checkpoint::discard(folder)?;
        fs::write(&config_path, config)?;

        let mut command = self.command(case)?;
        command.arg(&config_path).arg("--out").arg(folder);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(fs::File::create(&log_path)?);
        #[cfg(target_os = "linux")]
        end_with_this_process(&mut command);
        let status = command.status().map_err(|cause| {
            io::Error::other(format!("cannot start {}: {cause}", command.get_program().to_string_lossy()))
        })?;
        if matches!(status.code(), Some(CONVERGED | NOT_CONVERGED)) {
            return Ok(());
        }
        let log = fs::read_to_string(&log_path).unwrap_or_default();
        let reason = log.lines().find_map(|line| line.strip_prefix("error: ")).map_or(status.to_string(), String::from);
        Err(io::Error::other(format!("{reason}; see solve.log in its folder")))
    }

    fn command(&self, case: &Case) -> io::Result<Command> {
        let voxrad = match &self.options.program[..] {
            [] => vec![std::env::current_exe()?.into()],
            words => words.to_vec(),
        };
        let Some(ranks) = case.ranks else {
            let mut command = Command::new(&voxrad[0]);
            command.args(&voxrad[1..]);
            command
                .env("VOXRAD_MPI", "0")
                .arg("solve")
                .args(self.options.threads.map(|threads| format!("--threads={threads}")));
            return Ok(command);
        };
        let mut command = Command::new(std::env::var_os("MPIRUN").unwrap_or("mpirun".into()));
        // Open MPI would otherwise refuse to count hardware threads as cores.
        command.env("OMPI_MCA_rmaps_base_oversubscribe", "1").env_remove("VOXRAD_MPI");
        command.args(["--bind-to", "none", "-n", &ranks.to_string()]).args(voxrad).args(["solve", "--threads=1"]);
        Ok(command)
    }
}

/// A solve that outlived a killed reproduction would keep its folder locked against the next one.
#[cfg(target_os = "linux")]
fn end_with_this_process(command: &mut Command) {
    use nix::sys::{prctl::set_pdeathsig, signal::Signal};
    use std::os::unix::process::CommandExt;
    // SAFETY: between fork and exec the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGTERM)?)) };
}
