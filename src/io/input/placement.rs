//! The one grid on which cells, size, edges and arrays agree.

use super::edges::Walls;
use super::field::OpenField;
use crate::Grid;
use crate::error::{Error, Result};
use crate::io::array::Axes;
use crate::io::config::Config;
use crate::io::layout::Layout;
use crate::mesh::AXIS_NAMES;
use std::array::from_fn;

pub(super) struct Placement {
    pub grid: Grid,
    pub layout: Layout,
    /// The coordinates of the refined grid's walls, ascending.
    pub edges: [Vec<f64>; 3],
    /// For the log: the edges and levels that come from files.
    pub descriptions: Vec<String>,
}

impl Placement {
    /// `fields` are those that fill the box.
    pub fn find(config: &Config, fields: &[&OpenField]) -> Result<Self> {
        let [x, y, z] = from_fn(|axis| Walls::read(config, axis));
        let walls = [x?, y?, z?];
        let cells = match (common_cells(config.cells, fields, config.axes.unwrap_or_default())?, &walls) {
            (Some(cells), _) => cells,
            (None, [Some(x), Some(y), Some(z)]) => [x, y, z].map(Walls::cells),
            _ => return Err(Error::Input("grid.cells is missing, and no array gives the shape".into())),
        };
        // The counts of edges can show that arrays are transposed, as grid.cells can.
        let counted = |cells: [usize; 3]| from_fn(|axis| walls[axis].as_ref().map_or(cells[axis], Walls::cells));
        let transposed = [cells[2], cells[1], cells[0]];
        if config.cells.is_none() && counted(cells) != cells && counted(transposed) == transposed {
            return Err(Error::Input("model.axes: the arrays fit the edges only when transposed; set it to their index order, \"xyz\" or \"zyx\"".into()));
        }
        let refine = config.refine.unwrap_or(1);
        if refine > 1 && cells.iter().any(|count| count.saturating_mul(refine) > Grid::MOST_CELLS) {
            return Err(Error::Input(format!("grid.refine makes more than {} cells along an axis", Grid::MOST_CELLS)));
        }
        let descending = from_fn(|axis| walls[axis].as_ref().is_some_and(|walls| walls.descending));
        let layout = Layout { cells, descending, refine };
        let [x, y, z] = from_fn(|axis| divide(config, layout, axis, walls[axis].as_ref()));
        let [x, y, z] = [x?, y?, z?];
        Ok(Self {
            grid: Grid::with_widths([x.widths, y.widths, z.widths])?,
            layout,
            edges: [x.edges, y.edges, z.edges],
            descriptions: walls.into_iter().filter_map(|walls| walls?.description).collect(),
        })
    }
}

struct Division {
    widths: Vec<f64>,
    edges: Vec<f64>,
}

/// An axis without walls of its own is one stretch, from 0 to its size.
fn divide(config: &Config, layout: Layout, axis: usize, walls: Option<&Walls>) -> Result<Division> {
    let cells = layout.cells[axis];
    if let Some(walls) = walls {
        walls.check_cells(cells)?;
        config.size.iter().try_for_each(|size| walls.check_size(size[axis]))?;
        return Ok(split(&walls.ascending, layout.refine));
    }
    let size = config.size.or(config.sphere.map(|sphere| sphere.box_size())).ok_or_else(|| {
        let name = AXIS_NAMES[axis];
        Error::Input(format!("grid.size is missing; give the box's extent as [x, y, z], or grid.{name}_edges"))
    })?;
    Grid::check_axis(axis, cells, size[axis])?;
    Ok(split(&[0.0, size[axis]], cells * layout.refine))
}

/// Cuts each stretch between two walls into equal parts.
fn split(walls: &[f64], parts: usize) -> Division {
    let voxels = walls.windows(2).flat_map(|pair| {
        let width = (pair[1] - pair[0]) / parts as f64;
        (0..parts).map(move |part| (width, pair[0] + part as f64 * width))
    });
    let (widths, mut edges): (_, Vec<f64>) = voxels.unzip();
    edges.extend(walls.last());
    Division { widths, edges }
}

/// The cell counts on which `grid.cells` and all arrays agree, if there are any.
fn common_cells(stated: Option<[usize; 3]>, fields: &[&OpenField], axes: Axes) -> Result<Option<[usize; 3]>> {
    let mut files = fields
        .iter()
        .filter_map(|field| Some((field, field.file().filter(|(_, cube)| (0..3).all(|axis| cube.spans(axis)))?)));
    let Some((first, (path, cube))) = files.next() else { return Ok(stated) };
    let shape = cube.shape();
    if let Some((odd, (_, other))) = files.find(|(_, (_, other))| other.cells != cube.cells) {
        let is_transposed = other.cells.iter().rev().eq(&cube.cells);
        let hint = "; give the one that is transposed its own axes, as in { file = …, axes = \"xyz\" }";
        let (own, path, hint) = (other.shape(), path.display(), if is_transposed { hint } else { "" });
        return Err(odd.refusal(format!("its shape is {own:?}, but that of {path} is {shape:?}{hint}")));
    }
    let [nx, ny, nz] = cube.cells;
    match stated {
        Some(cells) if cells != cube.cells => {
            let hint = match axes {
                _ if cells != [nz, ny, nx] => "",
                Axes::Zyx => "; if the array is indexed [x, y, z], set model.axes = \"xyz\"",
                Axes::Xyz => "; if the array is indexed [z, y, x], set model.axes = \"zyx\"",
            };
            let needed = cube.shape_for(cells);
            Err(first.refusal(format!("its shape is {shape:?}, but grid.cells = {cells:?} needs {needed:?}{hint}")))
        }
        _ => Ok(Some(cube.cells)),
    }
}
