//! The problem to solve: a grid and this rank's block of the fields on it.

mod boundary;
mod grid;
mod planck;
pub(crate) mod region;
pub(crate) mod sphere;
mod texture;

pub(crate) use boundary::{Beam, Boundary, FACE_NAMES, Inflow, unit_towards};
pub(crate) use grid::AXIS_NAMES;
pub use grid::Grid;
pub(crate) use planck::{LIGHT_SPEED, planck};
pub(crate) use texture::Texture;

use crate::error::Error;
use crate::units::Measure;
use decomposition::{Block, Domain, Ends, Halo, HaloField, World};
use rayon::prelude::*;
use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The fields of a model, with the values that each may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Extinction,
    Density,
    Opacity,
    Absorption,
    Scattering,
    Epsilon,
    Planck,
    Temperature,
    /// What enters through a face.
    Intensity,
    OperatorWidth,
}

impl Quantity {
    /// The name of the config key.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extinction => "extinction",
            Self::Density => "density",
            Self::Opacity => "opacity",
            Self::Absorption => "absorption",
            Self::Scattering => "scattering",
            Self::Epsilon => "epsilon",
            Self::Planck => "planck",
            Self::Temperature => "temperature",
            Self::Intensity => "intensity",
            Self::OperatorWidth => "operator_width",
        }
    }

    pub fn measure(self) -> Measure {
        match self {
            Self::Extinction | Self::Absorption | Self::Scattering => Measure::InverseLength,
            Self::Density => Measure::Density,
            Self::Opacity => Measure::Opacity,
            Self::Planck | Self::Intensity => Measure::Light,
            Self::Temperature => Measure::Temperature,
            Self::Epsilon | Self::OperatorWidth => Measure::Number,
        }
    }

    /// The config key with its section, for a quantity that fills the box.
    pub fn key(self) -> String {
        format!("{}.{}", if self == Self::OperatorWidth { "solver" } else { "model" }, self.name())
    }

    /// Describes the first value in a block that this quantity cannot take.
    pub fn check(self, values: &[f64], block: Block) -> Result<(), String> {
        let (most, rule) = match self {
            Self::Epsilon => (1.0, "from 0 to 1"),
            Self::OperatorWidth => (f64::from(u8::MAX), "a whole number from 0 to 255"),
            _ => (f64::MAX, "finite and not negative"),
        };
        let allowed =
            |value: &f64| (0.0..=most).contains(value) && (self != Self::OperatorWidth || value.fract() == 0.0);
        let Some(index) = values.iter().position(|value| !allowed(value)) else { return Ok(()) };
        let [x, y, z] = block.global(index);
        Err(format!("{} is {:?} at voxel x = {x}, y = {y}, z = {z}; it must be {rule}", self.name(), values[index]))
    }
}

/// A medium on a [`Grid`].
#[derive(Clone)]
pub struct Model {
    pub(crate) grid: Grid,
    pub(crate) domain: Domain,
    /// The fields hold this rank's block.
    pub(crate) extinction: Vec<f64>,
    pub(crate) epsilon: Vec<f64>,
    pub(crate) planck: Vec<f64>,
    pub(crate) boundary: Boundary,
    /// How far Λ* reaches from each voxel, if that varies.
    pub(crate) operator_widths: Option<Vec<u8>>,
    /// The ranks that hold this same block and share the directions among them.
    pub(crate) groups: World,
    /// Raising this on any rank stops the solve. It must never be lowered again.
    pub(crate) stop: Arc<AtomicBool>,
}

impl Model {
    /// A model with open, dark faces. Each field has one value for each voxel, with x fastest and z slowest:
    /// the extinction χ per unit length (0 is vacuum), the absorbed fraction ε, and the Planck function B.
    pub fn new(grid: Grid, extinction: Vec<f64>, epsilon: Vec<f64>, planck: Vec<f64>) -> Result<Self, Error> {
        let domain = Domain::solo(grid.cells(), [Ends::OPEN; 3]);
        let fields = [(Quantity::Extinction, &extinction), (Quantity::Epsilon, &epsilon), (Quantity::Planck, &planck)];
        for (quantity, values) in fields {
            if values.len() != grid.voxels() {
                let (name, given, needed) = (quantity.name(), values.len(), grid.voxels());
                return Err(Error::Input(format!("{name} has {given} values, but the grid has {needed} voxels")));
            }
            quantity.check(values, domain.block()).map_err(Error::Input)?;
        }
        Ok(Self::of_block(grid, domain, [extinction, epsilon, planck]))
    }

    /// A model from this rank's block of χ, ε and B, which have been checked.
    pub(crate) fn of_block(grid: Grid, domain: Domain, [extinction, epsilon, planck]: [Vec<f64>; 3]) -> Self {
        Self {
            grid,
            domain,
            extinction,
            epsilon,
            planck,
            boundary: Boundary::default(),
            operator_widths: None,
            groups: World::solo(),
            stop: Arc::default(),
        }
    }

    /// An array of the block, from each voxel's position in it and its global indices.
    pub(crate) fn each_voxel<T: Clone + Default + Send>(
        &self,
        value: impl Fn(usize, [usize; 3]) -> T + Sync,
    ) -> Vec<T> {
        let block = self.domain.block();
        let mut values = vec![T::default(); block.voxels()];
        values.par_chunks_mut(block.cells[0]).enumerate().for_each(|(row, values)| {
            let first = row * values.len();
            let [x, y, z] = block.global(first);
            values.iter_mut().enumerate().for_each(|(i, target)| *target = value(first + i, [x + i, y, z]));
        });
        values
    }

    /// A field of the block with one layer of its neighbours' voxels, and zeros beyond open faces.
    pub(crate) fn surround(&self, values: &[f64]) -> HaloField {
        Halo::new(&self.domain, 1).surround(values, 0.0)
    }

    /// Each voxel's optical depth along an axis.
    pub(crate) fn depths(&self, axis: usize) -> Vec<f64> {
        self.each_voxel(|index, voxel| self.extinction[index] * self.grid.widths(axis)[voxel[axis]])
    }

    /// εB
    #[inline(always)]
    pub(crate) fn thermal_source(&self, index: usize) -> f64 {
        self.absorbed_share(index) * self.planck[index]
    }

    /// All ranks call this together.
    pub(crate) fn is_stopped(&self) -> bool {
        self.groups.any(self.domain.world.any(self.stop.load(Ordering::Relaxed)))
    }

    /// Whether any voxel on any rank scatters.
    pub(crate) fn scatters(&self) -> bool {
        self.domain
            .world
            .any(self.extinction.iter().zip(&self.epsilon).any(|(&chi, &epsilon)| chi > 0.0 && epsilon < 1.0))
    }

    /// The model with vacuum wherever χ is 20 decades below its largest value. Interpolation gives the S of a
    /// voxel full weight however empty it is.
    pub(crate) fn with_negligible_matter_removed(&self) -> Cow<'_, Self> {
        let least = 1e-20 * self.domain.world.max(self.extinction.iter().copied().fold(0.0, f64::max));
        let mut model = Cow::Borrowed(self);
        for (index, _) in self.extinction.iter().enumerate().filter(|&(_, &chi)| chi > 0.0 && chi < least) {
            model.to_mut().extinction[index] = 0.0;
        }
        model
    }

    /// The ε of the iteration. Vacuum emits nothing whatever its B, so there S stands for J alone.
    #[inline(always)]
    pub(crate) fn absorbed_share(&self, index: usize) -> f64 {
        if self.extinction[index] > 0.0 { self.epsilon[index] } else { 0.0 }
    }
}
