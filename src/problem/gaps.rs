//! Finds where a diagonal step would pass between opaque voxels.

use super::Problem;
use crate::rays::Gaps;
use rayon::prelude::*;
use std::array::from_fn;

/// A voxel is opaque above this depth, and another is clear beside it below this fraction of its χ.
const OPAQUE_DEPTH: f64 = 3.0;
const CLEAR: f64 = 0.05;
/// A wall, and the space beside it, each fill at least this many of 3³ voxels.
const LEAST_VOXELS: usize = 5;

/// Some of the 3³ voxels around one, as the bits x + 3y + 9z.
type Voxels = u32;
/// Those at x = 0, at y = 0, and the 2³ in the first corner.
const FIRST_X: Voxels = 0o111_111_111;
const FIRST_Y: Voxels = 0o007_007_007;
const FIRST_CUBE: Voxels = 0o000_033_033;

/// Those of this rank's block. All ranks call this together.
pub(super) fn find(model: &Problem) -> Gaps {
    let (chi, block) = (model.extinction_with_ghosts(1), model.domain.block());
    let [nx, ny, nz] = block.cells;
    let steps: [isize; 27] = from_fn(|bit| chi.distance([bit % 3, bit / 3 % 3, bit / 9].map(|i| i as isize - 1)));
    let in_row = |row: usize| {
        let ([x, y, z], first) = (block.global(row * nx), chi.index([0, row % ny, row / ny]));
        let across = model.grid.widths(1)[y].min(model.grid.widths(2)[z]);
        let voxels = (first..first + nx).zip(&model.grid.widths(0)[x..]).filter_map(|(at, width)| {
            let (own, opaque) = (chi.values[at], OPAQUE_DEPTH / width.min(across));
            (own > opaque).then(|| {
                let around = steps.map(|step| chi.values[at.wrapping_add_signed(step)]);
                let exist = has_gap(below(&around, CLEAR * own));
                Gaps { exist, opaque_voxels: 1.0, in_walls: f64::from(exist && is_wall(around, own, opaque)) }
            })
        });
        voxels.fold(Gaps::default(), Gaps::and)
    };
    (0..ny * nz).into_par_iter().map(in_row).reduce(Gaps::default, Gaps::and)
}

fn below(around: &[f64; 27], limit: f64) -> Voxels {
    (0..).zip(around).map(|(bit, &chi)| Voxels::from(chi < limit) << bit).sum()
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
