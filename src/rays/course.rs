//! The paths of rays that advance along one axis, as tracks through the cells.

use super::cells::Cells;
use crate::mesh::Mesh;
use decomposition::rays::{Lattice, Sheets, Station, Track};
use std::array::from_fn;
use std::sync::Arc;

/// Shorter stretches of an exact path, as fractions of a plane's width, are added to the next.
const SHORTEST_STEP: f64 = 1e-12;
/// Bounds on the laps of a closed axis that a beam makes in each plane at its true pace.
const TRUE_LAPS: [f64; 2] = [8.0, 32.0];
/// The slower axis makes at least this share of those laps before it slows too. As 1/(4 + the golden section), it is
/// far from every simple fraction, so the rays do not keep to the same few lines.
const LEAST_SHARE_OF_LAPS: f64 = 1.0 / 4.618_034;

/// How a ray gets from plane to plane.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Path {
    /// One straight line through the whole grid, in equal steps that each take the nearest cell.
    Long,
    /// The same line, with its true length in every cell that it crosses. That takes about twice the steps.
    Exact,
    /// From a voxel's centre to the point nearest the next centre, and afresh from there.
    Short,
}

/// How rays that circle the closed sides many times in each plane are spared some of that work.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Saving {
    None,
    /// Only one sheet in so many is traced. In each plane it crosses a whole multiple of that many rows, so it
    /// stands in for the others in equal parts.
    Sparse(usize),
    /// A beam moves sideways ever more slowly, and so its steps lengthen. Light that has lasted n laps loses about
    /// 1/n in each, so laps n/K times as long stay thin, and K(1 + ln(n/K)) of them do for n.
    Slowing {
        rises: bool,
    },
}

/// A pair of directions as its angle set sees it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Heading {
    /// The pair's place in its set.
    pub index: usize,
    /// The member of the pair that rises through the planes, in the order lane, row, plane.
    pub unit: [f64; 3],
    pub weight: f64,
    pub phase: [f64; 2],
    pub(crate) saving: Saving,
}

impl Heading {
    /// The sheets that each traced one stands for.
    pub(crate) fn stride(&self) -> usize {
        if let Saving::Sparse(stride) = self.saving { stride } else { 1 }
    }
}

/// Lengths are in units of the grid's mean voxel width, which keeps single precision in range.
#[derive(Clone, PartialEq)]
pub(crate) struct Course {
    /// The grid's axes in the order lane, row, plane. The lane axis is x or y.
    pub axes: [usize; 3],
    /// The lattice's spacing along lanes and rows.
    pub spacing: [f64; 2],
    /// Whether the rays move along lanes and rows; they need not where the model is uniform.
    pub moves: [bool; 2],
    /// Whether the rays come back to the first plane after the last.
    pub wraps: bool,
    /// The lattice's lanes and rows with their mirror images, and whether rays come back along them.
    pub(crate) cells: [f64; 2],
    pub(crate) cyclic: [bool; 2],
    /// The widths of all planes that a ray crosses.
    pub(crate) plane_widths: Arc<[f64]>,
    pub(crate) path: Path,
}

impl Course {
    pub(crate) fn new(mesh: &Mesh, plane_axis: usize, path: Path, uniform: [bool; 3]) -> Self {
        let (grid, unit, ends) = (&mesh.grid, mesh.grid.mean_width(), mesh.domain.ends);
        let [nx, ny, _] = grid.cells();
        // Rows of a voxel or two would leave the vectors empty.
        let lane_axis = if plane_axis == 0 || (plane_axis == 2 && nx < ny.min(8)) { 1 } else { 0 };
        let axes = [lane_axis, 3 - lane_axis - plane_axis, plane_axis];
        let moves = from_fn(|i| !uniform[axes[i]]);
        let counts: [f64; 2] = from_fn(|i| Cells::count(grid, axes[i], moves[i]));
        let widths = grid.widths(plane_axis);
        Self {
            axes,
            spacing: from_fn(|i| Cells::spacing(grid, axes[i], moves[i]) / unit),
            moves,
            wraps: ends[plane_axis].is_closed(),
            cells: from_fn(|i| counts[i] * if ends[axes[i]].has_mirror() { 2.0 } else { 1.0 }),
            cyclic: from_fn(|i| ends[axes[i]].is_closed()),
            plane_widths: Lattice::new(&mesh.domain, axes).planes().map(|index| widths[index] / unit).collect(),
            path,
        }
    }

    pub(crate) fn height(&self) -> f64 {
        self.plane_widths.iter().sum()
    }

    /// For each unit of height gained across the planes: the move along lanes and rows in cells, and the path length.
    pub(crate) fn slant(&self, unit: [f64; 3]) -> ([f64; 2], f64) {
        let drift: [f64; 2] = from_fn(|i| if self.moves[i] { unit[i] / unit[2] / self.spacing[i] } else { 0.0 });
        if self.path != Path::Short {
            return (drift, 1.0 / unit[2]);
        }
        let height = self.plane_widths[0];
        let drift = drift.map(|drift| (drift * height).round() / height);
        (drift, unit[2] + (0..2).map(|i| unit[i] * drift[i] * self.spacing[i]).sum::<f64>())
    }

    /// The equal steps that a ray in this direction needs from the first plane to the last.
    pub(crate) fn equal_steps(&self, unit: [f64; 3]) -> f64 {
        if unit[2] == 0.0 {
            return f64::INFINITY;
        }
        let drift = self.slant(unit).0;
        self.plane_widths.iter().map(|&width| steps_in_plane(drift.map(|drift| drift * width))).sum()
    }

    /// Whether a heading's rays stop in every cell that they cross.
    pub(crate) fn is_exact(&self, heading: &Heading) -> bool {
        self.path == Path::Exact || heading.saving != Saving::None
    }

    /// About how many steps a heading's track has, and how far it moves along lanes and rows.
    pub(crate) fn extent(&self, heading: &Heading) -> (f64, [f64; 2]) {
        let (drift, mut steps, mut moved) = (self.drift(heading), 0.0, [0.0; 2]);
        for &width in self.plane_widths.iter() {
            let across = self.legs(heading, drift, width).map(|leg| leg.moved(1.0).abs());
            steps += if self.is_exact(heading) { 1.0 + across[0] + across[1] } else { steps_in_plane(across) };
            moved = from_fn(|i| moved[i] + across[i]);
        }
        (steps, moved)
    }

    /// The distance along lanes and rows that a beam covers before it slows, in a plane where it would move by
    /// `total`. Both axes slow together if they can, which keeps its azimuth.
    pub(crate) fn true_range(&self, total: [f64; 2]) -> [f64; 2] {
        let most = self.cells[0].max(self.cells[1]).clamp(TRUE_LAPS[0], TRUE_LAPS[1]);
        let laps: [f64; 2] = from_fn(|i| if self.cyclic[i] { total[i].abs() / self.cells[i] } else { 0.0 });
        let share = |i: usize| (laps[i] / laps[0].max(laps[1])).max(LEAST_SHARE_OF_LAPS);
        from_fn(|i| if self.cyclic[i] { most * share(i) * self.cells[i] } else { f64::INFINITY })
    }

    /// A ray that wraps goes on as one of the others, so it must move by whole cells to keep straight.
    fn drift(&self, heading: &Heading) -> [f64; 2] {
        let drift = self.slant(heading.unit).0;
        match self.wraps {
            true => from_fn(|i| nearest(heading.phase[i] + drift[i] * self.height()) as f64 / self.height()),
            false => drift,
        }
    }

    fn legs(&self, heading: &Heading, drift: [f64; 2], width: f64) -> [Leg; 2] {
        let even = |total: f64| Leg { total, true_range: f64::INFINITY, rises: true };
        match heading.saving {
            Saving::None => drift.map(|drift| even(drift * width)),
            Saving::Sparse(stride) => {
                let rows = (drift[1] * width / stride as f64).round() * stride as f64;
                [even(drift[0] / drift[1] * rows), even(rows)]
            }
            Saving::Slowing { rises } => {
                let total = drift.map(|drift| drift * width);
                from_fn(|i| Leg { total: total[i], true_range: self.true_range(total)[i], rises })
            }
        }
    }

    pub(crate) fn track(&self, direction: usize, heading: &Heading) -> Track {
        let (drift, stretch) = (self.drift(heading), self.slant(heading.unit).1);
        let mut stations = Stations(Vec::with_capacity(self.plane_widths.len() + 2));
        let mut start = if self.path == Path::Short { [0.0; 2] } else { heading.phase };
        stations.add(0, start, 0.0, 0.0);
        for (plane, &width) in self.plane_widths.iter().enumerate() {
            let legs = self.legs(heading, drift, width);
            let mut add_step = |from: f64, to: f64| {
                let middle = from.midpoint(to);
                let position = from_fn(|i| start[i] + legs[i].moved(middle));
                stations.add(plane, position, middle, stretch * width * (to - from));
            };
            if self.is_exact(heading) {
                each_crossing(start, legs, &mut add_step);
            } else {
                let steps = steps_in_plane(legs.map(|leg| leg.total));
                (0..steps as usize).for_each(|step| add_step(step as f64 / steps, (step + 1) as f64 / steps));
            }
            start = from_fn(|i| start[i] + legs[i].moved(1.0));
        }
        stations.add(self.plane_widths.len() - 1, start, 1.0, 0.0);
        let sheets = Sheets { stride: heading.stride(), first: heading.index % heading.stride() };
        Track { direction, stations: stations.0, sheets, wraps: self.wraps }
    }
}

struct Stations(Vec<Station>);

impl Stations {
    #[inline(always)]
    fn add(&mut self, plane: usize, position: [f64; 2], within_plane: f64, length: f64) {
        // Rounding must not turn a move of one cell into two.
        let last = self.0.last().map_or([0; 3], |station| station.voxel);
        let [lane, row] = from_fn(|i| nearest(position[i]).clamp(last[i] - 1, last[i] + 1));
        let offset = [position[0] - lane as f64, position[1] - row as f64, within_plane - 0.5];
        self.0.push(Station { voxel: [lane, row, plane as isize], offset, length });
    }
}

/// A ray's move along lanes or rows while it crosses one plane; see [`Saving::Slowing`].
#[derive(Clone, Copy)]
struct Leg {
    /// In cells, at the true pace.
    total: f64,
    true_range: f64,
    rises: bool,
}

impl Leg {
    fn shortened(self, distance: f64) -> f64 {
        if distance > self.true_range { self.true_range * (1.0 + (distance / self.true_range).ln()) } else { distance }
    }

    fn lengthened(self, distance: f64) -> f64 {
        if distance > self.true_range { self.true_range * (distance / self.true_range - 1.0).exp() } else { distance }
    }

    /// After this fraction of the plane.
    #[inline(always)]
    fn moved(self, fraction: f64) -> f64 {
        let all = self.total.abs();
        match self.rises {
            true => self.shortened(all * fraction),
            false => self.shortened(all) - self.shortened(all * (1.0 - fraction)),
        }
        .copysign(self.total)
    }

    /// The fraction of the plane after which the ray has moved this far.
    fn fraction(self, distance: f64) -> f64 {
        let all = self.total.abs();
        match self.rises {
            _ if distance >= self.shortened(all) => 1.0,
            true => self.lengthened(distance) / all,
            false => 1.0 - self.lengthened(self.shortened(all) - distance) / all,
        }
    }
}

/// Calls `add_step` with the fractions of a plane between which a ray stays in one cell.
fn each_crossing(start: [f64; 2], legs: [Leg; 2], mut add_step: impl FnMut(f64, f64)) {
    let mut to_wall: [f64; 2] = from_fn(|i| 0.5 - (start[i] - nearest(start[i]) as f64) * legs[i].total.signum());
    let mut from = 0.0;
    while from < 1.0 {
        let crossings: [f64; 2] = from_fn(|i| if legs[i].total == 0.0 { 1.0 } else { legs[i].fraction(to_wall[i]) });
        let first = usize::from(crossings[1] < crossings[0]);
        let to = if crossings[first] > 1.0 - SHORTEST_STEP { 1.0 } else { crossings[first] };
        if to > from + SHORTEST_STEP || to == 1.0 {
            add_step(std::mem::replace(&mut from, to), to);
        }
        to_wall[first] += 1.0;
    }
}

/// Rounds halves up. It spares a call of `floor`, which would be most of the cost of a track.
fn nearest(position: f64) -> isize {
    let cut = (position + 0.5) as isize;
    cut - isize::from(cut as f64 > position + 0.5)
}

/// For a ray that moves so far along lanes and rows in a plane. Rounding must not add a step to an exact diagonal.
fn steps_in_plane(moved: [f64; 2]) -> f64 {
    let cells = moved[0].abs().max(moved[1].abs()) - 1e-9;
    if cells > 1.0 { cells.ceil() } else { 1.0 }
}
