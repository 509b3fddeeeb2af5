//! Direct solution of Mx = b, for small grids.
//!
//! Taken in slabs as thick as the stencil is wide, the band of M is block tridiagonal. Each slab's block, less what
//! the slab below passes on to it, is factorised as a dense matrix. Every rank solves the whole system.

use super::matrix::Matrix;
use decomposition::{Block, Domain};
use nalgebra::{DMatrix, Dyn, LU};

/// An element between two slabs: row and column within them, and value.
type Element = (usize, usize, f64);

struct Slab {
    factors: LU<f64, Dyn, Dyn>,
    below: Vec<Element>,
    above: Vec<Element>,
}

pub(crate) struct Band {
    domain: Domain,
    slab_size: usize,
    slabs: Vec<Slab>,
}

impl Band {
    /// The memory of the factors, and of the dense blocks in work.
    pub fn bytes(cells: [usize; 3], width: usize) -> f64 {
        let [nx, ny, nz] = cells.map(|n| n as f64);
        let slab = nx * ny * nz.min(width.max(1) as f64);
        size_of::<f64>() as f64 * slab * (nx * ny * nz + 2.0 * slab)
    }

    /// The grid must not be periodic along z.
    pub fn new(own: &Matrix<f32>) -> Self {
        let (matrix, grid) = (own.gathered(), Block::whole(own.domain.cells()));
        let slab_size = grid.cells[0] * grid.cells[1] * matrix.offsets.width.max(1);
        let mut slabs: Vec<Slab> = Vec::new();
        for first in (0..grid.voxels()).step_by(slab_size) {
            let size = slab_size.min(grid.voxels() - first);
            let (mut block, mut below, mut above) = (DMatrix::<f64>::zeros(size, size), Vec::new(), Vec::new());
            for row in 0..size {
                for (column, value) in row_of(&matrix, first + row) {
                    match column.checked_sub(first) {
                        None => below.push((row, column % slab_size, value)),
                        Some(column) if column < size => block[(row, column)] += value,
                        Some(column) => above.push((row, column - size, value)),
                    }
                }
            }
            if let Some(previous) = slabs.last() {
                let mut passed = DMatrix::<f64>::zeros(slab_size, size);
                previous.above.iter().for_each(|&(row, column, value)| passed[(row, column)] += value);
                previous.factors.solve_mut(&mut passed);
                for column in 0..size {
                    below.iter().for_each(|&(row, via, value)| block[(row, column)] -= value * passed[(via, column)]);
                }
            }
            slabs.push(Slab { factors: block.lu(), below, above });
        }
        Self { domain: own.domain.clone(), slab_size, slabs }
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let column = |values: &[f64]| DMatrix::from_column_slice(values.len(), 1, values);
        let mut x: Vec<DMatrix<f64>> = self.domain.gather(b).chunks(self.slab_size).map(column).collect();
        for (k, slab) in self.slabs.iter().enumerate() {
            slab.below.iter().for_each(|&(row, via, value)| x[k][(row, 0)] -= value * x[k - 1][(via, 0)]);
            slab.factors.solve_mut(&mut x[k]);
        }
        for (k, slab) in self.slabs.iter().enumerate().rev() {
            let mut passed = DMatrix::<f64>::zeros(x[k].nrows(), 1);
            slab.above.iter().for_each(|&(row, via, value)| passed[(row, 0)] += value * x[k + 1][(via, 0)]);
            slab.factors.solve_mut(&mut passed);
            x[k] -= passed;
        }
        self.domain.own_part(&x.iter().flat_map(|slab| slab.as_slice()).copied().collect::<Vec<_>>())
    }
}

/// The columns and values of one row of a whole matrix.
fn row_of(matrix: &Matrix<f32>, row: usize) -> Vec<(usize, f64)> {
    let grid = matrix.domain.block();
    let (voxel, scale) = (grid.global(row), f64::from(matrix.scales[row]));
    let mut elements = vec![(row, f64::from(matrix.leaks[row]) / scale)];
    for (at, offset) in matrix.spans.voxel(row / grid.cells[0], voxel[0]).zip(&matrix.offsets.list[1..]) {
        let weight = f64::from(matrix.weights[at]) / scale;
        elements[0].1 += weight;
        let neighbour =
            [0, 1, 2].map(|axis| matrix.domain.ends[axis].fold(voxel[axis] as isize + offset[axis], grid.cells[axis]));
        if let [Some(x), Some(y), Some(z)] = neighbour {
            elements.push((grid.index([x, y, z]), -weight));
        }
    }
    elements
}
