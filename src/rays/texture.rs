//! What the optics look like as a whole, as far as that decides the course and the cost of the rays.

use super::course::Path;
use crate::mesh::Mesh;
use crate::{Formal, Paths, Settings};
use decomposition::{Ends, World};
use std::array::from_fn;

/// Exact paths cost the whole grid time, and thick scatterers accuracy. So they are chosen only if at least this share
/// of the opaque voxels needs them.
const LEAST_IN_NEED: f64 = 0.1;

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
    pub opaque: Opaque,
    /// What the settings ask for.
    pub paths: Paths,
}

/// Counts of the opaque voxels, and of those on which ordinary paths go wrong.
#[derive(Clone, Copy, Default)]
pub(crate) struct Opaque {
    pub voxels: f64,
    pub scattering: f64,
    /// Those that hardly scatter, and have clear neighbours along two axes. Ordinary paths miss their corners.
    pub absorbing_edges: f64,
    /// Those between clear voxels that touch only at an edge or a corner. A diagonal step passes through there.
    pub at_gaps: f64,
    /// The part of these that lie in thin walls.
    pub in_walls: f64,
}

impl Opaque {
    pub fn and(self, other: Self) -> Self {
        let (own, other) = (self.counts(), other.counts());
        Self::from_counts(from_fn(|i| own[i] + other[i]))
    }

    fn over(self, world: &World) -> Self {
        let mut counts = self.counts();
        world.sum_each(&mut counts);
        Self::from_counts(counts)
    }

    fn counts(self) -> [f64; 5] {
        [self.voxels, self.scattering, self.absorbing_edges, self.at_gaps, self.in_walls]
    }

    fn from_counts([voxels, scattering, absorbing_edges, at_gaps, in_walls]: [f64; 5]) -> Self {
        Self { voxels, scattering, absorbing_edges, at_gaps, in_walls }
    }

    fn need_exact_paths(self) -> bool {
        self.in_walls.max(self.absorbing_edges - self.scattering) > LEAST_IN_NEED * self.voxels
    }
}

impl Texture {
    /// Stands in while the fields are not known, and asks for the least of everything.
    pub fn blank(mesh: &Mesh) -> Self {
        Self { uniform: mesh.domain.ends.map(Ends::is_closed), planck_range: [f64::MAX, 0.0], ..Self::default() }
    }

    /// With the paths that these settings ask for.
    pub fn under(self, settings: &Settings) -> Self {
        let unnamed = if self.opaque.at_gaps > 0.0 { Paths::Exact } else { Paths::Ordinary };
        Self { paths: if settings.has_unnamed_paths { unnamed } else { settings.paths }, ..self }
    }

    /// That of the `feautrier` integrator.
    pub fn path(&self) -> Path {
        let is_needed = self.paths == Paths::Auto && self.opaque.need_exact_paths();
        if self.paths == Paths::Exact || is_needed { Path::Exact } else { Path::Long }
    }

    /// What [`Paths::Auto`] has come to, if the settings leave it a choice.
    pub fn chosen_paths(&self, settings: &Settings) -> Paths {
        let is_exact = settings.formal == Formal::Feautrier && self.under(settings).path() == Path::Exact;
        if is_exact { Paths::Exact } else { Paths::Ordinary }
    }

    /// The uniform axes along which no ray advances, so that their voxels are not coupled at all.
    pub fn uncoupled_axes(&self, mesh: &Mesh) -> [bool; 3] {
        from_fn(|axis| self.uniform[axis] && (!mesh.domain.is_closed() || mesh.grid.cells()[axis] == 1))
    }

    /// That of two slabs of one grid together. In the planes that they share, the density is an upper bound.
    pub fn and(self, other: Self) -> Self {
        let (own, others) = (self.maxima(), other.maxima());
        Self { opaque: self.opaque.and(other.opaque), ..self.with_maxima(from_fn(|i| own[i].max(others[i]))) }
    }

    /// The same for the parts on all ranks.
    pub fn over(self, world: &World) -> Self {
        let mut maxima = self.maxima();
        world.max_each(&mut maxima);
        Self { opaque: self.opaque.over(world), ..self.with_maxima(maxima) }
    }

    /// As numbers of which the whole has the largest of its parts'.
    fn maxima(self) -> [f64; 10] {
        let ([x, y, z], [least, most]) = (self.uniform, self.planck_range);
        let flags = [!x, !y, !z, self.has_map].map(f64::from);
        let sizes = [-least, most, self.thickest_absorber];
        [&flags[..], &self.densest_plane, &sizes].concat().try_into().expect("ten numbers")
    }

    fn with_maxima(
        self,
        [x, y, z, has_map, densest_plane @ .., negated_least, most, thickest_absorber]: [f64; 10],
    ) -> Self {
        Self {
            uniform: [x, y, z].map(|varies| varies == 0.0),
            densest_plane,
            planck_range: [-negated_least, most],
            thickest_absorber,
            has_map: has_map > 0.0,
            ..self
        }
    }
}
