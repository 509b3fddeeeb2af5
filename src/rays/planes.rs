//! The axes that rays advance along.

use super::cells::is_nearly_even;
use crate::mesh::Mesh;

/// The axes that rays can advance along: those with an end to start from, or all if the box is closed.
pub(super) fn possible_planes(mesh: &Mesh) -> Vec<usize> {
    let open: Vec<usize> = (0..3).filter(|&axis| !mesh.domain.ends[axis].is_closed()).collect();
    if open.is_empty() { vec![0, 1, 2] } else { open }
}

/// 0 if both axes across `plane` are even, 1 if nearly so, and 2 if rays need a finer lattice.
fn unevenness(mesh: &Mesh, plane: usize) -> u8 {
    let of_axis = |axis| u8::from(!mesh.grid.is_even(axis)) + u8::from(!is_nearly_even(&mesh.grid, axis));
    (0..3).filter(|&axis| axis != plane).map(of_axis).max().unwrap_or(0)
}

/// The axes that a quadrature's rays advance along. They avoid stretched lattices if they can, because Λ* needs that.
pub(crate) fn plane_axes(mesh: &Mesh) -> Vec<usize> {
    let possible = possible_planes(mesh);
    let least = possible.iter().map(|&plane| unevenness(mesh, plane)).min();
    possible.into_iter().filter(|&plane| Some(unevenness(mesh, plane)) == least).collect()
}

/// Whether a quadrature's rays may see finer cells than the voxels.
pub(crate) fn uses_lattice(mesh: &Mesh) -> bool {
    unevenness(mesh, plane_axes(mesh)[0]) == 2
}
