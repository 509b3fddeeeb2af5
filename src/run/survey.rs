//! What can be learned of a model of any size by reading it slab by slab.

use crate::error::{Result, agree};
use crate::io::input::Input;
use crate::iterate;
use crate::lines::{Extremes, Plan};
use crate::matter::species::Lines;
use crate::problem::Problem;
use crate::rays::Texture;
use crate::{Grid, Settings};
use decomposition::{Domain, Ends, World};

/// Numbers in the config have been checked. So only files are worth reading to the end, or else this many slabs, spread evenly.
const SLABS_WITHOUT_FILES: usize = 16;

pub(crate) struct Findings {
    pub texture: Texture,
    /// Those of the slab where Λ* has the most elements for each voxel.
    pub operator_widths: Option<Vec<u8>>,
    /// One slab that absorbs makes a closed box solvable; the fault is that of a slab that does not.
    pub is_solvable: bool,
    pub fault: Option<Vec<u8>>,
}

/// Checks this rank's turns of the slabs.
pub(crate) fn survey(input: &Input, outline: &Problem, settings: &Settings, world: &World) -> Result<Findings> {
    let mut findings =
        Findings { texture: Texture::blank(outline), operator_widths: None, is_solvable: false, fault: None };
    let elements = |widths: &Option<Vec<u8>>| widths.as_deref().map_or(0.0, iterate::elements_per_voxel);
    let stride = input.slabs().count().div_ceil(SLABS_WITHOUT_FILES);
    for (number, slab) in input.slabs().enumerate().skip(world.rank()).step_by(world.size()) {
        let is_settled = findings.is_solvable && input.has_found_light();
        if number % stride != 0 && is_settled && !input.has_arrays() && !input.region_begins_in(slab) {
            continue;
        }
        let mut model = input.load_part(slab)?;
        match iterate::check_model(&model) {
            Ok(()) => findings.is_solvable = true,
            Err(fault) => findings.fault = Some(fault.to_string().into()),
        }
        let with_widths = Problem { operator_widths: model.operator_widths.take(), ..outline.clone() };
        iterate::check_methods(&with_widths, settings)?;
        if elements(&with_widths.operator_widths) > elements(&findings.operator_widths) {
            findings.operator_widths = with_widths.operator_widths;
        }
        findings.texture = findings.texture.and(Texture::of(&on_its_own(model, outline)?));
    }
    Ok(findings)
}

/// The levels and the frequencies of a model with lines. All ranks call this together.
pub(crate) fn survey_lines(input: &Input, lines: &Lines, outline: &Problem, world: &World) -> Result<Plan> {
    let stride = if input.has_arrays() { 1 } else { input.slabs().count().div_ceil(SLABS_WITHOUT_FILES) };
    let add = |all: Extremes, slab| {
        input.load_boundary(slab)?;
        Ok(all.and(Extremes::of(&input.matter(slab)?, &lines.species, slab)?))
    };
    let own = input.slabs().step_by(stride).skip(world.rank()).step_by(world.size()).try_fold(Extremes::none(), add);
    Plan::new(lines, agree(world, own)?.over(world), outline)
}

/// A slab as a model that ends where it does.
fn on_its_own(mut slab: Problem, whole: &Problem) -> Result<Problem> {
    let (block, mut ends) = (slab.domain.block(), whole.domain.ends);
    if block.cells != whole.grid.cells() {
        ends[2] = Ends::OPEN;
    }
    let grid = Grid::with_widths(std::array::from_fn(|axis| whole.grid.widths(axis)[block.range(axis)].to_vec()))?;
    (slab.grid, slab.domain) = (grid, Domain::solo(block.cells, ends));
    Ok(slab)
}
