//! `voxrad inspect`.

use super::{Exit, console::Console};
use crate::app::inspect;
use crate::error::{Error, Result};
use crate::io::array::{ArrayFile, Choice};
use crate::io::config::Config;
use crate::io::results::Finished;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A config (.toml), a folder of results, or a file of arrays: .npy, .npz, HDF5, netCDF, MATLAB, FITS or a text
    /// table
    path: PathBuf,

    /// Override one key of the config; may be repeated
    #[arg(long = "set", value_name = "SECTION.KEY=VALUE")]
    overrides: Vec<String>,

    /// Show only this dataset of an HDF5, netCDF, MATLAB or .npz file
    #[arg(long, value_name = "NAME")]
    dataset: Option<String>,

    /// Show only this extension of a FITS file: its name, or its number from 0
    #[arg(long, value_name = "NAME")]
    extension: Option<String>,

    /// Show only this column of a table: its name, or its number from 1
    #[arg(long, value_name = "NAME")]
    column: Option<String>,

    /// Fix the leading indices, such as a time's: numbers from 0, with commas between them
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    select: Vec<i64>,
}

pub(super) fn run(arguments: &Arguments, console: Console) -> Result<Exit> {
    let Arguments { path, overrides, dataset, extension, column, select } = arguments;
    let [extension, column] = [extension, column]
        .map(|text| text.as_ref().map(|text| text.parse().map_or(Choice::Name(text.clone()), Choice::Number)));
    let file =
        ArrayFile { dataset: dataset.clone(), extension, column, select: select.clone(), ..ArrayFile::plain(path) };
    let is_config = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
    let report = match (path.is_dir(), is_config) {
        (_, false) if !overrides.is_empty() => Err(Error::Input("--set is for a config".into())),
        (false, false) => inspect::of_file(&file),
        _ if file != ArrayFile::plain(path) => {
            Err(Error::Input("--dataset, --extension, --column and --select are for a file of arrays".into()))
        }
        (true, _) => inspect::of_result(&Finished::open(path)?),
        (false, true) => {
            let config = Config::load(Some(path), overrides)?;
            inspect::of_model(&config).map_err(|error| config.origins.locate(error))
        }
    };
    console.output(&report?);
    Ok(Exit::Success)
}
