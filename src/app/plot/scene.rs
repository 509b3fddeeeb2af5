//! A drawing as a list of shapes. Positions are in pixels from the top left corner.

pub(super) type Point = [f64; 2];
pub(super) type Colour = [u8; 3];

pub(super) const INK: Colour = [25, 25, 25];
pub(super) const GRID: Colour = [226, 226, 226];
pub(super) const WHITE: Colour = [255; 3];
pub(super) const TEXT_SIZE: f64 = 15.0;

#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub(super) fn inset(self, [left, top, right, bottom]: [f64; 4]) -> Self {
        let (width, height) = (self.width - left - right, self.height - top - bottom);
        Self { left: self.left + left, top: self.top + top, width, height }
    }

    /// The point at these fractions of the way from the bottom left corner.
    pub(super) fn at(self, [x, y]: [f64; 2]) -> Point {
        [self.left + x * self.width, self.top + (1.0 - y) * self.height]
    }
}

/// Where text lies relative to its position. It is always centred across the line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and reading from the bottom up.
    Upward,
}

pub(super) enum Shape {
    Line { points: Vec<Point>, colour: Colour, width: f64 },
    Polygon { corners: Vec<Point>, colour: Colour },
    Rectangle { corners: [Point; 2], colour: Colour },
    Disc { centre: Point, radius: f64, colour: Colour },
    Text { at: Point, align: Align, size: f64, colour: Colour, text: String },
}

pub(crate) struct Scene {
    pub(super) size: [f64; 2],
    /// Later shapes cover earlier ones.
    pub(super) shapes: Vec<Shape>,
}

impl Scene {
    pub(super) fn new(size: [f64; 2]) -> Self {
        Self { size, shapes: Vec::new() }
    }

    pub(super) fn line(&mut self, points: &[Point], colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points: points.into(), colour, width });
    }

    pub(super) fn outline(&mut self, area: Area) {
        self.line(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|at| area.at(at)), INK, 0.5);
    }

    pub(super) fn rectangle(&mut self, corners: [Point; 2], colour: Colour) {
        self.shapes.push(Shape::Rectangle { corners, colour });
    }

    pub(super) fn text(&mut self, at: Point, align: Align, text: &str) {
        self.coloured_text(at, align, INK, text);
    }

    pub(super) fn coloured_text(&mut self, at: Point, align: Align, colour: Colour, text: &str) {
        self.shapes.push(Shape::Text { at, align, size: TEXT_SIZE, colour, text: text.into() });
    }

    pub(super) fn heading(&mut self, at: Point, text: &str) {
        let (size, text) = (1.25 * TEXT_SIZE, text.replace(char::is_control, " "));
        self.shapes.push(Shape::Text { at, align: Align::Centre, size, colour: INK, text });
    }
}
