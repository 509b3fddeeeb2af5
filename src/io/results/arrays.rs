//! The arrays of the results, each written block by block.

use crate::io::array::npy;
use crate::io::config::{Config, OutputField};
use crate::io::layout::Layout;
use crate::io::shared_file::{Writer, Writers};
use crate::lines::Plan;
use crate::mesh::Mesh;
use crate::units::Spectral;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Array {
    MeanIntensity,
    SourceFunction,
    Flux,
    Heating,
    LineSourceFunction,
    LineMeanIntensity,
    Populations,
    ExcitationTemperature,
}

/// The arrays of a run, each with its number of levels or lines, or else 1. The first is the one that is iterated.
pub(crate) type Contents = Vec<(Array, usize)>;

impl Array {
    pub const CONTINUUM: [Self; 4] = [Self::MeanIntensity, Self::SourceFunction, Self::Flux, Self::Heating];
    pub const ALL: [Self; 8] = [
        Self::MeanIntensity,
        Self::SourceFunction,
        Self::Flux,
        Self::Heating,
        Self::LineSourceFunction,
        Self::LineMeanIntensity,
        Self::Populations,
        Self::ExcitationTemperature,
    ];

    pub fn of_continuum(config: &Config) -> Contents {
        let is_wanted = |array: &Self| match array {
            Self::Flux => config.output_fields.contains(&OutputField::Flux),
            Self::Heating => config.output_fields.contains(&OutputField::Heating),
            _ => true,
        };
        Self::CONTINUUM.into_iter().filter(is_wanted).map(|array| (array, 1)).collect()
    }

    pub fn of_lines(plan: &Plan) -> Contents {
        match plan.molecule {
            Some(_) => {
                vec![(Self::Populations, plan.unknowns()), (Self::ExcitationTemperature, plan.transitions.len())]
            }
            None => vec![(Self::LineSourceFunction, 1), (Self::LineMeanIntensity, 1)],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::MeanIntensity => "mean_intensity",
            Self::SourceFunction => "source_function",
            Self::Flux => "flux",
            Self::Heating => "heating",
            Self::LineSourceFunction => "line_source_function",
            Self::LineMeanIntensity => "line_mean_intensity",
            Self::Populations => "populations",
            Self::ExcitationTemperature => "excitation_temperature",
        }
    }

    pub fn symbol(self) -> &'static str {
        ["J", "S", "F", "heating", "line S", "line J", "population", "excitation temperature"][self as usize]
    }

    /// What its first index counts, if that comes before z.
    pub fn stacked_by(self) -> Option<&'static str> {
        match self {
            Self::Populations => Some("level"),
            Self::ExcitationTemperature => Some("line"),
            _ => None,
        }
    }

    /// The length of an index after x, or else 1.
    pub fn components(self) -> usize {
        if self == Self::Flux { 3 } else { 1 }
    }

    pub fn file_name(self) -> String {
        format!("{}.npy", self.name())
    }

    pub fn unit(self, spectral: Spectral) -> String {
        match self {
            Self::MeanIntensity | Self::SourceFunction | Self::LineSourceFunction | Self::LineMeanIntensity => {
                spectral.intensity()
            }
            Self::Flux => spectral.power_per(2),
            Self::Heating => spectral.power_per(3),
            Self::Populations => "1".into(),
            Self::ExcitationTemperature => "K".into(),
        }
    }

    pub fn shape(self, layers: usize, [nx, ny, nz]: [usize; 3]) -> Vec<usize> {
        let (first, last) = (self.stacked_by().map(|_| layers), (self == Self::Flux).then_some(self.components()));
        first.into_iter().chain([nz, ny, nx]).chain(last).collect()
    }

    /// Writes this rank's block of each layer in the order of the input. The flux keeps its signs, which follow the
    /// coordinates.
    pub(super) fn write_block(
        self,
        path: &Path,
        layout: Layout,
        writers: Writers,
        mesh: &Mesh,
        values: &[f64],
    ) -> io::Result<()> {
        let (block, components, mut outcome) = (mesh.domain.block(), self.components(), Ok(()));
        let mut extent = npy::extent(layout.cells, components);
        // After a failure the other ranks still await this one's part of every layer.
        for values in values.chunks(block.voxels() * components) {
            let voxels = layout.places(block).map(|place| &values[place * components..][..components]);
            let bytes = voxels.flatten().map(|value| value.to_le_bytes());
            outcome = outcome.and(Writer::of(mesh, writers).write(path, extent, layout.stored(block), bytes));
            extent.offset += (mesh.grid.voxels() * extent.voxel_bytes) as u64;
        }
        outcome
    }
}
