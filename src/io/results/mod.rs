//! The output folder of a solve. All ranks call these functions together.

mod finished;
mod radial;
mod staging;
mod summary;

pub(crate) use finished::{Finished, Seconds, Summary};
pub(crate) use radial::RadialResults;
pub(crate) use summary::Run;

use super::array::npy;
use crate::error::{Error, Result, agree};
use crate::{Model, Solution};
use decomposition::{Domain, World};
use staging::Staging;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const MEAN_INTENSITY: &str = "mean_intensity.npy";
const SOURCE_FUNCTION: &str = "source_function.npy";
const PROFILES: &str = "radial.csv";
const CONFIG: &str = "resolved.toml";
const HISTORY: &str = "convergence.csv";
const SUMMARY: &str = "summary.json";
const ARRAYS: [&str; 2] = [MEAN_INTENSITY, SOURCE_FUNCTION];
const FILES: [&str; 6] = [MEAN_INTENSITY, SOURCE_FUNCTION, PROFILES, CONFIG, HISTORY, SUMMARY];

/// Results on their way into a folder. Unless they are published, the folder keeps what it held.
pub(crate) struct Results {
    folder: PathBuf,
    world: World,
    domain: Domain,
    /// Of the ranks that hold the same block, only the first writes it.
    writes_block: bool,
    /// Rank 0 alone has it.
    staging: Option<Staging>,
}

impl Results {
    /// Claims the folder, and makes sure that every rank can write there and that no input would be replaced.
    pub fn prepare(folder: &Path, world: &World, model: &Model, inputs: &[&Path]) -> Result<Self> {
        let domain = &model.domain;
        let refuse = |cause| Error::Input(format!("cannot write to the output folder {}: {cause}", folder.display()));
        let claim = || {
            check_replaceable(folder, inputs)?;
            let staging = Staging::claim(folder, SUMMARY)?;
            check_not_mixed(folder, PROFILES, "spherical")?;
            ARRAYS.iter().try_for_each(|name| npy::create(&staging::path(folder, name), domain.cells()))?;
            Ok(staging)
        };
        let staging = agree(world, world.is_root().then(claim).transpose().map_err(refuse))?;
        let reach = std::fs::File::options().write(true).open(staging::path(folder, MEAN_INTENSITY)).map_err(|cause| {
            let rank = world.rank();
            refuse(io::Error::other(format!("rank {rank} cannot reach it ({cause}); all nodes must share it")))
        });
        agree(world, reach)?;
        Ok(Self {
            folder: folder.into(),
            world: world.clone(),
            domain: domain.clone(),
            writes_block: model.groups.is_root(),
            staging,
        })
    }

    /// Each rank writes its own block.
    pub fn write_fields(&self, solution: &Solution) -> Result<()> {
        let fields = [(MEAN_INTENSITY, &solution.mean_intensity), (SOURCE_FUNCTION, &solution.source_function)];
        self.agree(fields.iter().filter(|_| self.writes_block).try_for_each(|(name, values)| {
            npy::write_block(&staging::path(&self.folder, name), self.domain.cells(), self.domain.block(), values)
        }))
    }

    /// Adds the records of the run, and replaces any earlier results.
    pub fn publish(self, run: &Run, resolved_config: &str) -> Result<()> {
        self.agree(self.staging.iter().try_for_each(|staging| {
            for (name, text) in [(CONFIG, resolved_config), (HISTORY, &run.history_csv()), (SUMMARY, &run.json())] {
                let mut file = std::fs::File::create(staging::path(&self.folder, name))?;
                file.write_all(text.as_bytes())?;
                file.sync_all()?;
            }
            staging.commit()
        }))
    }

    fn agree(&self, outcome: io::Result<()>) -> Result<()> {
        let fail = |cause| Error::Failure(format!("cannot write the results to {}: {cause}", self.folder.display()));
        agree(&self.world, outcome.map_err(fail))
    }
}

/// The 1D and 3D results share file names, so one would replace only part of the other.
fn check_not_mixed(folder: &Path, telltale: &str, command: &str) -> io::Result<()> {
    if folder.join(telltale).exists() {
        return Err(io::Error::other(format!("it holds {telltale} from `voxrad {command}`; choose another --out")));
    }
    Ok(())
}

fn check_replaceable(folder: &Path, inputs: &[&Path]) -> io::Result<()> {
    for name in FILES {
        let Ok(target) = folder.join(name).canonicalize() else { continue };
        if target.is_dir() {
            return Err(io::Error::other(format!("{name} in it is a folder")));
        }
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(io::Error::other(format!("{name} in it is an input of this run, and would be replaced")));
        }
    }
    Ok(())
}
