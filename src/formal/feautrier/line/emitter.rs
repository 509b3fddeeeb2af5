//! What a line, or the continuum beneath it, absorbs and emits in each voxel.

use super::padded::{Beside, Padded, stencil};
use crate::formal::feautrier::network::{UNLIKE, kappa};
use crate::formal::feautrier::slopes::fade;
use crate::mesh::Mesh;
use std::array::from_fn;

#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Emitter {
    /// In the unit of the tracks. That of a line is at the centre of its Gaussian.
    pub(super) extinction: f64,
    pub(super) source: f64,
    /// The change of S across the voxel, along each axis.
    pub(super) slopes: [f64; 3],
    pub(super) inverse_kappa: f64,
}

impl Emitter {
    /// `epsilon` is the chance that a photon is destroyed or shifted away, and shapes the network. Nothing varies along
    /// the `uniform` axes. All ranks call this together.
    pub fn field(mesh: &Mesh, uniform: [bool; 3], [extinction, source, epsilon]: [&[f64]; 3]) -> Padded<Self> {
        let (chi, source, start) = (mesh.surround(extinction), mesh.surround(source), mesh.domain.block().start);
        let own = mesh.each_voxel(|index, voxel| {
            let (at, neighbours) = stencil(mesh, &chi, start, voxel);
            let (own, depths): (f64, [f64; 3]) =
                (source.values[at], from_fn(|axis| extinction[index] * mesh.grid.widths(axis)[voxel[axis]]));
            // S on a face is linear in τ between the centres. Beside a much thinner voxel, that tells nothing.
            let to_face = |other: Beside| {
                let ratio = chi.values[other.at] * other.width / extinction[index];
                (source.values[other.at] - own) / (1.0 + ratio) * (UNLIKE * ratio.min(1.0 / ratio)).min(1.0)
            };
            let slopes: [f64; 3] = from_fn(|axis| match fade(depths[axis]) {
                0.0 => 0.0,
                fade => {
                    let [lower, upper] = neighbours[axis].map(|other| other.map_or(0.0, to_face));
                    fade * (upper - lower)
                }
            });
            // No ray may find a negative S.
            let swing: f64 = slopes.iter().map(|slope| slope.abs() / 2.0).sum();
            let depth = (0..3).filter(|&axis| !uniform[axis]).map(|axis| depths[axis]).fold(0.0, f64::max);
            Self {
                extinction: extinction[index] * mesh.grid.mean_width(),
                source: own,
                slopes: if swing > own { slopes.map(|slope| slope * own / swing) } else { slopes },
                inverse_kappa: 1.0 / kappa::<f64>(epsilon[index] + 1.0 / (1.0 + depth)),
            }
        });
        Padded::new(mesh, &own)
    }
}
