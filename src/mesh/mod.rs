//! Where the voxels are: the grid, its faces, and this rank's block of it.

mod boundary;
mod grid;

pub(crate) use boundary::{Beam, Boundary, FACE_NAMES, Inflow, unit_towards};
pub(crate) use grid::AXIS_NAMES;
pub use grid::Grid;

use decomposition::{Domain, Halo, HaloField, World};
use rayon::prelude::*;

#[derive(Clone)]
pub(crate) struct Mesh {
    pub grid: Grid,
    pub domain: Domain,
    pub boundary: Boundary,
    /// The ranks that hold this same block and share the directions among them.
    pub groups: World,
}

impl Mesh {
    /// With dark faces, and all directions on each rank.
    pub fn new(grid: Grid, domain: Domain) -> Self {
        Self { grid, domain, boundary: Boundary::default(), groups: World::solo() }
    }

    /// An array of the block, from each voxel's position in it and its global indices.
    pub fn each_voxel<T: Clone + Default + Send>(&self, value: impl Fn(usize, [usize; 3]) -> T + Sync) -> Vec<T> {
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
    pub fn surround(&self, values: &[f64]) -> HaloField {
        Halo::new(&self.domain, 1).surround(values, 0.0)
    }
}
