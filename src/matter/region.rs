//! Boxes and balls of uniform matter, laid over a model.

use super::optics::Optics;
use crate::mesh::Mesh;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Box { min: [f64; 3], max: [f64; 3] },
    Ball { centre: [f64; 3], radius: f64 },
}

impl Shape {
    fn contains(self, point: [f64; 3]) -> bool {
        match self {
            Self::Box { min, max } => (0..3).all(|axis| (min[axis]..max[axis]).contains(&point[axis])),
            Self::Ball { centre, radius } => {
                (0..3).map(|axis| point[axis] - centre[axis]).map(|d| d * d).sum::<f64>() <= radius * radius
            }
        }
    }

    /// Whether it holds any point of the lattice with these coordinates.
    pub fn holds_any(self, coordinates: &[Vec<f64>; 3]) -> bool {
        match self {
            Self::Box { min, max } => {
                (0..3).all(|axis| coordinates[axis].iter().any(|at| (min[axis]..max[axis]).contains(at)))
            }
            Self::Ball { centre, .. } => self.contains([0, 1, 2].map(|axis| {
                let distance = |at: &f64| (at - centre[axis]).abs();
                let nearest = coordinates[axis].iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
                *nearest.expect("an axis has a voxel")
            })),
        }
    }
}

pub(crate) struct Region {
    pub shape: Shape,
    /// χ, ε and B. `None` keeps what lies beneath.
    pub values: [Option<f64>; 3],
}

impl Region {
    /// Sets the voxels whose centres lie within the shape.
    pub fn paint(&self, mesh: &Mesh, optics: &mut Optics, centres: &[Vec<f64>; 3]) {
        let inside = mesh.each_voxel(|_, voxel| self.shape.contains([0, 1, 2].map(|axis| centres[axis][voxel[axis]])));
        let fields = [&mut optics.extinction, &mut optics.epsilon, &mut optics.planck];
        for (field, value) in fields.into_iter().zip(self.values) {
            let Some(value) = value else { continue };
            field.iter_mut().zip(&inside).filter(|(_, inside)| **inside).for_each(|(target, _)| *target = value);
        }
    }
}
