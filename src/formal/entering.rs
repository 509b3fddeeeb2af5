//! The intensities with which rays start at the walls.

use super::planck_slopes::Surroundings;
use crate::mesh::{Beam, Inflow, Mesh};
use crate::problem::Problem;
use crate::rays::AngleSet;
use decomposition::rays::{Port, Segment};
use decomposition::{Block, Face};

pub(super) trait Entering: Sync {
    /// Sets the slots of a port that lies in `face`. They are zero to begin with.
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]);
}

/// For each of a segment's rays, what enters at its near end and at its far end, if those are walls.
pub(super) fn gather(source: Option<&dyn Entering>, angle_set: &AngleSet, segment: &Segment, ends: &mut [Vec<f64>; 2]) {
    for (intensities, ports) in ends.iter_mut().zip([Port::ENTRIES, Port::EXITS]) {
        intensities.clear();
        intensities.resize(segment.rays(), 0.0);
        for port in ports {
            if let (Some(source), Some(face)) = (source, segment.wall(port)) {
                source.fill(angle_set, segment, port, face, intensities);
            }
        }
    }
}

/// Diffuse light: I = a + b|μ| on each voxel of each face, where μ is the cosine to its normal.
pub(crate) struct Diffuse {
    faces: [Option<Vec<[f64; 2]>>; 6],
    cells: [usize; 3],
}

/// The block's layer of voxels next to a face.
fn layer(cells: [usize; 3], face: Face) -> Block {
    let mut layer = Block::whole(cells);
    (layer.start[face.axis], layer.cells[face.axis]) = (if face.upper { cells[face.axis] - 1 } else { 0 }, 1);
    layer
}

impl Diffuse {
    /// Takes each face's light from `inflow`. All ranks call this together.
    pub fn new<'m>(model: &Problem, inflow: impl Fn(Face) -> &'m Inflow) -> Self {
        let block = model.domain.block();
        let light = |face: Face| match inflow(face) {
            Inflow::Dark => None,
            Inflow::Uniform(intensity) => Some(vec![[*intensity, 0.0]; layer(block.cells, face).voxels()]),
            Inflow::Map(intensities) => Some(intensities.iter().map(|&intensity| [intensity, 0.0]).collect()),
            Inflow::Diffusion => {
                let (surroundings, outward) = (Surroundings::new(model), if face.upper { 1.0 } else { -1.0 });
                let beyond = |voxel: [usize; 3]| {
                    let (index, width) =
                        (block.index(voxel), model.grid.widths(face.axis)[block.start[face.axis] + voxel[face.axis]]);
                    let change = outward * surroundings.variation(voxel).slopes[face.axis];
                    let gradient = if change == 0.0 { 0.0 } else { change / (model.optics.extinction[index] * width) };
                    [model.optics.planck[index] + change / 2.0, gradient]
                };
                Some(layer(block.cells, face).globals().map(beyond).collect())
            }
        };
        let mut faces = Face::all().map(light);
        Self { faces: std::array::from_fn(|_| faces.next().expect("six faces")), cells: block.cells }
    }

    /// The light that the model's own faces let in. All ranks call this together.
    pub fn of(model: &Problem) -> Self {
        Self::new(model, |face| &model.boundary.inflows[face.index()])
    }

    pub fn is_dark(&self) -> bool {
        self.faces.iter().all(Option::is_none)
    }
}

impl Entering for Diffuse {
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        let Some(light) = &self.faces[face.index()] else { return };
        let (layer, mu) =
            (layer(self.cells, face), angle_set.to_grid(angle_set.heading(segment).unit)[face.axis].abs());
        for (slot, cell) in segment.crossings(port) {
            let cell = angle_set.to_grid(cell);
            let voxel = [0, 1, 2]
                .map(|axis| if axis == face.axis { 0 } else { angle_set.layout.cells[axis][cell[axis]].voxel });
            let [constant, gradient] = light[layer.index(voxel)];
            intensities[slot] = (constant + gradient * mu).max(0.0);
        }
    }
}

/// A beam. It enters the box itself, and reaches the mirror images only by reflection.
pub(crate) struct Collimated {
    unit: [f64; 3],
    intensity: f64,
    lit: [bool; 6],
}

impl Collimated {
    /// One sense of a pair carries the intensity I = flux/2π, and only in one of the `images`.
    pub fn new(model: &Mesh, beam: Beam, images: f64) -> Self {
        let lit = std::array::from_fn(|face| model.boundary.inflows[face] != Inflow::Diffusion);
        Self { unit: beam.unit, intensity: images * beam.flux / std::f64::consts::TAU, lit }
    }
}

impl Entering for Collimated {
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        let rises = self.unit[angle_set.axes[2]] > 0.0;
        if self.lit[face.index()] && segment.signs() == [1; 3] && Port::ENTRIES.contains(&port) == rises {
            intensities[segment.slots(port)].fill(self.intensity);
        }
    }
}
