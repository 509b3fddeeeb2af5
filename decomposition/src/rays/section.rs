//! The cross-section of a closed box, on which the rays that leave the last plane come back into the first.
//!
//! Each rank holds the part that its block and its images cover. Values move across it by shifts, so that a rank's
//! memory and messages follow its own block.

use super::lattice::{LANE, Lattice, PLANE, ROW};
use super::segment::{Port, Segment};
use crate::transport::Tag;
use std::collections::BTreeMap;

pub struct CrossSection<'a> {
    lattice: &'a Lattice,
    /// This rank's lanes and rows of the unfolded grid, ascending. Values go by row, and then by lane.
    own: [Vec<usize>; 2],
    /// The places along the plane axis of the blocks with the first plane, and with the last.
    ends: [usize; 2],
}

/// For each place of a block along an axis, the positions among a rank's lanes or rows that go there or come from there.
type ByPlace = BTreeMap<usize, Vec<usize>>;

impl<'a> CrossSection<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        let own = [LANE, ROW].map(|role| {
            let intervals = lattice.unfolded[role].own.iter();
            intervals.flat_map(|interval| (interval.start as usize..).take(interval.cells)).collect()
        });
        let planes = &lattice.unfolded[PLANE].intervals;
        Self { lattice, own, ends: [0, planes.len() - 1].map(|end| planes[end].place) }
    }

    /// The rays that end in this rank's block.
    pub fn ending(&self) -> usize {
        if self.has_end(1) { self.own[LANE].len() * self.own[ROW].len() } else { 0 }
    }

    /// For each ray through a front or a back that lies in a wall, its slot and its place among this rank's values.
    pub fn places(&self, segment: &Segment, port: Port) -> impl Iterator<Item = (usize, usize)> {
        let position = |role: usize, index: usize| self.own[role].binary_search(&index).expect("it is this rank's");
        let (lanes, row) = segment.places(port);
        let first = position(ROW, row) * self.own[LANE].len();
        segment.slots(port).zip(lanes.map(move |lane| first + position(LANE, lane)))
    }

    /// Moves the values of every ray by so many lanes and rows. The ranks in which rays end call this together.
    pub fn shifted(&self, values: &[f64], by: [isize; 2]) -> Vec<f64> {
        let (world, width, lanes) = (&self.lattice.domain.world, values.len() / self.ending(), self.own[LANE].len());
        let parts = |is_sending: bool| {
            let [along, across] = [LANE, ROW].map(|role| self.partners(role, by[role], is_sending));
            let of_row = |(&row, rows): (&usize, &Vec<usize>)| {
                let starts = |columns: &[usize]| {
                    rows.iter().flat_map(|r| columns.iter().map(move |c| (r * lanes + c) * width)).collect::<Vec<_>>()
                };
                along
                    .iter()
                    .map(|(&lane, columns)| (self.lattice.owner([lane, row, self.ends[1]]), starts(columns)))
                    .collect::<Vec<_>>()
            };
            across.iter().flat_map(of_row).collect::<Vec<_>>()
        };
        let (mut kept, mut moved) = (Vec::new(), vec![0.0; values.len()]);
        for (rank, starts) in parts(true) {
            let mut part = Vec::with_capacity(starts.len() * width);
            starts.into_iter().for_each(|start| part.extend_from_slice(&values[start..][..width]));
            if rank == self.lattice.rank { kept = part } else { world.send(rank, Tag::Halo, part) }
        }
        for (rank, starts) in parts(false) {
            let part = match rank == self.lattice.rank {
                true => std::mem::take(&mut kept),
                false => world.receive_exactly(rank, Tag::Halo, starts.len() * width),
            };
            starts.into_iter().zip(part.chunks(width)).for_each(|(at, ray)| moved[at..][..width].copy_from_slice(ray));
        }
        world.flush();
        moved
    }

    /// Hands `width` values for each ray from the ranks in which rays end to those in which they begin.
    pub fn to_first_plane(&self, values: Vec<f64>, width: usize) -> Vec<f64> {
        let (world, [lane, row]) =
            (&self.lattice.domain.world, [LANE, ROW].map(|i| self.lattice.unfolded[i].own[0].place));
        let [first, last] = self.ends.map(|end| self.lattice.owner([lane, row, end]));
        match [self.has_end(0), self.has_end(1)] {
            [false, true] => {
                world.send(first, Tag::Halo, values);
                world.flush();
                Vec::new()
            }
            [true, false] => world.receive_exactly(last, Tag::Halo, width * self.own[LANE].len() * self.own[ROW].len()),
            _ => values,
        }
    }

    fn has_end(&self, end: usize) -> bool {
        self.lattice.unfolded[PLANE].own[0].place == self.ends[end]
    }

    /// Both partners list what passes between them in the sender's order.
    fn partners(&self, role: usize, by: isize, is_sending: bool) -> ByPlace {
        let axis = &self.lattice.unfolded[role];
        let other = |index: usize| (index as isize + if is_sending { by } else { -by }).rem_euclid(axis.cells as isize);
        let mut order: Vec<usize> = (0..self.own[role].len()).collect();
        if !is_sending {
            order.sort_by_key(|&position| other(self.own[role][position]));
        }
        let mut partners = ByPlace::new();
        for position in order {
            let interval = axis.locate(other(self.own[role][position])).expect("it lies in the grid");
            partners.entry(interval.place).or_default().push(position);
        }
        partners
    }
}
