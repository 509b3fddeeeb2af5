//! Reports on what an array file, a model or a result holds.

mod arrays;
mod model;
mod statistics;

pub(crate) use arrays::of_file;
pub(crate) use model::of_model;

use crate::error::Result;
use crate::io::results::Finished;
use std::fmt::Write;

pub(crate) fn of_result(finished: &Finished) -> Result<String> {
    let (summary, mut report) = (&finished.summary, String::new());
    let verdict = if summary.converged { "converged" } else { "NOT CONVERGED" };
    let _ = writeln!(
        report,
        "A run of voxrad {}: {verdict} after {} iterations",
        summary.voxrad_version.escape_debug(),
        summary.iterations
    );
    if let Some(count) = finished.json["inverted_voxels"].as_u64().filter(|&count| count > 0) {
        let _ = writeln!(report, "Voxels with inverted populations: {count}");
    }
    for (array, file) in finished.arrays() {
        let (name, unit) = (array.name(), array.unit(finished.spectral()));
        let _ = write!(report, "\n{name}, in {unit}\n{}", arrays::of_array(&file)?.0);
    }
    // The results stand on their own, so a model that has moved or changed is only remarked on.
    let model = finished.config().and_then(|config| of_model(&config));
    Ok(format!("{report}\n{}", model.unwrap_or_else(|error| format!("Its model cannot be read: {error}\n"))))
}
