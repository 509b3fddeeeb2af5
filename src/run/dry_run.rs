//! `voxrad solve --dry-run`: what a job of any size would need, found without its ranks and without writing.

use super::job::Log;
use super::notices;
use super::sharing::Sharing;
use crate::error::{Error, Result, agree};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results;
use crate::iterate::{self, Outlook, Share};
use crate::problem::Problem;
use crate::rays::Texture;
use crate::simd::Isa;
use crate::wording::{self, bytes};
use crate::{Grid, Settings};
use decomposition::{Domain, Ends, World};

pub(crate) fn dry_run(config: &Config, ranks: usize, threads: usize, world: &World, log: &mut Log) -> Result<()> {
    let (input, settings) = (agree(world, Input::open(config))?, &config.settings);
    let sharing = Sharing::new(config, ranks)?;
    let (cells, blocks) = (input.grid.cells(), sharing.partition(&input)?.blocks());
    let share = Share {
        cells: std::array::from_fn(|axis| cells[axis].div_ceil(blocks[axis])),
        blocks: sharing.block_count,
        groups: sharing.groups,
        threads,
    };
    let outline = input.outline(input.domain(World::solo(), None)?);
    iterate::check_methods(&outline, settings)?;
    Isa::choose(settings.simd)?;
    let findings = agree(world, check_slabs(&input, &outline, settings, world))?;
    if let (false, Some(fault)) = (world.any(findings.is_solvable), world.first(findings.fault.as_deref())) {
        return Err(Error::Input(format!("boundary: {}", String::from_utf8_lossy(&fault))));
    }
    let with_widths = Problem { operator_widths: findings.operator_widths, ..outline.clone() };
    let outlook = Outlook::new(&with_widths, findings.texture.over(world), settings)?;
    let (peak, voxels) =
        (world.max(iterate::peak_bytes(&with_widths, settings, &outlook, share)), input.grid.voxels() as f64);
    let shown = |[x, y, z]: [usize; 3]| format!("{x} x {y} x {z}");
    log.note(format_args!("The input is valid: {} voxels", shown(cells)));
    log.note(format_args!("  partition   {}", wording::ranks(blocks, sharing.groups)));
    log.note(format_args!("  block       at most {} voxels", shown(share.cells)));
    log.note(format_args!("  memory      {} for each rank, {} in all", bytes(peak), bytes(peak * ranks as f64)));
    log.note(format_args!("  results     {}", bytes(voxels * results::bytes_per_voxel(config))));
    log.note(format_args!(
        "  checkpoint  at most {}, and twice that while it is replaced",
        bytes(voxels * iterate::state_bytes_per_voxel(&outlook.strategy))
    ));
    notices::show(log, &input, &outline, &outlook, world);
    log.warn(outlook.errors(settings, config.refine.unwrap_or(1), false));
    Ok(())
}

/// Numbers in the config have been checked. So only files are worth reading to the end, or else this many slabs.
const SLABS_WITHOUT_FILES: usize = 16;

struct Findings {
    texture: Texture,
    /// Those of the slab where Λ* has the most elements for each voxel.
    operator_widths: Option<Vec<u8>>,
    /// One slab that absorbs makes a closed box solvable; the fault is that of a slab that does not.
    is_solvable: bool,
    fault: Option<Vec<u8>>,
}

/// Checks this rank's turns of the slabs.
fn check_slabs(input: &Input, outline: &Problem, settings: &Settings, world: &World) -> Result<Findings> {
    let mut findings =
        Findings { texture: Texture::blank(outline), operator_widths: None, is_solvable: false, fault: None };
    let elements = |widths: &Option<Vec<u8>>| widths.as_deref().map_or(0.0, iterate::elements_per_voxel);
    for (number, slab) in input.slabs().enumerate().skip(world.rank()).step_by(world.size()) {
        if number >= SLABS_WITHOUT_FILES && findings.is_solvable && input.paths().is_empty() {
            break;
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
