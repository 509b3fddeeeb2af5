//! What one solve works on: a geometry, which many solves may share, and the optics of this one.

mod opaque;
mod texture;

use crate::matter::Optics;
use crate::mesh::Mesh;
use crate::rays::{Geometry, Texture};
use std::borrow::Cow;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// It stands for its [`Mesh`] too. Changing that gives it a geometry of its own.
#[derive(Clone)]
pub(crate) struct Problem {
    pub geometry: Arc<Geometry>,
    pub optics: Optics,
    /// How far Λ* reaches from each voxel, if that varies.
    pub operator_widths: Option<Vec<u8>>,
    /// That of the whole model, where the other ranks are only imagined.
    pub surveyed: Option<Texture>,
    /// Raising this on any rank stops the solve. It must never be lowered again.
    pub stop: Arc<AtomicBool>,
}

impl Deref for Problem {
    type Target = Mesh;

    #[inline(always)]
    fn deref(&self) -> &Mesh {
        self.geometry.mesh()
    }
}

impl DerefMut for Problem {
    fn deref_mut(&mut self) -> &mut Mesh {
        Arc::make_mut(&mut self.geometry).mesh_mut()
    }
}

impl Problem {
    pub fn new(mesh: Mesh, optics: impl Into<Optics>) -> Self {
        Self::on(Geometry::new(mesh).into(), optics)
    }

    pub fn on(geometry: Arc<Geometry>, optics: impl Into<Optics>) -> Self {
        Self { geometry, optics: optics.into(), operator_widths: None, surveyed: None, stop: Arc::default() }
    }

    /// Each voxel's optical depth along an axis.
    pub fn depths(&self, axis: usize) -> Vec<f64> {
        self.each_voxel(|index, voxel| self.optics.extinction[index] * self.grid.widths(axis)[voxel[axis]])
    }

    /// εB
    #[inline(always)]
    pub fn thermal_source(&self, index: usize) -> f64 {
        self.absorbed_share(index) * self.optics.planck[index]
    }

    /// All ranks call this together.
    pub fn is_stopped(&self) -> bool {
        self.groups.any(self.domain.world.any(self.stop.load(Ordering::Relaxed)))
    }

    /// Whether any voxel on any rank scatters.
    pub fn scatters(&self) -> bool {
        let mut voxels = self.optics.extinction.iter().zip(&self.optics.epsilon);
        self.domain.world.any(voxels.any(|(&chi, &epsilon)| chi > 0.0 && epsilon < 1.0))
    }

    /// The model with vacuum wherever χ is 20 decades below its largest value. Interpolation gives the S of a
    /// voxel full weight however empty it is.
    pub fn with_negligible_matter_removed(&self) -> Cow<'_, Self> {
        let least = 1e-20 * self.domain.world.max(self.optics.extinction.iter().copied().fold(0.0, f64::max));
        let mut model = Cow::Borrowed(self);
        for (index, _) in self.optics.extinction.iter().enumerate().filter(|&(_, &chi)| chi > 0.0 && chi < least) {
            model.to_mut().optics.extinction[index] = 0.0;
        }
        model
    }

    /// The ε of the iteration. Vacuum emits nothing whatever its B, so there S stands for J alone.
    #[inline(always)]
    pub fn absorbed_share(&self, index: usize) -> f64 {
        if self.optics.extinction[index] > 0.0 { self.optics.epsilon[index] } else { 0.0 }
    }
}
