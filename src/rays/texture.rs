//! What the optics look like as a whole, as far as that decides the course and the cost of the rays.

use crate::mesh::Mesh;
use decomposition::{Ends, World};
use std::array::from_fn;

#[derive(Clone, Copy, Default)]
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
        Self { uniform: mesh.domain.ends.map(Ends::is_closed), planck_range: [f64::MAX, 0.0], ..Self::default() }
    }

    /// The uniform axes along which no ray advances, so that their voxels are not coupled at all.
    pub fn uncoupled_axes(&self, mesh: &Mesh) -> [bool; 3] {
        from_fn(|axis| self.uniform[axis] && (!mesh.domain.is_closed() || mesh.grid.cells()[axis] == 1))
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
        let ([x, y, z], [least, most]) = (self.uniform, self.planck_range);
        let flags = [!x, !y, !z, self.has_map, self.has_gaps].map(f64::from);
        let sizes = [-least, most, self.thickest_absorber];
        [&flags[..], &self.densest_plane, &sizes].concat().try_into().expect("eleven numbers")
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
