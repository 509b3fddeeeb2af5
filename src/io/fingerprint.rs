//! A short name for a model's contents, the same on any partition and machine.
//!
//! It notices changes made by accident; it is no defence against deliberate ones.

use crate::Model;
use crate::model::sphere::Sphere;

/// Stored fingerprints depend on every step in this file, so a change to one needs a new version.
const VERSION: u32 = 1;

/// From the grid and the value of each field in each voxel. All ranks call it together.
pub(super) fn of_fields(model: &Model) -> String {
    let fields = [&model.extinction, &model.epsilon, &model.planck];
    let of_voxel = |(index, voxel): (usize, [usize; 3])| {
        hash(voxel.map(|n| n as f64).into_iter().chain(fields.map(|field| field[index])))
    };
    // A sum does not care how the voxels are shared out.
    let own = model.domain.block().globals().enumerate().map(of_voxel).fold(0, u64::wrapping_add);
    // Ranks add floats, which hold sums of 16-bit pieces exactly.
    let mut pieces = [0, 16, 32, 48].map(|shift| f64::from((own >> shift) as u16));
    model.domain.world.sum_each(&mut pieces);
    name(model, pieces.iter().rev().fold(0, |sum: u64, &piece| (sum << 16).wrapping_add(piece as u64)))
}

/// From the sphere's parameters, because the last digits of its fields depend on the system's maths library.
pub(super) fn of_sphere(model: &Model, sphere: &Sphere) -> String {
    let Sphere { inner_radius, outer_radius, tau_min, tau_max, effective_temperature, epsilon, wavelength, profile } =
        *sphere;
    let profile = f64::from(profile as u8);
    name(
        model,
        hash([inner_radius, outer_radius, tau_min, tau_max, effective_temperature, epsilon, wavelength, profile]),
    )
}

fn name(model: &Model, medium: u64) -> String {
    let grid = &model.grid;
    let widths = (0..3).flat_map(|axis| grid.widths(axis).iter().copied());
    format!("{VERSION}-{:016x}", mix(medium ^ hash(grid.cells().map(|n| n as f64).into_iter().chain(widths))))
}

fn hash(values: impl IntoIterator<Item = f64>) -> u64 {
    // Adding zero turns −0 into 0.
    values.into_iter().fold(0, |state, value| mix(state ^ (value + 0.0).to_bits()))
}

/// One step of SplitMix64: every bit of the result depends on every bit of the argument.
fn mix(state: u64) -> u64 {
    let state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}
