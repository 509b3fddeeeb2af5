//! What rays carry through the faces of the box.

use decomposition::World;
use decomposition::rays::{Piece, Port};
use std::sync::Mutex;

/// The power that leaves through each face.
#[derive(Default)]
pub(crate) struct Tally(Mutex<[f64; 6]>);

impl Tally {
    /// Counts the rays of those `ports` that lie in walls; `leaving` gives the intensity of each slot.
    pub fn count(&self, piece: &Piece, ports: [Port; 2], throughput: f64, leaving: impl Fn(usize) -> f64) {
        for port in ports {
            if let Some(face) = piece.wall(port) {
                let power = throughput * piece.slots(port).map(&leaving).sum::<f64>();
                self.0.lock().unwrap()[face.index()] += power;
            }
        }
    }

    /// The totals of all ranks.
    pub fn total(self, world: &World) -> [f64; 6] {
        let mut escaped = self.0.into_inner().unwrap();
        world.sum_each(&mut escaped);
        escaped
    }
}
