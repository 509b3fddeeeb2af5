//! An image of the emergent intensity as a picture.

use crate::app::plot::{Axis, Figure, Map, Raster, Scale, Stroke};
use crate::formal::Image;
use crate::units::handy_length;

/// Bounds on the longer side of a picture's image, in screen pixels.
const SIDE: [f64; 2] = [560.0, 2048.0];

/// How a picture shows an image.
#[derive(Clone, Copy)]
pub(crate) struct Look {
    /// For a log scale, how many decades it reaches below the brightest pixel.
    pub decades: Option<f64>,
    pub axes: bool,
    pub outline: bool,
}

pub(super) fn figure(image: &Image, look: Look, title: &str, unit: &str) -> Figure {
    let pixels = image.width.max(image.height) as f64;
    // Whole multiples give all pixels one size.
    let side = (pixels * (SIDE[0] / pixels).ceil()).min(SIDE[1]);
    Figure::new("Emergent intensity", 1, vec![panel(image, look, title, unit, side)])
}

pub(crate) fn panel(image: &Image, look: Look, title: &str, unit: &str, side: f64) -> Map {
    let brightest = image.values.iter().copied().fold(0.0, f64::max);
    let top = if brightest > 0.0 { brightest } else { 1.0 };
    let (scale, bottom) = match look.decades {
        Some(decades) => {
            let faintest = image.values.iter().copied().filter(|&value| value > 0.0).fold(top, f64::min);
            (Scale::Log, faintest.max(top * 10f64.powf(-decades)))
        }
        None => (Scale::Linear, 0.0),
    };
    let cells = [image.width, image.height];
    let (length_unit, size) = handy_length(image.width.max(image.height) as f64 * image.pixel_size);
    let extent = cells.map(|count| [-0.5, 0.5].map(|half| half * count as f64 * image.pixel_size / size));
    let in_unit = |stroke: Stroke| Stroke { ends: stroke.ends.map(|end| end.map(|x| x / size)), ..stroke };
    let edges = front_edges(image).into_iter().filter(|_| look.outline);
    Map {
        title: title.into(),
        labels: ["right of", "above"].map(|side| format!("{side} the centre ({length_unit})")),
        colours: Axis { label: unit.into(), scale, limits: Some([bottom, top]) },
        raster: Raster { cells, extent, values: image.values.clone() },
        side,
        is_to_scale: true,
        contours: 0,
        strokes: edges.chain(axes(image).into_iter().filter(|_| look.axes)).map(in_unit).collect(),
    }
}

/// Where a point, measured from the middle of the box, appears.
fn project(image: &Image, point: [f64; 3]) -> [f64; 2] {
    [image.right, image.up].map(|unit| (0..3).map(|axis| unit[axis] * point[axis]).sum())
}

/// The box's axes from its middle, all of one length in space.
fn axes(image: &Image) -> [Stroke; 3] {
    let length = 0.38 * image.box_size.into_iter().fold(f64::MAX, f64::min);
    [0, 1, 2].map(|axis| {
        let tip = [0, 1, 2].map(|other| if other == axis { length } else { 0.0 });
        Stroke { ends: [[0.0; 2], project(image, tip)], label: ["x", "y", "z"][axis] }
    })
}

/// The edges of the faces that the observer sees.
fn front_edges(image: &Image) -> Vec<Stroke> {
    let (right, up) = (image.right, image.up);
    let towards_observer = |axis: usize| {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        right[next] * up[last] - right[last] * up[next]
    };
    let mut edges = Vec::new();
    for along in 0..3 {
        let across = [(along + 1) % 3, (along + 2) % 3];
        for sides in [[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]] {
            if (0..2).any(|n| sides[n] * towards_observer(across[n]) > 1e-9) {
                let end = |side: f64| {
                    let mut corner = image.box_size;
                    corner[along] *= side;
                    (0..2).for_each(|n| corner[across[n]] *= sides[n]);
                    project(image, corner)
                };
                edges.push(Stroke { ends: [end(-0.5), end(0.5)], label: "" });
            }
        }
    }
    edges
}
