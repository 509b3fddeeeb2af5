//! From a config to this rank's block of the model.

use super::array::{Axes, Cube};
use super::config::{Config, Field};
use super::fingerprint;
use crate::error::{Error, Result};
use crate::model::Quantity;
use crate::model::sphere::Sphere;
use crate::{Grid, Model};
use decomposition::{Block, Domain};
use std::path::{Path, PathBuf};

/// A model whose files are open and agree in shape. Nothing large has been read or allocated.
pub(crate) struct Input {
    pub grid: Grid,
    medium: Medium,
    operator_widths: Option<OpenField>,
}

enum Medium {
    Sphere(Sphere),
    /// Extinction, ε and B.
    Fields(Box<[OpenField; 3]>),
}

enum OpenField {
    Uniform(f64),
    File(FieldFile),
}

struct FieldFile {
    quantity: Quantity,
    path: PathBuf,
    cube: Cube,
}

impl Input {
    pub fn open(config: &Config) -> Result<Self> {
        let medium = match config.sphere {
            Some(sphere) => Medium::Sphere(sphere),
            None => {
                let [extinction, epsilon, planck] = config.fields().map(|(quantity, field)| {
                    OpenField::open(quantity, field.expect("a checked config has a sphere or all fields"), config.axes)
                });
                Medium::Fields(Box::new([extinction?, epsilon?, planck?]))
            }
        };
        let width_file = config.operator_width.iter().find(|field| matches!(field, Field::File(_)));
        let operator_widths =
            width_file.map(|field| OpenField::open(Quantity::OperatorWidth, field, config.axes)).transpose()?;
        let cells = common_cells(config.cells, &files(&medium, &operator_widths), config.axes)?;
        let size = config.size.or(config.sphere.map(|sphere| sphere.box_size()));
        let size =
            size.ok_or_else(|| Error::Input("grid.size is missing; give the box's extent as [x, y, z]".into()))?;
        Ok(Self { grid: Grid::uniform(cells, size)?, medium, operator_widths })
    }

    /// The files that the model comes from.
    pub fn paths(&self) -> Vec<&Path> {
        files(&self.medium, &self.operator_widths).iter().map(|file| file.path.as_path()).collect()
    }

    /// Tells the loaded model from any other, whatever the partition. All ranks call it together.
    pub fn fingerprint(&self, model: &Model) -> String {
        match &self.medium {
            Medium::Sphere(sphere) => fingerprint::of_sphere(model, sphere),
            Medium::Fields(_) => fingerprint::of_fields(model),
        }
    }

    /// Reads and checks this rank's block.
    pub fn load(&self, domain: Domain) -> Result<Model> {
        let mut model = self.load_medium(domain)?;
        if let Some(widths) = &self.operator_widths {
            model.operator_widths = Some(widths.read(model.domain.block())?.iter().map(|&width| width as u8).collect());
        }
        Ok(model)
    }

    fn load_medium(&self, domain: Domain) -> Result<Model> {
        let (grid, block) = (self.grid.clone(), domain.block());
        match &self.medium {
            Medium::Sphere(sphere) => {
                let model = sphere.model(grid, domain);
                let refuse = |fault| Error::Input(format!("model.sphere is too extreme: {fault}"));
                Quantity::Extinction.check(&model.extinction, block).map_err(refuse)?;
                Quantity::Planck.check(&model.planck, block).map_err(refuse)?;
                Ok(model)
            }
            Medium::Fields(fields) => {
                let [extinction, epsilon, planck] = fields.each_ref().map(|field| field.read(block));
                Ok(Model::of_block(grid, domain, [extinction?, epsilon?, planck?]))
            }
        }
    }
}

fn files<'a>(medium: &'a Medium, operator_widths: &'a Option<OpenField>) -> Vec<&'a FieldFile> {
    let fields = if let Medium::Fields(fields) = medium { &fields[..] } else { &[] };
    let file = |field: &'a OpenField| if let OpenField::File(file) = field { Some(file) } else { None };
    fields.iter().chain(operator_widths).filter_map(file).collect()
}

impl OpenField {
    fn open(quantity: Quantity, field: &Field, axes: Axes) -> Result<Self> {
        match field {
            Field::Uniform(value) => Ok(Self::Uniform(*value)),
            Field::File(path) => {
                let cube = Cube::open(path, axes).map_err(|cause| unusable(quantity, path, cause))?;
                Ok(Self::File(FieldFile { quantity, path: path.clone(), cube }))
            }
        }
    }

    fn read(&self, block: Block) -> Result<Vec<f64>> {
        match self {
            Self::Uniform(value) => Ok(vec![*value; block.voxels()]),
            Self::File(FieldFile { quantity, path, cube }) => {
                let values = cube.read(block).map_err(|cause| unusable(*quantity, path, cause))?;
                quantity.check(&values, block).map_err(|cause| unusable(*quantity, path, cause))?;
                Ok(values)
            }
        }
    }
}

fn unusable(quantity: Quantity, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("{}: cannot use {}: {cause}", quantity.key(), path.display()))
}

/// The cell counts on which `grid.cells` and all arrays agree.
fn common_cells(stated: Option<[usize; 3]>, files: &[&FieldFile], axes: Axes) -> Result<[usize; 3]> {
    let Some(first) = files.first() else {
        return stated.ok_or_else(|| Error::Input("grid.cells is missing, and no array gives the shape".into()));
    };
    let refuse = |file: &FieldFile, other: String| {
        Err(unusable(file.quantity, &file.path, format!("its shape is {:?}, but {other}", file.cube.shape())))
    };
    if let Some(odd) = files.iter().find(|file| file.cube.cells != first.cube.cells) {
        return refuse(odd, format!("that of {} is {:?}", first.path.display(), first.cube.shape()));
    }
    let [nx, ny, nz] = first.cube.cells;
    match stated {
        Some(cells) if cells != [nx, ny, nz] => {
            let hint = match axes {
                _ if cells != [nz, ny, nx] => "",
                Axes::Zyx => "; if the array is indexed [x, y, z], set model.axes = \"xyz\"",
                Axes::Xyz => "; if the array is indexed [z, y, x], set model.axes = \"zyx\"",
            };
            refuse(first, format!("grid.cells = {cells:?} needs {:?}{hint}", axes.reorder(cells)))
        }
        _ => Ok([nx, ny, nz]),
    }
}
