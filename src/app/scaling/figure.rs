//! A study as plots of speed-up and efficiency.

use super::study::{Gain, Study};
use super::timing::Timing;
use crate::app::plot::{Axis, Chart, Figure, Mark, Series};

pub(crate) fn figure(study: &Study) -> Figure {
    let mut efficiency = chart(study, "Efficiency", Axis::linear("efficiency"), |gain| gain.efficiency);
    let highest = efficiency.series.iter().flat_map(|series| &series.points).map(|point| point[1]).fold(1.0, f64::max);
    efficiency.y.limits = Some([0.0, 1.05 * highest]);
    let speed_up = chart(study, "Speed-up", Axis::log("speed-up"), |gain| gain.speed_up);
    Figure::new(study.title(), 2, vec![speed_up, efficiency])
}

fn chart(study: &Study, title: &str, y: Axis, value: fn(Gain) -> f64) -> Chart {
    let line = |label: &str, mark, colour, gain: fn(&Study, &Timing) -> Gain| {
        let points = study.runs.iter().map(|run| [run.cores() as f64, value(gain(study, run))]).collect();
        Series { label: label.into(), mark, colour, points }
    };
    let series = vec![
        line("ideal", Mark::Dashes, 0, Study::ideal),
        line("sweeps", Mark::Beads, 1, Study::sweeps),
        line("whole run", Mark::Beads, 2, Study::whole_run),
    ];
    // Less than a decade would have ticks between whole numbers.
    let [fewest, most] = [0, study.runs.len() - 1].map(|index| study.runs[index].cores() as f64);
    let x = Axis { limits: Some([0.9 * fewest, 1.2 * most.max(8.0 * fewest)]), ..Axis::log("cores") };
    Chart { title: title.into(), x, y, series }
}
