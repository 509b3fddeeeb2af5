//! How well J agrees with the 1D solution.

use super::convergence;
use crate::app::paper::{Case, Field, Grids, Problem, Runs, Section};
use crate::app::plot::{Axis, Chart, Figure, Mark, Series};
use crate::error::Result;

const REFERENCE_STEPS: usize = 40;

pub(super) fn against_radius(runs: &Runs) -> Result<Section> {
    let Grids { sides: [small, medium, large], angles: [few, _, many], .. } = runs.grids;
    let studies: [(Problem, &[[usize; 2]]); 3] = [
        (Problem::LTE, &[[small, many], [medium, many], [large, many]]),
        (Problem::STRONG_SCATTERING, &[[medium, many]]),
        (Problem::SCATTERING, &[[small, many], [medium, few], [medium, many], [large, many]]),
    ];
    let mut section = table();
    for (problem, grids) in studies {
        let mut charts = Vec::new();
        for &[side, angles] in grids {
            let field = measure(runs, problem.on(side, angles), &mut section)?;
            charts.push(radial_chart(field.case.grid_label(), &[("3D voxels", &field)]));
        }
        let columns = if charts.len() == 4 { 2 } else { charts.len() };
        let title = format!("Mean intensity against radius, {}", problem.label);
        section.show(problem.name, Figure::new(title, columns, charts));
    }
    Ok(section)
}

pub(super) fn along_axes(runs: &Runs) -> Result<Section> {
    let mut section = table();
    let field = measure(runs, Problem::STRONG_SCATTERING.on(runs.grids.sides[1], runs.grids.angles[2]), &mut section)?;
    let mut exact = reference(&field);
    exact.points.extend(field.reference_points(REFERENCE_STEPS)[1..].iter().map(|&[radius, mean]| [-radius, mean]));
    let chart = |axis: usize| {
        let voxels = Series { label: "3D voxels".into(), mark: Mark::Beads, colour: 1, points: field.along(axis) };
        let title = format!("{} axis", ["x", "y", "z"][axis]);
        Chart { title, x: Axis::linear("position / R"), y: Axis::log("J"), series: vec![voxels, exact.clone()] }
    };
    let title = format!("Mean intensity along the axes, {}", field.case.label());
    section.show("slices", Figure::new(title, 3, (0..3).map(chart).collect()));
    Ok(section)
}

pub(super) fn by_rule(runs: &Runs) -> Result<Section> {
    let mut section = table();
    let base = Problem::SCATTERING.on(runs.grids.sides[0], runs.grids.angles[2]);
    let mut charts = Vec::new();
    for rule in ["theta-phi", "simpson", "monte-carlo"] {
        let field = measure(runs, Case { rule, ..base }, &mut section)?;
        charts.push(radial_chart(rule.into(), &[("3D voxels", &field)]));
    }
    section.show("radial", Figure::new(format!("Mean intensity by quadrature, {}", base.label()), 3, charts));
    Ok(section)
}

pub(super) fn against_feautrier(runs: &Runs) -> Result<Section> {
    let mut section = table();
    let (mut profiles, mut histories) = (Vec::new(), Vec::new());
    let base = Problem::LTE.on(runs.grids.sides[1], runs.grids.angles[2]);
    for problem in [Problem::LTE, Problem::SCATTERING, Problem::STRONG_SCATTERING] {
        let cases = ["long", "feautrier"].map(|formal| Case { problem, formal, ..base });
        let (long, feautrier) = (measure(runs, cases[0], &mut section)?, measure(runs, cases[1], &mut section)?);
        let fields = [("long", &long), ("feautrier", &feautrier)];
        profiles.push(radial_chart(problem.label.into(), &fields));
        if problem != Problem::LTE {
            let curve = |i: usize| {
                let (label, field) = fields[i];
                Ok(convergence::History::of(&cases[i], &field.run)?.curve(label.into(), Mark::Beads, i + 1))
            };
            histories.push(convergence::chart(problem.label.into(), (0..2).map(curve).collect::<Result<_>>()?));
        }
    }
    section.show("radial", Figure::new(format!("Mean intensity by integrator, {}", base.grid_label()), 3, profiles));
    section.show("convergence", Figure::new(format!("Convergence by integrator, {}", base.grid_label()), 2, histories));
    Ok(section)
}

/// A section with the columns that [`measure`] fills.
pub(super) fn table() -> Section {
    Section::with_columns(&[
        "case",
        "methods",
        "median error (%)",
        "rms error (%)",
        "spread (%)",
        "spread on the faces (%)",
        "decades of J",
        "iterations",
        "seconds",
        "memory (MiB)",
    ])
}

/// Solves a case and adds it to the table.
pub(super) fn measure(runs: &Runs, case: Case, section: &mut Section) -> Result<Field> {
    let field = Field::solve(runs, case)?;
    let (summary, [median, rms]) = (&field.run.summary, field.errors());
    let mut row = vec![case.label(), format!("{}, {}", case.formal, case.rule)];
    row.extend([median, rms, field.spread(), field.spread_on_faces()].map(|share| format!("{:.1}", 100.0 * share)));
    row.extend([format!("{:.1}", field.decades()), summary.iterations.to_string()]);
    row.extend([format!("{:.2}", summary.seconds.total), convergence::mebibytes(summary)]);
    section.table.push(row);
    if !summary.converged {
        section.notes.push(format!("{} has not converged.", case.name()));
    }
    Ok(field)
}

/// The fields are of one sphere.
fn radial_chart(title: String, fields: &[(&str, &Field)]) -> Chart {
    let cloud = |label: &str, colour, points| Series { label: label.into(), mark: Mark::Dots, colour, points };
    let clouds = (1..).zip(fields).map(|(colour, (label, field))| cloud(label, colour, field.cloud()));
    let series = clouds.chain([reference(fields[0].1)]).collect();
    Chart { title, x: Axis::linear("radius / R"), y: Axis::log("J"), series }
}

fn reference(field: &Field) -> Series {
    let points = field.reference_points(REFERENCE_STEPS);
    Series { label: "1D solution".into(), mark: Mark::Crosses, colour: 0, points }
}
