//! J of a solved sphere, beside the 1D solution: cuts through it, and measures of its quality.

use super::{Case, Runs};
use crate::app::plot::Raster;
use crate::error::{Error, Result};
use crate::io::input::Input;
use crate::io::results::{Array, Finished};
use crate::matter::sphere::Sphere;
use crate::spherical;
use decomposition::{Block, Face};
use std::collections::{BTreeMap, HashSet};

pub(super) struct Field {
    pub case: Case,
    pub run: Finished,
    pub sphere: Sphere,
    pub reference: spherical::Solution,
    /// Of a voxel, in outer radii of the sphere.
    width: f64,
    mean: Vec<f64>,
}

impl Field {
    pub fn solve(runs: &Runs, case: Case) -> Result<Self> {
        let run = runs.solve(&case)?;
        let config = run.config()?;
        let sphere = config.sphere.ok_or_else(|| Error::Input(format!("the run {} is of no sphere", case.name())))?;
        let options = spherical::Options { shells: runs.grids.shells, ..Default::default() };
        let reference = spherical::solve(&sphere, &options)?;
        if !reference.converged {
            return Err(Error::Failure(format!("the 1D solution for {} did not converge", case.name())));
        }
        let input = Input::open(&config)?;
        let width = input.grid.mean_width() / sphere.outer_radius;
        let mean = run.read((Array::MeanIntensity, 1), &input, Block::whole(input.grid.cells()))?;
        Ok(Self { case, run, sphere, reference, width, mean })
    }

    /// Radius and J of the 1D solution, at `count` even steps. Radii are in units of the outer one.
    pub fn reference_points(&self, count: usize) -> Vec<[f64; 2]> {
        (0..=count).map(|step| step as f64 / count as f64).map(|radius| [radius, self.reference_at(radius)]).collect()
    }

    /// Radius and J of the voxels, without those that a plot could not tell from an earlier one.
    pub fn cloud(&self) -> Vec<[f64; 2]> {
        const STEPS_IN_RADIUS: f64 = 250.0;
        const STEPS_IN_DECADE: f64 = 40.0;
        let mut taken = HashSet::new();
        let is_new = |&[radius, mean]: &[f64; 2]| {
            taken.insert([radius * STEPS_IN_RADIUS, mean.log10() * STEPS_IN_DECADE].map(|place| place.round() as i64))
        };
        self.voxels().map(|(square, mean)| [self.radius(square), mean]).filter(is_new).collect()
    }

    /// Position and J along an axis through the centre.
    pub fn along(&self, axis: usize) -> Vec<[f64; 2]> {
        let middle = self.case.side / 2;
        let point = |index: usize| {
            let voxel = [0, 1, 2].map(|other| if other == axis { index } else { middle });
            [(index as f64 - middle as f64) * self.width, self.at(voxel)]
        };
        (0..self.case.side).map(point).collect()
    }

    /// J in the outermost voxels, over their indices from the centre on the two other axes.
    pub fn face(&self, face: Face) -> Raster {
        let (side, across) = (self.case.side, axes_across(face));
        let value = |index: usize| {
            let mut voxel = [if face.upper { side - 1 } else { 0 }; 3];
            (voxel[across[0]], voxel[across[1]]) = (index % side, index / side);
            self.at(voxel)
        };
        let half = side as f64 / 2.0;
        Raster { cells: [side; 2], extent: [[-half, half]; 2], values: (0..side * side).map(value).collect() }
    }

    /// The median and the rms of |J/J₁ − 1| over the voxels within the sphere, where J₁ is the 1D solution.
    pub fn errors(&self) -> [f64; 2] {
        let inside =
            self.voxels().map(|(square, mean)| (self.radius(square), mean)).filter(|&(radius, _)| radius <= 1.0);
        let mut errors: Vec<f64> =
            inside.map(|(radius, mean)| (mean / self.reference_at(radius) - 1.0).abs()).collect();
        let (count, squares) = (errors.len(), errors.iter().map(|error| error * error).sum::<f64>());
        [*errors.select_nth_unstable_by(count / 2, f64::total_cmp).1, (squares / count as f64).sqrt()]
    }

    /// The spread of J over the whole grid.
    pub fn spread(&self) -> f64 {
        spread(&mut self.voxels())
    }

    pub fn spread_on_faces(&self) -> f64 {
        let side = self.case.side;
        let on_face = Block::whole([side; 3]).globals().map(|voxel| voxel.contains(&0) || voxel.contains(&(side - 1)));
        spread(&mut self.voxels().zip(on_face).filter_map(|(voxel, on_face)| on_face.then_some(voxel)))
    }

    /// log₁₀ of the largest J over the smallest above zero.
    pub fn decades(&self) -> f64 {
        let lit = || self.mean.iter().copied().filter(|&mean| mean > 0.0);
        (lit().fold(0.0, f64::max) / lit().fold(f64::MAX, f64::min)).log10()
    }

    fn at(&self, voxel: [usize; 3]) -> f64 {
        self.mean[Block::whole([self.case.side; 3]).index(voxel)]
    }

    /// Each voxel's squared distance from the centre, in voxels, and its J.
    fn voxels(&self) -> impl Iterator<Item = (usize, f64)> {
        let side = self.case.side;
        let square = move |voxel: [usize; 3]| voxel.iter().map(|index| index.abs_diff(side / 2).pow(2)).sum();
        Block::whole([side; 3]).globals().map(square).zip(self.mean.iter().copied())
    }

    fn radius(&self, square: usize) -> f64 {
        (square as f64).sqrt() * self.width
    }

    fn reference_at(&self, radius: f64) -> f64 {
        let (radii, mean, r) =
            (&self.reference.radii, &self.reference.mean_intensity, radius * self.sphere.outer_radius);
        let outer = radii.partition_point(|&shell| shell < r).clamp(1, radii.len() - 1);
        let share = ((r - radii[outer - 1]) / (radii[outer] - radii[outer - 1])).clamp(0.0, 1.0);
        mean[outer - 1].powf(1.0 - share) * mean[outer].powf(share)
    }
}

pub(super) fn axes_across(face: Face) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][face.axis]
}

/// The rms relative scatter of J among voxels at one distance from the centre, which a sphere should not have.
fn spread(voxels: &mut dyn Iterator<Item = (usize, f64)>) -> f64 {
    let mut shells = BTreeMap::<usize, [f64; 3]>::new();
    for (square, mean) in voxels {
        let [count, sum, squares] = shells.entry(square).or_default();
        (*count, *sum, *squares) = (*count + 1.0, *sum + mean, *squares + mean * mean);
    }
    let lit = || shells.values().filter(|[_, sum, _]| *sum > 0.0);
    let variance = lit().map(|[count, sum, squares]| count * (count * squares / (sum * sum) - 1.0)).sum::<f64>();
    (variance.max(0.0) / lit().map(|[count, ..]| count).sum::<f64>()).sqrt()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_spread_ignores_differences_between_radii() {
        let voxels = [(1, 90.0), (4, 1.1), (1, 110.0), (4, 0.9)];
        assert!((super::spread(&mut voxels.into_iter()) - 0.1).abs() < 1e-12);
    }
}
