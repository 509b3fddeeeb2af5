//! What the optics look like as a whole, as far as that decides the course and the cost of the rays.

use crate::mesh::Mesh;
use decomposition::{Ends, World};
use std::array::from_fn;

#[derive(Clone, Copy)]
pub(crate) struct Texture {
    /// The closed axes along which nothing varies. Rays need not move along them.
    pub uniform: [bool; 3],
    /// The largest mean χ of any plane across each axis.
    pub densest_plane: [f64; 3],
    /// The least and the largest B.
    pub planck_range: [f64; 2],
    /// The most thermalisation lengths, √ε χ, that any voxel has along its mean edge.
    pub thickest_absorber: f64,
    pub has_map: bool,
    /// Whether clear voxels anywhere touch only at an edge or a corner between opaque ones. A diagonal step would
    /// pass through the wall there.
    pub has_gaps: bool,
}

impl Texture {
    /// Stands in while the fields are not known, and asks for the least of everything.
    pub fn blank(mesh: &Mesh) -> Self {
        let uniform = mesh.domain.ends.map(Ends::is_closed);
        Self {
            uniform,
            densest_plane: [0.0; 3],
            planck_range: [f64::MAX, 0.0],
            thickest_absorber: 0.0,
            has_map: false,
            has_gaps: false,
        }
    }

    /// That of two slabs of one grid together. In the planes that they share, the density is an upper bound.
    pub fn and(self, other: Self) -> Self {
        let (own, other) = (self.maxima(), other.maxima());
        Self::from_maxima(from_fn(|i| own[i].max(other[i])))
    }

    /// The same for the parts on all ranks.
    pub fn over(self, world: &World) -> Self {
        let mut maxima = self.maxima();
        world.max_each(&mut maxima);
        Self::from_maxima(maxima)
    }

    /// As numbers of which the whole has the largest of its parts'.
    fn maxima(self) -> [f64; 11] {
        let Self {
            uniform: [x, y, z],
            densest_plane,
            planck_range: [least, most],
            thickest_absorber,
            has_map,
            has_gaps,
        } = self;
        let flags = [!x, !y, !z, has_map, has_gaps].map(f64::from);
        [&flags[..], &densest_plane, &[-least, most, thickest_absorber]].concat().try_into().expect("eleven numbers")
    }

    fn from_maxima(
        [x, y, z, has_map, has_gaps, densest_plane @ .., negated_least, most, thickest_absorber]: [f64; 11],
    ) -> Self {
        Self {
            uniform: [x, y, z].map(|varies| varies == 0.0),
            densest_plane,
            planck_range: [-negated_least, most],
            thickest_absorber,
            has_map: has_map > 0.0,
            has_gaps: has_gaps > 0.0,
        }
    }
}
