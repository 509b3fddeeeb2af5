//! Collects the rays that leave towards an observer into pixels.
//!
//! Each cell of the rays' lattice is divided into *patches*, with one ray in each. The patches tile the plane, so
//! sharing a ray's light among the pixels that its patch overlaps keeps both a uniform intensity and the total flux.

mod film;

use crate::rays::AngleSet;
use decomposition::rays::{Port, Segment};
use film::{Film, Point};
use std::{array::from_fn, collections::BTreeMap, ops::RangeInclusive, sync::Mutex};

/// How the model goes on along the lanes or the rows of the lattice.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Finite,
    /// It repeats after this many patches.
    Periodic(usize),
    /// The same, but the image is constant along this axis, and shows the mean of those patches.
    Averaged(usize),
}

/// The patches as the observer sees them. Pairs are ordered lane, row.
pub(super) struct Patches {
    /// Across a cell.
    pub counts: [usize; 2],
    /// The corner of the first patch in the cell with labels of 0.
    pub origin: Point,
    pub sides: [Point; 2],
    pub extents: [Extent; 2],
}

pub(super) struct Camera {
    /// The ports by which rays leave towards the observer.
    ports: [Port; 2],
    patches: Patches,
    exposure: Mutex<Exposure>,
}

struct Exposure {
    film: Film,
    /// A patch that is averaged along an axis crosses the whole film, so its rays are first summed here.
    means: BTreeMap<[isize; 2], f64>,
    /// The sum of all rays' intensities.
    total: f64,
}

/// Which of `count` patches across a cell holds the ray with this phase.
fn patch_of(phase: f64, count: usize) -> usize {
    ((phase + 0.5) * count as f64) as usize
}

impl Camera {
    pub fn new(ports: [Port; 2], patches: Patches, shape: [usize; 2]) -> Self {
        // The film is as large as the box, so only the box's repeats reach beyond it.
        let repeats_along = |i: usize| {
            let mut axes = patches.extents.iter().zip(patches.sides);
            axes.any(|(&extent, side)| extent != Extent::Finite && side[i].abs() > 1e-12 * side[1 - i].abs())
        };
        let film = Film { shape, holds_all: from_fn(|i| !repeats_along(i)), values: vec![0.0; shape[0] * shape[1]] };
        Self { ports, patches, exposure: Exposure { film, means: BTreeMap::new(), total: 0.0 }.into() }
    }

    pub fn expose(&self, angle_set: &AngleSet, segment: &Segment, port: Port, leaving: impl Fn(usize) -> f64) {
        if !self.ports.contains(&port) {
            return;
        }
        let (Patches { counts, extents, .. }, phase) = (&self.patches, angle_set.heading(segment).phase);
        let Exposure { film, means, total } = &mut *self.exposure.lock().unwrap();
        for (slot, labels) in segment.labels(port).filter(|&(slot, _)| leaving(slot) != 0.0) {
            let mut patch = from_fn(|i| labels[i] * counts[i] as isize + patch_of(phase[i], counts[i]) as isize);
            let mut averaged = 1;
            *total += leaving(slot);
            for (index, extent) in patch.iter_mut().zip(extents) {
                match *extent {
                    Extent::Finite => {}
                    Extent::Periodic(period) => *index = index.rem_euclid(period as isize),
                    Extent::Averaged(period) => (*index, averaged) = (0, averaged * period),
                }
            }
            match averaged {
                1 => self.patches.print(film, patch, leaving(slot)),
                _ => *means.entry(patch).or_default() += leaving(slot) / averaged as f64,
            }
        }
    }

    /// What this rank's rays add to each pixel's mean intensity, row by row from the bottom, and to ∫ I dA over one
    /// repeat of the model, with the area in pixels.
    pub fn develop(self) -> (Vec<f64>, f64) {
        let Exposure { mut film, means, total } = self.exposure.into_inner().unwrap();
        means.into_iter().for_each(|(patch, mean)| self.patches.print(&mut film, patch, mean));
        let [lane, row] = self.patches.sides;
        (film.values, total * (lane[0] * row[1] - lane[1] * row[0]).abs())
    }
}

impl Patches {
    /// Adds a patch to the film, with all its repeats that are in sight.
    fn print(&self, film: &mut Film, patch: [isize; 2], intensity: f64) {
        let scaled = |axis: usize, factor: f64| self.sides[axis].map(|part| part * factor);
        if self.extents == [Extent::Finite; 2] {
            return film.add(self.place(patch.map(|index| index as f64)), self.sides, intensity);
        }
        let in_sight = [0, 1].map(|axis| self.in_sight(film, axis));
        let span = |axis: usize| match self.extents[axis] {
            Extent::Averaged(_) => [in_sight[axis][0], in_sight[axis][1] - in_sight[axis][0]],
            _ => [patch[axis] as f64, 1.0],
        };
        let ([lane, lanes], [row, rows]) = (span(0), span(1));
        let sides = [scaled(0, lanes), scaled(1, rows)];
        for lane in self.repeats(0, lane, in_sight[0]) {
            // Seen from the side, the lanes in sight cross the film in only a few of the rows in sight.
            let mut reach = in_sight[1];
            for (i, &step) in self.sides[1].iter().enumerate().filter(|&(_, &step)| step != 0.0) {
                let start = self.place([lane, 0.0])[i];
                let edges = [-sides[0][i].max(0.0), film.shape[i] as f64 - sides[0][i].min(0.0)];
                let [a, b] = edges.map(|edge| (edge - start) / step);
                reach = [reach[0].max(a.min(b)), reach[1].min(a.max(b))];
            }
            self.repeats(1, row, reach).for_each(|row| film.add(self.place([lane, row]), sides, intensity));
        }
    }

    /// Where a point of the lattice appears. It is counted in patches.
    fn place(&self, [lane, row]: [f64; 2]) -> Point {
        from_fn(|i| self.origin[i] + lane * self.sides[0][i] + row * self.sides[1][i])
    }

    /// The stretch of an axis that the film shows, in patches.
    fn in_sight(&self, film: &Film, axis: usize) -> [f64; 2] {
        let (own, other, [width, height]) = (self.sides[axis], self.sides[1 - axis], film.shape.map(|n| n as f64));
        let cross = |a: Point| a[0] * other[1] - a[1] * other[0];
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]];
        let places = corners.map(|[x, y]| cross([x - self.origin[0], y - self.origin[1]]) / cross(own));
        [places.into_iter().fold(f64::MAX, f64::min), places.into_iter().fold(f64::MIN, f64::max)]
    }

    /// The starts of those repeats of a patch along an axis that overlap a stretch of it.
    fn repeats(&self, axis: usize, start: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> + use<> {
        let (period, turns): (f64, RangeInclusive<isize>) = match self.extents[axis] {
            Extent::Periodic(period) => {
                let [first, last] = [low - 1.0, high].map(|end| (end - start) / period as f64);
                (period as f64, first.ceil() as isize..=last.floor() as isize)
            }
            _ => (0.0, 0..=0),
        };
        turns.map(move |turn| start + turn as f64 * period)
    }
}
