//! What rays carry through the faces of the box.

use super::camera::Camera;
use crate::Power;
use crate::problem::Problem;
use crate::rays::AngleSet;
use decomposition::rays::{Port, Segment};
use std::sync::Mutex;

#[derive(Default)]
pub(crate) struct Leakage {
    /// What leaves through each face, and then what enters through all.
    power: Mutex<[f64; 7]>,
    pub(super) camera: Option<Camera>,
}

impl Leakage {
    /// Counts the rays of those `ports` that lie in walls, given the intensities that enter and leave in each slot.
    pub(super) fn count(
        &self,
        angle_set: &AngleSet,
        segment: &Segment,
        ports: [Port; 2],
        entering: &[f64],
        leaving: impl Fn(usize) -> f64,
    ) {
        for port in ports {
            let Some(face) = segment.wall(port) else { continue };
            let (inward, outward): (f64, f64) =
                (entering[segment.slots(port)].iter().sum(), segment.slots(port).map(&leaving).sum());
            self.camera.iter().for_each(|camera| camera.expose(angle_set, segment, port, &leaving));
            let (throughput, mut power) = (angle_set.throughput(segment), self.power.lock().unwrap());
            power[face.index()] += throughput * outward;
            power[6] += throughput * inward;
        }
    }

    /// `before`, plus the power that crossed the faces on all ranks.
    pub fn added_to(self, before: Power, model: &Problem) -> Power {
        let mut power = self.power.into_inner().unwrap();
        model.domain.world.sum_each(&mut power);
        model.groups.sum_each(&mut power);
        let escaped_by_face = std::array::from_fn(|face| before.escaped_by_face[face] + power[face]);
        Power { incident: before.incident + power[6], escaped_by_face, ..before }
    }
}
