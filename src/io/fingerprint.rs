//! A short name for a model's contents, the same on any partition and machine.
//!
//! It notices changes made by accident; it is no defence against deliberate ones.

use super::layout::Layout;
use crate::lines::Gas;
use crate::matter::molecule::Molecule;
use crate::matter::species::Species;
use crate::matter::sphere::Sphere;
use crate::mesh::Inflow;
use crate::problem::Problem;
use decomposition::{Block, Ends, Face, World};

/// Stored fingerprints and checksums depend on every step in this file, so a change to one needs a new version.
const VERSION: u32 = 1;

pub(super) fn name(parts: [u64; 3]) -> String {
    format!("{VERSION}-{:016x}", combine(parts))
}

/// From the value of each field in each voxel. All ranks call it together.
pub(super) fn of_fields(model: &Problem) -> u64 {
    sum_over_ranks(&model.domain.world, of_block(model.domain.block(), &model.optics.fields()))
}

/// From the fields as they are given, and the data of the levels in use. All ranks call it together.
pub(super) fn of_gas(gas: &Gas) -> u64 {
    let (domain, lines) = (&gas.model.domain, &gas.plan.lines);
    let fields: Vec<&[f64]> = gas.matter.0.iter().map(|(_, values)| &values[..]).collect();
    let keys = gas.matter.0.iter().flat_map(|(quantity, _)| quantity.key().into_bytes()).map(u64::from);
    let mut numbers = vec![lines.background, f64::from(lines.spectral as u8), f64::from(gas.plan.iterates())];
    if let Species::TwoLevel { wavelength, mass } = lines.species {
        numbers.extend([wavelength, mass.unwrap_or(0.0)]);
    }
    if let Some(Molecule { mass, levels, lines, collisions, .. }) = &gas.plan.molecule {
        numbers.extend(levels.iter().flat_map(|level| [level.energy, level.weight]).chain([*mass]));
        numbers.extend(
            lines.iter().flat_map(|line| [line.upper as f64, line.lower as f64, line.einstein_a, line.frequency]),
        );
        for table in collisions {
            numbers.extend(table.temperatures.iter().chain(table.rates.iter().flat_map(|(_, rates)| rates)));
        }
    }
    combine([sum_over_ranks(&domain.world, of_block(domain.block(), &fields)), combine(keys), hash(numbers)])
}

/// From the sphere's parameters, because the last digits of its fields depend on the system's maths library.
pub(super) fn of_sphere(sphere: &Sphere) -> u64 {
    let Sphere { inner_radius, outer_radius, tau_min, tau_max, effective_temperature, epsilon, wavelength, profile } =
        *sphere;
    let profile = f64::from(profile as u8);
    hash([inner_radius, outer_radius, tau_min, tau_max, effective_temperature, epsilon, wavelength, profile])
}

/// The order of the edges counts too, because the results are stored in it.
pub(super) fn of_grid(edges: &[Vec<f64>; 3], layout: Layout) -> u64 {
    let of_axis = |axis: usize| hash(edges[axis].iter().copied().chain([f64::from(layout.descending[axis])]));
    combine((0..3).map(of_axis))
}

/// All ranks call it together.
pub(super) fn of_boundary(model: &Problem) -> u64 {
    let ends = model.domain.ends.map(|ends| match ends {
        Ends::Periodic => hash([]),
        Ends::Walls { mirror } => hash(mirror.map(f64::from)),
    });
    let faces = Face::all().map(|face| match &model.boundary.inflows[face.index()] {
        Inflow::Dark => hash([0.0]),
        Inflow::Diffusion => hash([-1.0]),
        Inflow::Uniform(intensity) => hash([*intensity]),
        Inflow::Map(intensities) => {
            // All blocks along the face's axis have the same footprint, so only the first counts.
            let mut footprint = model.domain.block();
            footprint.cells[face.axis] = usize::from(footprint.start[face.axis] == 0);
            sum_over_ranks(&model.domain.world, of_block(footprint, &[intensities]))
        }
    });
    // Single precision hides the last digits of the system's sines.
    let beam =
        model.boundary.beam.map(|beam| hash(beam.unit.map(|x| f64::from(x as f32)).into_iter().chain([beam.flux])));
    combine(ends.into_iter().chain(faces).chain(beam))
}

/// A sum, which does not care how the voxels are shared out.
fn of_block(block: Block, fields: &[&[f64]]) -> u64 {
    let of_voxel = |(index, voxel): (usize, [usize; 3])| {
        hash(voxel.map(|n| n as f64).into_iter().chain(fields.iter().map(|field| field[index])))
    };
    block.globals().enumerate().map(of_voxel).fold(0, u64::wrapping_add)
}

pub(super) fn sum_over_ranks(world: &World, own: u64) -> u64 {
    // Ranks add floats, which hold sums of 16-bit pieces exactly.
    let mut pieces = [0, 16, 32, 48].map(|shift| f64::from((own >> shift) as u16));
    world.sum_each(&mut pieces);
    pieces.iter().rev().fold(0, |sum: u64, &piece| (sum << 16).wrapping_add(piece as u64))
}

pub(super) fn combine(parts: impl IntoIterator<Item = u64>) -> u64 {
    parts.into_iter().fold(0, |state, part| mix(state ^ part))
}

fn hash(values: impl IntoIterator<Item = f64>) -> u64 {
    // Adding zero turns −0 into 0.
    combine(values.into_iter().map(|value| (value + 0.0).to_bits()))
}

/// One step of SplitMix64: every bit of the result depends on every bit of the argument.
fn mix(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}
