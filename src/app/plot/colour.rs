//! The colours of series, the colour map, and its bar.

use super::axis::Range;
use super::scene::{Align, Area, Colour, INK, Scene};

/// Room for a bar and its labels to the right of a plot.
pub(super) const BAR_ROOM: f64 = 132.0;

/// Black, and then colours that stay apart for colour-blind readers (Okabe and Ito).
pub(super) fn of_series(index: usize) -> Colour {
    const PALETTE: [Colour; 7] =
        [INK, [0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
    PALETTE[index % PALETTE.len()]
}

/// Viridis, which is perceptually uniform. What a scale cannot show gets its low end.
pub(super) fn shade(fraction: f64) -> Colour {
    colorous::VIRIDIS.eval_continuous(if fraction > 0.0 { fraction.min(1.0) } else { 0.0 }).as_array()
}

/// Draws the bar to the right of `plot`, and returns where it is.
pub(super) fn draw_bar(scene: &mut Scene, plot: Area, range: Range, label: &str) -> Area {
    const STEPS: u16 = 256;
    let bar = Area { left: plot.left + plot.width + 12.0, width: 14.0, ..plot };
    for step in 0..STEPS {
        let [low, middle, high] = [0.0, 0.5, 1.0].map(|part| (f64::from(step) + part) / f64::from(STEPS));
        scene.rectangle([bar.at([0.0, high]), bar.at([1.0, low])], shade(middle));
    }
    scene.outline(bar);
    for (fraction, text) in range.ticks(6.0) {
        let [x, y] = bar.at([1.0, fraction]);
        scene.line(&[[x, y], [x + 4.0, y]], INK, 0.5);
        scene.text([x + 7.0, y], Align::Left, &text);
    }
    scene.text([plot.left + plot.width + BAR_ROOM - 28.0, bar.at([0.0, 0.5])[1]], Align::Upward, label);
    bar
}
