//! The MPI launcher: `mpirun`, or the one that `MPIRUN` names. It may be Open MPI's or MPICH's.

use std::ffi::OsString;
use std::process::Command;
use std::sync::LazyLock;

fn program() -> OsString {
    std::env::var_os("MPIRUN").unwrap_or("mpirun".into())
}

pub fn is_mpich() -> bool {
    static IS_MPICH: LazyLock<bool> = LazyLock::new(|| {
        let version = Command::new(program()).arg("--version").output();
        let version = version.unwrap_or_else(|error| panic!("cannot start {:?}: {error}", program()));
        String::from_utf8_lossy(&version.stdout).contains("HYDRA")
    });
    *IS_MPICH
}

/// Keeps ranks to this machine, and lets many of them run on few cores.
pub fn environment() -> impl Iterator<Item = (&'static str, &'static str)> {
    let common = include_str!("../../mpi.env").lines().filter_map(|line| line.split_once('='));
    common.chain(is_mpich().then_some(("VOXRAD_MPI_YIELD", "1")))
}

/// The launcher with no program yet.
pub fn command(ranks: usize) -> Command {
    let mut command = Command::new(program());
    command.args(["--bind-to", "none", "-n", &ranks.to_string()]).envs(environment());
    command
}
