//! Line and scatter plots.

use super::frame::{ABOVE, BELOW, Frame, LEFT};
use super::scene::{Align, Area, Point, Scene, Shape};
use super::{Axis, Panel, colour};

const PLOT: [f64; 2] = [480.0, 330.0];
const RIGHT: f64 = 28.0;
const LEGEND_COLUMNS: usize = 2;
const LEGEND_ROW: f64 = 19.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    Dashes,
    /// Small, for clouds of points.
    Dots,
    Crosses,
    /// A line with a disc at each point.
    Beads,
}

#[derive(Clone)]
pub(crate) struct Series {
    pub label: String,
    pub mark: Mark,
    /// An index into the palette, where 0 is black.
    pub colour: usize,
    pub points: Vec<[f64; 2]>,
}

pub(crate) struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Panel for Chart {
    fn title(&self) -> &str {
        &self.title
    }

    fn size(&self) -> [f64; 2] {
        let legend = LEGEND_ROW * self.series.len().div_ceil(LEGEND_COLUMNS) as f64;
        [LEFT + PLOT[0] + RIGHT, ABOVE + PLOT[1] + BELOW + legend + 12.0]
    }

    fn draw(&self, scene: &mut Scene, area: Area) {
        let area = Area { left: area.left + LEFT, top: area.top + ABOVE, width: PLOT[0], height: PLOT[1] };
        let values = |side: usize| self.series.iter().flat_map(|series| &series.points).map(move |point| point[side]);
        let frame = Frame { area, x: self.x.fit(&mut values(0), 0.03), y: self.y.fit(&mut values(1), 0.04) };
        frame.draw_grid(scene);
        for (index, series) in self.series.iter().enumerate() {
            let places: Vec<_> = series.points.iter().map(|&point| frame.place(point)).collect();
            for stretch in places.split(Option::is_none) {
                series.draw(scene, &stretch.iter().flatten().copied().collect::<Vec<_>>());
            }
            // Below the plot, the legend can hide no data.
            let x = area.left + area.width * (index % LEGEND_COLUMNS) as f64 / LEGEND_COLUMNS as f64;
            let y = area.top + area.height + BELOW + 6.0 + LEGEND_ROW * (index / LEGEND_COLUMNS) as f64;
            match series.mark {
                Mark::Line | Mark::Dashes | Mark::Beads => series.draw(scene, &[[x, y], [x + 26.0, y]]),
                Mark::Crosses => series.draw(scene, &[[x + 13.0, y]]),
                Mark::Dots => series.draw_discs(scene, &[[x + 13.0, y]], 3.0),
            }
            scene.text([x + 34.0, y], Align::Left, &series.label);
        }
        frame.draw_axes(scene, &self.x.label, &self.y.label);
    }

    fn columns(&self) -> [&str; 3] {
        ["series", &self.x.label, &self.y.label]
    }

    fn rows(&self) -> Vec<[String; 3]> {
        let row = |series: &Series, [x, y]: [f64; 2]| [series.label.clone(), format!("{x:e}"), format!("{y:e}")];
        self.series.iter().flat_map(|series| series.points.iter().map(|&point| row(series, point))).collect()
    }
}

impl Series {
    fn draw(&self, scene: &mut Scene, points: &[Point]) {
        let colour = colour::of_series(self.colour);
        match self.mark {
            Mark::Line | Mark::Dashes if points.len() < 2 => self.draw_discs(scene, points, 2.0),
            Mark::Line => scene.line(points, colour, 1.5),
            Mark::Dashes => dashes(points).iter().for_each(|dash| scene.line(dash, colour, 1.5)),
            Mark::Dots => self.draw_discs(scene, points, 1.0),
            Mark::Crosses => {
                for &[x, y] in points {
                    scene.line(&[[x - 3.5, y], [x + 3.5, y]], colour, 0.5);
                    scene.line(&[[x, y - 3.5], [x, y + 3.5]], colour, 0.5);
                }
            }
            Mark::Beads => {
                points.windows(2).for_each(|pair| scene.line(pair, colour, 1.0));
                self.draw_discs(scene, points, 2.5);
            }
        }
    }

    fn draw_discs(&self, scene: &mut Scene, points: &[Point], radius: f64) {
        let colour = colour::of_series(self.colour);
        scene.shapes.extend(points.iter().map(|&centre| Shape::Disc { centre, radius, colour }));
    }
}

/// The drawn pieces of a dashed line.
fn dashes(points: &[Point]) -> Vec<[Point; 2]> {
    const DASH: f64 = 6.0;
    const PERIOD: f64 = 10.0;
    let (mut pieces, mut start) = (Vec::new(), 0.0_f64);
    for pair in points.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let at = |distance: f64| [0, 1].map(|side| from[side] + (to[side] - from[side]) * (distance - start) / length);
        for period in (start / PERIOD) as usize..=((start + length) / PERIOD) as usize {
            let begin = PERIOD * period as f64;
            let (first, last) = (begin.max(start), (begin + DASH).min(start + length));
            if first < last {
                pieces.push([at(first), at(last)]);
            }
        }
        start += length;
    }
    pieces
}
