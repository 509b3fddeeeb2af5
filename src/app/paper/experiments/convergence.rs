//! How fast the iteration converges.

use crate::app::paper::{Case, Grids, Operator, Problem, Runs, Section};
use crate::app::plot::{Axis, Chart, Figure, Mark, Series};
use crate::error::{Error, Result};
use crate::io::results::{Finished, Summary};
use crate::spherical;

/// The correction at which the paper stops.
const PAPER_LIMIT: f64 = 1e-8;

pub(super) fn by_operator(runs: &Runs) -> Result<Section> {
    let mut study = Study::new(runs);
    let chart = study.operators(Problem::SCATTERING)?;
    Ok(study.finish(Problem::SCATTERING, vec![chart]))
}

pub(super) fn by_width(runs: &Runs) -> Result<Section> {
    let mut study = Study::new(runs);
    let base = Problem::SCATTERING.on(runs.grids.sides[0], runs.grids.angles[0]);
    let curves = study.with_and_without_ng(base, &[1, 2, 3].map(Operator::Cube));
    Ok(study.finish(base.problem, vec![chart(base.grid_label(), curves)]))
}

pub(super) fn by_grid(runs: &Runs) -> Result<Section> {
    let (mut study, problem) = (Study::new(runs), Problem::SCATTERING);
    let Grids { sides: [small, medium, large], angles: [few, _, many], .. } = runs.grids;
    let grids = [[small, few], [medium, few], [large, few], [medium, many], [large, many]];
    let charts = vec![
        study.grids("by voxels", &grids.map(|[side, angles]| problem.on(side, angles))),
        study.grids("by angles", &runs.grids.angles.map(|angles| problem.on(small, angles))),
    ];
    Ok(study.finish(problem, charts))
}

pub(super) fn deep(runs: &Runs) -> Result<Section> {
    let (mut study, problem) = (Study::new(runs), Problem::DEEP);
    let by_angles = runs.grids.angles.map(|angles| problem.on(runs.grids.sides[0], angles));
    let charts = vec![study.operators(problem)?, study.grids("27-point Λ* + Ng, by angles", &by_angles)];
    Ok(study.finish(problem, charts))
}

pub(super) fn chart(title: String, curves: Vec<Curve>) -> Chart {
    // A method that stalls would squeeze the others against the axis.
    let lengths = || curves.iter().map(|curve| curve.series.points.len()).filter(|&length| length > 0);
    let is_wide = lengths().max() > lengths().min().map(|shortest| 10 * shortest);
    let x = if is_wide { Axis::log("iteration") } else { Axis::linear("iteration") };
    let points: Vec<_> =
        curves.iter().filter(|curve| curve.goes_on).filter_map(|curve| curve.series.points.last().copied()).collect();
    let ends = Series { label: "converged; switch made again".into(), mark: Mark::Crosses, colour: 0, points };
    let series = curves.into_iter().map(|curve| curve.series).chain(Some(ends).filter(|ends| !ends.points.is_empty()));
    Chart { title, x, y: Axis::log("largest relative correction"), series: series.collect() }
}

/// A run's corrections.
#[derive(Default)]
pub(super) struct History {
    /// Up to its first convergence, which is what the paper shows.
    changes: Vec<f64>,
    /// The iterations after that, with the switch between parabolas and lines made again.
    later: usize,
    converged: bool,
}

pub(super) struct Curve {
    series: Series,
    goes_on: bool,
}

impl History {
    pub fn of(case: &Case, run: &Finished) -> Result<Self> {
        let (mut changes, sweeps) = (run.history("change")?, run.history("sweeps")?);
        // An iteration takes one sweep. New equations take two more, for their given and their scattered light.
        let renewal = sweeps.windows(2).position(|pair| pair[1] - pair[0] > 2.0).filter(|_| case.formal != "feautrier");
        let later = renewal.map_or(0, |last| changes.split_off(last + 1).len());
        Ok(Self { changes, later, converged: run.summary.converged })
    }

    pub fn curve(&self, label: String, mark: Mark, colour: usize) -> Curve {
        let points = self.changes.iter().enumerate().map(|(index, &change)| [index as f64 + 1.0, change]).collect();
        Curve { series: Series { label, mark, colour, points }, goes_on: self.later > 0 }
    }

    /// The iterations until the correction stays below the paper's limit, and until the end of the solve.
    fn counts(&self) -> [String; 2] {
        // The corrections may rise again after first reaching the limit.
        let large = self.changes.iter().rposition(|&change| change > PAPER_LIMIT).map_or(0, |index| index + 1);
        // The history leaves out the converged iteration on which the switch is made again.
        let small = (large < self.changes.len() || self.later > 0).then_some(large + 1);
        let all = self.changes.len() + self.later;
        [small, self.converged.then_some(all)].map(|count| count.map_or(format!("more than {all}"), |n| n.to_string()))
    }
}

/// Collects a row of the table for each curve.
struct Study<'a> {
    runs: &'a Runs<'a>,
    section: Section,
}

impl<'a> Study<'a> {
    fn new(runs: &'a Runs) -> Self {
        let columns = [
            "method",
            "grid",
            "iterations to a correction of 1e-8",
            "to an error of 1e-8",
            "seconds",
            "memory (MiB)",
            "iterations after the cross",
        ];
        Self { runs, section: Section::with_columns(&columns) }
    }

    fn operators(&mut self, problem: Problem) -> Result<Chart> {
        let base = problem.on(self.runs.grids.sides[0], self.runs.grids.angles[0]);
        let operators = [Operator::None, Operator::Diagonal, Operator::Face, Operator::Cube(1)];
        let mut curves = self.with_and_without_ng(base, &operators);
        curves.extend(self.spherical(&base)?);
        Ok(chart(base.grid_label(), curves))
    }

    fn with_and_without_ng(&mut self, base: Case, operators: &[Operator]) -> Vec<Curve> {
        let mut curves = Vec::new();
        for (index, &operator) in operators.iter().enumerate() {
            for (ng, mark) in [(false, Mark::Line), (true, Mark::Dashes)] {
                let case = Case { operator, ng, ..base };
                curves.push(self.curve(&case, case.method_label(), mark, index + 1));
            }
        }
        curves
    }

    fn grids(&mut self, title: &str, cases: &[Case]) -> Chart {
        let curve = |(index, case): (usize, &Case)| self.curve(case, case.grid_label(), Mark::Line, index + 1);
        chart(title.into(), cases.iter().enumerate().map(curve).collect())
    }

    /// A method that diverges is a result here, and no reason to stop.
    fn curve(&mut self, case: &Case, label: String, mark: Mark, colour: usize) -> Curve {
        match self.runs.solve(case).and_then(|run| Ok((History::of(case, &run)?, run.summary))) {
            Ok((history, summary)) => {
                let cost = [format!("{:.2}", summary.seconds.total), mebibytes(&summary)];
                self.tabulate([case.method_label(), case.grid_label()], &history, cost);
                history.curve(label, mark, colour)
            }
            Err(error) => {
                self.section.notes.push(error.to_string());
                History::default().curve(label + " (failed)", mark, colour)
            }
        }
    }

    /// With the paper's 100 shells and order of Ng.
    fn spherical(&mut self, case: &Case) -> Result<Vec<Curve>> {
        let config = self.runs.solve(case)?.config()?;
        let sphere = config.sphere.ok_or_else(|| Error::Input(format!("the run {} is of no sphere", case.name())))?;
        let max_iterations = config.settings.max_iterations;
        let curve = |(ng_order, mark, label): (usize, Mark, &str)| {
            let (shells, tolerance) = (100, PAPER_LIMIT);
            let options = spherical::Options { shells, ng_order, tolerance, max_iterations, ..Default::default() };
            let solution = spherical::solve(&sphere, &options)?;
            let changes = solution.history.iter().map(|step| step.change).collect();
            let history = History { changes, later: 0, converged: solution.converged };
            self.tabulate([label.into(), format!("{shells} shells")], &history, Default::default());
            Ok(history.curve(label.into(), mark, 0))
        };
        [(0, Mark::Line, "1D tridiagonal"), (4, Mark::Dashes, "1D tridiagonal + Ng")].into_iter().map(curve).collect()
    }

    fn tabulate(&mut self, names: [String; 2], history: &History, cost: [String; 2]) {
        let row = [&names[..], &history.counts(), &cost, &[history.later.to_string()]].concat();
        if !self.section.table.contains(&row) {
            self.section.table.push(row);
        }
    }

    fn finish(mut self, problem: Problem, charts: Vec<Chart>) -> Section {
        self.section.show("convergence", Figure::new(format!("Convergence, {}", problem.label), charts.len(), charts));
        self.section
    }
}

/// The peak memory of the largest rank, if the system told it.
pub(super) fn mebibytes(summary: &Summary) -> String {
    summary.peak_memory_bytes.iter().flatten().max().map(|bytes| (bytes >> 20).to_string()).unwrap_or_default()
}
