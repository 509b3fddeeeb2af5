//! What makes the lines of a model.

use super::fields::Matter;
use super::molecule::{Molecule, Partner};
use super::planck::BOLTZMANN_CONSTANT;
use super::quantity::Quantity;
use crate::units::Spectral;
use serde::{Deserialize, Serialize};

/// In g (CODATA 2018).
const ATOMIC_MASS: f64 = 1.660_539_066_6e-24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Populations {
    #[default]
    NonLte,
    Lte,
}

/// The populations with which the iteration begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FirstGuess {
    #[default]
    Lte,
    Ground,
}

#[derive(Clone)]
pub(crate) enum Species {
    TwoLevel { wavelength: f64, mass: Option<f64> },
    Molecule { data: Molecule, levels: Option<usize>, populations: Populations, start: FirstGuess },
}

/// All that the config says of the lines, but for its fields.
#[derive(Clone)]
pub(crate) struct Lines {
    pub species: Species,
    /// The temperature of the black body beyond the open faces that have no other light.
    pub background: f64,
    pub spectral: Spectral,
}

impl Species {
    /// b = √(2kT/m + turbulence²) in each voxel. A given width takes the place of the thermal one.
    pub fn widths(&self, matter: &Matter, voxels: usize) -> Vec<f64> {
        let mass = match self {
            Self::TwoLevel { mass, .. } => *mass,
            Self::Molecule { data, .. } => Some(data.mass),
        };
        let [width, temperature, turbulence] =
            [Quantity::Width, Quantity::Temperature, Quantity::Turbulence].map(|q| matter.or(q, 0.0));
        let thermal =
            |i| mass.map_or(width(i), |mass| (2.0 * BOLTZMANN_CONSTANT * temperature(i) / (mass * ATOMIC_MASS)).sqrt());
        (0..voxels).map(|i| thermal(i).hypot(turbulence(i))).collect()
    }

    /// The atom's extinction at the centre of its line, or the density of the molecules.
    pub fn absorbers(matter: &Matter) -> Vec<f64> {
        let given = matter.get(Quantity::LineExtinction).or(matter.get(Quantity::Molecules));
        given.map(<[f64]>::to_vec).unwrap_or_else(|| {
            let hydrogen =
                [Partner::H2, Partner::ParaH2, Partner::OrthoH2].map(|kind| matter.or(Quantity::Partner(kind), 0.0));
            let abundances =
                matter.get(Quantity::Abundance).expect("the config gives one of the three").iter().enumerate();
            abundances
                .map(|(i, abundance)| abundance * hydrogen.iter().map(|density| density(i)).sum::<f64>())
                .collect()
        })
    }
}
