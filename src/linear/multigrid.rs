//! Multigrid cycles for Mx = b. A cycle is a fixed linear operation, the same on any partition.

use super::coarsen::{Transfer, coarse_share};
use super::matrix::Matrix;
use super::relax::{gauss_seidel, jordan};
use super::stencil::Reach;
use super::weight::Factor;
use crate::Smoother;
use crate::measure::largest;
use decomposition::{Block, HaloField};
use rayon::prelude::*;

/// On a level this small, messages cost more than the work, so every rank takes a copy and goes on alone.
const GATHERED_VOXELS: usize = 1000;
/// A level is visited twice for each visit to the last level that was, if it is this many times smaller. On a large
/// job the deep levels cost only latency, so after the first two doublings the second number holds.
const SHRINKAGE_FOR_TWO_VISITS: [usize; 2] = [4, 32];
/// The rough modes of a scaled diffusion matrix have eigenvalues from 1/3 to 2. These are the inverse roots of the
/// Chebyshev polynomial of degree 2 there, 6/(7 ± 5/√2).
const JORDAN_DAMPINGS: [f64; 2] = [0.57, 1.73];
/// The size that the right side is given. It leaves single precision room for faint voxels, and for a solution far
/// larger than its source.
const LARGEST_SOURCE: f64 = 1e6;

pub(crate) struct Multigrid {
    matrix: Matrix<i16>,
    smoother: Smoother,
    below: Below,
}

enum Below {
    /// One pass of relaxation solves this level.
    Nothing,
    Coarser {
        transfer: Box<Transfer>,
        level: Box<Multigrid>,
        visits: usize,
    },
    /// This same level, whole.
    Gathered(Box<Multigrid>),
}

impl Multigrid {
    /// `widths` are those of the whole grid's voxels, infinite along an axis that the matrix does not couple.
    /// `masses` make the block's rows symmetric.
    pub fn new(matrix: Matrix<i16>, smoother: Smoother, widths: &[Vec<f64>; 3], masses: Vec<f64>) -> Self {
        let voxels = Block::whole(matrix.domain.cells()).voxels();
        Self::level(matrix, smoother, widths, masses, &[voxels])
    }

    /// `doubled` lists the sizes of the finest level and of those so far that are visited twice.
    fn level(
        matrix: Matrix<i16>,
        smoother: Smoother,
        widths: &[Vec<f64>; 3],
        mut masses: Vec<f64>,
        doubled: &[usize],
    ) -> Self {
        let voxels = Block::whole(matrix.domain.cells()).voxels();
        let can_merge = widths.iter().any(|widths| widths.len() > 1 && widths[0].is_finite());
        let below = if !can_merge || matrix.offsets.width == 0 {
            Below::Nothing
        } else if voxels <= GATHERED_VOXELS && matrix.domain.world.size() > 1 && matrix.offsets.width == 1 {
            let masses = matrix.domain.gather(&masses);
            Below::Gathered(Box::new(Self::level(matrix.gathered(), smoother, widths, masses, doubled)))
        } else {
            // Residuals come scaled, so the masses take the scale back out.
            masses.par_iter_mut().zip(&matrix.scales).for_each(|(mass, scale)| *mass /= f64::from(scale.get()));
            let mut transfer = Box::new(Transfer::new(&matrix.domain, widths, masses));
            let (coarse, masses) =
                (transfer.coarse_matrix(&matrix, widths), std::mem::take(&mut transfer.coarse_masses));
            let coarse_voxels = Block::whole(coarse.domain.cells()).voxels();
            let shrinkage = SHRINKAGE_FOR_TWO_VISITS[usize::from(doubled.len() > 2)];
            let doubles = coarse_voxels > 1 && coarse_voxels * shrinkage <= doubled[doubled.len() - 1];
            let doubled = [doubled, doubles.then_some(coarse_voxels).as_slice()].concat();
            let level = Box::new(Self::level(coarse, smoother, &transfer.coarse_widths, masses, &doubled));
            Below::Coarser { transfer, level, visits: 1 + usize::from(doubles) }
        };
        Self { matrix, smoother, below }
    }

    /// The memory of all levels, for a grid with these finite widths and rows of so many elements.
    pub fn bytes_per_voxel(widths: &[Vec<f64>; 3], elements: f64) -> f64 {
        // Its leak, its scale and its share of its parent take as much as three weights.
        let level = |elements: f64| size_of::<i16>() as f64 * (elements + 2.0);
        level(elements) + coarse_share(widths) * level(elements.min(Reach::Cube(1).count() as f64))
    }

    /// From now on, each voxel's right side is multiplied by its factor.
    pub fn weigh_right_side(&mut self, factors: &[f32]) {
        let scales = self.matrix.scales.par_iter_mut().zip(factors);
        scales.for_each(|(scale, factor)| *scale = Factor::new(scale.get() * factor));
    }

    /// The approximate solution after some cycles from x = 0.
    pub fn solve(&self, b: &[f64], cycles: usize) -> Approximation {
        let (b, unit) = self.scaled(b);
        Approximation { values: self.cycle(&b, cycles), unit }
    }

    /// The same as if each voxel's source had been handed to its neighbours, in the shares of its links.
    pub fn solve_spread(&self, b: &[f64], cycles: usize) -> Approximation {
        let (b, unit) = self.scaled(b);
        let mut values = self.cycle(&b, cycles);
        // Handing it on is a step of Jordan iteration, so the solution is less by that step.
        values.par_rows_mut().for_each(|(row, x)| {
            let own = b[row * x.len()..].iter().zip(&self.matrix.leaks[row * x.len()..]);
            x.iter_mut().zip(own).for_each(|(x, (b, leak))| *x -= b * (1.0 - leak.get()));
        });
        Approximation { values, unit }
    }

    fn scaled(&self, b: &[f64]) -> (Vec<f32>, f64) {
        let matrix = &self.matrix;
        let size = largest(&matrix.domain.world, b.len(), |i| matrix.scales[i].times(b[i]));
        let unit = (size / LARGEST_SOURCE).max(f64::MIN_POSITIVE);
        (matrix.scaled(b, unit), unit)
    }

    /// Takes a scaled right side, and leaves the ghosts of x up to date.
    fn cycle(&self, b: &[f32], cycles: usize) -> HaloField<f32> {
        let matrix = &self.matrix;
        if let Below::Gathered(whole) = &self.below {
            let all = whole.cycle(&matrix.domain.gather(b), cycles).to_interior();
            return matrix.halo.surround(&matrix.domain.own_part(&all), 0.0);
        }
        let (mut x, mut scratch) = (matrix.halo.field(), vec![0.0; b.len()]);
        let Below::Coarser { transfer, level, visits } = &self.below else {
            jordan(matrix, b, &mut x, 1.0, &mut scratch);
            return x;
        };
        for _ in 0..cycles {
            self.smooth(b, &mut x, &mut scratch);
            matrix.residual(b, &x, &mut scratch);
            let coarse_b = level.matrix.scaled(&transfer.restrict(&scratch), 1.0);
            transfer.add_parents(&level.cycle(&coarse_b, *visits), &mut x);
            matrix.halo.exchange(&mut x);
            self.smooth(b, &mut x, &mut scratch);
        }
        x
    }

    /// The colours keep one order. Going back through them would relax the same one twice in a row between cycles.
    fn smooth(&self, b: &[f32], x: &mut HaloField<f32>, scratch: &mut [f32]) {
        match self.smoother {
            Smoother::GaussSeidel => gauss_seidel(&self.matrix, b, x, scratch),
            // Two passes smooth about as well as one of Gauss-Seidel.
            Smoother::Jordan => {
                JORDAN_DAMPINGS.into_iter().for_each(|damping| jordan(&self.matrix, b, x, damping, scratch))
            }
        }
    }
}

/// What [`Multigrid::solve`] has found.
pub(crate) struct Approximation {
    values: HaloField<f32>,
    unit: f64,
}

impl Approximation {
    pub fn added_to(self, mut totals: Vec<f64>) -> Vec<f64> {
        let [nx, ny, _] = self.values.cells();
        totals.par_chunks_mut(nx).enumerate().for_each(|(row, totals)| {
            let values = self.values.row(row % ny, row / ny);
            totals.iter_mut().zip(values).for_each(|(total, &value)| *total += self.unit * f64::from(value));
        });
        totals
    }
}
