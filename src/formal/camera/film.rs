//! Pixels that take the light of a parallelogram in proportion to the area that they share with it.

use std::array::from_fn;

/// In pixels, from the bottom left corner of the film.
pub(super) type Point = [f64; 2];

pub(super) struct Film {
    pub shape: [usize; 2],
    /// Whether all light belongs within the film's width, and within its height. What overhangs an edge there goes
    /// to the pixels along that edge.
    pub holds_all: [bool; 2],
    /// Row by row, from the bottom.
    pub values: Vec<f64>,
}

impl Film {
    /// Adds a uniform intensity over the parallelogram that two `sides` span from a `corner`.
    pub fn add(&mut self, corner: Point, sides: [Point; 2], intensity: f64) {
        let at = |a: f64, b: f64| from_fn(|i| corner[i] + a * sides[0][i] + b * sides[1][i]);
        let mut patch = Polygon::default();
        [at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0), at(0.0, 1.0)].into_iter().for_each(|corner| patch.push(corner));
        let Self { shape, holds_all, values } = self;
        patch.slice(1, shape[1], holds_all[1], |row, strip| {
            strip.slice(0, shape[0], holds_all[0], |column, part| {
                values[row * shape[0] + column] += intensity * part.area()
            })
        });
    }
}

/// A convex polygon. Each of a pixel's edges can add one corner to a parallelogram; the rest is room for rounding.
#[derive(Clone, Copy, Default)]
struct Polygon {
    corners: [Point; 12],
    count: usize,
}

impl Polygon {
    fn push(&mut self, corner: Point) {
        self.corners[self.count] = corner;
        self.count += 1;
    }

    fn edges(&self) -> impl Iterator<Item = (Point, Point)> {
        (0..self.count).map(|i| (self.corners[i], self.corners[if i + 1 < self.count { i + 1 } else { 0 }]))
    }

    /// The shoelace formula, about the first corner.
    fn area(&self) -> f64 {
        let [x, y] = self.corners[0];
        self.edges().map(|(a, b)| (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x)).sum::<f64>().abs() / 2.0
    }

    /// The parts below and above a line across `axis`.
    fn split(&self, axis: usize, line: f64) -> [Self; 2] {
        let [mut below, mut above] = [Self::default(); 2];
        for (from, to) in self.edges() {
            if from[axis] < line { &mut below } else { &mut above }.push(from);
            if (from[axis] < line) != (to[axis] < line) {
                let share = (line - from[axis]) / (to[axis] - from[axis]);
                let crossing = from_fn(|i| if i == axis { line } else { from[i] + share * (to[i] - from[i]) });
                below.push(crossing);
                above.push(crossing);
            }
        }
        [below, above]
    }

    /// Hands out its part in each of `count` rows or columns. With `keeps_overhang`, the outer two have no far edge.
    fn slice(mut self, axis: usize, count: usize, keeps_overhang: bool, mut take: impl FnMut(usize, Self)) {
        let places = self.corners[..self.count].iter().map(|corner| corner[axis]);
        let (low, high) = places.fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place), high.max(place)));
        if !keeps_overhang && (low < 0.0 || high > count as f64) {
            self = self.split(axis, 0.0)[1].split(axis, count as f64)[0];
        }
        let [first, last] = [low, high].map(|place| (place as usize).min(count - 1));
        for index in first..last {
            let [part, rest] = self.split(axis, (index + 1) as f64);
            take(index, part);
            self = rest;
        }
        take(last, self);
    }
}
