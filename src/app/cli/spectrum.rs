//! `voxrad spectrum`.

use super::Exit;
use super::console::Console;
use super::observer::Observer;
use crate::app::view::{Brightness, Format};
use crate::error::Result;
use crate::lines::Window;
use crate::matter::LIGHT_SPEED;
use crate::units::Measure;
use decomposition::World;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub observer: Observer,

    /// The transition's number in the molecule's file [default: the first]
    #[arg(long, value_name = "N")]
    line: Option<usize>,

    /// From the first channel's centre to the last's, about rest, in cm/s or with a unit [default: the whole line]
    #[arg(long, value_name = "VELOCITY", value_parser = positive_speed)]
    span: Option<f64>,

    /// The number of channels [default: two in each Doppler width, from 41 to 401]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    channels: Option<u16>,

    /// The unit of the cube [default: Jy with --distance, and otherwise K, or cgs in a .npy file]
    #[arg(long, value_enum, ignore_case = true)]
    unit: Option<Brightness>,
}

fn positive_speed(text: &str) -> std::result::Result<f64, String> {
    let speed = Some(Measure::Speed.in_cgs(text)?).filter(|&speed| speed > 0.0 && speed < LIGHT_SPEED);
    speed.ok_or("it must be positive, and below the speed of light".into())
}

impl Arguments {
    pub fn window(&self) -> Window {
        Window { line: self.line, span: self.span, channels: self.channels.map(usize::from) }
    }

    pub fn unit(&self, format: Format) -> Brightness {
        let usual = if matches!(format, Format::Npy) { Brightness::Cgs } else { Brightness::K };
        self.unit.unwrap_or(if self.observer.sight().distance.is_some() { Brightness::Jy } else { usual })
    }
}

pub(super) fn run(arguments: &Arguments, world: &World, console: Console) -> Result<Exit> {
    let (observer, format) = (&arguments.observer, arguments.observer.format(true)?);
    observer.run(world, console, |observation| {
        let cube = observation.spectrum(arguments.window(), arguments.unit(format))?;
        let (image, channels, step) = (&cube.view.image, cube.velocities.len(), cube.channel_width / 1e5);
        let what = match format {
            Format::Csv => "in erg s-1 Hz-1 sr-1".into(),
            _ => format!(
                "each of {} x {} pixels of {:e} cm, in {}",
                image.width, image.height, image.pixel_size, cube.view.unit
            ),
        };
        Ok((cube.encode(format, observer.look()), format!("{channels} channels {step:.4} km/s apart, {what}")))
    })
}
