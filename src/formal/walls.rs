//! What rays carry through the faces of the box.

use super::camera::Camera;
use crate::Model;
use decomposition::rays::{Piece, Port};
use std::sync::Mutex;

/// Records the rays that leave the box.
#[derive(Default)]
pub(crate) struct Tally {
    escaped: Mutex<[f64; 6]>,
    pub(super) camera: Option<Camera>,
}

impl Tally {
    /// Counts the rays of those `ports` that lie in walls; `leaving` gives the intensity of each slot.
    pub(super) fn count(&self, piece: &Piece, ports: [Port; 2], throughput: f64, leaving: impl Fn(usize) -> f64) {
        for port in ports {
            if let Some(face) = piece.wall(port) {
                let power = throughput * piece.slots(port).map(&leaving).sum::<f64>();
                self.escaped.lock().unwrap()[face.index()] += power;
                self.camera.iter().for_each(|camera| camera.expose(piece, port, &leaving));
            }
        }
    }

    /// The power that left through each face, over all ranks.
    pub fn escaped(self, model: &Model) -> [f64; 6] {
        let mut escaped = self.escaped.into_inner().unwrap();
        model.domain.world.sum_each(&mut escaped);
        model.groups.sum_each(&mut escaped);
        escaped
    }
}
