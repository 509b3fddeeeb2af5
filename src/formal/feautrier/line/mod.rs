//! The same network for a spectral line in moving gas, in the observer's frame.
//!
//! Frequencies are velocities x. The profile is even, so (n, x) and (−n, −x) meet the same opacity and form a Feautrier
//! pair. The vectors run over neighbouring rays, and skip the voxels whose line lies elsewhere.

mod emitter;
mod flow;
mod frequencies;
mod job;
mod kernel;
mod medium;
mod padded;
mod voigt;

pub(crate) use emitter::Emitter;
pub(crate) use flow::{Flow, Motion};
pub(crate) use frequencies::{Frequencies, STEP};
pub(crate) use medium::Medium;
pub(crate) use padded::{Padded, stencil};

use super::wrap::{Loops, WRAPPED_TOGETHER};
use crate::formal::camera::Camera;
use crate::formal::entering::{Collimated, Diffuse, Entering};
use crate::mesh::{Beam, Mesh};
use crate::rays::{AngleSet, Heading, Rays};
use crate::simd::Isa;
use job::{LineJob, Target};
use std::sync::{LazyLock, Mutex};
use voigt::Voigt;

/// Frequencies that are traced together. They share the work on each step's velocity, but lengthen the messages.
const TOGETHER: usize = 32;
/// The same in a closed box, whose whole cross-section is kept for each.
const TOGETHER_IN_LOOPS: usize = 8;

pub(crate) struct LineSweep<'a> {
    pub mesh: &'a Mesh,
    pub isa: Isa,
    pub medium: Medium<'a>,
    pub faces: &'a Diffuse,
}

/// All ranks call these together.
impl LineSweep<'_> {
    /// J̄ − S and P = 1 − Λ* in each voxel, from this rank's part of the rays.
    ///
    /// They are means weighted by the profile as the rays have sampled it, so a uniform intensity is met exactly.
    pub fn means(&self, rays: &Rays, frequencies: &Frequencies) -> Vec<[f64; 2]> {
        self.means_of(rays, frequencies, &self.medium, self.faces)
    }

    /// The J̄ of a beam before it is first scattered.
    pub fn beam(&self, rays: &Rays, frequencies: &Frequencies, beam: Beam) -> impl Iterator<Item = f64> + use<> {
        let (dark, light) = (Medium { is_dark: true, ..self.medium }, Collimated::new(self.mesh, beam, rays.images()));
        self.means_of(rays, frequencies, &dark, &light).into_iter().map(|[mean, _]| mean)
    }

    fn means_of(&self, rays: &Rays, frequencies: &Frequencies, medium: &Medium, light: &dyn Entering) -> Vec<[f64; 2]> {
        let block = self.mesh.domain.block();
        let mut sums = vec![[0.0; 3]; block.voxels()];
        let planes: Vec<_> = sums.chunks_mut(block.cells[0] * block.cells[1]).map(Mutex::new).collect();
        for angle_set in &rays.angle_sets {
            let together = if angle_set.wraps { TOGETHER_IN_LOOPS } else { TOGETHER };
            for first in (0..frequencies.count).step_by(together) {
                let node = |heading: &Heading, k: usize| frequencies.node(angle_set, heading, first + k);
                let count = together.min(frequencies.count - first);
                trace(LineJob { medium, entering: light, ..self.job(angle_set, count, &node, Target::Means(&planes)) });
            }
        }
        drop(planes);
        self.mesh.groups.sum_each(sums.as_flattened_mut());
        sums.into_iter()
            .map(|[net, escape, norm]| if norm > 0.0 { [net / norm, escape / norm] } else { [0.0, 1.0] })
            .collect()
    }

    /// Shows each camera what leaves at its frequency, less the `background`.
    pub(in crate::formal) fn expose(&self, rays: &Rays, frequencies: &[f64], cameras: &[Camera], background: f64) {
        for angle_set in &rays.angle_sets {
            for (frequencies, cameras) in frequencies.chunks(TOGETHER).zip(cameras.chunks(TOGETHER)) {
                let node = |_: &Heading, k: usize| [frequencies[k], 0.0];
                trace(self.job(angle_set, frequencies.len(), &node, Target::Cameras(cameras, background)));
            }
        }
    }

    fn job<'a, 'sums>(
        &'a self,
        angle_set: &'a AngleSet,
        count: usize,
        node: &'a (dyn Fn(&Heading, usize) -> [f64; 2] + Sync),
        target: Target<'a, 'sums>,
    ) -> LineJob<'a, 'sums> {
        static VOIGT: LazyLock<Voigt> = LazyLock::new(Voigt::new);
        LineJob {
            isa: self.isa,
            angle_set,
            medium: &self.medium,
            voigt: &VOIGT,
            node,
            passes: [2 * count; 2],
            entering: self.faces,
            enters_by_frequency: false,
            target,
            row_length: self.mesh.domain.block().cells[0],
        }
    }
}

fn trace(job: LineJob) {
    if !job.angle_set.wraps {
        return job.angle_set.trace(&job);
    }
    for headings in job.angle_set.headings.chunks(WRAPPED_TOGETHER) {
        let job = LineJob { angle_set: &job.angle_set.with_headings(headings.iter().copied()), ..job };
        let entering = &Loops::close(job.angle_set, &job);
        job.angle_set.trace(&LineJob { entering, enters_by_frequency: true, ..job });
    }
}
