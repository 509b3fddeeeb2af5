//! The fields as the kernel reads them.

use super::continuity::Continuity;
use super::sheets::SheetRows;
use crate::rays::AngleSet;
use crate::rays::rows::Rows;
use crate::simd::Real;
use decomposition::rays::Step;

/// The variants of the kernel, from the cheapest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// Reads κχ, 1/κ, S, and the slopes of S along lanes and rows.
    Plain,
    /// Also reads the slope across the planes, for rays that take several steps in one.
    Tall,
    /// Also does the [`Extras`], and takes the currents of sheets.
    Detailed,
}

impl Shape {
    pub const fn fields(self) -> usize {
        if matches!(self, Self::Plain) { 5 } else { 6 }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Extras {
    /// The source follows its slopes along the ray too, and not only from one ray to the next.
    pub rise: bool,
    /// u at the voxel centres is summed. It gives J where a thin voxel's S is so much larger that J − S would lose it.
    pub centre: bool,
    pub flux: bool,
    /// The net F into each voxel is summed apart for each axis along which the rays cross its faces, in so many senses.
    /// The second is that of mirror images.
    pub senses_by_face: usize,
}

impl Extras {
    /// Where the three components of the flux start among a voxel's sums.
    #[inline(always)]
    pub fn first_flux(self) -> usize {
        1 + usize::from(self.centre)
    }

    /// Whether the backward pass needs more of each voxel than its emission does.
    #[inline(always)]
    pub fn keep_details(self) -> bool {
        self.centre || self.flux
    }

    #[inline(always)]
    pub fn first_face(self) -> usize {
        self.first_flux() + 3 * usize::from(self.flux)
    }

    #[inline(always)]
    pub fn sums(self) -> usize {
        self.first_face() + 3 * self.senses_by_face
    }
}

pub(super) struct KernelInput<'a, T> {
    pub angle_set: &'a AngleSet,
    pub rows: &'a Rows<T>,
    pub shape: Shape,
    pub extras: Extras,
    pub continuity: Option<&'a Continuity>,
    pub sheets: Option<&'a SheetRows>,
}

impl<T: Real> KernelInput<'_, T> {
    #[inline(always)]
    pub fn row(&self, step: &Step) -> &[T] {
        self.rows.row(self.angle_set.layout.row_of(step))
    }
}
