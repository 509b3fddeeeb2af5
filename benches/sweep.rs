//! The time of a sweep on one thread, for each instruction set that this processor has.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use std::time::Duration;
use voxrad::{Grid, Model, Settings, Simd};

const DIRECTIONS: usize = 200;

/// Without scattering a solve is one sweep, whose cost does not depend on the medium.
fn absorbing_noise(cells: usize) -> Model {
    let (voxels, mut random) = (cells.pow(3), fastrand::Rng::with_seed(1));
    let extinction = (0..voxels).map(|_| (4.0 * random.f64() - 2.0).exp()).collect();
    let grid = Grid::uniform([cells; 3], [cells as f64; 3]).unwrap();
    Model::new(grid, extinction, vec![1.0; voxels], vec![1.0; voxels]).unwrap()
}

fn sweeps(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let mut group = criterion.benchmark_group("sweep");
    group.sample_size(10);
    for cells in [33, 65] {
        let model = absorbing_noise(cells);
        group.throughput(Throughput::Elements((cells.pow(3) * DIRECTIONS) as u64));
        for simd in [Simd::Avx512, Simd::Avx2, Simd::Neon, Simd::Scalar] {
            let mut settings = Settings::default();
            (settings.directions, settings.simd) = (DIRECTIONS, simd);
            if voxrad::solve(&model, &settings).is_err() {
                continue;
            }
            let seconds = |_| voxrad::solve(&model, &settings).unwrap().report.sweep_seconds();
            group.bench_function(BenchmarkId::new(format!("{simd:?}"), cells), |bencher| {
                bencher.iter_custom(|repeats| Duration::from_secs_f64((0..repeats).map(seconds).sum()));
            });
        }
    }
    group.finish();
}

criterion_group!(benches, sweeps);
criterion_main!(benches);
