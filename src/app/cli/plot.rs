//! `voxrad plot`.

use super::Exit;
use super::console::Console;
use crate::app::figures;
use crate::app::plot::{Figure, Format, Scale};
use crate::error::{Error, Result};
use crate::io::replace::Replacement;
use crate::io::results::{Array, Finished, StoredField};
use crate::mesh::AXIS_NAMES;
use crate::units::Measure;
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Folder with the results of `voxrad solve` or `voxrad spherical`
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// Folder for the figures [default: DIR]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// The type of the files
    #[arg(long, value_parser = ["png", "svg"], ignore_case = true, default_value = "png")]
    format: String,

    /// The array to show [default: mean_intensity, line_source_function or excitation_temperature]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Array::ALL.into_iter().filter(|array| array.components() == 1).map(Array::name)))]
    field: Option<String>,

    /// Which level of the populations, or which line of the excitation temperatures, counted from 0
    #[arg(long, value_name = "N", default_value = "0")]
    index: usize,

    /// The point that the slices pass through, in cm or with units [default: the middle of the box]
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| Measure::Length.in_cgs(text))]
    at: Vec<f64>,

    /// The scale of the values [default: log if they span more than a decade]
    #[arg(long, value_parser = ["log", "linear"], ignore_case = true)]
    scale: Option<String>,
}

pub(super) fn run(arguments: &Arguments, console: Console) -> Result<Exit> {
    let (finished, ending) = (Finished::open(&arguments.folder)?, arguments.format.to_lowercase());
    let (folder, format) =
        (arguments.out.as_ref().unwrap_or(&arguments.folder), if ending == "svg" { Format::Svg } else { Format::Png });
    for (name, figure) in arguments.figures(&finished)? {
        let path = folder.join(format!("{name}.{ending}"));
        let written =
            std::fs::create_dir_all(folder).and_then(|()| Replacement::begin(&path)?.commit(&figure.encode(format)?));
        written.map_err(|cause| Error::Input(format!("cannot write {}: {cause}", path.display())))?;
        console.line(format_args!("Wrote {}", path.display()));
    }
    Ok(Exit::Success)
}

impl Arguments {
    fn figures(&self, finished: &Finished) -> Result<Vec<(String, Figure)>> {
        let name =
            self.folder.canonicalize().ok().and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()));
        let title = name.unwrap_or_default() + if finished.summary.converged { "" } else { ", not converged" };
        let scale =
            self.scale.as_ref().map(|scale| if scale.eq_ignore_ascii_case("log") { Scale::Log } else { Scale::Linear });
        let convergence = ("convergence".into(), figures::convergence(finished, &title)?);
        if finished.is_spherical() {
            if self.field.is_some() || !self.at.is_empty() {
                return Err(Error::Input("--field and --at are for the results of `voxrad solve`".into()));
            }
            return Ok(vec![("profiles".into(), figures::radial(finished, &title, scale)?), convergence]);
        }
        let chosen = Array::ALL
            .into_iter()
            .find(|array| self.field.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(array.name())));
        let usual = [Array::LineSourceFunction, Array::ExcitationTemperature];
        let of_lines = finished.arrays().map(|(array, _)| array).find(|array| usual.contains(array));
        let array = chosen.or(of_lines).unwrap_or(Array::MeanIntensity);
        let (prefix, title) = match array.stacked_by() {
            Some(kind) => {
                (format!("{}_{}_", array.name(), self.index), format!("{title}, {kind} index {}", self.index))
            }
            None if self.index > 0 => {
                return Err(Error::Input(format!("--index: {} has no levels or lines", array.name())));
            }
            None => (format!("{}_", array.name()), title),
        };
        let prefix = if array == of_lines.unwrap_or(Array::MeanIntensity) && self.index == 0 { "" } else { &prefix };
        let field = StoredField::open(finished, array, self.index)?;
        Ok(vec![
            (format!("{prefix}slices"), figures::slices(&field, &title, self.voxel(&field)?, scale)?),
            (format!("{prefix}profiles"), figures::profiles(&field, &title, scale)?),
            convergence,
        ])
    }

    fn voxel(&self, field: &StoredField) -> Result<[usize; 3]> {
        let extents = [0, 1, 2].map(|axis| field.extent(axis));
        let point = match self.at[..] {
            [] => extents.map(|[low, high]| low.midpoint(high)),
            [x, y, z] => [x, y, z],
            _ => return Err(Error::Input("--at needs three coordinates, as in --at '0,1.5 km,2 km'".into())),
        };
        if let Some(axis) = (0..3).find(|&axis| !(extents[axis][0]..=extents[axis][1]).contains(&point[axis])) {
            let (name, [low, high]) = (AXIS_NAMES[axis], extents[axis]);
            return Err(Error::Input(format!(
                "--at lies outside the box, whose {name} runs from {low:e} to {high:e} cm"
            )));
        }
        Ok([0, 1, 2].map(|axis| field.voxel_at(axis, point[axis])))
    }
}
