//! Scans the optics for what decides the course and the cost of the rays.

use super::{Problem, opaque};
use crate::Paths;
use crate::mesh::Inflow;
use crate::rays::Texture;
use decomposition::{Block, Face, Halo, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

impl Texture {
    /// All ranks call this together.
    pub fn of(model: &Problem) -> Self {
        let least = model.optics.planck.par_iter().copied().reduce(|| f64::MAX, f64::min);
        let most = model.optics.planck.par_iter().copied().reduce(|| 0.0, f64::max);
        let absorbing = model.optics.extinction.par_iter().zip(&model.optics.epsilon);
        let own = Self {
            uniform: model.uniform_axes(),
            densest_plane: densest_planes(model),
            planck_range: [least, most],
            thickest_absorber: model.grid.mean_width()
                * absorbing.map(|(chi, epsilon)| chi * epsilon.sqrt()).reduce(|| 0.0, f64::max),
            has_map: model.has_map(),
            opaque: opaque::count(model),
            paths: Paths::Auto,
        };
        let found = own.over(&model.domain.world);
        model.surveyed.map_or(found, |whole| Self { uniform: whole.uniform, opaque: whole.opaque, ..found })
    }
}

fn densest_planes(model: &Problem) -> [f64; 3] {
    let (block, grid) = (model.domain.block(), &model.grid);
    let (cells, size) = (grid.cells(), grid.size());
    let shares: [Vec<f64>; 3] = from_fn(|axis| grid.widths(axis).iter().map(|width| width / size[axis]).collect());
    let mut sums = cells.map(|count| vec![0.0; count]);
    for (row, chi) in model.optics.extinction.chunks(block.cells[0]).enumerate() {
        let [x, y, z] = block.global(row * chi.len());
        let area = shares[1][y] * shares[2][z];
        sums[0][x..].iter_mut().zip(chi).for_each(|(sum, chi)| *sum += chi * area);
        let along: f64 = chi.iter().zip(&shares[0][x..]).map(|(chi, share)| chi * share).sum();
        sums[1][y] += along * shares[2][z];
        sums[2][z] += along * shares[1][y];
    }
    sums.map(|mut sums| {
        model.domain.world.sum_each(&mut sums);
        // Single precision hides the order of the sums, which depends on the partition.
        f64::from((sums.into_iter().fold(0.0, f64::max) * grid.mean_width()) as f32) / grid.mean_width()
    })
}

impl Problem {
    /// χ with ghosts: vacuum beyond open faces, and the same matter again in the first layer beyond diffusion faces.
    pub fn extinction_with_ghosts(&self, width: usize) -> HaloField {
        let (mut chi, block) =
            (Halo::new(&self.domain, width).surround(&self.optics.extinction, 0.0), self.domain.block());
        let is_deep = |face: &Face| self.boundary.inflows[face.index()] == Inflow::Diffusion && self.touches(*face);
        for Face { axis, upper } in Face::all().filter(is_deep) {
            let (mut layer, strides) = (Block::whole(block.cells.map(|count| count + 2 * width)), chi.strides());
            (layer.start[axis], layer.cells[axis]) = (width + if upper { block.cells[axis] - 1 } else { 0 }, 1);
            for voxel in layer.globals() {
                let at: usize = (0..3).map(|a| voxel[a] * strides[a]).sum();
                chi.values[if upper { at + strides[axis] } else { at - strides[axis] }] = chi.values[at];
            }
        }
        chi
    }

    /// Whether this rank's block reaches a face of the box.
    pub fn touches(&self, Face { axis, upper }: Face) -> bool {
        let range = self.domain.block().range(axis);
        if upper { range.end == self.grid.cells()[axis] } else { range.start == 0 }
    }

    fn has_map(&self) -> bool {
        self.domain.world.any(self.boundary.inflows.iter().any(|inflow| matches!(inflow, Inflow::Map(_))))
    }

    /// Whether a field stays the same from each voxel to the next along an axis. All ranks call this together.
    pub fn repeats(&self, axis: usize, field: &[f64]) -> bool {
        let (around, block) = (self.surround(field), Block::whole(self.domain.block().cells));
        let differs = |at: usize| around.values[at] != around.values[at + around.strides()[axis]];
        !self.domain.world.any(block.globals().map(|voxel| around.index(voxel)).any(differs))
    }

    /// The axes along which nothing varies, because the model repeats from each voxel to the next without end.
    /// Rays need not move along them. All ranks call this together.
    fn uniform_axes(&self) -> [bool; 3] {
        let has_map = self.has_map();
        from_fn(|axis| match self.domain.ends[axis] {
            ends if !ends.is_closed() || self.grid.cells()[axis] == 1 => ends.is_closed(),
            // A beam that slants onto a mirror leaves bright and dark bands.
            ends if ends.has_mirror() && self.boundary.beam.is_some_and(|beam| beam.unit[axis] != 0.0) => false,
            // All are compared, so that the messages do not depend on the numbers.
            _ => !has_map && self.optics.fields().map(|field| self.repeats(axis, field)) == [true; 3],
        })
    }
}
