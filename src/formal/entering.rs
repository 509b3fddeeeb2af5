//! The intensities with which rays start at the walls.

use super::planck_slopes::Surroundings;
use crate::mesh::{Beam, Inflow, Mesh};
use crate::problem::Problem;
use crate::rays::AngleSet;
use decomposition::rays::{Port, Segment};
use decomposition::{Block, Face, HaloField};
use rayon::prelude::*;
use std::array::from_fn;

pub(super) trait Entering: Sync {
    /// Sets the slots of a port that lies in `face`. They are zero to begin with.
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]);
}

/// For each of a segment's rays, what enters at its near end and at its far end, if those are walls.
pub(super) fn gather(source: Option<&dyn Entering>, angle_set: &AngleSet, segment: &Segment, ends: &mut [Vec<f64>; 2]) {
    for (intensities, ports) in ends.iter_mut().zip([Port::ENTRIES, Port::EXITS]) {
        intensities.clear();
        intensities.resize(segment.rays(), 0.0);
        for port in ports {
            if let (Some(source), Some(face)) = (source, segment.wall(port)) {
                source.fill(angle_set, segment, port, face, intensities);
            }
        }
    }
}

/// Diffuse light: I = a + b|μ| on each voxel of each face, where μ is the cosine to its normal.
pub(crate) struct Diffuse {
    faces: [Option<Light>; 6],
    cells: [usize; 3],
}

enum Light {
    Uniform(f64),
    /// Over the block's [`Footprint`].
    Patches(Vec<Patch>),
}

/// The light on one voxel of a face.
struct Patch {
    constant: f64,
    gradient: f64,
    /// The voxel's χ, in the unit of the tracks.
    extinction: f64,
}

/// The block's layer of voxels next to a face, with a rim of one voxel.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    axis: usize,
    padded: Block,
}

impl Footprint {
    pub fn new(cells: [usize; 3], Face { axis, upper }: Face) -> Self {
        let mut padded = Block::whole(cells.map(|count| count + 2));
        (padded.start[axis], padded.cells[axis]) = (if upper { cells[axis] } else { 1 }, 1);
        Self { axis, padded }
    }

    /// They count from the block's first.
    pub fn voxels(self) -> impl IndexedParallelIterator<Item = [isize; 3]> {
        let voxel = move |index| self.padded.global(index).map(|place| place as isize - 1);
        (0..self.padded.voxels()).into_par_iter().map(voxel)
    }

    /// Which of them is in line with a voxel that counts from the ghost before the block.
    pub fn index(self, mut voxel: [usize; 3]) -> usize {
        voxel[self.axis] = 0;
        self.padded.index(voxel)
    }
}

/// A field's value in a voxel that counts from the block's first, and may be a ghost.
pub(super) fn value_at(field: &HaloField, voxel: [isize; 3]) -> f64 {
    field.values[field.index([0; 3]).wrapping_add_signed(field.distance(voxel))]
}

impl Light {
    /// `light` gives a and b for each voxel of the footprint. All ranks call this together.
    fn patches(model: &Problem, face: Face, light: impl Fn([isize; 3]) -> [f64; 2] + Sync) -> Self {
        let (chi, unit) = (model.surround(&model.optics.extinction), model.grid.mean_width());
        let patch = |voxel: [isize; 3]| {
            let [constant, gradient] = light(voxel);
            Patch { constant, gradient, extinction: value_at(&chi, voxel) * unit }
        };
        Self::Patches(Footprint::new(chi.cells(), face).voxels().map(patch).collect())
    }

    /// The map is repeated through the block, so that a halo can bring its rim. All ranks call this together.
    fn of_map(model: &Problem, face: Face, intensities: &[f64]) -> Self {
        let mut layer = model.domain.block();
        layer.cells[face.axis] = 1;
        let on_face = |voxel: [usize; 3]| from_fn(|a| if a == face.axis { 0 } else { voxel[a] - layer.start[a] });
        let map = model.surround(&model.each_voxel(|_, voxel| intensities[layer.index(on_face(voxel))]));
        Self::patches(model, face, |voxel| [value_at(&map, voxel), 0.0])
    }

    /// B on the face, and dB/dτ. All ranks call this together.
    fn of_diffusion(model: &Problem, face: Face) -> Self {
        let (surroundings, outward) = (Surroundings::new(model), if face.upper { 1.0 } else { -1.0 });
        Self::patches(model, face, |voxel| {
            let change = outward * surroundings.variation(voxel).slopes[face.axis];
            let depth = surroundings.extinction(voxel) * surroundings.widths(voxel)[face.axis];
            [surroundings.planck(voxel) + change / 2.0, if change == 0.0 { 0.0 } else { change / depth }]
        })
    }
}

impl Diffuse {
    /// Takes each face's light from `inflow`. All ranks call this together.
    pub fn new<'m>(model: &Problem, inflow: impl Fn(Face) -> &'m Inflow) -> Self {
        let light = |face: Face| match inflow(face) {
            Inflow::Dark => None,
            Inflow::Uniform(intensity) => Some(Light::Uniform(*intensity)),
            Inflow::Map(intensities) => Some(Light::of_map(model, face, intensities)),
            Inflow::Diffusion => Some(Light::of_diffusion(model, face)),
        };
        let mut faces = Face::all().map(light);
        Self { faces: from_fn(|_| faces.next().expect("six faces")), cells: model.domain.block().cells }
    }

    /// The light that the model's own faces let in. All ranks call this together.
    pub fn of(model: &Problem) -> Self {
        Self::new(model, |face| &model.boundary.inflows[face.index()])
    }

    pub fn is_dark(&self) -> bool {
        self.faces.iter().all(Option::is_none)
    }
}

impl Entering for Diffuse {
    /// A ray may cross the face over one voxel, and take its first step in the next. If they are clear, it brings the
    /// light of the first. If either is opaque, that light would not get so far, and the ray brings its own voxel's.
    /// For a step of depth V the first has the weight tanh(V/2)/(V/2), which is about how far light gets before it is
    /// absorbed, over how far it would in a clear voxel.
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        let patches = match &self.faces[face.index()] {
            None => return,
            Some(Light::Uniform(intensity)) => return intensities[segment.slots(port)].fill(*intensity),
            Some(Light::Patches(patches)) => patches,
        };
        let (layout, footprint) = (&angle_set.layout, Footprint::new(self.cells, face));
        let mu = angle_set.to_grid(angle_set.heading(segment).unit)[face.axis].abs();
        let patch = |cell: [isize; 3]| {
            let cell = angle_set.to_grid(layout.within_walls(cell));
            &patches[footprint.index(from_fn(|axis| layout.padded[axis][cell[axis]].voxel))]
        };
        for ((slot, visit), crossing) in segment.outermost_visits(port).zip(segment.crossings(port)) {
            let [own, crossed] = [visit.cell(slot), crossing].map(patch);
            let [own_light, crossed_light] =
                [own, crossed].map(|patch| (patch.constant + patch.gradient * mu).max(0.0));
            intensities[slot] = own_light;
            if crossed_light != own_light {
                let half = own.extinction.max(crossed.extinction) * visit.length / 2.0;
                intensities[slot] += (crossed_light - own_light) * if half > 0.0 { half.tanh() / half } else { 1.0 };
            }
        }
    }
}

/// A beam. It enters the box itself, and reaches the mirror images only by reflection.
pub(crate) struct Collimated {
    unit: [f64; 3],
    intensity: f64,
    lit: [bool; 6],
}

impl Collimated {
    /// One sense of a pair carries the intensity I = flux/2π, and only in one of the `images`.
    pub fn new(model: &Mesh, beam: Beam, images: f64) -> Self {
        let lit = std::array::from_fn(|face| model.boundary.inflows[face] != Inflow::Diffusion);
        Self { unit: beam.unit, intensity: images * beam.flux / std::f64::consts::TAU, lit }
    }
}

impl Entering for Collimated {
    fn fill(&self, angle_set: &AngleSet, segment: &Segment, port: Port, face: Face, intensities: &mut [f64]) {
        let rises = self.unit[angle_set.axes[2]] > 0.0;
        if self.lit[face.index()] && segment.signs() == [1; 3] && Port::ENTRIES.contains(&port) == rises {
            intensities[segment.slots(port)].fill(self.intensity);
        }
    }
}
