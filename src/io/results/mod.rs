//! The output folder of a solve. All ranks call these functions together.

mod arrays;
mod effort;
mod exports;
mod finished;
mod guess;
mod lock;
mod radial;
mod staging;
mod stored;
mod summary;
mod warnings;

pub(crate) use arrays::{Array, Contents};
pub(crate) use effort::Effort;
pub(crate) use finished::{Finished, Seconds, Summary, unusable};
pub(crate) use guess::guess;
pub(crate) use radial::RadialResults;
pub(crate) use stored::StoredField;
pub(crate) use summary::{Records, Run};

use super::array::{ArrayFile, Source, npy};
use super::config::{Config, OutputFormat};
use super::input::Input;
use super::layout::Layout;
use super::shared_file::Writers;
use crate::error::{Error, Result, agree};
use crate::mesh::Mesh;
use crate::units::Spectral;
use decomposition::World;
use exports::Exports;
use staging::Staging;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) const EDGES: [&str; 3] = ["x_edges.npy", "y_edges.npy", "z_edges.npy"];
const PROFILES: &str = "radial.csv";
const CONFIG: &str = "resolved.toml";
const HISTORY: &str = "convergence.csv";
pub(crate) const SUMMARY: &str = "summary.json";

/// Results on their way into a folder. Unless they are published, the folder keeps what it held.
pub(crate) struct Results {
    folder: PathBuf,
    /// Where they are written until then.
    growing: PathBuf,
    world: World,
    layout: Layout,
    contents: Contents,
    formats: Vec<OutputFormat>,
    /// In the order of the arrays.
    edges: [Vec<f64>; 3],
    spectral: Spectral,
    writers: Writers,
    /// Rank 0 alone has it.
    staging: Option<Staging>,
}

impl Results {
    /// Claims the folder, and makes sure that every writer can write there and that no input would be replaced.
    pub fn prepare(folder: &Path, world: &World, input: &Input, config: &Config, contents: &Contents) -> Result<Self> {
        let (layout, writers) = (input.layout.refined(), config.writers);
        let arrays: Vec<_> = contents.iter().map(|&(array, _)| array).collect();
        let formats: Vec<_> =
            OutputFormat::ALL.into_iter().filter(|format| config.output_formats.contains(format)).collect();
        let (wanted, mut edges) = (array_files(&arrays, &formats), input.edges.clone());
        (0..3).filter(|&axis| layout.descending[axis]).for_each(|axis| edges[axis].reverse());
        let refuse = |cause| Error::Input(format!("cannot write to the output folder {}: {cause}", folder.display()));
        let claim = || {
            check_replaceable(folder, &input.paths())?;
            let staging = Staging::claim(folder, SUMMARY)?;
            check_not_mixed(folder, PROFILES, "spherical")?;
            for &(array, layers) in contents {
                npy::create(&staging.growing().join(array.file_name()), &array.shape(layers, layout.cells))?;
            }
            let mut unwanted =
                array_files(&Array::ALL, &OutputFormat::ALL).into_iter().filter(|name| !wanted.contains(name));
            unwanted.try_for_each(|name| staging.remove(&name))?;
            for (name, edges) in EDGES.iter().zip(&edges) {
                stage(&staging.growing(), name, &npy::encode(&[edges.len()], edges))?;
            }
            Ok(staging)
        };
        let staging = agree(world, world.is_root().then(claim).transpose().map_err(refuse))?;
        let name = world.first(staging.as_ref().map(|staging| staging.name.as_bytes())).expect("rank 0 has it");
        let growing = folder.join(&*String::from_utf8_lossy(&name));
        let reach = std::fs::File::options().write(true).open(growing.join(arrays[0].file_name())).map_err(|cause| {
            let rank = world.rank();
            refuse(io::Error::other(format!("rank {rank} cannot reach it ({cause}); all nodes must share it")))
        });
        agree(world, if writers == Writers::All { reach.map(drop) } else { Ok(()) })?;
        let (folder, world, spectral) = (folder.into(), world.clone(), input.spectral);
        Ok(Self {
            folder,
            growing,
            world,
            layout,
            contents: contents.clone(),
            formats,
            edges,
            spectral,
            writers,
            staging,
        })
    }

    /// `values` are this rank's, in the order of the contents.
    pub fn write_fields(&self, model: &Mesh, values: &[Vec<f64>], converged: bool) -> Result<()> {
        self.contents.iter().zip(values).try_for_each(|((array, _), values)| {
            let path = self.growing.join(array.file_name());
            self.agree(array.write_block(&path, self.layout, self.writers, model, values))
        })?;
        self.export(model, converged)
    }

    /// Publishes the results of another run again, from one rank. `config` is the text of its new config.
    pub fn copy(finished: &Finished, folder: &Path, config: impl FnOnce(String) -> String) -> Result<()> {
        let (own, world) = (finished.config()?, World::solo());
        let open =
            |(array, file): (Array, ArrayFile)| Ok((array, file.open().map_err(|cause| unusable(&file.path, cause))?));
        let (input, sources) = (Input::open(&own)?, finished.arrays().map(open).collect::<Result<Vec<_>>>()?);
        let contents = sources
            .iter()
            .map(|(array, source)| (*array, array.stacked_by().map_or(1, |_| source.shape()[0])))
            .collect();
        let results = Self::prepare(folder, &world, &input, &own, &contents)?;
        results.agree(
            sources.iter().try_for_each(|(array, source)| npy::copy(source, &results.growing.join(array.file_name()))),
        )?;
        results.export(&input.outline(input.domain(world, None)?), finished.summary.converged)?;
        results.publish(&Records { config: config(input.resolve(&own)), ..finished.records()? })
    }

    fn export(&self, model: &Mesh, converged: bool) -> Result<()> {
        let exports = Exports {
            folder: &self.growing,
            contents: &self.contents,
            edges: &self.edges,
            is_even: [0, 1, 2].map(|axis| model.grid.is_even(axis)),
            spectral: self.spectral,
            converged,
        };
        self.agree(self.formats.iter().filter(|_| self.world.is_root()).try_for_each(|&format| exports.write(format)))
    }

    /// Adds the records of the run, and replaces any earlier results.
    pub fn publish(self, records: &Records) -> Result<()> {
        self.agree(self.staging.iter().try_for_each(|staging| {
            for (name, text) in [(CONFIG, &records.config), (HISTORY, &records.history), (SUMMARY, &records.summary)] {
                stage(&self.growing, name, text.as_bytes())?;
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
pub(crate) fn bytes_per_voxel(config: &Config, contents: &Contents) -> f64 {
    let values: usize = contents.iter().map(|(array, layers)| layers * array.components()).sum();
    ((1 + copies(config)) * values * size_of::<f64>()) as f64
}

/// The formats in which one rank copies all arrays.
pub(crate) fn copies(config: &Config) -> usize {
    [OutputFormat::Hdf5, OutputFormat::Fits].iter().filter(|format| config.output_formats.contains(format)).count()
}

fn array_files(arrays: &[Array], formats: &[OutputFormat]) -> Vec<String> {
    let exported = formats.iter().flat_map(|&format| exports::file_names(format, arrays));
    arrays.iter().map(|array| array.file_name()).chain(exported).collect()
}

/// Every file that a run may write or remove.
fn file_names() -> impl Iterator<Item = String> {
    let records = EDGES.into_iter().chain([PROFILES, CONFIG, HISTORY, SUMMARY]);
    array_files(&Array::ALL, &OutputFormat::ALL).into_iter().chain(records.map(String::from))
}

fn stage(growing: &Path, name: &str, contents: &[u8]) -> io::Result<()> {
    let mut file = std::fs::File::create(growing.join(name))?;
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
        let Ok(target) = folder.join(&name).canonicalize() else { continue };
        if target.is_dir() {
            return Err(io::Error::other(format!("{name} in it is a folder")));
        }
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(io::Error::other(format!("{name} in it is an input of this run, and would be replaced")));
        }
    }
    Ok(())
}
