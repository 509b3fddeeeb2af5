//! Models without a known answer, on which the estimates of the errors are tried.

use crate::run::{Run, centres};
use std::array::from_fn;
use std::f64::consts::TAU;

/// A box of unit size.
pub struct Model {
    pub name: &'static str,
    cells: [usize; 3],
    /// The walls along z lie at 1 − (1 − i/n) to this power.
    stretch: f64,
    /// χ, ε and B at a point.
    fields: fn([f64; 3]) -> [f64; 3],
    boundary: &'static str,
}

const SIDEWAYS: &str = "x = 'periodic', y = 'periodic'";

fn distance(at: [f64; 3], centre: [f64; 3]) -> f64 {
    (0..3).map(|axis| (at[axis] - centre[axis]).powi(2)).sum::<f64>().sqrt()
}

/// A periodic sum of random waves with an rms of 1.
fn waves(at: [f64; 3], seed: u64) -> f64 {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut wave = || (TAU * (random.f64() + at.iter().map(|x| x * f64::from(random.i8(-2..=2))).sum::<f64>())).cos();
    (0..8).map(|_| wave() / 2.0).sum()
}

const fn cube(name: &'static str, side: usize, boundary: &'static str, fields: fn([f64; 3]) -> [f64; 3]) -> Model {
    Model { name, cells: [side; 3], stretch: 1.0, fields, boundary }
}

pub const MODELS: [Model; 14] = [
    cube("An opaque cube, 8³", 8, "", |_| [1e3, 1.0, 1.0]),
    cube("A scattering cube, τ = 30, 12³", 12, "", |_| [30.0, 0.03, 1.0]),
    cube("A cube under a slanting beam, τ = 20, 13³", 13, "beam = { flux = 1, theta = 130, phi = 25 }", |_| {
        [20.0, 0.2, 0.0]
    }),
    cube("A cloud with a hot centre, LTE, 16³", 16, "", |at| {
        let r = distance(at, [0.5; 3]);
        [80.0 * (-16.0 * r * r).exp(), 1.0, 1.0 / (1.0 + 30.0 * r * r).powi(2)]
    }),
    cube("Turbulent, glowing gas, 16³", 16, "", |at| [6.0 * waves(at, 1).exp(), 0.1, (0.5 * waves(at, 2)).exp()]),
    cube(
        "Periodic clouds under a beam, 16³",
        16,
        "x = 'periodic', y = 'periodic', beam = { flux = 1, theta = 140 }",
        |at| [12.0 * (waves(at, 3) - 20.0 * (at[2] - 0.5).powi(2)).exp(), 0.01, 0.0],
    ),
    cube("A star beside a thick cloud, 16³", 16, "", |at| match at.iter().all(|x| (0.125..0.25).contains(x)) {
        true => [4.0, 1.0, 1.0],
        false => [60.0 * (-30.0 * distance(at, [0.6; 3]).powi(2)).exp(), 0.1, 0.0],
    }),
    cube("An octant of a disc, 16³", 16, "x_min = 'mirror', y_min = 'mirror', z_min = 'mirror'", |[x, y, z]| {
        let r = x.hypot(y);
        [40.0 * (-3.0 * r - (z / (0.12 + 0.2 * r)).powi(2)).exp(), 0.3, 1.0 / (0.2 + r)]
    }),
    cube("A ball in diffuse light, τ = 8, 17³", 17, "x.intensity = 1, y.intensity = 1, z.intensity = 1", |at| {
        [if distance(at, [0.5; 3]) < 0.4 { 20.0 } else { 0.0 }, 0.3, 0.0]
    }),
    cube("Random voxels of depth 0.1 to 3, 12³", 12, "", |at| {
        let voxel = at.iter().fold(0, |index, x| 12 * index + (12.0 * x) as u64);
        [1.2 * 30f64.powf(fastrand::Rng::with_seed(voxel).f64()), 0.1, 1.0]
    }),
    Model {
        name: "A rippled photosphere, stretched, 10 × 10 × 20",
        cells: [10, 10, 20],
        stretch: 1.5,
        fields: |[x, y, z]| {
            let tau = 100.0 * (-9.0 * (z + 0.04 * (TAU * x).sin() * (TAU * y).cos())).exp();
            [9.0 * tau, 0.5, (tau + 0.7).powf(1.3)]
        },
        boundary: "x = 'periodic', y = 'periodic', z_min = 'diffusion'",
    },
    Model {
        name: "A sheet three voxels thick, τ = 4, 20 × 20 × 3",
        cells: [20, 20, 3],
        stretch: 1.0,
        fields: |[x, y, _]| [4.0 * (0.5 * waves([x, y, 0.0], 4)).exp(), 0.02, 1.0],
        boundary: SIDEWAYS,
    },
    Model {
        name: "A coarse atmosphere in LTE, 1 × 1 × 10",
        cells: [1, 1, 10],
        stretch: 1.0,
        fields: |[.., z]| [40.0, 1.0, (1.0 + 60.0 * (1.0 - z)).sqrt()],
        boundary: "x = 'periodic', y = 'periodic', z_min = 'diffusion'",
    },
    Model {
        name: "A long filament, 24 × 24 × 1",
        cells: [24, 24, 1],
        stretch: 1.0,
        fields: |[x, y, _]| [100.0 / (1.0 + 200.0 * distance([x, y, 0.0], [0.5, 0.5, 0.0]).powi(2)), 0.01, 1.0],
        boundary: "z = 'periodic'",
    },
];

impl Model {
    /// The walls along each axis, with each voxel divided evenly.
    fn edges(&self, finer: usize) -> [Vec<f64>; 3] {
        from_fn(|axis| {
            let (count, power) = (self.cells[axis], if axis == 2 { self.stretch } else { 1.0 });
            let wall = |i: usize| 1.0 - (1.0 - i.min(count) as f64 / count as f64).powf(power);
            let between = |i: usize, share: f64| wall(i) + share * (wall(i + 1) - wall(i));
            (0..=count * finer).map(|i| between(i / finer, (i % finer) as f64 / finer as f64)).collect()
        })
    }

    fn sampled(&self, finer: usize) -> Vec<[f64; 3]> {
        let [x, y, z] = self.edges(finer).map(|edges| centres(&edges));
        let at = |i: usize| [x[i % x.len()], y[i / x.len() % y.len()], z[i / (x.len() * y.len())]];
        (0..x.len() * y.len() * z.len()).map(at).map(self.fields).collect()
    }

    pub fn solve(&self, finer: usize, overrides: &[&str]) -> Run {
        let (voxels, cells) = (self.sampled(finer), self.cells.map(|count| count * finer));
        let config = format!(
            "grid = {{ size = [1, 1, 1], z_edges = {:?} }}
            model = {{ extinction = 'chi.npy', epsilon = 'epsilon.npy', planck = 'planck.npy' }}
            boundary = {{ {} }}",
            self.edges(finer)[2],
            self.boundary
        );
        let field = |index: usize| voxels.iter().map(|voxel| voxel[index]).collect();
        Run::with_arrays(&config, cells, &[("chi", field(0)), ("epsilon", field(1)), ("planck", field(2))], overrides)
    }

    /// χ times the mean width.
    pub fn depths(&self) -> Vec<f64> {
        let width = (self.cells.iter().product::<usize>() as f64).cbrt().recip();
        self.sampled(1).iter().map(|[chi, ..]| chi * width).collect()
    }

    /// The means over its voxels of a field on the finer grid.
    pub fn averaged(&self, finer: usize, fine: &[f64]) -> Vec<f64> {
        let [nx, ny, nz] = self.cells;
        let mut means = vec![0.0; nx * ny * nz];
        for (i, value) in fine.iter().enumerate() {
            let [x, y, z] = [i % (nx * finer), i / (nx * finer) % (ny * finer), i / (nx * ny * finer * finer)];
            means[(z / finer * ny + y / finer) * nx + x / finer] += value / finer.pow(3) as f64;
        }
        means
    }
}
