//! `voxrad image`.

use super::Exit;
use super::console::Console;
use super::observer::Observer;
use crate::error::Result;
use decomposition::World;

pub(super) fn run(observer: &Observer, world: &World, console: Console) -> Result<Exit> {
    let format = observer.format(false)?;
    observer.run(world, console, |observation| {
        let view = observation.image()?;
        let (width, height, size) = (view.image.width, view.image.height, view.image.pixel_size);
        let (luminosity, unit) = view.luminosity();
        Ok((
            view.encode(format, observer.look()),
            format!("{width} x {height} pixels of {size:e} cm, in {}\n  luminosity {luminosity:.6e} {unit}", view.unit),
        ))
    })
}
