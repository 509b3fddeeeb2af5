//! Counts the opaque voxels, and finds where ordinary paths would pass between them or miss their corners.

use super::Problem;
use crate::rays::Opaque;
use rayon::prelude::*;
use std::array::from_fn;

/// A voxel is opaque above this depth, and another is clear beside it below this fraction of its χ.
const OPAQUE_DEPTH: f64 = 3.0;
const CLEAR: f64 = 0.05;
/// Above this ε, a surface has the same brightness on both kinds of path.
const ABSORBING: f64 = 0.9;
/// A wall, and the space beside it, each fill at least this many of 3³ voxels.
const LEAST_VOXELS: usize = 5;

/// Some of the 3³ voxels around one, as the bits x + 3y + 9z.
type Voxels = u32;
/// Those at x = 0, at y = 0, and the 2³ in the first corner.
const FIRST_X: Voxels = 0o111_111_111;
const FIRST_Y: Voxels = 0o007_007_007;
const FIRST_CUBE: Voxels = 0o000_033_033;

/// Those of this rank's block. All ranks call this together.
pub(super) fn count(model: &Problem) -> Opaque {
    let (chi, block) = (model.extinction_with_ghosts(1), model.domain.block());
    let [nx, ny, nz] = block.cells;
    let steps: [isize; 27] = from_fn(|bit| chi.distance([bit % 3, bit / 3 % 3, bit / 9].map(|i| i as isize - 1)));
    let in_row = |row: usize| {
        let ([x, y, z], first) = (block.global(row * nx), chi.index([0, row % ny, row / ny]));
        let across = model.grid.widths(1)[y].min(model.grid.widths(2)[z]);
        let voxels = (0..nx).filter_map(|i| {
            let (own, opaque) = (chi.values[first + i], OPAQUE_DEPTH / model.grid.widths(0)[x + i].min(across));
            (own > opaque).then(|| {
                let around = steps.map(|step| chi.values[(first + i).wrapping_add_signed(step)]);
                let (clear, absorbs) = (below(&around, CLEAR * own), model.optics.epsilon[row * nx + i] > ABSORBING);
                let at_gap = has_gap(clear);
                Opaque {
                    voxels: 1.0,
                    scattering: f64::from(!absorbs),
                    absorbing_edges: f64::from(absorbs && is_edge(model, [x + i, y, z], clear)),
                    at_gaps: f64::from(at_gap),
                    in_walls: f64::from(at_gap && is_wall(around, own, opaque)),
                }
            })
        });
        voxels.fold(Opaque::default(), Opaque::and)
    };
    (0..ny * nz).into_par_iter().map(in_row).reduce(Opaque::default, Opaque::and)
}

fn below(around: &[f64; 27], limit: f64) -> Voxels {
    (0..).zip(around).map(|(bit, &chi)| Voxels::from(chi < limit) << bit).sum()
}

/// Whether a voxel has clear neighbours within the box along two axes.
fn is_edge(model: &Problem, voxel: [usize; 3], clear: Voxels) -> bool {
    let is_clear = |axis: usize, step: isize| {
        let other = model.domain.ends[axis].fold(voxel[axis] as isize + step, model.grid.cells()[axis]);
        clear >> (13 + step * [1, 3, 9][axis]) & 1 == 1 && other.is_some()
    };
    clear != 0 && (0..3).filter(|&axis| is_clear(axis, -1) || is_clear(axis, 1)).count() >= 2
}

/// Whether clear voxels touch only at an edge or a corner of the middle one.
fn has_gap(clear: Voxels) -> bool {
    clear != 0 && [0, 1, 3, 4, 9, 10, 12, 13].into_iter().any(|corner| !is_connected(clear & FIRST_CUBE << corner))
}

/// A wall is opaque throughout, stands out from all the space beside it, and divides that space. Turbulence has gaps
/// too, but its χ fills the range between.
fn is_wall(around: [f64; 27], own: f64, opaque: f64) -> bool {
    let mut sorted = around;
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[LEAST_VOXELS - 1..=27 - LEAST_VOXELS].windows(2).any(|pair| {
        let (space, wall) = (pair[0], pair[1]);
        let clear = below(&around, wall);
        space < CLEAR * wall && opaque < wall && wall <= own && has_gap(clear) && !is_connected(clear)
    })
}

/// Whether they all join up through faces.
fn is_connected(voxels: Voxels) -> bool {
    let mut reached = voxels & voxels.wrapping_neg();
    loop {
        let along_x = (reached << 1 & !FIRST_X) | (reached & !FIRST_X) >> 1;
        let along_y = (reached << 3 & !FIRST_Y) | (reached & !FIRST_Y) >> 3;
        let grown = (reached | along_x | along_y | reached << 9 | reached >> 9) & voxels;
        if std::mem::replace(&mut reached, grown) == grown {
            return reached == voxels;
        }
    }
}
