//! A straight line through the voxels of a scene.

use crate::scene::Scene;
use std::array::from_fn;

/// Yields the index of each voxel that it crosses and its length there, until it leaves the box.
pub struct Track<'a> {
    scene: &'a Scene,
    voxel: [usize; 3],
    is_rising: [bool; 3],
    /// The distances from the start to the next wall across each axis, and from one such wall to the next.
    to_wall: [f64; 3],
    between_walls: [f64; 3],
    travelled: f64,
    has_left: bool,
}

impl<'a> Track<'a> {
    /// `start` is measured from the lowest corner of the box.
    pub fn new(scene: &'a Scene, start: [f64; 3], unit: [f64; 3]) -> Self {
        let voxel: [usize; 3] = from_fn(|axis| (start[axis] as usize).min(scene.cells[axis] - 1));
        let (is_rising, between_walls) = (unit.map(|part| part > 0.0), unit.map(|part| 1.0 / part.abs().max(1e-300)));
        let to_wall = from_fn(|axis| {
            let within = start[axis] - voxel[axis] as f64;
            between_walls[axis] * if is_rising[axis] { 1.0 - within } else { within }
        });
        Self { scene, voxel, is_rising, to_wall, between_walls, travelled: 0.0, has_left: false }
    }
}

impl Iterator for Track<'_> {
    type Item = (usize, f64);

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_left {
            return None;
        }
        let [x, y, z] = self.to_wall;
        let axis = if x < y.min(z) { 0 } else { 1 + usize::from(z < y) };
        let crossing = (self.scene.index(self.voxel), self.to_wall[axis] - self.travelled);
        self.travelled = self.to_wall[axis];
        self.to_wall[axis] += self.between_walls[axis];
        let (last, step) = (self.scene.cells[axis] - 1, if self.is_rising[axis] { 1 } else { -1 });
        self.voxel[axis] = self.voxel[axis].wrapping_add_signed(step);
        if self.voxel[axis] > last {
            self.voxel[axis] = if self.is_rising[axis] { 0 } else { last };
            self.has_left = !self.scene.is_periodic(axis);
        }
        Some(crossing)
    }
}
