//! What a sweep adds to.

use super::Leakage;
use super::by_face::ByFace;
use crate::measure::CHUNK;
use crate::rays::AngleSet;
use rayon::prelude::*;

pub(crate) struct Outputs<'a> {
    pub residual: &'a mut [f64],
    pub leakage: Option<&'a Leakage>,
    pub flux: Option<&'a mut [[f64; 3]]>,
    pub disagreement: Option<Disagreement<'a>>,
    /// For a beam: a measure of what comes into each voxel by a face, less what leaves by the opposite one.
    pub by_face: Option<&'a mut ByFace>,
}

/// The J of the even directions less that of the odd ones. It needs [`Rays::in_halves`](super::Rays::in_halves).
pub(crate) struct Disagreement<'a> {
    pub values: &'a mut [f64],
    /// Those of the two halves, over all ranks.
    pub weights: [f64; 2],
}

impl<'a> Outputs<'a> {
    pub fn new(residual: &'a mut [f64]) -> Self {
        Self { residual, leakage: None, flux: None, disagreement: None, by_face: None }
    }

    pub fn with_leakage(residual: &'a mut [f64], leakage: &'a Leakage) -> Self {
        Self { leakage: Some(leakage), ..Self::new(residual) }
    }

    /// Lets `add` add an angle set's part to the residual, and to the disagreement.
    pub(super) fn add_angle_set(&mut self, angle_set: &AngleSet, add: impl Fn(&mut [f64])) {
        add(self.residual);
        let Some(Disagreement { values, weights }) = &mut self.disagreement else { return };
        let weight = if angle_set.headings[0].index.is_multiple_of(2) { weights[0] } else { -weights[1] };
        // This adds part/weight without an array for the part.
        let scale = |values: &mut [f64], by: f64| values.par_iter_mut().with_min_len(8 * CHUNK).for_each(|v| *v *= by);
        scale(values, weight);
        add(values);
        scale(values, 1.0 / weight);
    }
}
