//! Collects the rays that leave towards an observer into pixels.

use super::family::Family;
use decomposition::rays::{Piece, Port};
use std::sync::Mutex;

pub(super) struct Camera {
    /// The ports by which rays leave towards the observer.
    pub ports: [Port; 2],
    /// Where the ray with labels and phases of 0 lands, in pixels.
    pub origin: [f64; 2],
    /// How far the next lane's and the next row's ray lands from it.
    pub strides: [[f64; 2]; 2],
    pub shape: [usize; 2],
    /// The sum of intensities and the number of rays in each pixel.
    pub exposure: Mutex<Vec<[f64; 2]>>,
}

impl Camera {
    pub fn expose(&self, family: &Family, piece: &Piece, port: Port, leaving: impl Fn(usize) -> f64) {
        if !self.ports.contains(&port) {
            return;
        }
        let (phase, mut exposure) = (family.heading(piece).phase, self.exposure.lock().unwrap());
        for (slot, labels) in piece.labels(port) {
            let [lane, row] = [0, 1].map(|i| labels[i] as f64 + phase[i]);
            let [x, y] = [0, 1].map(|i| self.origin[i] + lane * self.strides[0][i] + row * self.strides[1][i]);
            if (0.0..self.shape[0] as f64).contains(&x) && (0.0..self.shape[1] as f64).contains(&y) {
                let [sum, count] = &mut exposure[y as usize * self.shape[0] + x as usize];
                (*sum, *count) = (*sum + leaving(slot), *count + 1.0);
            }
        }
    }
}
