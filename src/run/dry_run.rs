//! `voxrad solve --dry-run`: what a job of any size would need, found without its ranks and without writing.

use super::job::Log;
use super::notices;
use super::sharing::Sharing;
use super::survey::survey;
use crate::error::{Error, Result, agree};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results;
use crate::iterate::{self, Outlook, Share};
use crate::problem::Problem;
use crate::simd::Isa;
use crate::wording::{self, bytes};
use decomposition::World;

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
    let findings = agree(world, survey(&input, &outline, settings, world))?;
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
