//! Which format a file has, and which of its arrays is meant.

use super::binary::RawFormat;
use super::choice::{Choice, Listed, open_dataset};
use super::held::{Held, HeldArrays};
use super::stretch::Stretch;
use super::table::Table;
use super::variable::Variable;
use super::{fits::Images, hdf5, matlab, netcdf, npy, npz};
use crate::io::text;
use flate2::read::GzDecoder;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const FITS_START: &[u8] = b"SIMPLE  =";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    /// netCDF-4 and MATLAB 7.3 are HDF5 too.
    Hdf5,
    Netcdf,
    Matlab,
    Fits,
    Text,
    Raw,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Npy => "a .npy array",
            Self::Npz => "a .npz archive",
            Self::Hdf5 => "an HDF5 file",
            Self::Netcdf => "a netCDF-3 file",
            Self::Matlab => "a MATLAB file",
            Self::Fits => "a FITS file",
            Self::Text => "a text table",
            Self::Raw => "raw binary",
        }
    }
}

/// An array in a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ArrayFile {
    pub path: PathBuf,
    /// If it is there, the path is only a name.
    pub held: Option<Held>,
    /// In HDF5, netCDF, MATLAB or `.npz`.
    pub dataset: Option<String>,
    pub extension: Option<Choice>,
    pub column: Option<Choice>,
    pub raw: Option<RawFormat>,
    /// See [`Variable::select`].
    pub select: Vec<i64>,
    /// Whether a MATLAB 7.3 array has the order of its HDF5 dataset, as it had in the first release.
    pub keeps_stored_order: bool,
}

impl ArrayFile {
    pub fn plain(path: &Path) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Takes the array that stands in for its file, if there is one.
    pub fn look_among(&mut self, arrays: &HeldArrays) {
        if let Some((name, held)) = self.path.file_name().and_then(|name| arrays.get_key_value(name.to_str()?)) {
            (self.path, self.held) = (name.into(), Some(held.clone()));
        }
    }

    /// The first bytes decide, and failing that the name's ending.
    pub fn format(&self) -> io::Result<Format> {
        /// HDF5 may follow a block of the user's, as it does in MATLAB's files.
        const HDF5_STARTS: [usize; 5] = [0, 512, 1024, 2048, 4096];
        if self.held.is_some() {
            return Ok(Format::Npy);
        }
        let mut start = Vec::new();
        File::open(&self.path)?.take(4104).read_to_end(&mut start)?;
        let is_hdf5 = HDF5_STARTS.iter().any(|&at| start.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF")));
        let ending = self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match (&start[..], &ending[..]) {
            _ if self.raw.is_some() => Format::Raw,
            ([0x93, b'N', b'U', b'M', ..], _) => Format::Npy,
            ([b'P', b'K', 3 | 5, ..], _) => Format::Npz,
            ([b'C', b'D', b'F', 1 | 2 | 5, ..], _) => Format::Netcdf,
            _ if is_hdf5 => Format::Hdf5,
            _ if matlab::byte_order(&start).is_some() => Format::Matlab,
            _ if start.starts_with(FITS_START) => Format::Fits,
            ([0x1f, 0x8b, ..], _) => {
                let mut inner = Vec::new();
                GzDecoder::new(File::open(&self.path)?).take(FITS_START.len() as u64).read_to_end(&mut inner)?;
                let refusal = || io::Error::other("it is compressed as a whole, and no FITS; unpack it with gunzip");
                (inner == FITS_START).then_some(Format::Fits).ok_or_else(refusal)?
            }
            (_, "npy") => Format::Npy,
            (_, "npz") => Format::Npz,
            (_, "h5" | "hdf5") => Format::Hdf5,
            (_, "fits" | "fit" | "fts" | "fz") => Format::Fits,
            _ => Format::Text,
        })
    }

    pub fn open(&self) -> io::Result<Variable> {
        let (format, path) = (self.format()?, &self.path);
        let has_datasets = matches!(format, Format::Npz | Format::Hdf5 | Format::Netcdf | Format::Matlab);
        let options = [
            ("dataset", self.dataset.is_some(), has_datasets),
            ("extension", self.extension.is_some(), format == Format::Fits),
            ("column", self.column.is_some(), format == Format::Text),
        ];
        if let Some((option, ..)) = options.iter().find(|(_, is_given, applies)| *is_given && !applies) {
            return Err(io::Error::other(format!("it is {}, which has no {option}", format.name())));
        }
        if let Some(held) = &self.held {
            return Variable::plain(held.clone()).select(&self.select);
        }
        let dataset = |open: &dyn Fn(&Path, &str) -> io::Result<Variable>| {
            open_dataset(self.dataset.as_deref(), &self.datasets(format)?, |name| open(path, name))
        };
        let variable = match (format, &self.raw) {
            (_, Some(raw)) => Variable::plain(raw.open(Stretch::open(path, 0)?)?),
            (Format::Npz, _) => dataset(&|path, name| npz::open(path, name).map(Variable::plain))?,
            (Format::Hdf5, _) => dataset(&|path, name| hdf5::open(path, name, self.keeps_stored_order))?,
            (Format::Netcdf, _) => dataset(&netcdf::open)?,
            (Format::Matlab, _) => dataset(&matlab::open)?,
            (Format::Fits, _) => Images::read(path)?.open(self.extension.as_ref())?,
            (Format::Text, _) => Table::parse(&self.text()?)?.column(self.column.as_ref())?,
            (Format::Npy | Format::Raw, _) => Variable::plain(npy::open(Stretch::open(path, 0)?)?),
        };
        variable.select(&self.select)
    }

    /// What `take` makes of each array in the file, or of the one that is chosen. FITS headers and tables are parsed
    /// once for all their arrays.
    pub fn open_each<T>(&self, take: impl Fn(&Self, io::Result<Variable>) -> T) -> io::Result<Vec<T>> {
        let open = |array: &Self| take(array, array.open());
        let select = |array, whole: io::Result<Variable>| take(&array, whole.and_then(|all| all.select(&self.select)));
        let named = |array: Listed| Self { dataset: Some(array.name), ..self.clone() };
        let extension = |choice| Self { extension: Some(choice), ..self.clone() };
        let column = |choice| Self { column: Some(choice), ..self.clone() };
        Ok(match self.format()? {
            _ if self.choice().is_some() => vec![open(self)],
            Format::Npy | Format::Raw => vec![open(self)],
            Format::Fits => {
                let images = Images::read(&self.path)?;
                images.choices().map(|choice| select(extension(choice.clone()), images.open(Some(&choice)))).collect()
            }
            Format::Text => match Table::parse(&self.text()?)? {
                table if table.is_list() => vec![select(self.clone(), table.column(None))],
                table => {
                    let choices = (1..=table.width()).map(Choice::Number);
                    choices.map(|choice| select(column(choice.clone()), table.column(Some(&choice)))).collect()
                }
            },
            format => self.datasets(format)?.into_iter().map(|array| open(&named(array))).collect(),
        })
    }

    /// The option that chooses this array, as the config would have it.
    pub fn choice(&self) -> Option<String> {
        let dataset = self.dataset.as_ref().map(|name| format!("dataset = {name:?}"));
        let extension = self.extension.as_ref().map(|choice| format!("extension = {choice}"));
        dataset.or(extension).or(self.column.as_ref().map(|choice| format!("column = {choice}")))
    }

    fn text(&self) -> io::Result<String> {
        text::read(&self.path, text::MOST_BYTES).map_err(|cause| {
            io::Error::other(format!(
                "{cause}, nor .npy, .npz, HDF5, netCDF, MATLAB 5 or later, or FITS; for raw binary, give its type and shape"
            ))
        })
    }

    fn datasets(&self, format: Format) -> io::Result<Vec<Listed>> {
        match format {
            Format::Npz => Ok(npz::names(&self.path)?.into_iter().map(Listed::major).collect()),
            Format::Hdf5 => hdf5::list(&self.path),
            Format::Netcdf => netcdf::list(&self.path),
            Format::Matlab => matlab::list(&self.path),
            Format::Npy | Format::Fits | Format::Text | Format::Raw => Ok(Vec::new()),
        }
    }
}
