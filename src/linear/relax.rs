//! Single passes of Jordan and Gauss-Seidel iteration for Mx = b. Both take and leave x with its ghosts up to
//! date, and give the same result on any partition.

use super::matrix::{Matrix, Weight};
use decomposition::HaloField;
use rayon::prelude::*;

pub(super) fn jordan<W: Weight>(matrix: &Matrix<W>, b: &[f64], x: &mut HaloField, damping: f64, scratch: &mut [f64]) {
    matrix.residual(b, x, scratch);
    add_residual(matrix, x, scratch, |_| damping);
}

/// x += gain(the row's scale) × residual
pub(super) fn add_residual<W: Weight>(
    matrix: &Matrix<W>,
    x: &mut HaloField,
    residual: &[f64],
    gain: impl Fn(f32) -> f64 + Sync,
) {
    x.par_rows_mut().for_each(|(row, x)| {
        let first = row * x.len();
        for ((x, residual), &scale) in x.iter_mut().zip(&residual[first..]).zip(&matrix.scales[first..]) {
            *x += gain(scale) * residual;
        }
    });
    matrix.halo.exchange(x);
}

/// Voxels are coloured by their global indices modulo the stencil's width + 1, so that no two of a colour are
/// coupled. Rows of one colour first gather from the other rows, a vector at a time, and then take the colours
/// along themselves in turn. `reversed` runs through the colours backwards.
pub(super) fn gauss_seidel<W: Weight>(
    matrix: &Matrix<W>,
    b: &[f64],
    x: &mut HaloField,
    reversed: bool,
    scratch: &mut [f64],
) {
    let (block, period) = (matrix.domain.block(), matrix.offsets.width + 1);
    let (along, across) =
        (matrix.neighbours(|[_, y, z]| y == 0 && z == 0), matrix.neighbours(|[_, y, z]| y != 0 || z != 0));
    // Rows that meet only at an edge can share a colour if the stencil has no edges.
    let z_period = if across.len() <= 4 { 1 } else { period };
    let in_order = |count: usize| (0..count).map(move |i| if reversed { count - 1 - i } else { i });
    // Without ghosts along x, a row can take all its colours at once.
    let at_once = if matrix.halo.is_idle_along(0) { period } else { 1 };
    for row_colour in in_order(period * z_period) {
        let has_colour = |row: usize| {
            let [y, z] = [block.start[1] + row % block.cells[1], block.start[2] + row / block.cells[1]];
            (y + z) % period * z_period + z % z_period == row_colour
        };
        let rows = matrix.par_rows(scratch).filter(|&(row, _)| has_colour(row));
        rows.for_each(|(row, residual)| matrix.row_residual(row, b, x, &across, residual));
        for colours in in_order(period).collect::<Vec<_>>().chunks(at_once) {
            x.par_rows_with_ghosts_mut().filter(|&(row, _)| has_colour(row)).for_each(|(row, x)| {
                let shift = (block.start[0] + row_colour / z_period) % period;
                colours.iter().for_each(|colour| relax_along(matrix, row, colour + period - shift, &along, scratch, x));
            });
            matrix.halo.exchange_along(x, 0);
        }
        (1..3).for_each(|axis| matrix.halo.exchange_along(x, axis));
    }
}

/// Relaxes the voxels of one colour in a row, given the `residual` without the neighbours `along` the row.
/// `x` includes the row's ghosts.
fn relax_along<W: Weight>(
    matrix: &Matrix<W>,
    row: usize,
    colour: usize,
    along: &[(usize, isize)],
    residual: &[f64],
    x: &mut [f64],
) {
    let (width, period) = (matrix.offsets.width, matrix.offsets.width + 1);
    let residual = &residual[row * (x.len() - 2 * width)..];
    for span in matrix.spans.of(row) {
        let (first, along) = (span.lanes.start, &along[..along.partition_point(|&(n, _)| n < span.slots)]);
        let lanes = (first + (colour + period - first % period) % period..span.lanes.end).step_by(period);
        if let [(left, -1), (right, 1)] = *along {
            let (left, right) = (matrix.weights_of(span, left), matrix.weights_of(span, right));
            for lane in lanes {
                let [before, own, after] = [x[lane + width - 1], x[lane + width], x[lane + width + 1]];
                let pull = left[lane - first].units() * (before - own) + right[lane - first].units() * (after - own);
                x[lane + width] = own + residual[lane] + W::UNIT * pull;
            }
            continue;
        }
        for (lane, at) in lanes.map(|lane| (lane, lane + width)) {
            let pull = |&(n, step): &(usize, isize)| {
                matrix.weights_of(span, n)[lane - first].units() * (x[at.wrapping_add_signed(step)] - x[at])
            };
            x[at] += residual[lane] + W::UNIT * along.iter().map(pull).sum::<f64>();
        }
    }
}
