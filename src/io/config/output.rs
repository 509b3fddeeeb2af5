//! The values of the section `[output]`.

use serde::{Deserialize, Serialize};

/// Seconds between checkpoints.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval(pub f64);

impl Default for Interval {
    fn default() -> Self {
        Self(600.0)
    }
}

/// The arrays that are written on request.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum OutputField {
    Flux,
    Heating,
}

/// The formats of the results. `.npy` arrays are always written.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum OutputFormat {
    Npy,
    Hdf5,
    Fits,
    Vtk,
}

impl OutputFormat {
    pub const ALL: [Self; 4] = [Self::Npy, Self::Hdf5, Self::Fits, Self::Vtk];
}
