//! `voxrad scaling`.

use super::{Exit, console::Console};
use crate::app::plot::Format;
use crate::app::scaling::{self, Study};
use crate::error::{Error, Result};
use crate::io::replace::Replacement;
use std::io;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The runs of one study: their output folders, or a folder that holds them
    #[arg(value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,

    /// Folder for the table and the plots
    #[arg(long, value_name = "DIR", default_value = "voxrad-scaling")]
    out: PathBuf,
}

pub(super) fn run(Arguments { runs, out }: &Arguments, console: Console) -> Result<Exit> {
    let left_out = |folder: &Path| {
        if folder != out {
            console.line(format_args!("warning: {} holds no finished run, and is left out", folder.display()));
        }
    };
    let study = Study::new(scaling::collect(runs, &left_out)?)?;
    save(&study, out).map_err(|cause| Error::Input(format!("cannot write to {}: {cause}", out.display())))?;
    console.output(&scaling::text(&study));
    console.line(format_args!("The table and the plots are in {}", out.display()));
    Ok(Exit::Success)
}

fn save(study: &Study, folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let figure = scaling::figure(study);
    let files = [
        ("scaling.txt", scaling::text(study).into_bytes()),
        ("scaling.csv", scaling::csv(study).into_bytes()),
        ("scaling.png", figure.encode(Format::Png)?),
        ("scaling.svg", figure.encode(Format::Svg)?),
    ];
    files.iter().try_for_each(|(name, contents)| Replacement::begin(&folder.join(name))?.commit(contents))
}
