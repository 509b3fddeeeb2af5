//! The velocity of the gas, linear within each voxel, and the width of its lines.

use super::padded::{Beside, Padded, stencil};
use crate::measure::largest;
use crate::mesh::Mesh;
use std::array::from_fn;

#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Motion {
    pub velocity: [f64; 3],
    /// The change of the velocity across the voxel, along each axis.
    pub changes: [[f64; 3]; 3],
    /// The Doppler width b.
    pub width: f64,
    /// Voigt's a.
    pub damping: f64,
}

pub(crate) struct Flow {
    pub(super) voxels: Padded<Motion>,
    pub(super) has_damping: bool,
    pub(super) is_at_rest: bool,
    /// For each voxel, the largest change of the velocity to a neighbour with gas, in widths.
    pub shear: Vec<f64>,
    /// The most that the velocity within any voxel differs from that at its centre.
    pub overshoot: f64,
}

impl Flow {
    /// `own` lacks the changes. The velocity of voxels without `gas` says nothing of their neighbours'. All ranks call
    /// this together.
    pub fn new(mesh: &Mesh, own: &[Motion], gas: &[f64]) -> Self {
        let (gas, start, world) = (mesh.surround(gas), mesh.domain.block().start, &mesh.domain.world);
        let velocity: [_; 3] = from_fn(|part| mesh.surround(&mesh.each_voxel(|i, _| own[i].velocity[part])));
        let (motions, shear): (Vec<Motion>, Vec<f64>) = mesh
            .each_voxel(|index, voxel| {
                let ((at, neighbours), mut motion, mut shear) = (stencil(mesh, &gas, start, voxel), own[index], 0.0);
                for axis in (0..3).filter(|_| gas.values[at] > 0.0) {
                    let rise = |other: Beside| -> [f64; 3] {
                        let sign = |part| if other.is_image && part == axis { -1.0 } else { 1.0 };
                        let difference =
                            |part: usize| sign(part) * velocity[part].values[other.at] - motion.velocity[part];
                        from_fn(|part| difference(part) * 2.0 / (1.0 + other.width))
                    };
                    let [lower, upper] =
                        neighbours[axis].map(|other| other.filter(|o| gas.values[o.at] > 0.0).map(rise));
                    shear = [lower, upper].into_iter().flatten().map(length).fold(shear, f64::max);
                    motion.changes[axis] = from_fn(|part| limited(lower.map(|v| -v[part]), upper.map(|v| v[part])));
                }
                (motion, shear / motion.width)
            })
            .into_iter()
            .unzip();
        Self {
            has_damping: largest(world, own.len(), |i| own[i].damping) > 0.0,
            is_at_rest: largest(world, own.len(), |i| length(own[i].velocity)) == 0.0,
            overshoot: largest(world, own.len(), |i| motions[i].changes.map(length).iter().sum::<f64>() / 2.0),
            voxels: Padded::new(mesh, &motions),
            shear,
        }
    }
}

fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

/// Van Leer's (1977, doi:10.1016/0021-9991(77)90095-X) monotonised central slope, which keeps a shock sharp.
fn limited(lower: Option<f64>, upper: Option<f64>) -> f64 {
    match (lower, upper) {
        (Some(a), Some(b)) if a * b > 0.0 => a.midpoint(b).abs().min(2.0 * a.abs().min(b.abs())).copysign(a),
        (Some(only), None) | (None, Some(only)) => only,
        _ => 0.0,
    }
}
