//! The light on diffusion faces, where B varies.
//!
//! The medium goes on beyond such a face, so each ray gets the flux F that one more step out there would give it. With
//! the u that this leaves on the face, I = u + F. Any other value would be a jump of the source, and in thick voxels
//! the flux that a jump drives is far above the heating. For a linear B it is I = B + μ dB/dτ.

use super::network::kappa;
use super::profile::{seen_by_rays, thermal_share};
use super::slopes::{fade, resistance};
use crate::formal::entering::{Diffuse, Entering, Footprint, value_at};
use crate::formal::planck_slopes::{Surroundings, Variation, smoothness};
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::AngleSet;
use crate::rays::cells::{Cell, is_nearly_even};
use decomposition::rays::{Port, Segment, Visit};
use decomposition::{Face, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

/// The last of lane, row and plane.
const PLANE: usize = 2;
/// Keeps a vacuum's gradients finite.
const LEAST_EXTINCTION: f64 = 1e-30;
/// S follows the curvature of B only in voxels that thermalise light. That sets in between these κV.
const THERMALISING: [f64; 2] = [0.1, 0.3];

/// Triples are ordered x, y, z.
struct Voxel {
    planck: f64,
    variation: Variation,
    /// The share of B's slope in the thermal source's.
    shares: [f64; 3],
    /// d²B/dτ²
    curvatures: [f64; 3],
    /// S − B = (1 − ε)∇²B/3εχ²
    excess: f64,
    /// χ in the unit of the tracks.
    extinction: f64,
    kappa: f64,
    /// V and R at right angles to the face.
    depth: f64,
    resistance: f64,
}

impl Voxel {
    /// `voxel` counts from the block's first.
    fn new(model: &Problem, surroundings: &Surroundings, voxel: [isize; 3], epsilon: f64, face: Face) -> Self {
        let (chi, widths, kappa) = (surroundings.extinction(voxel), surroundings.widths(voxel), kappa::<f64>(epsilon));
        let depths = widths.map(|width| (chi * width).max(LEAST_EXTINCTION));
        let excess = |axis: usize| {
            let weight = (kappa * depths[axis] - THERMALISING[0]) / (THERMALISING[1] - THERMALISING[0]);
            let curvature = surroundings.curvature(voxel, axis, 3.0 * epsilon);
            weight.clamp(0.0, 1.0) * (1.0 - epsilon) * curvature / (3.0 * epsilon).max(f64::MIN_POSITIVE)
        };
        Self {
            planck: surroundings.planck(voxel),
            variation: seen_by_rays(surroundings, voxel),
            shares: depths.map(|depth| thermal_share(kappa, depth)),
            curvatures: from_fn(|axis| surroundings.curvature(voxel, axis, 1.0) * fade(depths[axis])),
            excess: (0..3).map(excess).sum(),
            extinction: (chi * model.grid.mean_width()).max(LEAST_EXTINCTION),
            kappa,
            depth: depths[face.axis],
            resistance: resistance(kappa, depths[face.axis]),
        }
    }

    /// `place` is from the centre, in voxels.
    fn planck_at(&self, place: [f64; 3]) -> f64 {
        self.planck + dot(place, self.variation.slopes)
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

/// The layer of voxels on a diffusion face and the one beyond it, over the block's [`Footprint`].
struct Layers {
    face: Face,
    footprint: Footprint,
    voxels: Vec<[Voxel; 2]>,
    /// The width of the outer layer over that of the inner.
    widening: f64,
    /// Whether rays that cross the face sideways see several cells in a voxel.
    is_refined: bool,
}

/// Where a ray is in the middle of a step. Triples are ordered x, y, z.
struct Stop<'a> {
    /// That on the face, and that beyond it.
    voxels: &'a [Voxel; 2],
    /// From the voxel's centre, in voxels.
    place: [f64; 3],
    length: f64,
}

/// The light on all faces.
pub(super) struct DeepFaces<'a> {
    others: &'a Diffuse,
    layers: [Option<Layers>; 6],
}

impl<'a> DeepFaces<'a> {
    /// `None` without a diffusion face. All ranks call this together.
    pub fn new(model: &Problem, others: &'a Diffuse) -> Option<Self> {
        if !model.boundary.inflows.contains(&Inflow::Diffusion) {
            return None;
        }
        let (surroundings, epsilon) = (Surroundings::new(model), model.surround(&model.optics.epsilon));
        let is_deep = |face: Face| model.boundary.inflows[face.index()] == Inflow::Diffusion && model.touches(face);
        let mut layers =
            Face::all().map(|face| is_deep(face).then(|| Layers::new(model, &surroundings, &epsilon, face)));
        Some(Self { others, layers: from_fn(|_| layers.next().expect("six faces")) })
    }
}

impl Entering for DeepFaces<'_> {
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        let Some(layers) = &self.layers[face.index()] else {
            return self.others.fill(angle_set, segment, port, face, intensities);
        };
        let inward = if Port::ENTRIES.contains(&port) { 1.0 } else { -1.0 };
        let (unit, shortest) = (angle_set.unit_in_block(segment).map(|mu| inward * mu), angle_set.least_width() / 2.0);
        for (slot, visit) in segment.outermost_visits(port) {
            // A ray that only grazes an edge of the box has no voxel of its own.
            let cell = angle_set.layout.within_walls(visit.cell(slot));
            let (own, travel) = layers.first_stop(angle_set, cell, &visit, unit);
            let before = layers.stop_before(angle_set, cell, &visit, unit, visit.length.max(shortest));
            intensities[slot] = layers.intensity(&before, &own, angle_set.to_grid(unit), travel).max(0.0);
        }
    }
}

impl Layers {
    fn new(model: &Problem, surroundings: &Surroundings, epsilon: &HaloField, face: Face) -> Self {
        let (cells, axis) = (model.domain.block().cells, face.axis);
        let with_next = |inner: [isize; 3]| {
            let mut outer = inner;
            outer[axis] += if face.upper { 1 } else { -1 };
            [inner, outer]
        };
        let pair = |inner: [isize; 3]| {
            with_next(inner).map(|voxel| Voxel::new(model, surroundings, voxel, value_at(epsilon, inner), face))
        };
        let corner = cells.map(|count| if face.upper { count as isize - 1 } else { 0 });
        let [inner, outer] = with_next(corner).map(|voxel| surroundings.widths(voxel)[axis]);
        let footprint = Footprint::new(cells, face);
        Self {
            face,
            footprint,
            voxels: footprint.voxels().map(pair).collect(),
            widening: outer / inner,
            is_refined: !is_nearly_even(&model.grid, axis),
        }
    }

    /// A padded cell, as it lies in its voxel. The voxels of the rim are true mirror images, and not copies.
    fn cells(angle_set: &AngleSet, cell: [usize; 3]) -> [Cell; 3] {
        from_fn(|i| {
            let Cell { voxel, offset, width } = angle_set.layout.padded[angle_set.axes[i]][cell[i]];
            Cell { voxel, offset: offset * width.signum(), width: width.abs() }
        })
    }

    fn stop(&self, angle_set: &AngleSet, cells: [Cell; 3], offset: [f64; 3], length: f64) -> Stop<'_> {
        let voxel = angle_set.to_grid(cells.map(|cell| cell.voxel));
        let place = angle_set.to_grid(from_fn(|i| cells[i].offset + offset[i] * cells[i].width));
        Stop { voxels: &self.voxels[self.footprint.index(voxel)], place, length }
    }

    /// A ray's step within the face, and how far it moves in that step, in voxels.
    fn first_stop(
        &self,
        angle_set: &AngleSet,
        cell: [usize; 3],
        visit: &Visit,
        unit: [f64; 3],
    ) -> (Stop<'_>, [f64; 3]) {
        let (cells, widths) = (Self::cells(angle_set, cell), angle_set.cell_widths(cell[2]));
        let travel = angle_set.to_grid(from_fn(|i| unit[i] * visit.length * cells[i].width / widths[i]));
        (self.stop(angle_set, cells, visit.offset, visit.length), travel)
    }

    /// The step that the ray would have taken before that one, beyond the face. It has this `length`, unless it lies in
    /// a plane of another width.
    fn stop_before(
        &self,
        angle_set: &AngleSet,
        cell: [usize; 3],
        visit: &Visit,
        unit: [f64; 3],
        length: f64,
    ) -> Stop<'_> {
        let normal = angle_set.axes.iter().position(|&axis| axis == self.face.axis).expect("one of three axes");
        let (outward, widths) = (if self.face.upper { 1.0 } else { -1.0 }, angle_set.cell_widths(cell[2]));
        let widening = if normal == PLANE { self.widening } else { 1.0 };
        let (length, moves) = (length * widening, [angle_set.moves[0], angle_set.moves[1], true]);
        let back = |i: usize| if moves[i] { unit[i] * visit.length.midpoint(length) / widths[i] } else { 0.0 };
        let position: [f64; 3] = from_fn(|i| visit.offset[i] - back(i));
        let shift = |i: usize| if i == normal { 0 } else { position[i].round().clamp(-1.0, 1.0) as isize };
        let other = angle_set.layout.within_walls(from_fn(|i| cell[i] as isize - 1 + shift(i)));
        let (mut cells, other_widths) = (Self::cells(angle_set, other), angle_set.cell_widths(other[2]));
        // The same position, from the centre of the other cell and in its width.
        let offset = from_fn(|i| {
            let (shift, ratio) = match i == normal {
                true => (outward, widening),
                false => (other[i] as f64 - cell[i] as f64, other_widths[i] / widths[i]),
            };
            (position[i] - shift / 2.0) / ratio - shift / 2.0
        });
        // Lanes and rows keep their spacing beyond the face, so only the voxel around the cell widens.
        if normal != PLANE {
            let Cell { offset, width, .. } = &mut cells[normal];
            if self.is_refined {
                *offset = (*offset + outward * (*width - 0.5)) / self.widening - outward / 2.0;
            }
            *width /= self.widening;
        }
        self.stop(angle_set, cells, offset, length)
    }

    /// `unit` points into the box.
    fn intensity(&self, before: &Stop, stop: &Stop, unit: [f64; 3], travel: [f64; 3]) -> f64 {
        let ([own, beyond], [_, previous], axis) = (stop.voxels, before.voxels, self.face.axis);
        let (depth, previous_depth) = (own.extinction * stop.length, previous.extinction * before.length);
        let (r, mu) = (resistance(own.kappa, depth), unit[axis].abs());
        let (planck, slopes) = (own.planck_at(stop.place), own.variation.slopes);

        // F = −dB/dτ on the face, along the true path.
        let gradient = 2.0 * (beyond.planck - own.planck) / (beyond.depth + own.depth);
        let sideways = |a: usize| unit[a] * unit[a] * own.curvatures[a] * depth / 2.0 - travel[a] * slopes[a] / depth;
        let smooth_flux = mu * gradient + (0..3).filter(|&a| a != axis).map(sideways).sum::<f64>();
        // Thick steps hold u to their own sources, and then F runs from one to the next, with the errors that it has
        // between any two steps. Those cancel in the heating.
        let held = (depth.min(previous_depth) / 2.0).tanh().powi(2);
        let smooth_change = own.variation.smooth_change.max(previous.variation.smooth_change);
        let stepped_flux = 2.0 * (previous.planck_at(before.place) - planck) / (previous_depth + depth);
        let weight = held * smoothness(previous.planck - own.planck, smooth_change);

        // In the middle of a step, u − S = −E/G = (V/G) d²B/dτ².
        let lag = depth * (1.0 - (own.kappa * r).powi(2)) / (2.0 * r);
        let excess = |voxel: &Voxel| voxel.excess + lag * dot(unit.map(|mu| mu * mu), voxel.curvatures);
        let excess_flux = mu * (excess(beyond) - excess(own)) / (beyond.resistance + own.resistance);
        let flux = smooth_flux + weight * (stepped_flux - smooth_flux) + excess_flux;

        // Where u is not held, it follows the part of B's slope that has faded too.
        let outwards = -stop.place[axis] * unit[axis].signum();
        let faded = (1.0 - held) * (1.0 - fade(own.depth)) * gradient * own.depth * outwards;
        // From the centre of the network to the face, u passes one battery and the resistance R.
        let battery = (0.5 - r / depth) * dot(travel, from_fn(|a| slopes[a] * own.shares[a]));
        planck + faded + excess(own) - battery + (1.0 + r) * flux
    }
}
