//! The size of an error of J that is due to the grid or the directions.

use crate::measure::sums;
use crate::problem::Problem;

/// The grid's error is taken as a mean, since an rms would be that of the one layer of voxels at a surface.
pub(super) const MEAN: i32 = 1;
/// That of the directions is an rms, since streaks are narrow.
pub(super) const RMS: i32 = 2;

/// Voxels fainter than this share of the mean J hardly count. Their errors are those of a vanishing exponential.
const FAINT: f64 = 1e-4;

/// The size of `error`/J as its [`MEAN`] or its [`RMS`] over the voxels that have light, or over the matter
/// in them if that is more: vacuum must not hide a thin layer. A voxel of depth V has the weight V/(1 + V) as matter.
/// No voxel's error counts as more than 1.
pub(super) fn relative<const POWER: i32>(
    model: &Problem,
    mean: impl Fn(usize) -> f64 + Sync,
    error: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    let (world, len, width) = (&model.domain.world, model.optics.extinction.len(), model.grid.mean_width());
    let total = sums(world, len, 1, |chunk| vec![chunk.map(|i| mean(i).abs()).sum()])[0];
    let floor = (FAINT * total / model.grid.voxels() as f64).max(f64::MIN_POSITIVE);
    let totals = sums(world, len, 4, |chunk| {
        let mut totals = vec![0.0; 4];
        for i in chunk {
            let (mean, depth) = (mean(i).abs(), model.optics.extinction[i] * width);
            let (lit, matter) = (1.0 / (1.0 + (floor / mean).powi(2)), 1.0 / (1.0 + 1.0 / depth));
            let size = (error(i).abs() / mean).min(1.0).powi(POWER);
            let terms = [size, 1.0, matter * size, matter];
            totals.iter_mut().zip(terms).for_each(|(total, term)| *total += lit * term);
        }
        totals
    });
    ratio(totals[0], totals[1]).max(ratio(totals[2], totals[3])).powf(f64::from(POWER).recip())
}

/// 0 where there is nothing to compare with.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
