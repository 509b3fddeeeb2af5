//! Sources that lie in the faces of voxels. A sheet feeds a current into each ray that crosses it.

use super::half_space::Cosine;
use crate::formal::by_face::ByFace;
use crate::problem::Problem;
use crate::rays::AngleSet;
use crate::rays::cells::Cell;
use crate::rays::rows::{Rows, Sums};
use crate::simd::{Isa, Lanes, dispatch, vectors, vectors_mut};
use decomposition::Face;
use decomposition::rays::{RayJob, Relay, Segment, Step};
use pulp::Simd;
use rayon::prelude::*;
use std::array::from_fn;

/// How the current depends on the ray.
#[derive(Clone, Copy)]
pub(super) enum Shine {
    /// Like the light that is sent back from a beam, which has these cosines to the axes.
    Reflected([Cosine; 3]),
    /// It is the sheet's strength, if light in this direction leaves the voxel there, and otherwise nothing.
    Towards([f64; 3]),
}

pub(super) struct Sheets {
    pub strengths: ByFace,
    shine: Shine,
}

/// Sheets in the rows of an angle set. Each cell has 1 − √ε, and then the strengths by sense and by lane, row and plane.
pub(super) struct SheetRows {
    rows: Rows<f64>,
    fields: usize,
    /// The field for the lower and the upper face across lanes, rows and planes.
    field_of: [[usize; 2]; 3],
    has_sheet: Vec<bool>,
    shine: Shine,
}

/// Sheets as the rays of one segment meet them.
pub(super) struct Feeder<'a> {
    sheets: &'a SheetRows,
    angle_set: &'a AngleSet,
    segment: &'a Segment,
    /// Across lanes, rows and planes: 1/(μ + μ₀), and the [terms](Cosine::terms) of H(μ).
    patterns: [[f64; 3]; 3],
    /// Whether the near faces shine, and the far ones.
    shines: [bool; 2],
}

/// What the rays of one step are fed at their near faces, and at their far ones.
pub(super) type Currents = [Vec<f64>; 2];

impl Sheets {
    /// `None` if no rank has any. All ranks call this together.
    pub fn new(model: &Problem, strengths: ByFace, shine: Shine) -> Option<Self> {
        let has_any = strengths.senses.iter().any(|voxels| voxels.par_iter().any(|&voxel| voxel != [0.0; 3]));
        model.domain.world.any(has_any).then_some(Self { strengths, shine })
    }

    pub fn in_rows(&self, model: &Problem, isa: Isa, angle_set: &AngleSet) -> SheetRows {
        let (layout, axes, fields) = (&*angle_set.layout, angle_set.axes, 1 + 3 * self.strengths.senses.len());
        let field_of: [[usize; 2]; 3] =
            from_fn(|i| [false, true].map(|upper| 1 + i + 3 * self.strengths.sense(Face { axis: axes[i], upper })));
        // On a stretched lattice, only a voxel's outermost cells have its faces.
        let is_outermost = |cell: Cell, upper: bool| if upper { cell.offset } else { -cell.offset } + cell.width >= 0.5;
        let mut rows = Rows::default();
        rows.fill(isa, layout, fields, |line, values: &mut [_; 7]| {
            for (x, &cell) in layout.cells[0].iter().enumerate() {
                let (strengths, mut has_sheet) = (self.strengths.of(line.first + cell.voxel), false);
                for (i, upper) in (0..3).flat_map(|i| [(i, false), (i, true)]) {
                    let is_there = is_outermost([cell, line.y, line.z][axes[i]], upper);
                    let strength = if is_there { strengths[Face { axis: axes[i], upper }.index()] } else { 0.0 };
                    values[field_of[i][usize::from(upper)]][x] = strength;
                    has_sheet |= strength != 0.0;
                }
                values[0][x] = if has_sheet { 1.0 - model.optics.epsilon[line.first + cell.voxel].sqrt() } else { 0.0 };
            }
        });
        let [_, count, planes] = layout.counts();
        let has_sheet = (0..count * planes).into_par_iter().map(|row| rows.row(row).iter().any(|&value| value != 0.0));
        SheetRows { has_sheet: has_sheet.collect(), rows, fields, field_of, shine: self.shine }
    }
}

impl SheetRows {
    pub fn along<'a>(&'a self, angle_set: &'a AngleSet, segment: &'a Segment) -> Feeder<'a> {
        let (unit, axes) = (angle_set.heading(segment).unit, angle_set.axes);
        let reflected = |i: usize, beam: Cosine| {
            let [a, b] = Cosine::new(unit[i]).terms();
            [1.0 / (unit[i].abs() + beam.mu), a, b]
        };
        let (patterns, shines) = match self.shine {
            Shine::Reflected(beam) => (from_fn(|i| reflected(i, beam[axes[i]])), [true; 2]),
            Shine::Towards(towards) => ([[1.0, 0.0, 0.0]; 3], [towards[axes[2]] < 0.0, towards[axes[2]] > 0.0]),
        };
        Feeder { sheets: self, angle_set, segment, patterns, shines }
    }
}

impl Feeder<'_> {
    /// Returns whether the step may have any currents, and sets them if so. A diagonal step crosses several faces.
    #[inline(always)]
    pub fn feed<S: Simd>(&self, simd: S, step: &Step, currents: &mut Currents) -> bool {
        let (SheetRows { rows, fields, field_of, has_sheet, .. }, row) =
            (self.sheets, self.angle_set.layout.row_of(step));
        if !has_sheet[row] {
            return false;
        }
        let (load, splat) = (|stored| Lanes::<f64, S>::load(simd, stored), |value| Lanes::<f64, S>::splat(simd, value));
        let count = self.segment.lanes().div_ceil(Lanes::<f64, S>::WIDTH);
        for (side, currents) in currents.iter_mut().enumerate() {
            currents.clear();
            currents.resize(count * Lanes::<f64, S>::WIDTH, 0.0);
            for (i, moved) in step_beside(self.segment, step, side == 1).into_iter().enumerate() {
                let (field, [scale, a, b]) = (field_of[i][usize::from(moved > 0)], self.patterns[i]);
                if moved == 0 || field >= *fields || !self.shines[side] {
                    continue;
                }
                let cells = vectors::<f64, S>(rows.row(row), count * fields).chunks_exact(*fields);
                for (current, cell) in vectors_mut::<f64, S>(currents, count).iter_mut().zip(cells) {
                    // With d = 1 − √ε, 1/H = 1 − ad² − bd(2 − d).
                    let d = load(cell[0]);
                    let inverse_h = splat(1.0).minus_product(d, splat(2.0 * b).plus_product(splat(a - b), d));
                    *current = load(*current).plus_product(splat(scale), load(cell[field]) / inverse_h).stored();
                }
            }
        }
        true
    }
}

/// The move in cells from a step to the one `ahead` of it or behind, or out through the wall at the track's end.
#[inline(always)]
pub(super) fn step_beside(segment: &Segment, step: &Step, ahead: bool) -> [isize; 3] {
    let sense = if ahead { 1 } else { -1 };
    segment.look(step, sense).map_or([0, 0, sense * segment.signs()[2]], |(moved, _)| moved)
}

/// Sums the currents in each cell, as if they were its emission. The rays carry nothing.
pub(super) struct Tally<'a, 'rows> {
    pub isa: Isa,
    pub sheets: &'a SheetRows,
    pub angle_set: &'a AngleSet,
    pub sums: Sums<'rows, f64>,
}

impl RayJob for Tally<'_, '_> {
    type Work = Currents;

    fn passes(&self) -> &[usize] {
        &[1]
    }

    fn bytes_per_step(&self) -> usize {
        0
    }

    fn begin(&self, _: &Segment, _: &mut Currents, _: usize) {}

    fn relay(&self, _: &mut Currents, relay: Relay) {
        relay.outgoing.fill(0.0);
    }

    fn finish(&self, segment: &Segment, currents: &mut Currents) {
        let (weight, sheets) = (self.angle_set.volume_weight(segment), self.sheets.along(self.angle_set, segment));
        dispatch!(self.isa, |simd| for step in segment.steps() {
            if sheets.feed(simd, &step, currents) {
                let mut row = self.sums.row(self.angle_set.layout.row_of(&step));
                let both = currents[0].iter().zip(&currents[1]);
                row.iter_mut().zip(both).for_each(|(sum, (near, far))| *sum += weight * (near + far));
            }
        });
    }
}
