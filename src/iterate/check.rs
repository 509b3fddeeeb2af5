//! Refuses problems that have no solution, and methods that cannot work on them. Messages use the config's names.

use super::strategy::Strategy;
use crate::error::{Error, Result};
use crate::formal::scheme;
use crate::linear::Band;
use crate::mesh::Inflow;
use crate::problem::Problem;
use crate::rays::uses_lattice;
use crate::{Linear, Operator, Settings};
use decomposition::Ends;

/// Past this, the band solver also takes longer than any other.
const MOST_BAND_BYTES: f64 = 2e9;

fn refuse(fault: Option<String>) -> Result<()> {
    fault.map_or(Ok(()), |text| Err(Error::Input(text)))
}

/// Needs only the model's grid and boundary, and its widths of Λ* if those vary.
pub(crate) fn check_methods(model: &Problem, settings: &Settings) -> Result<()> {
    refuse(beam_fault(model).or_else(|| integrator_fault(model, settings)).or_else(|| operator_fault(model, settings)))
}

/// Needs the model's fields.
pub(crate) fn check_model(model: &Problem) -> Result<()> {
    let absorbs =
        model.domain.world.any((0..model.optics.epsilon.len()).any(|index| model.absorbed_share(index) > 0.0));
    let is_closed = model.domain.is_closed();
    refuse((is_closed && !absorbs).then(|| {
        "the box is closed on all sides and nothing in it absorbs, so any uniform J is a solution; \
         open a face, or make model.epsilon and model.extinction positive somewhere"
            .into()
    }))
}

fn beam_fault(model: &Problem) -> Option<String> {
    let beam = model.boundary.beam?;
    let enters_along = |axis: usize| {
        let side = usize::from(beam.unit[axis] < 0.0);
        let is_wall = matches!(model.domain.ends[axis], Ends::Walls { mirror } if !mirror[side]);
        beam.unit[axis] != 0.0 && is_wall && model.boundary.inflows[2 * axis + side] != Inflow::Diffusion
    };
    (!(0..3).any(enters_along)).then(|| {
        "boundary.beam can never enter: each face that it would shine on is periodic, a mirror or a diffusion face. \
         Its theta and phi give the direction of travel, so theta above 90 shines down on z_max"
            .into()
    })
}

fn integrator_fault(model: &Problem, settings: &Settings) -> Option<String> {
    let (name, unsupported) = (scheme(settings.formal).name, (scheme(settings.formal).unsupported)(model, settings)?);
    Some(format!("solver.formal = \"{name}\" does not support {unsupported}; use \"feautrier\""))
}

fn operator_fault(model: &Problem, settings: &Settings) -> Option<String> {
    if uses_lattice(model) && settings.operator != Operator::None {
        let chosen = [
            ("solver.operator", settings.operator != Operator::default()),
            ("solver.operator_width", settings.operator_width.is_some() || model.operator_widths.is_some()),
            ("solver.linear", settings.linear != Linear::default()),
            ("solver.diffusion", settings.diffusion == Some(false)),
        ];
        let (key, _) = chosen.into_iter().find(|&(_, is_chosen)| is_chosen)?;
        return Some(format!(
            "{key} must be left as it is on this grid: Λ* needs even spacing on two axes, with an open face on the \
             third, so here the diffusion correction takes its place"
        ));
    }
    if settings.linear != Linear::Band || settings.operator == Operator::None {
        return None;
    }
    let bytes = Band::bytes(model.grid.cells(), Strategy::new(model, settings).width);
    if bytes > MOST_BAND_BYTES {
        let (needed, most) = (bytes / 1e9, MOST_BAND_BYTES / 1e9);
        return Some(format!(
            "solver.linear = \"band\" would need {needed:.1} GB of memory for this grid, and is limited to {most} GB; use \"multigrid\""
        ));
    }
    (model.domain.ends[2] == Ends::Periodic)
        .then(|| "solver.linear = \"band\" cannot be periodic along z, where the matrix has no band".into())
}
