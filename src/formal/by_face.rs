//! A value for each face that light from one direction falls on, in every voxel.

use crate::mesh::Mesh;
use decomposition::Face;
use rayon::prelude::*;
use std::array::from_fn;

pub(crate) struct ByFace {
    /// For each voxel and axis. The opposite faces follow in a second list, if a mirror can turn the light round.
    pub(super) senses: Vec<Vec<[f64; 3]>>,
    /// Whether the first list is for the upper face.
    upper: [bool; 3],
}

impl ByFace {
    /// Zeros, for light that travels along `unit`.
    pub(super) fn new(mesh: &Mesh, unit: [f64; 3]) -> Self {
        let is_turned = (0..3).any(|axis| unit[axis] != 0.0 && mesh.domain.ends[axis].has_mirror());
        let senses = (0..=usize::from(is_turned)).map(|_| vec![[0.0; 3]; mesh.domain.block().voxels()]).collect();
        Self { senses, upper: unit.map(|part| part < 0.0) }
    }

    /// The list that holds a face.
    #[inline(always)]
    pub(super) fn sense(&self, face: Face) -> usize {
        usize::from(face.upper != self.upper[face.axis])
    }

    /// A voxel's values, in the order of `Face::all`.
    pub(super) fn of(&self, index: usize) -> [f64; 6] {
        spread(self.upper, [0, 1].map(|sense| self.senses.get(sense).map_or([0.0; 3], |values| values[index])))
    }

    /// Lets `change` set each voxel's values, in that order, and its entry of another array.
    pub(super) fn update(&mut self, other: &mut [f64], change: impl Fn(usize, &mut [f64; 6], &mut f64) + Sync) {
        let (upper, (first, rest)) = (self.upper, self.senses.split_first_mut().expect("there is a first"));
        let second = rest.first_mut().map_or(&mut [][..], Vec::as_mut_slice);
        let missing = (second.len()..first.len()).into_par_iter().map(|_| None);
        let voxels = first.par_iter_mut().zip(second.par_iter_mut().map(Some).chain(missing)).zip(other);
        voxels.enumerate().for_each(|(index, ((first, second), other))| {
            let mut values = spread(upper, [*first, second.as_deref().copied().unwrap_or_default()]);
            change(index, &mut values, other);
            let side = |is_first: bool| from_fn(|axis| values[Face { axis, upper: upper[axis] == is_first }.index()]);
            *first = side(true);
            second.into_iter().for_each(|second| *second = side(false));
        });
    }
}

fn spread(upper: [bool; 3], senses: [[f64; 3]; 2]) -> [f64; 6] {
    from_fn(|face| senses[usize::from((face % 2 == 1) != upper[face / 2])][face / 2])
}
