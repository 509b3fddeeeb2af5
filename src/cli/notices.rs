//! What a solve and a dry run say before the work starts.

use super::console::Console;
use crate::io::input::Input;
use crate::iterate::Outlook;
use crate::problem::Problem;
use decomposition::World;

/// How the fields were read. All ranks call this together, once they have loaded them.
pub(super) fn show_input(console: Console, input: &Input, world: &World) {
    input.describe(world).iter().for_each(|line| console.line(format_args!("  {line}")));
    input.warnings().iter().for_each(|warning| console.line(format_args!("warning: {warning}")));
}

/// The model's fields may be empty.
pub(super) fn show(console: Console, model: &Problem, outlook: &Outlook) {
    if outlook.has_exact_rays() {
        console.line(
            "Opaque voxels meet at edges here. To keep such walls tight, rays stop in every voxel that they cross, \
             which takes about twice as long",
        );
    }
    outlook.costs(model).iter().for_each(|warning| console.line(format_args!("warning: {warning}")));
}
