//! Arrays, and `.npy` files made without the product's code.

use std::path::Path;

/// Values with x fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Cube {
    pub cells: [usize; 3],
    pub values: Vec<f64>,
}

impl Cube {
    pub fn from_fn(cells: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> Self {
        let [nx, ny, nz] = cells;
        Self { cells, values: (0..nx * ny * nz).map(|i| [i % nx, i / nx % ny, i / (nx * ny)]).map(value).collect() }
    }

    /// A function of the distance from the middle of the box, in voxels.
    pub fn radial(side: usize, value: impl Fn(f64) -> f64) -> Self {
        let square = |index: usize| (index as f64 + 0.5 - side as f64 / 2.0).powi(2);
        Self::from_fn([side; 3], |at| value(at.map(square).iter().sum::<f64>().sqrt()))
    }

    /// Repeatable values from 0 to 1.
    pub fn noise(cells: [usize; 3], seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Self::from_fn(cells, |_| random.f64())
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { cells: self.cells, values: self.values.iter().copied().map(change).collect() }
    }

    pub fn at(&self, [x, y, z]: [usize; 3]) -> f64 {
        self.values[(z * self.cells[1] + y) * self.cells[0] + x]
    }

    /// With x and z exchanged.
    pub fn transposed(&self) -> Self {
        let [nx, ny, nz] = self.cells;
        Self::from_fn([nz, ny, nx], |[x, y, z]| self.at([z, y, x]))
    }

    /// With the chosen axes running the other way.
    pub fn reversed(&self, axes: [bool; 3]) -> Self {
        let from = |at: [usize; 3]| [0, 1, 2].map(|i| if axes[i] { self.cells[i] - 1 - at[i] } else { at[i] });
        Self::from_fn(self.cells, |at| self.at(from(at)))
    }

    /// Checks the largest difference, relative to the reference as `solver.tolerance` is.
    #[track_caller]
    pub fn assert_close(&self, reference: &Self, limit: f64, what: &str) {
        assert_eq!(self.cells, reference.cells, "{what}");
        assert!(self.values.iter().chain(&reference.values).all(|value| value.is_finite()), "{what}: not finite");
        let floor = reference.values.iter().fold(f64::MIN_POSITIVE, |floor, value| floor.max(1e-14 * value));
        let differences = self.values.iter().zip(&reference.values).map(|(a, b)| (a - b).abs() / b.max(floor));
        let largest = differences.fold(0.0, f64::max);
        assert!(largest <= limit, "{what}: differs by {largest:e}, more than {limit:e}");
    }

    pub fn to_npy(&self) -> Vec<u8> {
        self.to_npy_as("<f8", false, f64::to_le_bytes)
    }

    /// A file of shape `[z, y, x]` in any type and order.
    pub fn to_npy_as<const N: usize>(&self, descr: &str, fortran: bool, encode: fn(f64) -> [u8; N]) -> Vec<u8> {
        let [nx, ny, nz] = self.cells;
        let values = if fortran { self.transposed().values } else { self.values.clone() };
        let mut bytes = Self::npy_header(descr, fortran, &format!("({nz}, {ny}, {nx})"));
        bytes.extend(values.into_iter().flat_map(encode));
        bytes
    }

    pub fn npy_header(descr: &str, fortran: bool, shape: &str) -> Vec<u8> {
        let order = if fortran { "True" } else { "False" };
        let fields = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}");
        [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{fields:117}\n").as_bytes()].concat()
    }

    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let file = npyz::NpyFile::new(&bytes[..]).unwrap();
        assert_eq!(file.order(), npyz::Order::C);
        let [nz, ny, nx] = <[u64; 3]>::try_from(file.shape()).unwrap().map(|n| n as usize);
        Self { cells: [nx, ny, nz], values: file.into_vec().unwrap() }
    }
}
