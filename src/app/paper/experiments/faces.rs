//! J on the faces of the box, where errors of the directions show most.

use super::accuracy::{measure, table};
use crate::app::paper::{Case, Field, Grids, Problem, Runs, Section, field::axes_across};
use crate::app::plot::{Axis, Figure, Map, Surface};
use crate::error::Result;
use crate::mesh::AXIS_NAMES;
use decomposition::Face;

pub(super) fn by_angles(runs: &Runs) -> Result<Section> {
    let Grids { sides: [_, medium, large], angles: [few, _, many], .. } = runs.grids;
    let (mut section, mut surfaces) = (table(), Vec::new());
    for (name, side, angles) in [(Some("few"), medium, few), (Some("many"), medium, many), (None, large, many)] {
        let field = measure(runs, Problem::SCATTERING.on(side, angles), &mut section)?;
        if let Some(name) = name {
            section.show(&format!("contours-{name}"), contours(&field));
        }
        surfaces.push(surface(field.case.grid_label(), &field));
    }
    let title = format!("Mean intensity on the −x face, {}", Problem::SCATTERING.label);
    section.show("surfaces", Figure::new(title, 3, surfaces));
    Ok(section)
}

pub(super) fn short_against_long(runs: &Runs) -> Result<Section> {
    let base = Problem::SCATTERING.on(runs.grids.sides[1], runs.grids.angles[2]);
    let (mut section, mut surfaces) = (table(), Vec::new());
    for formal in ["short", "long"] {
        let field = measure(runs, Case { formal, ..base }, &mut section)?;
        section.show(&format!("contours-{formal}"), contours(&field));
        surfaces.push(surface(format!("{formal} characteristics"), &field));
    }
    section.show("surfaces", Figure::new(format!("Mean intensity on the −x face, {}", base.label()), 2, surfaces));
    Ok(section)
}

fn contours(field: &Field) -> Figure {
    let colours = Axis::linear("J").spanning(&mut Face::all().flat_map(|face| field.face(face).values));
    let map = |face: Face| Map {
        title: format!("{}{} face", if face.upper { '+' } else { '−' }, AXIS_NAMES[face.axis]),
        labels: labels(face),
        colours: colours.clone(),
        raster: field.face(face),
        side: 300.0,
        is_to_scale: true,
        contours: 7,
        strokes: Vec::new(),
    };
    let faces = [false, true].into_iter().flat_map(|upper| (0..3).map(move |axis| Face { axis, upper }));
    let title = format!("Mean intensity on the faces, {}, {} characteristics", field.case.label(), field.case.formal);
    Figure::new(title, 3, faces.map(map).collect())
}

fn surface(title: String, field: &Field) -> Surface {
    let face = Face { axis: 0, upper: false };
    Surface { title, labels: labels(face), height: Axis::linear("J"), raster: field.face(face) }
}

fn labels(face: Face) -> [String; 2] {
    axes_across(face).map(|axis| format!("{} (voxels)", AXIS_NAMES[axis]))
}
