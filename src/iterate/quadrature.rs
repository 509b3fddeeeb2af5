//! A set of directions, swept in two halves whose difference shows the ray effects.

use crate::Power;
use crate::error::Result;
use crate::formal::{Disagreement, Leakage, Outputs, Scheme};
use crate::problem::Problem;
use crate::rays::directions::{Pair, distinct};
use crate::rays::{Rays, Texture};

/// The result of a sweep in double precision.
#[derive(Default)]
pub(super) struct Part<D = Vec<f64>> {
    pub residual: Vec<f64>,
    pub power: Power,
    /// The J of one half of the directions less that of the other.
    pub disagreement: D,
}

#[derive(Clone)]
pub(super) struct Quadrature {
    /// This rank's part.
    pub rays: Rays,
    pub size: usize,
    /// The weights of the even and the odd directions, over all ranks.
    half_weights: [f64; 2],
}

impl Quadrature {
    pub fn new(model: &Problem, texture: &Texture, scheme: &Scheme, pairs: &[Pair]) -> Result<Self> {
        let all = scheme.rays(model, texture, pairs)?;
        let half_weights = [0, 1].map(|half| all.part(|index| index % 2 == half).share);
        Ok(Self { rays: all.own_part(model), size: distinct(model, pairs), half_weights })
    }

    /// Adds a sweep to `part`, noting how the two halves of the directions differ.
    pub fn sweep(&self, model: &Problem, mut part: Part, sweep: impl FnOnce(&Rays, &mut Outputs)) -> Part {
        let (groups, leakage) = (&model.groups, Leakage::default());
        if !groups.is_root() {
            part.residual.fill(0.0);
            part.disagreement.fill(0.0);
        }
        let disagreement = Some(Disagreement { values: &mut part.disagreement, weights: self.half_weights });
        let outputs = &mut Outputs { disagreement, ..Outputs::with_leakage(&mut part.residual, &leakage) };
        sweep(&self.rays.in_halves(), outputs);
        groups.sum_each(&mut part.residual);
        groups.sum_each(&mut part.disagreement);
        Part { power: leakage.added_to(part.power, model), ..part }
    }
}
