//! `voxrad paper`.

use super::{Exit, console::Console};
use crate::app::paper;
use crate::error::{Error, Result};
use decomposition::World;

pub(super) type Arguments = paper::Options;

pub(super) fn run(options: &Arguments, world: &World, console: Console) -> Result<Exit> {
    if world.size() > 1 {
        return Err(Error::Input("voxrad paper starts mpirun itself where it needs ranks; run it directly".into()));
    }
    super::machine::threads::start(paper::or_all_cores(options.threads))?;
    let page = paper::reproduce(options, &|line| console.line(line))?;
    console.line(format_args!("The figures are in {}", page.display()));
    Ok(Exit::Success)
}
