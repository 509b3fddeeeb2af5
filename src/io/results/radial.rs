//! The output folder of a spherical solve. One process writes it.

use super::staging::Staging;
use super::{Array, CONFIG, HISTORY, PROFILES, SUMMARY, check_not_mixed, check_replaceable, stage};
use crate::error::{Error, Result};
use crate::spherical::{Options, Solution};
use crate::units::Spectral;
use serde_json::json;
use std::io;
use std::path::{Path, PathBuf};

/// Covers the whole folder. It rises when a file, column or key changes its meaning or goes away.
const FORMAT_VERSION: u32 = 1;

/// Results on their way into a folder. Unless they are published, the folder keeps what it held.
pub(crate) struct RadialResults {
    folder: PathBuf,
    staging: Staging,
}

impl RadialResults {
    pub fn prepare(folder: &Path) -> Result<Self> {
        let claim = || -> io::Result<Staging> {
            check_replaceable(folder, &[])?;
            let staging = Staging::claim(folder, SUMMARY)?;
            Array::ALL.iter().try_for_each(|array| check_not_mixed(folder, &array.file_name(), "solve"))?;
            Ok(staging)
        };
        let refuse = |cause| Error::Input(format!("cannot write to the output folder {}: {cause}", folder.display()));
        Ok(Self { folder: folder.into(), staging: claim().map_err(refuse)? })
    }

    /// Replaces any earlier results.
    pub fn publish(&self, solution: &Solution, options: &Options, resolved_config: String) -> Result<()> {
        let files = [
            (PROFILES, profiles_csv(solution)),
            (HISTORY, history_csv(solution)),
            (CONFIG, resolved_config),
            (SUMMARY, summary_json(solution, options)),
        ];
        let written = files.iter().try_for_each(|(name, text)| stage(&self.staging.growing(), name, text.as_bytes()));
        let fail = |cause| Error::Failure(format!("cannot write the results to {}: {cause}", self.folder.display()));
        written.and_then(|()| self.staging.commit()).map_err(fail)
    }
}

fn profiles_csv(solution: &Solution) -> String {
    let Solution { radii, optical_depth, planck, mean_intensity, source_function, .. } = solution;
    let columns = [radii, optical_depth, planck, mean_intensity, source_function];
    let rows = (0..radii.len()).map(|row| columns.map(|column| format!("{:e}", column[row])).join(","));
    rows.fold("radius,tau,planck,mean_intensity,source_function\n".into(), |text, row| text + &row + "\n")
}

fn history_csv(solution: &Solution) -> String {
    let steps = solution.history.iter().zip(1..);
    let rows = steps.map(|(step, number)| format!("{number},{:e},{:e}\n", step.change, step.error_estimate));
    rows.fold("iteration,change,error_estimate\n".into(), |text, row| text + &row)
}

fn summary_json(solution: &Solution, options: &Options) -> String {
    let summary = json!({
        "format_version": FORMAT_VERSION,
        "voxrad_version": env!("CARGO_PKG_VERSION"),
        "geometry": "spherical",
        "converged": solution.converged,
        "iterations": solution.history.len(),
        "error_estimate": solution.error_estimate(),
        "units": super::summary::units(&Array::CONTINUUM, Spectral::Wavelength),
        "shells": options.shells,
        "inner": options.inner,
        "power": { "escaped": solution.escaped_power },
    });
    format!("{summary:#}\n")
}
