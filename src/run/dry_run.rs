//! `voxrad solve --dry-run`: what a job of any size would need, found without its ranks and without writing.

use super::job::Log;
use super::notices;
use super::sharing::Sharing;
use super::survey::{survey, survey_lines};
use super::task::line_bytes;
use crate::error::{Error, Result, agree};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{self, Array};
use crate::iterate::{self, Outlook, Share};
use crate::lines::{self, Plan};
use crate::problem::Problem;
use crate::simd::Isa;
use crate::wording::{self, bytes};
use decomposition::World;

pub(crate) fn dry_run(config: &Config, ranks: usize, threads: usize, world: &World, log: &mut Log) -> Result<()> {
    let (input, settings) = (agree(world, Input::open(config))?, &config.settings);
    let sharing = Sharing::new(config, ranks)?;
    let (cells, blocks) = (input.grid.cells(), sharing.partition(&input)?.blocks());
    let outline = input.outline(input.domain(World::solo(), None)?);
    let share = Share {
        cells: std::array::from_fn(|axis| cells[axis].div_ceil(blocks[axis])),
        blocks: sharing.block_count,
        groups: sharing.groups,
        threads,
        ends: outline.domain.ends,
    };
    iterate::check_methods(&outline, settings)?;
    Isa::choose(settings.simd)?;
    let (prospect, voxels) = (Prospect::new(config, &input, &outline, share, world)?, input.grid.voxels() as f64);
    let (peak, contents, state_bytes) = match &prospect {
        Prospect::Continuum(outlook, peak) => {
            (*peak, Array::of_continuum(config), iterate::state_bytes_per_voxel(&outlook.strategy))
        }
        Prospect::Lines(plan) => {
            (line_bytes(config, plan, share), Array::of_lines(plan), lines::state_bytes_per_voxel(plan, settings))
        }
    };
    let shown = |[x, y, z]: [usize; 3]| format!("{x} x {y} x {z}");
    log.note(format_args!("The input is valid: {} voxels", shown(cells)));
    log.note(format_args!("  partition   {}", wording::ranks(blocks, sharing.groups)));
    log.note(format_args!("  block       at most {} voxels", shown(share.cells)));
    log.note(format_args!("  memory      {} for each rank, {} in all", bytes(peak), bytes(peak * ranks as f64)));
    log.note(format_args!("  results     {}", bytes(voxels * results::bytes_per_voxel(config, &contents))));
    log.note(format_args!(
        "  checkpoint  at most {}, and twice that while it is replaced",
        bytes(voxels * state_bytes)
    ));
    match prospect {
        Prospect::Continuum(outlook, _) => {
            notices::show(log, (&input, settings), &outline, &outlook, world);
            log.warn(outlook.errors(settings, config.refine.unwrap_or(1), false));
        }
        Prospect::Lines(plan) => {
            notices::show_lines(log, &input, &plan, world);
        }
    }
    Ok(())
}

enum Prospect {
    /// With the peak memory of a rank.
    Continuum(Box<Outlook>, f64),
    Lines(Box<Plan>),
}

impl Prospect {
    fn new(config: &Config, input: &Input, outline: &Problem, share: Share, world: &World) -> Result<Self> {
        if let Some(lines) = &input.lines {
            return Ok(Self::Lines(survey_lines(input, lines, outline, world)?.into()));
        }
        let findings = agree(world, survey(input, outline, &config.settings, world))?;
        if let (false, Some(fault)) = (world.any(findings.is_solvable), world.first(findings.fault.as_deref())) {
            return Err(Error::Input(format!("boundary: {}", String::from_utf8_lossy(&fault))));
        }
        let with_widths = Problem { operator_widths: findings.operator_widths, ..outline.clone() };
        let outlook = Outlook::new(&with_widths, findings.texture.over(world), &config.settings)?;
        let peak = world.max(iterate::peak_bytes(&with_widths, &config.settings, &outlook, share));
        Ok(Self::Continuum(outlook.into(), peak))
    }
}
