//! A study as a table.

use super::Study;
use crate::app::plot::csv_line;

const COLUMNS: [&str; 11] = [
    "cores",
    "ranks",
    "threads",
    "cells",
    "directions",
    "iterations",
    "seconds",
    "speed_up",
    "efficiency",
    "sweep_speed_up",
    "sweep_efficiency",
];

pub(crate) fn csv(study: &Study) -> String {
    rows(study).iter().map(|row| csv_line(row)).collect()
}

pub(crate) fn text(study: &Study) -> String {
    let rows = rows(study);
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &[String; COLUMNS.len()]| {
        let fields = row.iter().enumerate().map(|(column, field)| format!("{field:>0$}", width(column)));
        fields.collect::<Vec<_>>().join("  ") + "\n"
    };
    format!("{}\n{}", study.title(), rows.iter().map(line).collect::<String>())
}

/// The header comes first.
fn rows(study: &Study) -> Vec<[String; COLUMNS.len()]> {
    let runs = study.runs.iter().map(|run| {
        let (whole, sweeps) = (study.whole_run(run), study.sweeps(run));
        [
            run.cores().to_string(),
            run.ranks.to_string(),
            run.threads.to_string(),
            run.cells.map(|count| count.to_string()).join("x"),
            run.directions.to_string(),
            run.iterations.to_string(),
            format!("{:.3}", run.total_seconds),
            format!("{:.2}", whole.speed_up),
            format!("{:.3}", whole.efficiency),
            format!("{:.2}", sweeps.speed_up),
            format!("{:.3}", sweeps.efficiency),
        ]
    });
    [COLUMNS.map(String::from)].into_iter().chain(runs).collect()
}
