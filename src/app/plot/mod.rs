//! Figures: panels of lines, maps and surfaces, as PNG or SVG, and their numbers as CSV. It knows no physics.
//!
//! Panels lay themselves out as plain shapes. Only `render` knows plotters, which keeps its generics in one place.

mod axis;
mod chart;
mod colour;
mod contour;
mod frame;
mod map;
mod raster;
mod render;
mod scene;
mod surface;

pub(crate) use axis::{Axis, Scale};
pub(crate) use chart::{Chart, Mark, Series};
pub(crate) use map::{Map, Stroke};
pub(crate) use raster::Raster;
pub(crate) use render::Format;
pub(crate) use surface::Surface;

use scene::{Align, Area, Scene};

const TITLE_HEIGHT: f64 = 40.0;

/// One plot of a figure.
pub(crate) trait Panel {
    fn title(&self) -> &str;
    /// Width and height in pixels.
    fn size(&self) -> [f64; 2];
    fn draw(&self, scene: &mut Scene, area: Area);
    /// The names of the fields of `rows`.
    fn columns(&self) -> [&str; 3];
    /// The numbers that the panel shows.
    fn rows(&self) -> Vec<[String; 3]>;
}

/// Panels, filled in row by row.
pub(crate) struct Figure {
    title: String,
    columns: usize,
    panels: Vec<Box<dyn Panel>>,
}

impl Figure {
    pub fn new<P: Panel + 'static>(title: impl Into<String>, columns: usize, panels: Vec<P>) -> Self {
        Self { title: title.into(), columns, panels: Vec::new() }.and(panels)
    }

    pub fn and<P: Panel + 'static>(mut self, panels: impl IntoIterator<Item = P>) -> Self {
        self.panels.extend(panels.into_iter().map(|panel| Box::new(panel) as Box<dyn Panel>));
        self
    }

    pub fn title(&self) -> &str {
        &self.title
    }

    /// The bytes of a file.
    pub fn encode(&self, format: Format) -> std::io::Result<Vec<u8>> {
        render::encode(&self.scene(), format)
    }

    pub fn csv(&self) -> String {
        let line = |title: &str, [a, b, c]: [&str; 3]| csv_line(&[title, a, b, c]);
        let mut text = self.panels.first().map(|panel| line("panel", panel.columns())).unwrap_or_default();
        for panel in &self.panels {
            text.extend(panel.rows().iter().map(|row| line(panel.title(), row.each_ref().map(String::as_str))));
        }
        text
    }

    fn scene(&self) -> Scene {
        let [width, height] =
            [0, 1].map(|side| self.panels.iter().map(|panel| panel.size()[side]).fold(1.0, f64::max).ceil());
        let rows = self.panels.len().div_ceil(self.columns);
        let mut scene = Scene::new([width * self.columns as f64, TITLE_HEIGHT + height * rows as f64]);
        scene.heading([scene.size[0] / 2.0, TITLE_HEIGHT / 2.0], &self.title);
        for (index, panel) in self.panels.iter().enumerate() {
            let left = width * (index % self.columns) as f64;
            let top = TITLE_HEIGHT + height * (index / self.columns) as f64;
            scene.text([left + width / 2.0, top + 12.0], Align::Centre, panel.title());
            panel.draw(&mut scene, Area { left, top, width, height });
        }
        scene
    }
}

/// One record of a CSV file, with quotes where a field needs them.
pub(crate) fn csv_line(fields: &[impl AsRef<str>]) -> String {
    let quoted = |field: &str| match field.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", field.replace('"', "\"\"")),
        false => field.into(),
    };
    fields.iter().map(|field| quoted(field.as_ref())).collect::<Vec<String>>().join(",") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_unplottable_points_are_left_out() {
        let points = vec![[1.0, 10.0], [2.0, 0.0], [3.0, f64::NAN], [4.0, f64::INFINITY]];
        let series = vec![Series { label: "<b>, \"c\"".into(), mark: Mark::Dots, colour: 0, points }];
        let chart = Chart { title: "a".into(), x: Axis::linear("x"), y: Axis::log("y"), series };
        let figure = Figure::new("title", 1, vec![chart]);
        let svg = String::from_utf8(figure.encode(Format::Svg).unwrap()).unwrap();
        assert!(svg.contains("&lt;b&gt;") && !svg.contains("<b>"));
        assert_eq!(svg.matches("<circle").count(), 2, "one point and its legend entry");
        assert!(figure.csv().starts_with("panel,series,x,y\na,\"<b>, \"\"c\"\"\",1e0,1e1\n"));
    }
}
