//! The rectangle of a plot, with its two labelled axes.

use super::axis::Range;
use super::scene::{Align, Area, GRID, INK, Point, Scene};

/// Room for labels to the left and below, and for the title above.
pub(super) const LEFT: f64 = 88.0;
pub(super) const BELOW: f64 = 54.0;
pub(super) const ABOVE: f64 = 28.0;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub area: Area,
    pub x: Range,
    pub y: Range,
}

impl Frame {
    /// `None` for a point that lies outside or that the scales cannot show.
    pub fn place(&self, [x, y]: [f64; 2]) -> Option<Point> {
        let fractions = [self.x.fraction(x), self.y.fraction(y)];
        fractions.iter().all(|fraction| (-1e-6..=1.0 + 1e-6).contains(fraction)).then(|| self.area.at(fractions))
    }

    pub fn draw_grid(&self, scene: &mut Scene) {
        let [along_x, along_y] = self.ticks();
        for (x, _) in along_x {
            scene.line(&[self.area.at([x, 0.0]), self.area.at([x, 1.0])], GRID, 0.5);
        }
        for (y, _) in along_y {
            scene.line(&[self.area.at([0.0, y]), self.area.at([1.0, y])], GRID, 0.5);
        }
    }

    pub fn draw_axes(&self, scene: &mut Scene, x_label: &str, y_label: &str) {
        let (area, [along_x, along_y]) = (self.area, self.ticks());
        scene.outline(area);
        for (fraction, label) in along_x {
            let [x, y] = area.at([fraction, 0.0]);
            scene.line(&[[x, y], [x, y + 5.0]], INK, 0.5);
            scene.text([x, y + 15.0], Align::Centre, &label);
        }
        for (fraction, label) in along_y {
            let [x, y] = area.at([0.0, fraction]);
            scene.line(&[[x, y], [x - 5.0, y]], INK, 0.5);
            scene.text([x - 8.0, y], Align::Right, &label);
        }
        let [x, y] = area.at([0.5, 0.5]);
        scene.text([x, area.top + area.height + 36.0], Align::Centre, x_label);
        scene.text([area.left - LEFT + 12.0, y], Align::Upward, y_label);
    }

    fn ticks(&self) -> [Vec<(f64, String)>; 2] {
        [self.x.ticks((self.area.width / 70.0).max(4.0)), self.y.ticks((self.area.height / 45.0).max(4.0))]
    }
}
