//! Values as heights over a plane, seen obliquely.

use super::scene::{Align, Area, GRID, INK, Point, Scene, Shape};
use super::{Axis, Panel, Raster, axis::Range, colour};

/// More lines than this along a side would hide the colours.
const MOST_MESH_LINES: usize = 48;

pub(crate) struct Surface {
    pub title: String,
    /// Of x and y.
    pub labels: [String; 2],
    pub height: Axis,
    pub raster: Raster,
}

/// Projects the unit cube so that x runs to the right and y away to the left, from the corner nearest the viewer.
fn project(area: Area, [x, y, z]: [f64; 3]) -> Point {
    area.at([0.42 + 0.58 * x - 0.42 * y, 0.19 * x + 0.26 * y + 0.55 * z])
}

impl Surface {
    fn draw_axes(&self, scene: &mut Scene, area: Area, range: Range) {
        let at = |point| project(area, point);
        let shifted = |point, [right, down]: [f64; 2]| [at(point)[0] + right, at(point)[1] + down];
        for (z, label) in range.ticks(7.0) {
            scene.line(&[[0.0, 1.0, z], [1.0, 1.0, z], [1.0, 0.0, z]].map(at), GRID, 0.5);
            scene.text(shifted([0.0, 1.0, z], [-6.0, 0.0]), Align::Right, &label);
        }
        let [along_x, along_y] = self.raster.extent.map(|extent| Range::linear(extent).ticks(5.0));
        for (x, label) in along_x {
            scene.line(&[[x, -0.02, 0.0], [x, 1.0, 0.0], [x, 1.0, 1.0]].map(at), GRID, 0.5);
            scene.text(shifted([x, 0.0, 0.0], [10.0, 14.0]), Align::Centre, &label);
        }
        for (y, label) in along_y {
            scene.line(&[[-0.02, y, 0.0], [1.0, y, 0.0], [1.0, y, 1.0]].map(at), GRID, 0.5);
            scene.text(shifted([0.0, y, 0.0], [-14.0, 13.0]), Align::Centre, &label);
        }
        scene.line(&[[1.0, 0.0, 0.0], [0.0; 3], [0.0, 1.0, 0.0], [0.0, 1.0, 1.0]].map(at), INK, 0.5);
        scene.text(shifted([0.5, 0.0, 0.0], [20.0, 38.0]), Align::Left, &self.labels[0]);
        scene.text(shifted([0.0, 0.5, 0.0], [-25.0, 38.0]), Align::Right, &self.labels[1]);
        scene.text(shifted([0.0, 1.0, 0.5], [-78.0, 0.0]), Align::Upward, &self.height.label);
    }
}

impl Panel for Surface {
    fn title(&self) -> &str {
        &self.title
    }

    fn size(&self) -> [f64; 2] {
        [580.0, 460.0]
    }

    fn draw(&self, scene: &mut Scene, area: Area) {
        let (area, raster) = (area.inset([94.0, 28.0, 26.0, 30.0]), &self.raster);
        let range = self.height.fit(&mut raster.values.iter().copied(), 0.0);
        self.draw_axes(scene, area, range);
        let stride = raster.cells[0].max(raster.cells[1]).div_ceil(MOST_MESH_LINES);
        // From the back, so that nearer patches cover farther ones.
        for cells @ [_, _, [column, row], _] in raster.squares().rev() {
            let heights = cells.map(|cell| range.fraction(raster.at(cell)).clamp(0.0, 1.0));
            let corners = [0, 1, 2, 3].map(|corner| {
                let [x, y] = raster.fractions(cells[corner].map(|index| index as f64));
                project(area, [x, y, heights[corner]])
            });
            if heights.iter().any(|height| height.is_nan()) {
                continue;
            }
            let colour = colour::shade(heights.iter().sum::<f64>() / 4.0);
            scene.shapes.push(Shape::Polygon { corners: corners.into(), colour });
            for (index, edge) in [(row, [corners[2], corners[3]]), (column, [corners[1], corners[2]])] {
                if index % stride == 0 {
                    scene.line(&edge, colour.map(|channel| channel / 2), 0.5);
                }
            }
        }
    }

    fn columns(&self) -> [&str; 3] {
        [&self.labels[0], &self.labels[1], &self.height.label]
    }

    fn rows(&self) -> Vec<[String; 3]> {
        self.raster.rows()
    }
}
