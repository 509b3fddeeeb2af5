//! Heat maps, with contours and lines on top.

use super::colour::{self, BAR_ROOM};
use super::frame::{ABOVE, BELOW, Frame, LEFT};
use super::scene::{Align, Area, Scene, WHITE};
use super::{Axis, Panel, Raster, axis::Range, contour};

/// Leaves a thin map room for its colour bar and title.
const LEAST_SIDE: f64 = 200.0;

/// A straight line in a map's coordinates, with a label at its end.
pub(crate) struct Stroke {
    pub ends: [[f64; 2]; 2],
    pub label: &'static str,
}

pub(crate) struct Map {
    pub title: String,
    /// Of x and y.
    pub labels: [String; 2],
    pub colours: Axis,
    pub raster: Raster,
    /// The length of the longer side, in pixels.
    pub side: f64,
    /// If not, a thin map is widened to a third of its length.
    pub is_to_scale: bool,
    /// How many contours divide the colour bar evenly.
    pub contours: usize,
    pub strokes: Vec<Stroke>,
}

impl Map {
    fn plot_size(&self) -> [f64; 2] {
        let spans = self.raster.extent.map(|[low, high]| high - low);
        spans
            .map(|span| self.side * (span / spans[0].max(spans[1])).max(if self.is_to_scale { 0.0 } else { 1.0 / 3.0 }))
    }

    fn draw_cells(&self, scene: &mut Scene, plot: Area, range: Range) {
        let corner = |column: usize, row: usize| plot.at(self.raster.fractions([column, row].map(|n| n as f64 - 0.5)));
        let (rows, mut row): (Vec<_>, _) = (self.raster.values.chunks(self.raster.cells[0]).collect(), 0);
        // Equal rows and equal shades share a rectangle.
        for alike in rows.chunk_by(|a, b| a == b) {
            let shade = |value: &f64| if value.is_nan() { WHITE } else { colour::shade(range.fraction(*value)) };
            let shades: Vec<_> = alike[0].iter().map(shade).collect();
            let mut column = 0;
            for run in shades.chunk_by(|a, b| a == b) {
                scene.rectangle([corner(column, row + alike.len()), corner(column + run.len(), row)], run[0]);
                column += run.len();
            }
            row += alike.len();
        }
    }

    fn draw_strokes(&self, scene: &mut Scene, frame: &Frame) {
        for stroke in &self.strokes {
            let [Some(from), Some(to)] = stroke.ends.map(|end| frame.place(end)) else { continue };
            scene.line(&[from, to], WHITE, if stroke.label.is_empty() { 0.5 } else { 1.5 });
            if !stroke.label.is_empty() {
                let length = (to[0] - from[0]).hypot(to[1] - from[1]);
                // A line seen end on has no direction to continue in.
                let beyond =
                    [0, 1].map(|side| if length > 1.0 { (to[side] - from[side]) / length } else { [-0.7, 0.7][side] });
                let at = [0, 1].map(|side| to[side] + 9.0 * beyond[side]);
                scene.coloured_text(at, Align::Centre, WHITE, stroke.label);
            }
        }
    }
}

impl Panel for Map {
    fn title(&self) -> &str {
        &self.title
    }

    fn size(&self) -> [f64; 2] {
        let [width, height] = self.plot_size().map(|side| side.max(LEAST_SIDE));
        [LEFT + width + BAR_ROOM, ABOVE + height + BELOW]
    }

    fn draw(&self, scene: &mut Scene, area: Area) {
        let (room, [width, height]) = (area.inset([LEFT, ABOVE, BAR_ROOM, BELOW]), self.plot_size());
        let [x, y] = room.at([0.5, 0.5]);
        let plot = Area { left: x - width / 2.0, top: y - height / 2.0, width, height };
        let [x, y] = self.raster.extent.map(Range::linear);
        let frame = Frame { area: plot, x, y };
        let range = self.colours.fit(&mut self.raster.values.iter().copied(), 0.0);
        self.draw_cells(scene, plot, range);
        let bar = colour::draw_bar(scene, room, range, &self.colours.label);
        for level in (1..=self.contours).map(|n| n as f64 / (self.contours + 1) as f64) {
            for ends in contour::segments(&self.raster, &|value| range.fraction(value), level) {
                scene.line(&ends.map(|end| plot.at(self.raster.fractions(end))), WHITE, 0.5);
            }
            scene.line(&[bar.at([0.0, level]), bar.at([1.0, level])], WHITE, 0.5);
        }
        self.draw_strokes(scene, &frame);
        frame.draw_axes(scene, &self.labels[0], &self.labels[1]);
    }

    fn columns(&self) -> [&str; 3] {
        ["horizontal", "vertical", &self.colours.label]
    }

    fn rows(&self) -> Vec<[String; 3]> {
        self.raster.rows()
    }
}
