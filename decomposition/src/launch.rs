//! Starting and ending a job, and noticing when the wrong launcher started it.

use crate::World;
#[cfg(feature = "mpi")]
use crate::transport::tuning::{BadVariable, Tuning};

/// Variables in which launchers state how many processes they started.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
const RANK_VARIABLES: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "SLURM_PROCID"];
/// Some launchers set one of these, and state no size.
const LAUNCHER_VARIABLES: [&str; 4] = ["PMIX_RANK", "PMI_RANK", "PMI_PORT", "PALS_RANKID"];
/// With the value 0, MPI is never started.
const SWITCH: &str = "VOXRAD_MPI";
const TO_RUN_ALONE: &str = "To run one process, as in an interactive `srun` shell, set VOXRAD_MPI=0";

#[derive(Debug, thiserror::Error)]
pub enum LaunchError {
    #[error(
        "the launcher started {launched} processes ({variable}), but this voxrad was built without MPI, \
         so each would repeat the whole job; rebuild with `--features mpi`. {TO_RUN_ALONE}"
    )]
    BuiltWithoutMpi { variable: &'static str, launched: usize },
    #[error(
        "the launcher started {launched} processes ({variable}), but MPI connects only {connected}; use the \
         mpirun of the MPI library that voxrad was built with, or `srun --mpi=pmix`. {TO_RUN_ALONE}"
    )]
    WrongLauncher { variable: &'static str, launched: usize, connected: usize },
    #[error("{variable} must be a whole number from {least} to {most}")]
    BadVariable { variable: &'static str, least: usize, most: usize },
}

impl LaunchError {
    /// Whether only Slurm tells of other processes. A shell that `srun` has started looks just so.
    pub fn may_be_in_shell(&self) -> bool {
        let (Self::BuiltWithoutMpi { variable, .. } | Self::WrongLauncher { variable, .. }) = self else {
            return false;
        };
        variable.starts_with("SLURM")
    }
}

/// Whether this is the launcher's first process, which alone should act where MPI is not started.
pub fn is_first_process() -> bool {
    first_number(&RANK_VARIABLES).is_none_or(|(_, rank)| rank == 0)
}

fn first_number(variables: &[&'static str]) -> Option<(&'static str, usize)> {
    variables.iter().find_map(|&name| Some((name, std::env::var(name).ok()?.parse().ok()?)))
}

/// This process's membership of a job.
pub struct Session {
    world: World,
    uses_mpi: bool,
}

impl Session {
    /// Whether the user has turned MPI off.
    pub fn is_turned_off() -> bool {
        std::env::var_os(SWITCH).is_some_and(|value| value == "0")
    }

    /// Joins the job. MPI starts only under a launcher. From here on a panic on any rank ends all of them.
    pub fn start() -> Result<Self, LaunchError> {
        let is_named = LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
        // A process that knows only its rank knows of at least so many others.
        let by_rank = first_number(&RANK_VARIABLES).filter(|_| is_named).map(|(name, rank)| (name, rank + 1));
        let launcher = first_number(&SIZE_VARIABLES).or(by_rank);
        let under_launcher = is_named || launcher.is_some_and(|(_, size)| size > 1);
        let mpi_world = if under_launcher { start_mpi()? } else { None };
        let session = Self { uses_mpi: mpi_world.is_some(), world: mpi_world.unwrap_or_else(World::solo) };
        let connected = session.world.size();
        match launcher {
            Some((variable, launched)) if launched > 1 && connected == 1 => {
                session.finish();
                Err(if cfg!(feature = "mpi") {
                    LaunchError::WrongLauncher { variable, launched, connected }
                } else {
                    LaunchError::BuiltWithoutMpi { variable, launched }
                })
            }
            _ => Ok(session),
        }
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    /// Leaves the job. Every rank must get here, so ranks must first agree on any error.
    pub fn finish(self) {
        if self.uses_mpi {
            #[cfg(feature = "mpi")]
            crate::transport::mpi::finalise();
        }
    }
}

#[cfg(feature = "mpi")]
fn start_mpi() -> Result<Option<World>, LaunchError> {
    /// The exit code of a Rust panic.
    const PANICKED: i32 = 101;
    let refusal = |BadVariable { variable, least, most }| LaunchError::BadVariable { variable, least, most };
    let tuning = Tuning::from_environment().map_err(refusal)?;
    let Some(transport) = crate::transport::mpi::initialise(tuning) else { return Ok(None) };
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        crate::transport::mpi::abort(PANICKED);
        std::process::exit(PANICKED);
    }));
    Ok(Some(World::new(transport)))
}

#[cfg(not(feature = "mpi"))]
fn start_mpi() -> Result<Option<World>, LaunchError> {
    Ok(None)
}
