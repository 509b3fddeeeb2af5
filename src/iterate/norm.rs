//! The size of an error of J that is due to the grid or the directions.

use crate::Model;
use crate::measure::sums;

/// Voxels fainter than this share of the mean J hardly count. Their errors are those of a vanishing exponential.
const FAINT: f64 = 1e-4;

/// The rms of `error`/J over the voxels that have light, or over the matter among them if that is more: vacuum must
/// not hide a thin layer. A voxel counts as matter by the share of light that it stops. No term exceeds 1.
pub(super) fn relative_rms(
    model: &Model,
    mean: impl Fn(usize) -> f64 + Sync,
    error: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    let (world, len, width) = (&model.domain.world, model.extinction.len(), model.grid.mean_width());
    let total = sums(world, len, 1, |chunk| vec![chunk.map(|i| mean(i).abs()).sum()])[0];
    let floor = (FAINT * total / model.grid.voxels() as f64).max(f64::MIN_POSITIVE);
    let totals = sums(world, len, 4, |chunk| {
        let mut totals = vec![0.0; 4];
        for i in chunk {
            let (mean, error, depth) = (mean(i).abs() / floor, error(i) / floor, model.extinction[i] * width);
            let (lit, inverse) = (mean * mean, 1.0 / (1.0 + mean * mean));
            let (square, matter) = ((error * error).min(lit), 1.0 / (1.0 + 1.0 / depth));
            let terms = [square, lit, matter * square, matter * lit];
            totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term * inverse);
        }
        totals
    });
    ratio(totals[0], totals[1]).max(ratio(totals[2], totals[3])).sqrt()
}

/// 0 where there is nothing to compare with.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
