//! Which axis each direction advances along, and what its rays will cost. Nothing here allocates for the voxels.
//!
//! Each direction advances along the axis on which it needs the fewest steps. On an even, open grid that is the
//! axis along which it crosses the most voxels, and it takes one step in each plane.

use super::cells::is_nearly_even;
use super::course::{Course, Heading, Path, Saving};
use super::directions::Pair;
use super::planes::{plane_axes, possible_planes};
use super::texture::Texture;
use crate::error::{Error, Result};
use crate::mesh::{Beam, Mesh};
use std::array::from_fn;

/// A sheet of rays is kept whole while it is traced, so its length is bounded.
const MOST_STEPS: f64 = 4e6;
/// Sheets are left out only of sets whose rays take more steps in a plane than this, on average. With cubic voxels
/// they take 4.
const SPARSE_ABOVE_STEPS: f64 = 16.0;
/// A sheet that stands for others must cross each of their rows this often in a plane, and at most this mean
/// optical depth from one crossing to the next.
const LEAST_CROSSINGS: f64 = 2.0;
const MOST_DEPTH_BETWEEN: f64 = 0.25;
/// Rays of a beam across a cell, along each of two axes. Those that circle the box many times pass each cell at
/// many places anyway.
const BEAM_SAMPLES: usize = 4;
const SLOWED_BEAM_SAMPLES: usize = 2;
/// Few of them land on a face that the beam grazes, and an opaque surface would show stripes. So there are more, up to
/// a limit, until each face gets this many.
const LEAST_LANDING: f64 = 8.0;
const MOST_BEAM_SAMPLES: usize = 12;
/// On a stretched lattice each parallel ray has a dither of its own, and at least this many along each axis. A
/// beam has more, since an error in a voxel's width grows with the depth that the beam has crossed.
const LEAST_DITHERED: usize = 8;
const LEAST_DITHERED_IN_BEAM: usize = 16;

/// Directions, sorted by their courses.
#[derive(Clone, PartialEq)]
pub(crate) struct RayPlan(pub(crate) Vec<(Course, Vec<Heading>)>);

/// The mirror images of the box, itself included. A ray visits each voxel once in every one.
pub(crate) fn images(mesh: &Mesh) -> f64 {
    mesh.domain.ends.iter().map(|ends| if ends.has_mirror() { 2.0 } else { 1.0 }).product()
}

/// Whether rays on this course see finer cells than the voxels.
pub(crate) fn is_refined(mesh: &Mesh, course: &Course) -> bool {
    (0..2).any(|i| course.moves[i] && !is_nearly_even(&mesh.grid, course.axes[i]))
}

impl RayPlan {
    pub fn of_quadrature(mesh: &Mesh, texture: &Texture, pairs: &[Pair], path: Path) -> Result<Self> {
        let mut plan = Self::along(mesh, texture, pairs, path, &plane_axes(mesh))
            .map_err(|fault| Error::Input(format!("angles.rule does not suit this grid: {fault}")))?;
        for (course, headings) in &mut plan.0 {
            let steps: f64 = headings.iter().map(|heading| course.equal_steps(heading.unit)).sum();
            let is_dear = steps > SPARSE_ABOVE_STEPS * (headings.len() * course.plane_widths.len()) as f64;
            if is_dear && course.cyclic[1] && !course.wraps && !texture.has_map {
                let extinction = texture.densest_plane[course.axes[2]] * mesh.grid.mean_width();
                headings.iter_mut().for_each(|heading| heading.saving = sparse(course, heading.unit, extinction));
            }
            if is_refined(mesh, course) {
                *headings = in_light_parts(headings, if images(mesh) > 1.0 { 2.0 } else { 1.0 });
            }
        }
        Ok(plan)
    }

    /// Rays in one direction, at `counts(spacing)` offsets along each of the lanes and rows. Returns those counts too.
    pub fn of_view(
        mesh: &Mesh,
        texture: &Texture,
        unit: [f64; 3],
        path: Path,
        counts: impl Fn(f64) -> usize,
    ) -> Result<(Self, [usize; 2])> {
        Self::parallel(mesh, texture, unit, path, LEAST_DITHERED, counts)
    }

    /// A beam takes exact paths, on which it lands evenly on a flat surface and passes no wall.
    pub fn of_beam(mesh: &Mesh, texture: &Texture, beam: Beam) -> Result<Self> {
        let with_samples = |count: usize| {
            Self::parallel(mesh, texture, beam.unit, Path::Exact, LEAST_DITHERED_IN_BEAM, |_| count)
                .map(|(plan, _)| plan)
                .map_err(|fault| Error::Input(format!("boundary.beam grazes: {fault}")))
        };
        let plan = with_samples(BEAM_SAMPLES)?;
        let (course, headings) = &plan.0[0];
        let widest = course.plane_widths.iter().copied().fold(0.0, f64::max);
        let total = course.slant(headings[0].unit).0.map(|drift| drift * widest);
        if (0..2).all(|i| total[i].abs() <= course.true_range(total)[i]) {
            let least = total.map(f64::abs).into_iter().filter(|&moved| moved > 0.0).fold(f64::MAX, f64::min);
            let count = if texture.opaque.voxels > 0.0 { (LEAST_LANDING / least).sqrt().ceil() } else { 0.0 };
            return with_samples((count as usize).clamp(BEAM_SAMPLES, MOST_BEAM_SAMPLES));
        }
        let (mut plan, rises) = (with_samples(SLOWED_BEAM_SAMPLES)?, beam.unit[course.axes[2]] > 0.0);
        plan.0[0].1.iter_mut().for_each(|heading| heading.saving = Saving::Slowing { rises });
        Ok(plan)
    }

    fn parallel(
        mesh: &Mesh,
        texture: &Texture,
        unit: [f64; 3],
        path: Path,
        least_dithered: usize,
        counts: impl Fn(f64) -> usize,
    ) -> Result<(Self, [usize; 2])> {
        let one = [Pair { unit, weight: 1.0, phase: [0.0; 2] }];
        let (course, _) = Self::along(mesh, texture, &one, path, &possible_planes(mesh))?.0.remove(0);
        let least = if is_refined(mesh, &course) { least_dithered } else { 1 };
        let counts = course.spacing.map(|spacing| counts(spacing * mesh.grid.mean_width()).max(least));
        // Each ray has a patch of the cell, and no two share an offset along either axis: a square grid of n² rays would
        // place an edge only to 1/n. With equal offsets on both axes, rays at 45° would slip through the very edges.
        let shifts = [scrambled_fractions(counts[0], 0.25), scrambled_fractions(counts[1], 0.0)];
        let phase = |n: usize| {
            let patch = [n % counts[0], n / counts[0]];
            from_fn(|i| (patch[i] as f64 + shifts[1 - i][patch[1 - i]]) / counts[i] as f64 - 0.5)
        };
        let count = counts[0] * counts[1];
        let pairs: Vec<Pair> = (0..count).map(|n| Pair { unit, weight: 1.0 / count as f64, phase: phase(n) }).collect();
        Ok((Self::along(mesh, texture, &pairs, path, &course.axes[2..])?, counts))
    }

    fn along(mesh: &Mesh, texture: &Texture, pairs: &[Pair], path: Path, planes: &[usize]) -> Result<Self> {
        let mut groups: Vec<(Course, Vec<Heading>)> =
            planes.iter().map(|&plane| (Course::new(mesh, plane, path, texture.uniform), Vec::new())).collect();
        let images = images(mesh);
        for (index, pair) in pairs.iter().enumerate() {
            let rising = |course: &Course| course.axes.map(|axis| pair.unit[axis] * pair.unit[course.axes[2]].signum());
            let choices = groups.iter_mut().rev().filter_map(|(course, headings)| {
                let (unit, steps) = (rising(course), course.equal_steps(rising(course)));
                (steps <= MOST_STEPS).then_some((steps * course.cells[0] * course.cells[1], unit, headings))
            });
            let (_, unit, headings) =
                choices.min_by(|a, b| a.0.total_cmp(&b.0)).ok_or_else(|| too_grazing(pair.unit))?;
            let (weight, phase) = (pair.weight / images, pair.phase);
            headings.push(Heading { index, unit, weight, phase, saving: Saving::None });
        }
        groups.retain(|(_, headings)| !headings.is_empty());
        Ok(Self(groups))
    }
}

/// A place in each of `count` equal parts of 1, in an order that puts neighbours far apart. Each lies `aside` of its
/// part's width from that part's middle, towards 1/2, so their mean is 1/2.
fn scrambled_fractions(count: usize, aside: f64) -> Vec<f64> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|index| index.reverse_bits());
    let inwards = |index: usize| f64::from(count.cmp(&(2 * index + 1)) as i8);
    order.into_iter().map(|index| (index as f64 + 0.5 + aside * inwards(index)) / count as f64).collect()
}

/// No dither may have much weight, so a heading of more than the mean is traced several times. Mirrors leave few
/// headings, and each is then traced `least` times.
fn in_light_parts(headings: &[Heading], least: f64) -> Vec<Heading> {
    let mean = headings.iter().map(|heading| heading.weight).sum::<f64>() / headings.len() as f64;
    let parts = |heading: &Heading| {
        let count = (least * heading.weight / mean).round().max(least);
        vec![Heading { weight: heading.weight / count, ..*heading }; count as usize]
    };
    headings.iter().flat_map(parts).collect()
}

/// The widest stride between sheets that suits a direction. `extinction` is in the unit of the tracks.
fn sparse(course: &Course, unit: [f64; 3], extinction: f64) -> Saving {
    let (drift, stretch) = course.slant(unit);
    let thinnest = course.plane_widths.iter().copied().fold(f64::MAX, f64::min);
    let most = drift[1].abs() * (thinnest / LEAST_CROSSINGS).min(MOST_DEPTH_BETWEEN / (extinction * stretch));
    let rows = course.cells[1] as usize;
    // Sparse rays stop in every cell, so leaving out only every other sheet would gain little.
    (3..=rows.min(most as usize)).rfind(|&stride| rows.is_multiple_of(stride)).map_or(Saving::None, Saving::Sparse)
}

fn too_grazing([x, y, z]: [f64; 3]) -> Error {
    Error::Input(format!(
        "rays in the direction ({x:.3}, {y:.3}, {z:.3}) run along the box's periodic, mirrored or evenly spaced axes, \
         and would take more than {MOST_STEPS:e} steps to cross the other"
    ))
}
