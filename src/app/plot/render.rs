//! From shapes to the bytes of a file, through plotters.

use super::scene::{Align, Colour, Point, Scene, Shape};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::{io, path::Path};

/// Plotters takes whole coordinates and does not smooth edges, so it draws this much larger than the picture.
const OVERSAMPLING: usize = 2;
const FONT: &str = "sans-serif";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Svg,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }
}

pub(super) fn encode(scene: &Scene, format: Format) -> io::Result<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| io::Error::other("the embedded font is damaged"))?;
    let [width, height] = scene.size.map(|side| side.ceil() as usize);
    let large = ((OVERSAMPLING * width) as u32, (OVERSAMPLING * height) as u32);
    if format == Format::Svg {
        let mut text = String::new();
        draw(scene, format, SVGBackend::with_string(&mut text, large).into_drawing_area())?;
        return Ok(text.into_bytes());
    }
    let mut pixels = vec![0; 3 * large.0 as usize * large.1 as usize];
    draw(scene, format, BitMapBackend::with_buffer(&mut pixels, large).into_drawing_area())?;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&shrink(&pixels, width, height))?;
    writer.finish()?;
    Ok(bytes)
}

fn draw<B: DrawingBackend>(scene: &Scene, format: Format, sheet: DrawingArea<B, Shift>) -> io::Result<()> {
    let length = |pixels: f64| (OVERSAMPLING as f64 * pixels).round() as i32;
    let place = |[x, y]: Point| (length(x), length(y));
    let places = |points: &[Point]| points.iter().copied().map(place).collect::<Vec<_>>();
    let rgb = |&[red, green, blue]: &Colour| RGBColor(red, green, blue);
    let draw_shape = |shape: &Shape| match shape {
        Shape::Line { points, colour, width } => {
            let style = rgb(colour).stroke_width(length(*width) as u32);
            // In a bitmap, plotters joins a sharp turn with a spike of any length.
            let stretch = if format == Format::Png { 2 } else { points.len().max(1) };
            points.windows(stretch).try_for_each(|points| sheet.draw(&PathElement::new(places(points), style)))
        }
        Shape::Polygon { corners, colour } => sheet.draw(&Polygon::new(places(corners), rgb(colour).filled())),
        Shape::Rectangle { corners, colour } => sheet.draw(&Rectangle::new(corners.map(place), rgb(colour).filled())),
        Shape::Disc { centre, radius, colour } => {
            sheet.draw(&Circle::new(place(*centre), length(*radius), rgb(colour).filled()))
        }
        Shape::Text { at: [x, y], align, size, colour, text } => {
            // With an embedded font, plotters sets text higher than it measures it.
            let sink = if format == Format::Png { 0.2 * size } else { 0.0 };
            let (anchor, turn, at) = match align {
                Align::Left => (HPos::Left, FontTransform::None, [*x, y + sink]),
                Align::Centre => (HPos::Center, FontTransform::None, [*x, y + sink]),
                Align::Right => (HPos::Right, FontTransform::None, [*x, y + sink]),
                Align::Upward => (HPos::Center, FontTransform::Rotate270, [x + sink, *y]),
            };
            let font = (FONT, length(*size)).into_font().transform(turn);
            sheet.draw_text(text, &font.color(&rgb(colour)).pos(Pos::new(anchor, VPos::Center)), place(at))
        }
    };
    let drawn = sheet.fill(&WHITE).and_then(|()| scene.shapes.iter().try_for_each(draw_shape));
    drawn.and_then(|()| sheet.present()).map_err(|fault| io::Error::other(fault.to_string()))
}

/// Averages oversampled RGB pixels down to this size.
fn shrink(large: &[u8], width: usize, height: usize) -> Vec<u8> {
    const SAMPLES: usize = OVERSAMPLING * OVERSAMPLING;
    let mean = |index: usize| {
        let (channel, x, y) = (index % 3, OVERSAMPLING * (index / 3 % width), OVERSAMPLING * (index / 3 / width));
        let sample = |n: usize| (y + n / OVERSAMPLING) * OVERSAMPLING * width + x + n % OVERSAMPLING;
        ((0..SAMPLES).map(|n| usize::from(large[3 * sample(n) + channel])).sum::<usize>() / SAMPLES) as u8
    };
    (0..3 * width * height).map(mean).collect()
}
