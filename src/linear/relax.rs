//! Single passes of Jordan and Gauss-Seidel iteration for Mx = b. Both take and leave x with its ghosts up to
//! date, and give the same result on any partition.

use super::matrix::Matrix;
use super::weight::{Factor, Weight};
use crate::simd::dispatch;
use decomposition::{HaloField, Number};
use rayon::prelude::*;

/// x += damping × D⁻¹(b − Mx), with D the diagonal. The paper calls this Jordan's method; others, Jacobi's.
pub(super) fn jordan<W: Weight>(
    matrix: &Matrix<W>,
    b: &[W::Value],
    x: &mut HaloField<W::Value>,
    damping: f64,
    scratch: &mut [W::Value],
) {
    matrix.residual(b, x, scratch);
    add_residual(matrix, x, scratch, |_| damping);
}

/// x += gain(the row's scale) × residual
pub(super) fn add_residual<W: Weight>(
    matrix: &Matrix<W>,
    x: &mut HaloField<W::Value>,
    residual: &[W::Value],
    gain: impl Fn(f32) -> f64 + Sync,
) {
    x.par_rows_mut().for_each(|(row, x)| {
        let first = row * x.len();
        for ((x, &residual), scale) in x.iter_mut().zip(&residual[first..]).zip(&matrix.scales[first..]) {
            *x += residual * Number::from_f64(gain(scale.get()));
        }
    });
    matrix.halo.exchange(x);
}

/// Voxels are coloured by their global indices modulo the stencil's width + 1, so that no two of a colour are
/// coupled. Rows of one colour first gather from the other rows, and then take the colours along themselves in turn.
pub(super) fn gauss_seidel<W: Weight>(
    matrix: &Matrix<W>,
    b: &[W::Value],
    x: &mut HaloField<W::Value>,
    scratch: &mut [W::Value],
) {
    let (block, width) = (matrix.domain.block(), matrix.offsets.width);
    let (lanes, period) = (block.cells[0], width + 1);
    let (along, across) =
        (matrix.neighbours(|[_, y, z]| y == 0 && z == 0), matrix.neighbours(|[_, y, z]| y != 0 || z != 0));
    // Rows that meet only at an edge can share a colour if the stencil has no edges.
    let z_period = if across.len() <= 4 { 1 } else { period };
    let colours_in_slab = |z: usize| block.range(1).map(move |y| (y + z) % period * z_period + z % z_period);
    let row_colours: Vec<usize> = block.range(2).flat_map(colours_in_slab).collect();
    let every_period: Vec<W::Value> = (0..lanes + period).map(|i| Number::from_f64((i % period == 0).into())).collect();
    // Without ghosts along x, a row can take all its colours at once.
    let at_once = if matrix.halo.is_idle_along(0) { period } else { 1 };
    for row_colour in 0..period * z_period {
        let rows = matrix.par_rows(scratch).filter(|&(row, _)| row_colours[row] == row_colour);
        rows.for_each(|(row, residual)| matrix.row_residual(row, b, x, &across, residual));
        // For each colour along the rows, 1 in its voxels and 0 in the others.
        let mask = |colour: usize| &every_period[(block.start[0] + row_colour / z_period + period - colour) % period..];
        for masks in (0..period).map(mask).collect::<Vec<_>>().chunks(at_once) {
            let rows = x.par_rows_with_ghosts_mut().filter(|&(row, _)| row_colours[row] == row_colour);
            rows.for_each_init(
                || vec![W::Value::default(); lanes],
                |pulls, (row, x)| {
                    dispatch!(matrix.isa, |_| for mask in masks {
                        matrix.pulls(row, x, width, &along, pulls);
                        let steps = pulls.iter().zip(&scratch[row * lanes..]).zip(*mask);
                        x[width..]
                            .iter_mut()
                            .zip(steps)
                            .for_each(|(x, ((&pull, &rest), &mask))| *x += mask * (pull + rest));
                    })
                },
            );
            matrix.halo.exchange_along(x, 0);
        }
        (1..3).for_each(|axis| matrix.halo.exchange_along(x, axis));
    }
}
