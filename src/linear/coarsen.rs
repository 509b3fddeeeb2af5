//! The next coarser level of multigrid: which voxels merge, and the matrix and transfers that follow.
//!
//! Voxels merge by global index, so the levels are the same on any partition. A coarse voxel belongs to the block
//! of its first child. Its equation is the mean of its children's, weighted by their *masses*: the factors that
//! make the matrix symmetric, so that what one voxel loses its neighbour gains.

use super::matrix::{Matrix, VOXELS_PER_TASK};
use super::stencil::{Reach, Stencil};
use super::weight::{Factor, Weight};
use decomposition::{Block, Domain, Ends, Halo, HaloField, Number};
use rayon::prelude::*;
use std::array::from_fn;

/// Relaxation smooths only along the axes with the strongest coupling. Two voxels therefore merge only if they
/// are no wider than this many times the narrowest voxel on the other axes.
const MOST_ASPECT: f64 = 1.5;
/// Piecewise constant interpolation makes a coarse level too stiff by the ratio of the voxel widths. Undoing all
/// of that would leave the cycle on the edge of divergence where the medium jumps.
const STIFFNESS_UNDONE: f64 = 0.85;

/// The merging along one axis, by global index.
struct Merging {
    parents: Vec<usize>,
    /// The first child of each coarse voxel, and then the number of fine voxels.
    firsts: Vec<usize>,
}

impl Merging {
    fn new(widths: &[f64], limit: f64) -> Self {
        let (mut parents, mut firsts) = (Vec::new(), Vec::new());
        while let rest @ [_, ..] = &widths[parents.len()..] {
            let merges = matches!(rest, [a, b, ..] if a.is_finite() && a.min(*b) <= limit);
            firsts.push(parents.len());
            parents.extend(std::iter::repeat_n(firsts.len() - 1, 1 + usize::from(merges)));
        }
        firsts.push(widths.len());
        Self { parents, firsts }
    }

    /// The first coarse voxel of a block that starts at this fine one.
    fn parent_at_cut(&self, cut: usize) -> usize {
        self.parents.get(cut).map_or(self.firsts.len() - 1, |&parent| parent + usize::from(self.firsts[parent] < cut))
    }
}

/// The mergings of a level, and the widths that they leave.
fn merge(widths: &[Vec<f64>; 3]) -> ([Merging; 3], [Vec<f64>; 3]) {
    let narrowest = |axis: usize| {
        if widths[axis].len() > 1 { widths[axis].iter().copied().fold(f64::MAX, f64::min) } else { f64::MAX }
    };
    let mergings: [_; 3] = from_fn(|axis| {
        Merging::new(&widths[axis], MOST_ASPECT * narrowest((axis + 1) % 3).min(narrowest((axis + 2) % 3)))
    });
    let merged =
        from_fn(|axis| mergings[axis].firsts.windows(2).map(|w| widths[axis][w[0]..w[1]].iter().sum()).collect());
    (mergings, merged)
}

/// The voxels of all coarser levels, for each voxel of a grid with these finite widths.
pub(super) fn coarse_share(widths: &[Vec<f64>; 3]) -> f64 {
    let voxels = |widths: &[Vec<f64>; 3]| widths.iter().map(|widths| widths.len() as f64).product::<f64>();
    let levels = std::iter::successors(Some(widths.clone()), |widths| (voxels(widths) > 1.0).then(|| merge(widths).1));
    levels.skip(1).map(|level| voxels(&level)).sum::<f64>() / voxels(widths)
}

/// Moves vectors between a level and the next coarser one. A fine voxel's parent may be a ghost of the coarse block.
pub(super) struct Transfer {
    mergings: [Merging; 3],
    fine: Block,
    pub coarse: Domain,
    coarse_halo: Halo,
    pub coarse_widths: [Vec<f64>; 3],
    pub coarse_masses: Vec<f64>,
    /// Each fine voxel's share of its parent's mass.
    shares: Vec<i16>,
}

impl Transfer {
    pub fn new(fine: &Domain, widths: &[Vec<f64>; 3], masses: Vec<f64>) -> Self {
        let (mergings, coarse_widths) = merge(widths);
        let partition = fine.partition.map_cuts(|axis, cut| mergings[axis].parent_at_cut(cut));
        let coarse = Domain { partition, ..fine.clone() };
        let (coarse_halo, coarse_masses, shares) = (Halo::new(&coarse, 1), Vec::new(), Vec::new());
        let mut transfer =
            Self { fine: fine.block(), coarse_halo, coarse, coarse_widths, mergings, coarse_masses, shares };
        transfer.coarse_masses = transfer.sum_children(|index| masses[index]);
        let mut totals = HaloField::filled(transfer.fine.cells, 0, 0.0);
        transfer.add_parents(&transfer.coarse_halo.surround(&transfer.coarse_masses, 0.0), &mut totals);
        transfer.shares =
            masses.par_iter().zip(totals.values).map(|(mass, total)| i16::new((mass / total) as f32)).collect();
        transfer
    }

    /// The weighted mean of each coarse voxel's children.
    pub fn restrict(&self, values: &[f32]) -> Vec<f64> {
        self.sum_children(|index| f64::from(values[index]) * self.shares[index].value())
    }

    /// Adds each parent's value to its children. The ghosts of `coarse` must be up to date.
    pub fn add_parents<T: Number>(&self, coarse: &HaloField<T>, fine: &mut HaloField<T>) {
        let lanes = self.parent_lanes();
        fine.par_rows_mut().for_each(|(row, values)| {
            let parents = &coarse.values[self.parent_row(row, coarse.strides())..];
            values.iter_mut().zip(&lanes).for_each(|(value, &lane)| *value += parents[lane]);
        });
    }

    /// The Galerkin matrix of the coarse level, softened by [`STIFFNESS_UNDONE`].
    pub fn coarse_matrix(&self, fine: &Matrix<i16>, widths: &[Vec<f64>; 3]) -> Matrix<i16> {
        let reach = fine.offsets.reach.min(Reach::Cube(1));
        let block = self.coarse.block();
        let mut stencil = Stencil::zeros(block.cells, 0, reach);
        let offsets = stencil.offsets.clone();
        let softening: [_; 3] = from_fn(|axis| self.softening(axis, &widths[axis]));
        // Three slots at a time need little memory.
        let lines = offsets.list.iter().filter(|offset| offset[0] == 0).flat_map(|&[_, y, z]| {
            let sums = self.summed_line(fine, [y, z]).into_iter().zip(-1..).map(move |(sums, x)| (sums, [x, y, z]));
            sums.filter_map(|(sums, offset)| Some((offsets.slot(offset)?, sums)))
        });
        for (slot, mut sums) in lines {
            self.coarse_halo.add_ghosts_to_owners(&mut sums);
            stencil.rows_mut().par_iter_mut().enumerate().for_each(|(row, elements)| {
                let (y, z) = (row % block.cells[1], row / block.cells[1]);
                let factor = |axis: usize, i: usize| {
                    softening[axis][block.start[axis] + i][(offsets.list[slot][axis] + 1) as usize]
                };
                for (lanes, elements) in elements.spans_mut() {
                    for (x, (element, sum)) in elements[slot * lanes.len()..].iter_mut().zip(sums.row(y, z)).enumerate()
                    {
                        *element = (sum * factor(0, x).min(factor(1, y)).min(factor(2, z))) as f32;
                    }
                }
            });
        }
        Matrix::new(&self.coarse, fine.isa, stencil)
    }

    /// For the three coarse slots with these steps along y and z, the weighted sum of the children's elements that
    /// fall into each. The slot with no step at all gets the leaks.
    fn summed_line(&self, fine: &Matrix<i16>, across: [isize; 2]) -> [HaloField; 3] {
        let mut sums: [HaloField; 3] = from_fn(|_| self.coarse_halo.field());
        let (strides, lanes, [nx, ny, _]) = (sums[0].strides(), self.parent_lanes(), self.fine.cells);
        let offsets = &fine.offsets;
        let steps: [_; 3] = from_fn(|axis| self.coarse_steps(axis, offsets.width as isize));
        let [lower, level, upper] = sums.each_mut().map(|field| field.values.par_chunks_mut(strides[2]));
        (lower, level, upper).into_par_iter().enumerate().for_each(|(slab, sums)| {
            let mut sums = <[_; 3]>::from(sums);
            for row in self.child_rows(slab) {
                let (first, shares) = (self.parent_row(row, strides) % strides[2], &self.shares[row * nx..][..nx]);
                let mut add = |step: isize, x: usize, value: f64| {
                    sums[(step + 1) as usize][first + lanes[x]] += value * shares[x].value()
                };
                if across == [0, 0] {
                    (0..nx).for_each(|x| add(0, x, fine.leaks[row * nx + x].get().into()));
                }
                for (span, neighbour) in
                    fine.spans.of(row).iter().flat_map(|span| (0..span.slots).map(move |n| (span, n)))
                {
                    let [along, y, z] = from_fn(|axis| {
                        &steps[axis][offsets.width.wrapping_add_signed(offsets.list[neighbour + 1][axis])]
                    });
                    if [y[row % ny], z[row / ny]] != across {
                        continue;
                    }
                    // A link between two children of one voxel drops out.
                    let links = span.lanes.clone().zip(fine.weights_of(span, neighbour));
                    links
                        .filter(|&(x, _)| along[x] != 0 || across != [0, 0])
                        .for_each(|(x, weight)| add(along[x], x, weight.value()));
                }
            }
        });
        sums
    }

    /// For each step from −`width` to `width` and each of the block's voxels along an axis, the step between
    /// the parents, cut to at most one.
    fn coarse_steps(&self, axis: usize, width: isize) -> Vec<Vec<isize>> {
        let (parents, ends) = (&self.mergings[axis].parents, self.coarse.ends[axis]);
        let coarse_step = |from: usize, step: isize| match ends.fold(from as isize + step, parents.len()) {
            Some(to) if parents[to] != parents[from] && ends == Ends::Periodic => step.signum(),
            Some(to) => (parents[to] as isize - parents[from] as isize).signum(),
            None => 0,
        };
        (-width..=width).map(|step| self.fine.range(axis).map(|from| coarse_step(from, step)).collect()).collect()
    }

    /// For each coarse voxel along an axis, the factor on its links that go down, across and up.
    fn softening(&self, axis: usize, widths: &[f64]) -> Vec<[f64; 3]> {
        let (firsts, coarse) = (&self.mergings[axis].firsts, &self.coarse_widths[axis]);
        let distance = |widths: &[f64], wall: usize| {
            widths[(wall + widths.len() - 1) % widths.len()] + widths[wall % widths.len()]
        };
        let factor = |wall: usize| (distance(widths, firsts[wall]) / distance(coarse, wall)).powf(STIFFNESS_UNDONE);
        (0..coarse.len()).map(|i| [factor(i), 1.0, factor(i + 1)]).collect()
    }

    fn sum_children(&self, value: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut sums = self.coarse_halo.field::<f64>();
        let (strides, lanes) = (sums.strides(), self.parent_lanes());
        let slabs = sums.values.par_chunks_mut(strides[2]).with_min_len(VOXELS_PER_TASK.div_ceil(strides[2]));
        slabs.enumerate().for_each(|(slab, sums)| {
            for row in self.child_rows(slab) {
                let sums = &mut sums[self.parent_row(row, strides) % strides[2]..];
                lanes.iter().zip(row * lanes.len()..).for_each(|(&lane, index)| sums[lane] += value(index));
            }
        });
        self.coarse_halo.add_ghosts_to_owners(&mut sums);
        sums.to_interior()
    }

    /// A fine voxel's parent along an axis, counted from the coarse block's first ghost.
    fn parent(&self, axis: usize, local: usize) -> usize {
        self.mergings[axis].parents[self.fine.start[axis] + local] + 1
            - self.mergings[axis].parent_at_cut(self.fine.start[axis])
    }

    fn parent_lanes(&self) -> Vec<usize> {
        (0..self.fine.cells[0]).map(|x| self.parent(0, x)).collect()
    }

    /// Where the parents of a fine row start in a coarse field.
    fn parent_row(&self, row: usize, strides: [usize; 3]) -> usize {
        self.parent(1, row % self.fine.cells[1]) * strides[1] + self.parent(2, row / self.fine.cells[1]) * strides[2]
    }

    /// The fine rows whose parents lie in one slab of a coarse field.
    fn child_rows(&self, slab: usize) -> impl Iterator<Item = usize> {
        let [_, ny, nz] = self.fine.cells;
        (0..nz).filter(move |&z| self.parent(2, z) == slab).flat_map(move |z| z * ny..(z + 1) * ny)
    }
}
