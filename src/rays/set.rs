//! A set of directions, sorted into angle sets and ready to trace.

use super::AngleSet;
use super::course::{Course, Heading};
use super::plan::{RayPlan, images, is_refined};
use crate::mesh::Mesh;
use decomposition::Block;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Dithers of a quadrature on a stretched lattice, at least. With these, the narrowest voxel gets its true width to 1%.
const DITHERS: usize = 64;

#[derive(Clone)]
pub(crate) struct Rays {
    pub angle_sets: Vec<AngleSet>,
    /// The part of the set's weight that is here.
    pub share: f64,
    /// Whether all have one direction, and so are no quadrature.
    pub is_parallel: bool,
    images: f64,
    /// On stretched lattices, each voxel's volume as the whole set sees it, over its true volume.
    coverage: Option<Arc<[f64]>>,
}

impl Rays {
    pub fn of_quadrature(mesh: &Mesh, plan: RayPlan) -> Self {
        Self::of(mesh, plan, |count| count.div_ceil((count / DITHERS).max(1)))
    }

    /// Rays in one direction. Each has a dither of its own.
    pub fn parallel(mesh: &Mesh, plan: RayPlan) -> Self {
        Self { is_parallel: true, ..Self::of(mesh, plan, |count| count) }
    }

    /// Once this flag is raised on any rank, tracing them skips its work.
    pub fn until(mut self, stop: &Arc<AtomicBool>) -> Self {
        self.angle_sets.iter_mut().for_each(|angle_set| angle_set.stop = stop.clone());
        self
    }

    /// `dithers` tells how many a stretched lattice has for so many directions.
    fn of(mesh: &Mesh, RayPlan(groups): RayPlan, dithers: impl Fn(usize) -> usize) -> Self {
        let dithered = |(course, headings): (Course, Vec<Heading>)| {
            let dithers = if is_refined(mesh, &course) { dithers(headings.len()) } else { 1 };
            dithered(mesh, &course, &headings, dithers)
        };
        let angle_sets: Vec<AngleSet> = groups.into_iter().flat_map(dithered).collect();
        let (images, is_stretched) = (images(mesh), angle_sets.iter().any(|angle_set| angle_set.layout.is_refined()));
        let coverage = is_stretched.then(|| coverage(mesh.domain.block(), &angle_sets, images));
        Self { coverage, angle_sets, share: 1.0, is_parallel: false, images }
    }

    /// The directions whose place in the set is `wanted`.
    pub fn part(&self, wanted: impl Fn(usize) -> bool) -> Self {
        let part = |angle_set: &AngleSet| {
            angle_set.with_headings(angle_set.headings.iter().copied().filter(|heading| wanted(heading.index)))
        };
        let angle_sets: Vec<AngleSet> =
            self.angle_sets.iter().map(part).filter(|angle_set| !angle_set.headings.is_empty()).collect();
        let share = self.images
            * angle_sets.iter().flat_map(|angle_set| &angle_set.headings).map(|heading| heading.weight).sum::<f64>();
        Self { angle_sets, share, coverage: self.coverage.clone(), ..*self }
    }

    /// The same directions, with each angle set split into those of even and of odd place in the set.
    pub fn in_halves(&self) -> Self {
        let halves = self.angle_sets.iter().flat_map(|angle_set| {
            [0, 1]
                .map(|half| angle_set.with_headings(angle_set.headings.iter().copied().filter(|h| h.index % 2 == half)))
        });
        Self { angle_sets: halves.filter(|angle_set| !angle_set.headings.is_empty()).collect(), ..self.clone() }
    }

    /// This rank's directions, where groups of ranks share them out.
    pub fn own_part(&self, mesh: &Mesh) -> Self {
        self.part(|index| index / 2 % mesh.groups.size() == mesh.groups.rank())
    }

    /// The mirror images of the box, itself included.
    pub fn images(&self) -> f64 {
        self.images
    }

    #[inline(always)]
    pub fn divide_by_coverage(&self, first: usize, values: &mut [f64]) {
        if let Some(coverage) = &self.coverage {
            values.iter_mut().zip(&coverage[first..]).for_each(|(value, coverage)| *value /= coverage);
        }
    }
}

/// Deals directions out to dithers. Each axis takes every dither once, and directions that follow each other in the
/// set, and so are alike, get dithers that are spread evenly. No voxel then favours any part of the sky.
fn dithered(mesh: &Mesh, course: &Course, headings: &[Heading], dithers: usize) -> Vec<AngleSet> {
    let places = [2f64.sqrt(), 3f64.sqrt()].map(|turn| {
        let mut order: Vec<usize> = (0..dithers).collect();
        order.sort_by(|&a, &b| (a as f64 * turn).fract().total_cmp(&(b as f64 * turn).fract()));
        let mut places = vec![0.0; dithers];
        (0..).zip(order).for_each(|(rank, n)| places[n] = (f64::from(rank) + 0.5) / dithers as f64);
        places
    });
    let member = |n: usize| {
        let headings = headings[n..].iter().copied().step_by(dithers).collect();
        AngleSet::new(mesh, course, [places[0][n], places[1][n]], headings)
    };
    (0..dithers).map(member).collect()
}

fn coverage(block: Block, angle_sets: &[AngleSet], images: f64) -> Arc<[f64]> {
    let mut coverage = vec![0.0; block.voxels()];
    for angle_set in angle_sets {
        let weight = images * angle_set.headings.iter().map(|heading| heading.weight).sum::<f64>();
        let widths = [0, 1, 2].map(|axis| {
            let mut widths = vec![0.0; block.cells[axis]];
            angle_set.layout.cells[axis].iter().for_each(|cell| widths[cell.voxel] += cell.width);
            widths
        });
        for (total, [x, y, z]) in coverage.iter_mut().zip(Block::whole(block.cells).globals()) {
            *total += weight * widths[0][x] * widths[1][y] * widths[2][z];
        }
    }
    coverage.into()
}
