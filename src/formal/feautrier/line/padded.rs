//! A record for each voxel of the block and of its rim, and the stencils on which their slopes are found.

use crate::mesh::Mesh;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use decomposition::{Block, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

/// A record is made of `f64` alone. Beyond open faces it is zero.
pub(crate) struct Padded<T> {
    pub values: Vec<T>,
    pub strides: [usize; 3],
}

impl<T: Pod + Send + Sync> Padded<T> {
    /// All ranks call this together.
    pub fn new(mesh: &Mesh, own: &[T]) -> Self {
        let (cells, count) = (mesh.domain.block().cells.map(|count| count + 2), size_of::<T>() / size_of::<f64>());
        let mut values = vec![T::zeroed(); Block::whole(cells).voxels()];
        for part in 0..count {
            let numbers: Vec<f64> = cast_slice::<T, f64>(own).par_chunks(count).map(|record| record[part]).collect();
            let records = cast_slice_mut::<T, f64>(&mut values).par_chunks_mut(count);
            records.zip(&mesh.surround(&numbers).values).for_each(|(record, &number)| record[part] = number);
        }
        Self { values, strides: [1, cells[0], cells[0] * cells[1]] }
    }
}

/// One of a voxel's six neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Beside {
    /// Its place in a field with one layer of ghosts.
    pub at: usize,
    /// Its width along their common axis, over the voxel's own.
    pub width: f64,
    /// Whether it is the voxel's own mirror image.
    pub is_image: bool,
}

/// A voxel's place in a field with one layer of ghosts, and its lower and upper neighbours along each axis. There is
/// none beyond an open face.
pub(crate) fn stencil(
    mesh: &Mesh,
    field: &HaloField,
    start: [usize; 3],
    voxel: [usize; 3],
) -> (usize, [[Option<Beside>; 2]; 3]) {
    let at = field.index(from_fn(|axis| voxel[axis] - start[axis]));
    let along = |axis: usize| {
        let (widths, ends) = (mesh.grid.widths(axis), mesh.domain.ends[axis]);
        [-1, 1].map(|step: isize| {
            let other = ends.fold(voxel[axis] as isize + step, widths.len())?;
            Some(Beside {
                at: at.wrapping_add_signed(step * field.strides()[axis] as isize),
                width: widths[other] / widths[voxel[axis]],
                is_image: ends.has_mirror() && other == voxel[axis],
            })
        })
    };
    (at, from_fn(along))
}
