//! A mesh with its rays, which outlasts any one solve.

use super::plan::RayPlan;
use super::set::Rays;
use crate::mesh::Mesh;
use std::sync::Mutex;

/// Enough for the sets of one solve, and for the changes that other optics make to them.
const MOST_SETS: usize = 8;

pub(crate) struct Geometry {
    mesh: Mesh,
    /// The quadratures that have been laid through it, oldest first.
    rays: Mutex<Vec<(RayPlan, Rays)>>,
}

impl Clone for Geometry {
    fn clone(&self) -> Self {
        Self::new(self.mesh.clone())
    }
}

impl Geometry {
    pub fn new(mesh: Mesh) -> Self {
        Self { mesh, rays: Mutex::default() }
    }

    #[inline(always)]
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The rays are dropped, as they may no longer fit.
    pub fn mesh_mut(&mut self) -> &mut Mesh {
        self.rays = Mutex::default();
        &mut self.mesh
    }

    /// Takes over the rays of an earlier solve on one rank, if its grid and its closed faces were the same.
    pub fn inherit(&self, earlier: &Self) {
        let (own, other) = (&self.mesh, &earlier.mesh);
        if own.domain.ends == other.domain.ends && (0..3).all(|axis| own.grid.widths(axis) == other.grid.widths(axis)) {
            *self.rays.lock().unwrap() = earlier.rays.lock().unwrap().clone();
        }
    }

    /// The rays of a quadrature. They are built only if no earlier solve has had the same plan.
    pub fn rays(&self, plan: RayPlan) -> Rays {
        let mut known = self.rays.lock().unwrap();
        if let Some((_, rays)) = known.iter().find(|(other, _)| *other == plan) {
            return rays.clone();
        }
        if known.len() == MOST_SETS {
            known.remove(0);
        }
        let rays = Rays::of_quadrature(&self.mesh, plan.clone());
        known.push((plan, rays.clone()));
        rays
    }

    /// How many sets it holds.
    #[cfg(test)]
    pub fn set_count(&self) -> usize {
        self.rays.lock().unwrap().len()
    }
}
