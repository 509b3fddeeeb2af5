//! How rough the matter is from voxel to voxel, where ordinary paths cut its corners.

use crate::iterate::norm::ratio;
use crate::measure::sums;
use crate::problem::Problem;

/// The mean over the matter of |V₀₀ − V₀₁ − V₁₀ + V₁₁|/(1 + ΣV), for the depths V of four voxels around an edge. It is 0
/// in layers and for a linear χ, and about 0.25 in strong turbulence. All ranks call this together.
pub(super) fn of(model: &Problem) -> f64 {
    let (chi, width, [nx, ny, nz]) =
        (model.extinction_with_ghosts(1), model.grid.mean_width(), model.domain.block().cells);
    let [x, y, z] = chi.strides();
    let totals = sums(&model.domain.world, ny * nz, 2, |rows| {
        let starts = rows.map(|row| chi.index([0, row % ny, row / ny]));
        let mut totals = vec![0.0; 2];
        for at in starts.flat_map(|start| start..start + nx).filter(|&at| chi.values[at] > 0.0) {
            let depth = |step: usize| chi.values[at + step] * width;
            let twist = |(a, b): (usize, usize)| {
                let (diagonal, other) = (depth(0) + depth(a + b), depth(a) + depth(b));
                (diagonal - other).abs() / (1.0 + diagonal + other)
            };
            let matter = depth(0) / (1.0 + depth(0));
            totals[0] += matter * [(x, y), (y, z), (z, x)].map(twist).iter().sum::<f64>() / 3.0;
            totals[1] += matter;
        }
        totals
    });
    ratio(totals[0], totals[1])
}
