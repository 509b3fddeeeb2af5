//! How much faster more ranks are when they share out the directions.

use crate::app::paper::{Case, Problem, Runs, Section, or_all_cores};
use crate::app::plot::{Axis, Chart, Figure, Mark, Series};
use crate::error::Result;
use crate::io::results::Seconds;

pub(super) fn run(runs: &Runs) -> Result<Section> {
    let columns = ["ranks", "seconds in sweeps", "speed-up of the sweeps", "seconds in all", "speed-up in all"];
    let mut section = Section::with_columns(&columns);
    let base = Problem::STRONG_SCATTERING.on(runs.grids.sides[1], runs.grids.angles[2]);
    let timings = match time(runs, base) {
        Ok(timings) => timings,
        Err(reason) => {
            section.notes.push(format!("Not measured: {reason}."));
            return Ok(section);
        }
    };
    let one = &timings[0].1;
    let mut series = [("ideal", Mark::Dashes, 0), ("sweeps", Mark::Beads, 1), ("whole run", Mark::Beads, 2)]
        .map(|(label, mark, colour)| Series { label: label.into(), mark, colour, points: Vec::new() });
    for (ranks, seconds) in &timings {
        let gains = [*ranks as f64, one.sweeps / seconds.sweeps, one.total / seconds.total];
        series.iter_mut().zip(gains).for_each(|(series, gain)| series.points.push([*ranks as f64, gain]));
        let figures = [seconds.sweeps, gains[1], seconds.total, gains[2]].map(|figure| format!("{figure:.2}"));
        section.table.push([ranks.to_string()].into_iter().chain(figures).collect());
    }
    // A narrower axis would have ticks between whole numbers.
    let x = Axis { limits: Some([0.9, 1.2 * or_all_cores(runs.options.ranks).max(8) as f64]), ..Axis::log("ranks") };
    let chart = Chart { title: base.label(), x, y: Axis::log("speed-up"), series: series.into() };
    section.show("ranks", Figure::new("Speed-up in angle mode", 1, vec![chart]));
    Ok(section)
}

/// On powers of two and on the most ranks allowed; or why that cannot be done.
fn time(runs: &Runs, base: Case) -> std::result::Result<Vec<(usize, Seconds)>, String> {
    let most = or_all_cores(runs.options.ranks);
    if !cfg!(feature = "mpi") {
        return Err("this voxrad was built without MPI; rebuild it with --features mpi".into());
    }
    if most < 2 {
        return Err("it takes two ranks or more, and so two cores or --ranks".into());
    }
    let counts = (0..usize::BITS).map(|power| 1 << power).take_while(|&ranks| ranks < most).chain([most]);
    let timing = |ranks| Ok((ranks, runs.solve(&Case { ranks: Some(ranks), ..base })?.summary.seconds));
    counts.map(timing).collect::<Result<_>>().map_err(|error| error.to_string())
}
