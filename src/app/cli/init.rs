//! `voxrad init`.

use super::{Exit, console::Console};
use crate::error::{Error, Result};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

const EXAMPLE: &str = include_str!("../../../configs/example.toml");

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The file to make, or - for stdout
    #[arg(value_name = "FILE", default_value = "voxrad.toml")]
    path: PathBuf,
}

pub(super) fn run(Arguments { path }: &Arguments, console: Console) -> Result<Exit> {
    if path.as_os_str() == "-" {
        console.output(EXAMPLE);
        return Ok(Exit::Success);
    }
    let name = path.display();
    let written = std::fs::File::create_new(path).and_then(|mut file| file.write_all(EXAMPLE.as_bytes()));
    written.map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Error::Input(format!("{name} exists already; name another file")),
        _ => Error::Input(format!("cannot write {name}: {cause}")),
    })?;
    console.line(format_args!("Wrote {name}; give it to `voxrad solve`"));
    Ok(Exit::Success)
}
