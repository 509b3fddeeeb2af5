//! What a solve and a dry run say before the work starts.

use super::job::Log;
use crate::io::input::Input;
use crate::iterate::Outlook;
use crate::lines::Plan;
use crate::mesh::Mesh;
use decomposition::World;

/// All ranks call this together, once they have loaded the fields. Returns the warnings about the input.
pub(super) fn show(log: &mut Log, input: &Input, mesh: &Mesh, outlook: &Outlook, world: &World) -> Vec<String> {
    describe(log, input, "method", &outlook.strategy, world);
    if outlook.has_exact_rays() {
        log.note(
            "Opaque voxels meet at edges here. To keep such walls tight, rays stop in every voxel that they cross, \
             which takes about twice as long",
        );
    }
    let warnings = input.warnings(world);
    log.warn([warnings.clone(), outlook.costs(mesh)].concat());
    warnings
}

/// The same for a model with lines.
pub(super) fn show_lines(log: &mut Log, input: &Input, plan: &Plan, world: &World) -> Vec<String> {
    describe(log, input, "lines", plan, world);
    let warnings = input.warnings(world);
    log.warn(warnings.clone());
    warnings
}

fn describe(log: &mut Log, input: &Input, label: &str, method: &dyn std::fmt::Display, world: &World) {
    input.describe(world).iter().for_each(|line| log.note(format_args!("  {line}")));
    log.note(format_args!("  {label:<18} {method}"));
}
