//! Single passes of Jordan and Gauss-Seidel iteration for Mx = b. Both take and leave x with its ghosts up to
//! date, and give the same result on any partition.

use super::matrix::Matrix;
use decomposition::HaloField;
use rayon::prelude::*;

/// x += damping × (b − Mx)/diagonal
pub(super) fn jordan(matrix: &Matrix, b: &[f64], x: &mut HaloField, damping: f64, scratch: &mut [f64]) {
    matrix.residual(b, x, scratch);
    add_residual(matrix, x, scratch, |diagonal| damping / diagonal);
}

/// x += gain(diagonal) × residual
pub(super) fn add_residual(matrix: &Matrix, x: &mut HaloField, residual: &[f64], gain: impl Fn(f64) -> f64 + Sync) {
    x.par_rows_mut().for_each(|(row, x)| {
        let first = row * x.len();
        for ((x, residual), &diagonal) in x.iter_mut().zip(&residual[first..]).zip(&matrix.diagonal[first..]) {
            *x += gain(diagonal) * residual;
        }
    });
    matrix.halo.exchange(x);
}

/// Voxels are coloured by their global indices modulo the stencil's width + 1, so that no two of a colour are
/// coupled. Rows of one colour first gather from the other rows, a vector at a time, and then take the colours
/// along themselves in turn. `reversed` runs through the colours backwards.
pub(super) fn gauss_seidel(matrix: &Matrix, b: &[f64], x: &mut HaloField, reversed: bool, scratch: &mut [f64]) {
    let (block, colours) = (matrix.domain.block(), matrix.stencil.offsets.width + 1);
    let in_order = |count: usize| (0..count).map(move |i| if reversed { count - 1 - i } else { i });
    for row_colour in in_order(colours * colours) {
        let has_colour = |row: usize| {
            let [y, z] = [block.start[1] + row % block.cells[1], block.start[2] + row / block.cells[1]];
            // Diagonal neighbours follow each other, which makes this red-black on a 7-point stencil.
            (y + z) % colours * colours + z % colours == row_colour
        };
        let rows = matrix.par_rows(scratch).filter(|&(row, _)| has_colour(row));
        rows.for_each(|(row, sums)| matrix.gather(row, b, x, |[_, dy, dz]| dy != 0 || dz != 0, sums));
        for colour in in_order(colours) {
            x.par_rows_with_ghosts_mut().filter(|&(row, _)| has_colour(row)).for_each(|(row, x)| {
                let shift = block.start[0] + row_colour / colours;
                relax_along(matrix, row, (colour + colours - shift % colours) % colours, scratch, x);
            });
            matrix.halo.exchange_along(x, 0);
        }
        (1..3).for_each(|axis| matrix.halo.exchange_along(x, axis));
    }
}

/// Solves for the voxels of one colour in a row, given the `sums` over other rows. `x` includes the row's ghosts.
fn relax_along(matrix: &Matrix, row: usize, first: usize, sums: &[f64], x: &mut [f64]) {
    let offsets = &matrix.stencil.offsets;
    let (width, colours, start) = (offsets.width, offsets.width + 1, row * matrix.stencil.cells[0]);
    let steps = (1..=width as isize).flat_map(|step| [-step, step]);
    let slots: Vec<(usize, isize)> = steps.filter_map(|step| Some((offsets.slot([step, 0, 0])?, step))).collect();
    for (lanes, elements) in matrix.stencil.rows[row].spans() {
        let slots = &slots[..slots.partition_point(|&(slot, _)| slot * lanes.len() < elements.len())];
        let first = lanes.start + (first + colours - lanes.start % colours) % colours;
        for lane in (first..lanes.end).step_by(colours) {
            let coupling = |&(slot, step): &(usize, isize)| {
                f64::from(elements[slot * lanes.len() + lane - lanes.start])
                    * x[(lane + width).wrapping_add_signed(step)]
            };
            x[lane + width] =
                (sums[start + lane] + slots.iter().map(coupling).sum::<f64>()) / matrix.diagonal[start + lane];
        }
    }
}
