//! A study as a table.

use super::{Study, timing::Timing};
use crate::app::plot::csv_line;

/// A name, and how to write a run's entry.
type Column = (&'static str, fn(&Study, &Timing) -> String);

const COLUMNS: [Column; 11] = [
    ("cores", |_, run| run.cores().to_string()),
    ("ranks", |_, run| run.ranks.to_string()),
    ("threads", |_, run| run.threads.to_string()),
    ("cells", |_, run| run.cells.map(|count| count.to_string()).join("x")),
    ("directions", |_, run| run.directions.to_string()),
    ("iterations", |_, run| run.iterations.to_string()),
    ("seconds", |_, run| format!("{:.3}", run.total_seconds)),
    ("speed_up", |study, run| format!("{:.2}", study.whole_run(run).speed_up)),
    ("efficiency", |study, run| format!("{:.3}", study.whole_run(run).efficiency)),
    ("sweep_speed_up", |study, run| format!("{:.2}", study.sweeps(run).speed_up)),
    ("sweep_efficiency", |study, run| format!("{:.3}", study.sweeps(run).efficiency)),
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
    let runs = study.runs.iter().map(|run| COLUMNS.map(|(_, entry)| entry(study, run)));
    [COLUMNS.map(|(name, _)| name.into())].into_iter().chain(runs).collect()
}
