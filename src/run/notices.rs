//! What a solve and a dry run say before the work starts.

use super::job::Log;
use crate::io::input::Input;
use crate::iterate::Outlook;
use crate::lines::Plan;
use crate::mesh::Mesh;
use crate::rays::Texture;
use crate::{Formal, Paths, Settings};
use decomposition::World;

/// All ranks call this together, once they have loaded the fields. Returns the warnings that belong in the summary.
pub(super) fn show(
    log: &mut Log,
    (input, settings): (&Input, &Settings),
    mesh: &Mesh,
    outlook: &Outlook,
    world: &World,
) -> Vec<String> {
    describe(log, input, "method", &outlook.strategy, world);
    let leak = show_paths(log, &outlook.texture, settings);
    let warnings = input.warnings(world);
    log.warn([warnings.clone(), outlook.costs(mesh)].concat());
    warnings.into_iter().chain(leak).collect()
}

/// The same for a model with lines.
pub(super) fn show_lines(log: &mut Log, input: &Input, plan: &Plan, world: &World) -> Vec<String> {
    describe(log, input, "lines", plan, world);
    let warnings = input.warnings(world);
    log.warn(warnings.clone());
    warnings
}

/// Says why the paths are exact, or warns if thin walls leak. Returns that warning.
pub(super) fn show_paths(log: &mut Log, texture: &Texture, settings: &Settings) -> Option<String> {
    let is_exact = texture.chosen_paths(settings) == Paths::Exact;
    if is_exact && settings.paths == Paths::Auto {
        log.note(
            "Opaque voxels form thin walls or sharp edges here. To get those right, rays stop in every voxel that they \
             cross, which takes about twice as long",
        );
    }
    let leak = (!is_exact && texture.opaque.in_walls > 0.0).then(|| {
        let cure = if settings.formal == Formal::Feautrier { "" } else { "solver.formal = \"feautrier\" and " };
        format!(
            "light can leak through thin walls, in which {} opaque voxels meet only at edges or corners; make the walls \
             two voxels thick, or set {cure}solver.paths = \"exact\"",
            texture.opaque.in_walls
        )
    });
    log.warn(leak.clone());
    leak
}

fn describe(log: &mut Log, input: &Input, label: &str, method: &dyn std::fmt::Display, world: &World) {
    input.describe(world).iter().for_each(|line| log.note(format_args!("  {line}")));
    log.note(format_args!("  {label:<18} {method}"));
}
