//! The output folder of a solve. All ranks call these functions together.

mod arrays;
mod effort;
mod finished;
mod guess;
mod radial;
mod staging;
mod summary;
mod warnings;

pub(crate) use effort::Effort;
pub(crate) use finished::{Finished, Seconds, Summary};
pub(crate) use guess::guess;
pub(crate) use radial::RadialResults;
pub(crate) use summary::Run;

use super::array::npy;
use super::config::{Config, OutputField, Writers};
use super::input::Input;
use super::layout::Layout;
use crate::error::{Error, Result, agree};
use crate::{Model, Solution};
use arrays::Array;
use decomposition::World;
use staging::Staging;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const MEAN_INTENSITY: &str = Array::MeanIntensity.file_name();
const EDGES: [&str; 3] = ["x_edges.npy", "y_edges.npy", "z_edges.npy"];
const PROFILES: &str = "radial.csv";
const CONFIG: &str = "resolved.toml";
const HISTORY: &str = "convergence.csv";
const SUMMARY: &str = "summary.json";

/// Results on their way into a folder. Unless they are published, the folder keeps what it held.
pub(crate) struct Results {
    folder: PathBuf,
    world: World,
    layout: Layout,
    arrays: Vec<Array>,
    writers: Writers,
    /// Rank 0 alone has it.
    staging: Option<Staging>,
}

impl Results {
    /// Claims the folder, and makes sure that every writer can write there and that no input would be replaced.
    pub fn prepare(folder: &Path, world: &World, input: &Input, config: &Config) -> Result<Self> {
        let (layout, requested, writers) = (input.layout.refined(), &config.output_fields, config.writers);
        let (arrays, unwanted): (Vec<_>, _) = Array::ALL.into_iter().partition(|array| array.is_wanted(requested));
        let refuse = |cause| Error::Input(format!("cannot write to the output folder {}: {cause}", folder.display()));
        let claim = || {
            check_replaceable(folder, &input.paths())?;
            let staging = Staging::claim(folder, SUMMARY)?;
            check_not_mixed(folder, PROFILES, "spherical")?;
            arrays
                .iter()
                .try_for_each(|array| array.create(&staging::path(folder, array.file_name()), layout.cells))?;
            unwanted.iter().try_for_each(|array| staging.remove(array.file_name()))?;
            for (axis, mut edges) in input.edges.clone().into_iter().enumerate() {
                if layout.descending[axis] {
                    edges.reverse();
                }
                stage(folder, EDGES[axis], &npy::encode(&[edges.len()], &edges))?;
            }
            Ok(staging)
        };
        let staging = agree(world, world.is_root().then(claim).transpose().map_err(refuse))?;
        let reach = std::fs::File::options().write(true).open(staging::path(folder, MEAN_INTENSITY)).map_err(|cause| {
            let rank = world.rank();
            refuse(io::Error::other(format!("rank {rank} cannot reach it ({cause}); all nodes must share it")))
        });
        agree(world, if writers == Writers::All { reach.map(drop) } else { Ok(()) })?;
        Ok(Self { folder: folder.into(), world: world.clone(), layout, arrays, writers, staging })
    }

    pub fn write_fields(&self, model: &Model, solution: &Solution) -> Result<()> {
        self.arrays.iter().try_for_each(|array| {
            let path = staging::path(&self.folder, array.file_name());
            self.agree(array.write_block(&path, self.layout, self.writers, model, solution))
        })
    }

    /// Adds the records of the run, and replaces any earlier results.
    pub fn publish(self, run: &Run, resolved_config: &str) -> Result<()> {
        self.agree(self.staging.iter().try_for_each(|staging| {
            for (name, text) in [(CONFIG, resolved_config), (HISTORY, &run.history_csv()), (SUMMARY, &run.json())] {
                stage(&self.folder, name, text.as_bytes())?;
            }
            staging.commit()
        }))
    }

    fn agree(&self, outcome: io::Result<()>) -> Result<()> {
        let fail = |cause| Error::Failure(format!("cannot write the results to {}: {cause}", self.folder.display()));
        agree(&self.world, outcome.map_err(fail))
    }
}

/// What the arrays of the results take on disk.
pub(crate) fn bytes_per_voxel(requested: &[OutputField]) -> f64 {
    let wanted = Array::ALL.into_iter().filter(|array| array.is_wanted(requested));
    wanted.map(|array| if array == Array::Flux { 24.0 } else { 8.0 }).sum()
}

/// Every file that a run may write or remove.
fn file_names() -> impl Iterator<Item = &'static str> {
    Array::ALL.map(Array::file_name).into_iter().chain(EDGES).chain([PROFILES, CONFIG, HISTORY, SUMMARY])
}

fn stage(folder: &Path, name: &str, contents: &[u8]) -> io::Result<()> {
    let mut file = std::fs::File::create(staging::path(folder, name))?;
    file.write_all(contents)?;
    file.sync_all()
}

/// The 1D and 3D results share file names, so one would replace only part of the other.
fn check_not_mixed(folder: &Path, telltale: &str, command: &str) -> io::Result<()> {
    if folder.join(telltale).exists() {
        return Err(io::Error::other(format!("it holds {telltale} from `voxrad {command}`; choose another --out")));
    }
    Ok(())
}

fn check_replaceable(folder: &Path, inputs: &[&Path]) -> io::Result<()> {
    for name in file_names() {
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
