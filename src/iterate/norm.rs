//! The size of an error of J that is due to the grid or the directions.

use crate::measure::sums;
use crate::problem::Problem;

/// The grid's error is taken as a mean, since an rms would be that of the one layer of voxels at a surface.
const MEAN: i32 = 1;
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
    largest_weighted::<POWER, 2>(model, mean, error, |depth| [1.0, share(depth)])
}

/// The same as a [`MEAN`], or that over the dense matter if it is more: a large, quiet halo must not hide a clump. A
/// voxel has the weight V³/(1 + V³) as dense matter.
pub(super) fn of_grid(model: &Problem, mean: impl Fn(usize) -> f64 + Sync, error: impl Fn(usize) -> f64 + Sync) -> f64 {
    largest_weighted::<MEAN, 3>(model, mean, error, |depth| [1.0, share(depth), share(depth.powi(3))])
}

/// x/(1 + x), also where x has overflowed.
fn share(x: f64) -> f64 {
    1.0 / (1.0 + 1.0 / x)
}

/// The largest of several sizes, in each of which a voxel has a weight that follows from its depth.
fn largest_weighted<const POWER: i32, const SIZES: usize>(
    model: &Problem,
    mean: impl Fn(usize) -> f64 + Sync,
    error: impl Fn(usize) -> f64 + Sync,
    weights: impl Fn(f64) -> [f64; SIZES] + Sync,
) -> f64 {
    let (world, len, width) = (&model.domain.world, model.optics.extinction.len(), model.grid.mean_width());
    let total = sums(world, len, 1, |chunk| vec![chunk.map(|i| mean(i).abs()).sum()])[0];
    let floor = (FAINT * total / model.grid.voxels() as f64).max(f64::MIN_POSITIVE);
    let totals = sums(world, len, 2 * SIZES, |chunk| {
        let mut totals = [[0.0; 2]; SIZES];
        for i in chunk {
            let mean = mean(i).abs();
            let (lit, size) = (1.0 / (1.0 + (floor / mean).powi(2)), (error(i).abs() / mean).min(1.0).powi(POWER));
            for ([sizes, whole], weight) in totals.iter_mut().zip(weights(model.optics.extinction[i] * width)) {
                *sizes += lit * (weight * size);
                *whole += lit * weight;
            }
        }
        totals.as_flattened().to_vec()
    });
    totals.chunks(2).map(|pair| ratio(pair[0], pair[1])).fold(0.0, f64::max).powf(f64::from(POWER).recip())
}

/// 0 where there is nothing to compare with.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
