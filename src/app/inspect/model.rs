//! The grid and the fields that a config comes to.

use super::statistics::Statistics;
use crate::error::Result;
use crate::io::config::Config;
use crate::io::input::Input;
use crate::matter::species::Lines;
use crate::mesh::AXIS_NAMES;
use crate::run::survey::survey_lines;
use decomposition::World;
use std::fmt::Write;

/// The bounds between the classes of voxel depths.
const DEPTHS: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];

pub(crate) fn of_model(config: &Config) -> Result<String> {
    let input = Input::open(config)?;
    if let Some(lines) = &input.lines {
        return with_lines(&input, lines);
    }
    let (grid, [mut fields, mut depths]) = (&input.grid, [[Statistics::default(); 3]; 2]);
    let (mut vacuum, mut classes) = (0, [0; DEPTHS.len() + 1]);
    for slab in input.slabs() {
        let model = input.load_part(slab)?;
        for (index, voxel) in slab.globals().enumerate() {
            let values = [model.optics.extinction[index], model.optics.epsilon[index], model.optics.planck[index]];
            if values[0] == 0.0 {
                vacuum += 1;
                continue;
            }
            let along = [0, 1, 2].map(|axis| values[0] * grid.widths(axis)[voxel[axis]]);
            fields
                .iter_mut()
                .chain(&mut depths)
                .zip(values.into_iter().chain(along))
                .for_each(|(all, value)| all.add(value));
            classes[DEPTHS.partition_point(|&bound| along.iter().any(|&depth| depth >= bound))] += 1;
        }
    }
    let ([nx, ny, nz], percent) = (grid.cells(), |count: usize| 100.0 * count as f64 / grid.voxels() as f64);
    let mut report = format!("A model of {nx} x {ny} x {nz} voxels, of which {:.1}% are vacuum\n", percent(vacuum));
    for (axis, (name, edges)) in AXIS_NAMES.iter().zip(&input.edges).enumerate() {
        let mut widths = Statistics::default();
        grid.widths(axis).iter().for_each(|&width| widths.add(width));
        let _ =
            writeln!(report, "  {name} (cm)      {:.4e} to {:.4e}; widths {widths}", edges[0], edges[edges.len() - 1]);
    }
    let ([extinction, epsilon, planck], unit) = (fields, input.spectral.intensity());
    let _ = writeln!(
        report,
        "\nIn the voxels with matter\n  extinction  {extinction} (1/cm)\n  epsilon     {epsilon}\n  planck      {planck} ({unit})"
    );
    report += "\nThe optical depth of a voxel\n";
    AXIS_NAMES.iter().zip(depths).for_each(|(name, depths)| report += &format!("  along {name}     {depths}\n"));
    report += "\nThe share of the voxels by their largest depth\n";
    for (class, count) in classes.into_iter().enumerate() {
        let label = DEPTHS.get(class).map_or("above that".into(), |bound| format!("up to {bound}"));
        let _ = writeln!(report, "  {label:<12}{:.1}%", percent(count));
    }
    Ok(report)
}

fn with_lines(input: &Input, lines: &Lines) -> Result<String> {
    let (world, [nx, ny, nz]) = (World::solo(), input.grid.cells());
    let plan = survey_lines(input, lines, &input.outline(input.domain(world.clone(), None)?), &world)?;
    let mut report = format!("A model of {nx} x {ny} x {nz} voxels with lines: {plan}\n");
    input.describe(&world).iter().for_each(|line| report += &format!("  {line}\n"));
    for line in plan.molecule.iter().flat_map(|molecule| &molecule.lines) {
        let (number, upper, lower, frequency) = (line.number, line.upper, line.lower, line.frequency / 1e9);
        let _ = writeln!(report, "  line {number:<13} {frequency:.6} GHz, from level {upper} to {lower}");
    }
    Ok(report)
}
