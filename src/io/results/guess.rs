//! The answer of a finished run, carried over to another grid as a starting guess.

use super::finished::unusable;
use super::{Array, Finished, StoredField};
use crate::error::Result;
use crate::io::array::Cube;
use crate::io::input::Input;
use decomposition::Block;
use std::array::from_fn;
use std::io;

/// The two stored voxels between which a centre lies along one axis, each with its weight.
type Neighbours = [(usize, f64); 2];

/// Each layer of an array in a block of the input's grid: linear between the centres of the run's voxels, and constant beyond them.
pub(crate) fn guess(
    finished: &Finished,
    input: &Input,
    block: Block,
    (array, layers): (Array, usize),
) -> Result<Vec<f64>> {
    let each = (0..layers).map(|layer| carried_over(&StoredField::open(finished, array, layer)?, input, block));
    Ok(each.collect::<Result<Vec<_>>>()?.concat())
}

fn carried_over(field: &StoredField, input: &Input, block: Block) -> Result<Vec<f64>> {
    let [x, y, z]: [Vec<_>; 3] = from_fn(|axis| {
        let (stored, edges) = (field.centres(axis), &input.edges[axis]);
        block.range(axis).map(|index| neighbours(&stored, edges[index].midpoint(edges[index + 1]))).collect()
    });
    interpolate(&field.cube, &x, &y, &z).map_err(|cause| unusable(&field.path, cause))
}

/// The centres may ascend or descend.
fn neighbours(centres: &[f64], at: f64) -> Neighbours {
    let last = centres.len() - 1;
    let passed = centres.partition_point(|&centre| (centre <= at) == (centres[0] <= centres[last]));
    let (before, after) = (passed.saturating_sub(1), passed.min(last));
    let gap = centres[after] - centres[before];
    let share = if gap == 0.0 { 0.0 } else { ((at - centres[before]) / gap).clamp(0.0, 1.0) };
    [(before, 1.0 - share), (after, share)]
}

/// Reads two planes at a time, so that a finer run takes no more memory than a coarser one.
fn interpolate(cube: &Cube, x: &[Neighbours], y: &[Neighbours], z: &[Neighbours]) -> io::Result<Vec<f64>> {
    let mut values = Vec::with_capacity(x.len() * y.len() * z.len());
    for in_z in z {
        let spans = [x, y, std::slice::from_ref(in_z)].map(|all| {
            all.iter().fold((usize::MAX, 0), |(first, last), [before, after]| (first.min(before.0), last.max(after.0)))
        });
        let part = Block { start: spans.map(|span| span.0), cells: spans.map(|(first, last)| last - first + 1) };
        let stored = cube.read(part)?;
        if !stored.iter().all(|value| (0.0..=f64::MAX).contains(value)) {
            return Err(io::Error::other("some of its values are negative or not finite"));
        }
        let at = |voxel: [usize; 3]| stored[part.index(from_fn(|axis| voxel[axis] - part.start[axis]))];
        for in_y in y {
            values.extend(x.iter().map(|in_x| blend(in_z, |k| blend(in_y, |j| blend(in_x, |i| at([i, j, k]))))));
        }
    }
    Ok(values)
}

fn blend(neighbours: &Neighbours, value: impl Fn(usize) -> f64) -> f64 {
    neighbours.iter().map(|&(index, weight)| weight * value(index)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_field_is_met_exactly_between_the_centres() {
        let field = |[x, y, z]: [f64; 3]| x + 10.0 * y + 100.0 * z;
        let values: Vec<_> = Block::whole([4; 3]).globals().map(|at| field(at.map(|i| i as f64))).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), crate::io::array::npy::encode(&[4; 3], &values)).unwrap();
        let cube = Cube::spanning([true; 3], file.path(), Default::default()).unwrap();
        let points = [[1.25, 2.5], [0.5, 1.75], [2.25, 3.0]];
        let [x, y, z] = points.map(|along| along.map(|at| neighbours(&[0.0, 1.0, 2.0, 3.0], at)));
        let expected = Block::whole([2; 3]).globals().map(|at| field(from_fn(|axis| points[axis][at[axis]])));
        assert_eq!(interpolate(&cube, &x, &y, &z).unwrap(), expected.collect::<Vec<_>>());
    }

    #[test]
    fn a_line_is_met_exactly_in_either_order_and_held_beyond_the_ends() {
        for centres in [[1.0, 2.0, 6.0], [6.0, 2.0, 1.0]] {
            let found = [0.0, 1.5, 2.0, 5.0, 7.0].map(|at| blend(&neighbours(&centres, at), |index| centres[index]));
            assert_eq!(found, [1.0, 1.5, 2.0, 5.0, 6.0]);
        }
    }
}
