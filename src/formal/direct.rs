//! The diffuse light that comes straight from outside, before it is first scattered.

use super::entering::Diffuse;
use super::feautrier::add_direct;
use super::outputs::Outputs;
use crate::error::Result;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::directions::{self, Pair};
use crate::rays::{RayPlan, Rays, Texture};
use crate::simd::Isa;
use decomposition::Face;

/// Adds the J of diffuse light on the faces before it is first scattered, and returns the directions' worth of work.
pub(crate) fn add_unscattered(
    model: &Problem,
    texture: &Texture,
    isa: Isa,
    pairs: &[Pair],
    inflow: &dyn Fn(Face) -> Inflow,
    mean: &mut [f64],
) -> Result<usize> {
    let inflows: Vec<Inflow> = Face::all().map(inflow).collect();
    let faces = Diffuse::new(model, |face| &inflows[face.index()]);
    if faces.is_dark() || model.domain.is_closed() {
        return Ok(0);
    }
    let plan = RayPlan::of_quadrature(model, texture, pairs, texture.path())?;
    add_direct(model, isa, &Rays::of_quadrature(model, plan).until(&model.stop), &faces, &mut Outputs::new(mean));
    Ok(directions::distinct(model, pairs))
}
