//! The arrays of the results, each written block by block.

use crate::Solution;
use crate::io::array::npy;
use crate::io::config::OutputField;
use crate::io::layout::Layout;
use crate::io::shared_file::{Writer, Writers};
use crate::problem::Problem;
use crate::units::Spectral;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Array {
    MeanIntensity,
    SourceFunction,
    Flux,
    Heating,
}

impl Array {
    pub const ALL: [Self; 4] = [Self::MeanIntensity, Self::SourceFunction, Self::Flux, Self::Heating];

    pub fn name(self) -> &'static str {
        ["mean_intensity", "source_function", "flux", "heating"][self as usize]
    }

    pub fn symbol(self) -> &'static str {
        ["J", "S", "F", "heating"][self as usize]
    }

    pub fn file_name(self) -> String {
        format!("{}.npy", self.name())
    }

    pub fn unit(self, spectral: Spectral) -> String {
        match self {
            Self::MeanIntensity | Self::SourceFunction => spectral.intensity(),
            Self::Flux => spectral.power_per(2),
            Self::Heating => spectral.power_per(3),
        }
    }

    pub(super) fn is_wanted(self, requested: &[OutputField]) -> bool {
        match self {
            Self::MeanIntensity | Self::SourceFunction => true,
            Self::Flux => requested.contains(&OutputField::Flux),
            Self::Heating => requested.contains(&OutputField::Heating),
        }
    }

    pub(super) fn create(self, path: &Path, [nx, ny, nz]: [usize; 3]) -> io::Result<()> {
        if self == Self::Flux { npy::create(path, &[nz, ny, nx, 3]) } else { npy::create(path, &[nz, ny, nx]) }
    }

    /// Writes this rank's block in the order of the input. The flux keeps its signs, which follow the coordinates.
    pub(super) fn write_block(
        self,
        path: &Path,
        layout: Layout,
        writers: Writers,
        model: &Problem,
        solution: &Solution,
    ) -> io::Result<()> {
        let (block, values) = (model.domain.block(), self.values(solution));
        let components = values.len() / block.voxels();
        let voxels = layout.places(block).map(|place| &values[place * components..][..components]);
        let bytes = voxels.flatten().map(|value| value.to_le_bytes());
        Writer::of(model, writers).write(path, npy::extent(layout.cells, components), layout.stored(block), bytes)
    }

    fn values(self, solution: &Solution) -> &[f64] {
        const ASKED: &str = "the config asked the solver for it";
        match self {
            Self::MeanIntensity => &solution.mean_intensity,
            Self::SourceFunction => &solution.source_function,
            Self::Flux => solution.flux.as_ref().expect(ASKED).as_flattened(),
            Self::Heating => solution.heating.as_ref().expect(ASKED),
        }
    }
}
