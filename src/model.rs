//! The library's simplest way in: arrays in memory, solved on one rank.

use crate::error::Error;
use crate::matter::Quantity;
use crate::mesh::{Grid, Mesh};
use crate::problem::Problem;
use crate::{Settings, Solution, iterate};
use decomposition::{Domain, Ends};

/// A medium on a [`Grid`].
#[derive(Clone)]
pub struct Model(pub(crate) Problem);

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
        Ok(Self(Problem::new(Mesh::new(grid, domain), [extinction, epsilon, planck])))
    }
}

/// Solves a model on the threads of the current rayon pool.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, Error> {
    // Working from inside the pool saves waking a thread for each of the many short loops.
    rayon::scope(|_| iterate::solve(&model.0, settings))
}
