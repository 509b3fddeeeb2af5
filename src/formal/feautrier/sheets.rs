//! Sources that lie in the faces of voxels. A sheet feeds a current into each ray that crosses it.

use super::half_space::Cosine;
use crate::problem::Problem;
use crate::rays::AngleSet;
use crate::rays::rows::Sums;
use crate::simd::WIDEST;
use decomposition::rays::{RayJob, Relay, Segment, Step};
use decomposition::{Block, Face};

/// How the current depends on the ray.
#[derive(Clone, Copy)]
pub(super) enum Shine {
    /// Like the light that is sent back from a beam, which has these cosines to the axes.
    Reflected([Cosine; 3]),
    /// It is the sheet's strength, if light in this direction leaves the voxel there, and otherwise nothing.
    Towards([f64; 3]),
}

pub(super) struct Sheets<'a> {
    /// For each voxel and face.
    pub strengths: Vec<[f64; 6]>,
    shine: Shine,
    epsilon: &'a [f64],
    voxels: Block,
    /// For the first voxel of each line along x, and along y: whether the line has a sheet.
    lit_lines: [Vec<bool>; 2],
}

/// What the rays of one step are fed at their near faces, and at their far ones.
pub(super) type Currents = [Vec<f64>; 2];

impl<'a> Sheets<'a> {
    /// `None` if no rank has any. All ranks call this together.
    pub fn new(model: &'a Problem, strengths: Vec<[f64; 6]>, shine: Shine) -> Option<Self> {
        let voxels = Block::whole(model.domain.block().cells);
        let mut lit_lines = [(); 2].map(|()| vec![false; strengths.len()]);
        for ([x, y, z], _) in voxels.globals().zip(&strengths).filter(|(_, strengths)| **strengths != [0.0; 6]) {
            (lit_lines[0][voxels.index([0, y, z])], lit_lines[1][voxels.index([x, 0, z])]) = (true, true);
        }
        let has_any = model.domain.world.any(lit_lines[0].contains(&true));
        has_any.then_some(Self { strengths, shine, epsilon: &model.optics.epsilon, voxels, lit_lines })
    }

    /// Returns whether the step may have any currents, and sets them if so. A diagonal step crosses several faces.
    pub fn feed(&self, angle_set: &AngleSet, segment: &Segment, step: &Step, currents: &mut Currents) -> bool {
        let (layout, axes, cell) = (&angle_set.layout, angle_set.axes, [0, step.row, step.plane]);
        let [lanes, rows, planes] = axes.map(|axis| &layout.cells[axis]);
        let first = self.voxels.index(angle_set.to_grid([0, rows[step.row].voxel, planes[step.plane].voxel]));
        if !self.lit_lines[axes[0]][first] {
            return false;
        }
        let (stride, unit) = (self.voxels.index(angle_set.to_grid([1, 0, 0])), angle_set.heading(segment).unit);
        for (currents, ahead) in currents.iter_mut().zip([false, true]) {
            currents.clear();
            currents.resize(lanes.len() + WIDEST, 0.0);
            if matches!(self.shine, Shine::Towards(towards) if (towards[axes[2]] > 0.0) != ahead) {
                continue;
            }
            for (role, moved) in step_beside(segment, step, ahead).into_iter().enumerate().filter(|&(_, by)| by != 0) {
                let (axis, padded, cosine) = (axes[role], &layout.padded[axes[role]], Cosine::new(unit[role]));
                let face = Face { axis, upper: moved > 0 }.index();
                for (lane, (current, own)) in currents.iter_mut().zip(lanes).enumerate() {
                    let (index, at) = (first + own.voxel * stride, 1 + if role == 0 { lane } else { cell[role] });
                    let strength = self.strengths[index][face];
                    // On a stretched lattice, the next cell may lie in the same voxel.
                    if strength != 0.0 && padded[at].voxel != padded[at.wrapping_add_signed(moved)].voxel {
                        *current += match self.shine {
                            Shine::Reflected(beam) => strength * cosine.reflected(beam[axis], self.epsilon[index]),
                            Shine::Towards(_) => strength,
                        };
                    }
                }
            }
        }
        true
    }
}

/// The move in cells from a step to the one `ahead` of it or behind, or out through the wall at the track's end.
pub(super) fn step_beside(segment: &Segment, step: &Step, ahead: bool) -> [isize; 3] {
    let sense = if ahead { 1 } else { -1 };
    segment.look(step, sense).map_or([0, 0, sense * segment.signs()[2]], |(moved, _)| moved)
}

/// Sums the currents in each cell, as if they were its emission. The rays carry nothing.
pub(super) struct Tally<'a, 'rows> {
    pub sheets: &'a Sheets<'a>,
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
        let weight = self.angle_set.volume_weight(segment);
        for step in segment.steps() {
            if self.sheets.feed(self.angle_set, segment, &step, currents) {
                let mut row = self.sums.row(self.angle_set.layout.row_of(&step));
                let both = currents[0].iter().zip(&currents[1]);
                row.iter_mut().zip(both).for_each(|(sum, (near, far))| *sum += weight * (near + far));
            }
        }
    }
}
