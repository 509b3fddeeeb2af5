//! The directions whose rays advance along the same axis, and the tracks that they follow.
//!
//! Rays advance from *plane* to plane. Across the planes they sit on an even lattice, all at the same offset from
//! the cell centres, so one step of rays is the previous one shifted. A ray that would move more than one cell
//! sideways within a plane takes several steps there.

use super::cells::Cells;
use super::course::{Course, Heading};
use super::rows::RowLayout;
use crate::mesh::Mesh;
use decomposition::rays::{CrossSection, Lattice, RayJob, Segment, Step, Track};
use decomposition::{Domain, trace};
use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A [`Course`] through this rank's block, and the directions that take it.
#[derive(Clone)]
pub(crate) struct AngleSet {
    course: Course,
    /// Sorted by slope along the row axis, so that consecutive directions cross the same rows.
    pub headings: Vec<Heading>,
    pub layout: Arc<RowLayout>,
    lattice: Arc<Lattice>,
    pub(super) stop: Arc<AtomicBool>,
    /// The widths of this block's planes, and of one more on each side.
    own_plane_widths: Arc<[f64]>,
    /// The true area across the planes that each ray stands for.
    area: f64,
}

impl Deref for AngleSet {
    type Target = Course;

    #[inline(always)]
    fn deref(&self) -> &Course {
        &self.course
    }
}

impl AngleSet {
    /// `dither` places the lattice along stretched lanes and rows; see [`Cells`].
    pub(crate) fn new(mesh: &Mesh, course: &Course, dither: [f64; 2], mut headings: Vec<Heading>) -> Self {
        let (grid, unit, axes) = (&mesh.grid, mesh.grid.mean_width(), course.axes);
        let cells: [Cells; 3] = from_fn(|axis| match axes.iter().position(|&a| a == axis) {
            Some(i @ 0..2) => Cells::even(grid, axis, course.moves[i], dither[i]),
            _ => Cells::as_they_are(grid.widths(axis).len()),
        });
        let partition = mesh.domain.partition.map_cuts(|axis, cut| cells[axis].first_of(cut));
        let domain = Domain { partition, ..mesh.domain.clone() };
        let (widths, own) = (grid.widths(axes[2]), mesh.domain.block().range(axes[2]));
        let width =
            |plane: isize| domain.ends[axes[2]].fold(plane, widths.len()).map_or(0.0, |plane| widths[plane] / unit);
        headings.sort_by(|a, b| (a.unit[1] / a.unit[2]).total_cmp(&(b.unit[1] / b.unit[2])));
        Self {
            course: course.clone(),
            headings,
            layout: Arc::new(RowLayout::new(axes, &cells, domain.block(), &mesh.domain)),
            own_plane_widths: (own.start as isize - 1..=own.end as isize).map(width).collect(),
            area: course.spacing[0] * course.spacing[1] * unit * unit,
            lattice: Arc::new(Lattice::new(&domain, axes)),
            stop: Arc::default(),
        }
    }

    /// The same lattice with other directions.
    pub fn with_headings(&self, headings: impl Iterator<Item = Heading>) -> Self {
        Self { headings: headings.collect(), ..self.clone() }
    }

    /// Does `job` along every ray, unless the solve is stopped. All ranks call this together.
    pub fn trace(&self, job: &impl RayJob) {
        let height = self.height();
        let drifts: Vec<_> =
            self.headings.iter().map(|heading| self.slant(heading.unit).0.map(|drift| drift * height)).collect();
        trace(&self.lattice, &drifts, |direction| self.track(direction), job, &self.stop);
    }

    /// The size of the lattice with its mirror images, as lanes, rows and planes.
    pub fn unfolded_cells(&self) -> [usize; 3] {
        self.lattice.cells()
    }

    pub fn cross_section(&self) -> CrossSection<'_> {
        CrossSection::new(&self.lattice)
    }

    pub fn heading(&self, segment: &Segment) -> &Heading {
        &self.headings[segment.direction()]
    }

    #[inline(always)]
    pub fn plane_width(&self, own_plane: usize) -> f64 {
        self.own_plane_widths[own_plane + 1]
    }

    /// The edges of a cell in a plane that counts from the one before the block.
    pub fn cell_widths(&self, padded_plane: usize) -> [f64; 3] {
        [self.spacing[0], self.spacing[1], self.own_plane_widths[padded_plane]]
    }

    /// The shortest edge of any cell in the whole grid.
    pub fn least_width(&self) -> f64 {
        self.plane_widths.iter().chain(&self.spacing).copied().fold(f64::MAX, f64::min)
    }

    /// A bound on the length of any step.
    pub fn longest_step(&self) -> f64 {
        let widest = self.plane_widths.iter().copied().fold(0.0, f64::max);
        self.headings.iter().map(|heading| widest / heading.unit[2]).fold(0.0, f64::max)
    }

    /// A step's share of the mean over a cell and over directions is its length times this, over the plane's width.
    pub fn volume_weight(&self, segment: &Segment) -> f64 {
        let heading = self.heading(segment);
        heading.weight * heading.stride() as f64 * heading.unit[2]
    }

    /// The power that one ray carries in one sense, per unit intensity.
    pub fn throughput(&self, segment: &Segment) -> f64 {
        let heading = self.heading(segment);
        TAU * heading.weight * heading.stride() as f64 * self.area / self.slant(heading.unit).1
    }

    /// The direction of a segment's rays within the block.
    #[inline(always)]
    pub fn unit_in_block(&self, segment: &Segment) -> [f64; 3] {
        let (unit, signs) = (self.headings[segment.direction()].unit, segment.signs());
        [unit[0] * signs[0] as f64, unit[1] * signs[1] as f64, unit[2] * signs[2] as f64]
    }

    /// How far the rays move during a step, in cells.
    #[inline(always)]
    pub fn travel(&self, segment: &Segment, step: &Step) -> [f64; 3] {
        let [lane, row, plane] = self.unit_in_block(segment).map(|mu| mu * step.length);
        [lane / self.spacing[0], row / self.spacing[1], plane / self.plane_width(step.plane)]
    }

    /// A triple in the order x, y, z from one in the order lane, row, plane.
    #[inline]
    pub fn to_grid<T: Copy + Default>(&self, ordered: [T; 3]) -> [T; 3] {
        let mut grid = [T::default(); 3];
        (0..3).for_each(|i| grid[self.axes[i]] = ordered[i]);
        grid
    }

    /// Whether any ray takes several steps within a plane.
    pub fn subdivides(&self) -> bool {
        let planes = self.plane_widths.len() as f64;
        self.headings.iter().any(|heading| self.is_exact(heading) || self.equal_steps(heading.unit) > planes)
    }

    /// The most steps between two cells of a ray that are no more than `distance` apart along any axis.
    pub fn most_steps_within(&self, distance: usize) -> usize {
        match self.subdivides() {
            _ if self.headings.iter().any(|heading| self.is_exact(heading)) => 3 * distance,
            // Of several equal steps in one plane, each moves at least half a cell sideways.
            true => 2 * distance + 1,
            false => distance,
        }
    }

    pub fn track(&self, direction: usize) -> Track {
        self.course.track(direction, &self.headings[direction])
    }
}
