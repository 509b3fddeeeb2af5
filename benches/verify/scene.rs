//! A model on cubic voxels of unit width, as both the program and the Monte Carlo take it.

use crate::run::Run;

/// θ and φ in degrees.
pub type Angles = [f64; 2];

pub struct Scene {
    pub cells: [usize; 3],
    /// χ, ε and B in each voxel, with x fastest.
    pub voxels: Vec<[f64; 3]>,
    /// Whether x and y are periodic. All other faces are open.
    pub is_layer: bool,
    /// The direction in which a beam of unit flux travels.
    pub beam: Option<Angles>,
}

pub fn unit([theta, phi]: Angles) -> [f64; 3] {
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()]
}

impl Scene {
    /// An open box without a beam. `fields` gets each voxel's centre, measured from the middle of the box.
    pub fn new(cells: [usize; 3], mut fields: impl FnMut([f64; 3]) -> [f64; 3]) -> Self {
        let mut scene = Self { cells, voxels: Vec::new(), is_layer: false, beam: None };
        for index in 0..cells.iter().product() {
            let voxel = scene.voxel(index);
            scene.voxels.push(fields([0, 1, 2].map(|axis| voxel[axis] as f64 + 0.5 - cells[axis] as f64 / 2.0)));
        }
        scene
    }

    pub fn voxel(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.cells;
        [index % nx, index / nx % ny, index / (nx * ny)]
    }

    pub fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        (z * self.cells[1] + y) * self.cells[0] + x
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        self.is_layer && axis < 2
    }

    /// Solves with the program's default settings.
    pub fn solve(&self) -> Run {
        let sides = if self.is_layer { "x = 'periodic'\ny = 'periodic'" } else { "" };
        let beam = self.beam.map(|[theta, phi]| format!("beam = {{ flux = 1, theta = {theta}, phi = {phi} }}"));
        let config = format!(
            "grid = {{ size = {:?} }}
            model = {{ extinction = 'chi.npy', epsilon = 'epsilon.npy', planck = 'planck.npy' }}
            [boundary]
            {sides}
            {}",
            self.cells,
            beam.unwrap_or_default()
        );
        let field = |index: usize| self.voxels.iter().map(|voxel| voxel[index]).collect();
        Run::with_arrays(&config, self.cells, &[("chi", field(0)), ("epsilon", field(1)), ("planck", field(2))], &[])
    }
}
