//! What an observer sees of a finished run: an image or a line's cube, as a picture, an array or FITS.

mod cube;
mod file;
mod observation;
mod picture;
mod sky;

pub(crate) use cube::Brightness;
pub(crate) use file::{Format, View};
pub(crate) use observation::{Observation, Sight};
pub(crate) use picture::{Look, panel};
