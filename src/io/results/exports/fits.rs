//! One array as a FITS cube, with the edges in extensions.

use super::Exports;
use crate::io::array::{Source, slabs};
use crate::io::fits::{Coordinate, Header};
use crate::io::results::arrays::Array;
use crate::mesh::AXIS_NAMES;
use std::io;
use std::path::Path;

pub(super) fn write(exports: &Exports, array: Array, path: &Path) -> io::Result<()> {
    let (source, mut file) = (exports.open(array)?, std::fs::File::create(path)?);
    let mut header = Header::primary(source.shape(), &array.unit(exports.spectral));
    header.text("BTYPE", array.name());
    header.converged(exports.converged);
    let counting = |name| Coordinate { name, unit: "", pixel: 1.0, value: 0.0, step: 1.0 };
    let names = AXIS_NAMES.map(str::to_uppercase);
    let along = |axis: usize| {
        let edges = &exports.edges[axis];
        let step = (edges[edges.len() - 1] - edges[0]) / (edges.len() - 1) as f64;
        // A stretched axis has no linear coordinate, so it gets the voxel's number.
        match exports.is_even[axis] {
            true => Coordinate { name: &names[axis], unit: "cm", pixel: 0.5, value: edges[0], step },
            false => counting(["X_INDEX", "Y_INDEX", "Z_INDEX"][axis]),
        }
    };
    let components = (array == Array::Flux).then(|| counting("COMPONEN"));
    let stack = array.stacked_by().map(str::to_uppercase);
    let stack = stack.as_deref().map(|name| Coordinate { name, ..counting("") });
    (1..)
        .zip(components.into_iter().chain((0..3).map(along)).chain(stack))
        .for_each(|(number, axis)| header.coordinate(number, axis));
    header.write(&mut file, slabs(&source))?;
    for (name, edges) in names.iter().zip(exports.edges) {
        Header::extension(&format!("{name}_EDGES"), &[edges.len()], "cm").write(&mut file, [Ok(edges.clone())])?;
    }
    file.sync_all()
}
