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
pub fn environment() -> &'static [(&'static str, &'static str)] {
    if is_mpich() {
        return &[("HYDRA_LAUNCHER", "fork"), ("HYDRA_IFACE", "lo"), ("UCX_TLS", "self,sm"), ("VOXRAD_MPI_YIELD", "1")];
    }
    &[
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_oob_tcp_if_include", "127.0.0.0/8"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ]
}

/// The launcher with no program yet.
pub fn command(ranks: usize) -> Command {
    let mut command = Command::new(program());
    command.args((!is_mpich()).then_some("--oversubscribe")).args(["--bind-to", "none", "-n", &ranks.to_string()]);
    command.envs(environment().iter().copied());
    command
}
