//! An array laid along the axes of the grid.

use super::dimension::{self, Role};
use super::element::{Element, Kind};
use super::{raw::RawArray, source::Source, stretch::Stretch, variable::Variable};
use crate::mesh::AXIS_NAMES;
use decomposition::Block;
use serde::{Deserialize, Serialize};
use std::{fs::File, io};

/// The index order of the user's arrays, first index first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Axes {
    #[default]
    Zyx,
    Xyz,
}

impl Axes {
    /// Turns an x, y, z triple into index order, or back.
    pub fn reorder<T>(self, mut triple: [T; 3]) -> [T; 3] {
        if self == Self::Zyx {
            triple.reverse();
        }
        triple
    }

    /// The axis of each index of an array that `spans` some of x, y and z.
    pub fn indices(self, spans: [bool; 3]) -> Vec<usize> {
        self.reorder([0, 1, 2]).into_iter().filter(|&axis| spans[axis]).collect()
    }
}

/// Where the order of an array's indices comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stated {
    Nowhere,
    /// For all arrays of three dimensions.
    ForAll,
    ForThis,
}

/// An open array that lies along some or all of the grid's axes. Only its header has been read.
pub(crate) struct Cube {
    pub variable: Variable,
    /// The axis of each of its indices; `None` for a spare one of length 1.
    indices: Vec<Option<usize>>,
    /// Along x, y and z; 1 along an axis that has no index.
    pub cells: [usize; 3],
    /// Whether the names of its dimensions have overruled the usual order.
    pub is_ordered_by_names: bool,
}

/// `axes` are those of the indices, apart from spare ones of length 1, which are dropped from the first on.
fn in_order(shape: &[usize], axes: &[usize]) -> io::Result<Vec<Option<usize>>> {
    let (mut remaining, mut spare) = (axes.iter().copied(), shape.len().saturating_sub(axes.len()));
    let mut is_dropped = |length: usize| (length == 1 && spare > 0).then(|| spare -= 1).is_some();
    let indices = shape.iter().map(|&length| if is_dropped(length) { None } else { remaining.next() }).collect();
    if spare == 0 && shape.len() >= axes.len() && !shape.contains(&0) {
        return Ok(indices);
    }
    let rule = [
        "a list needs one dimension, not empty",
        "a map needs two dimensions, none empty",
        "a field needs three dimensions, none empty",
    ];
    let hint = match (axes.len(), shape.len()) {
        (3, 1) => ", or axes = \"z\" for a profile".into(),
        (3, 2) => ", or axes such as \"zx\" if it is constant along the third".into(),
        (needed, held) if spare > 0 => format!("; select = {:?} fixes the leading indices", vec![0; held - needed]),
        _ => String::new(),
    };
    Err(io::Error::other(format!("its shape is {shape:?}; {}{hint}", rule[axes.len() - 1])))
}

impl Cube {
    /// Lays the indices along `axes` in order, whatever their names.
    pub fn new(variable: Variable, axes: &[usize]) -> io::Result<Self> {
        Self::oriented(variable, axes, Stated::ForThis)
    }

    /// The same, unless the names of the dimensions say otherwise and nothing was `stated` against them.
    pub fn oriented(variable: Variable, axes: &[usize], stated: Stated) -> io::Result<Self> {
        let (shape, dimensions) = (variable.shape(), &variable.dimensions);
        let usual = in_order(shape, axes);
        let keeps_usual = match &usual {
            Ok(indices) => stated != Stated::Nowhere || dimension::agree(dimensions, shape, indices),
            Err(_) => stated == Stated::ForThis || shape.contains(&0),
        };
        let named = dimension::by_names(dimensions, shape, axes).filter(|_| !keeps_usual);
        let time =
            dimensions.iter().zip(shape).find(|&(dimension, &length)| dimension.role == Role::Time && length > 1);
        if let Some((time, length)) = time.filter(|_| !keeps_usual) {
            return Err(io::Error::other(format!(
                "its dimension {time} has {length} times; choose one, as in {{ file = …, select = [0] }}"
            )));
        }
        let (is_ordered_by_names, mut cells) = (named.is_some(), [1; 3]);
        let indices = named.map_or(usual, Ok)?;
        indices.iter().zip(shape).for_each(|(axis, &count)| axis.iter().for_each(|&axis| cells[axis] = count));
        Ok(Self { variable, indices, cells, is_ordered_by_names })
    }

    /// The names of its dimensions, if they contradict the way in which it is read.
    pub fn contradiction(&self) -> Option<String> {
        let agrees = dimension::agree(&self.variable.dimensions, self.variable.shape(), &self.indices);
        self.variable.dimension_names().filter(|_| !agrees)
    }

    /// The name of its coordinate along an axis, if that runs from high to low.
    pub fn falling_coordinate(&self, axis: usize) -> Option<&str> {
        let dimension = self.variable.dimensions.get(self.indices.iter().position(|&index| index == Some(axis))?)?;
        dimension.falls.then_some(&dimension.name)
    }

    /// The only array in a file, with an index for each of x, y and z that it `spans`.
    #[cfg(test)]
    pub fn spanning(spans: [bool; 3], path: &std::path::Path, axes: Axes) -> io::Result<Self> {
        Self::new(super::ArrayFile::plain(path).open()?, &axes.indices(spans))
    }

    /// Little-endian floats that begin at `offset` in a file, with x fastest.
    pub fn of_floats(file: File, offset: u64, cells: [usize; 3], value_bytes: usize) -> io::Result<Self> {
        let element = Element::new(Kind::Float, value_bytes, false)
            .ok_or_else(|| io::Error::other(format!("no float has {value_bytes} bytes")))?;
        let source = RawArray::new(Stretch::plain(file, 0)?, offset, Axes::Zyx.reorder(cells).into(), element, false)?;
        Self::new(Variable::plain(source), &[2, 1, 0])
    }

    pub fn spans(&self, axis: usize) -> bool {
        self.indices.contains(&Some(axis))
    }

    /// The shape as the program that wrote the array shows it, without the spare indices.
    pub fn shape(&self) -> Vec<usize> {
        self.shape_for(self.cells)
    }

    /// The shape that it would need to fit a grid.
    pub fn shape_for(&self, cells: [usize; 3]) -> Vec<usize> {
        self.indices.iter().flatten().map(|&axis| cells[axis]).collect()
    }

    /// As in "z, y, x".
    pub fn index_names(&self) -> String {
        self.indices.iter().flatten().map(|&axis| AXIS_NAMES[axis]).collect::<Vec<_>>().join(", ")
    }

    /// The values in a block, x fastest. They repeat along any axis that has no index.
    pub fn read(&self, block: Block) -> io::Result<Vec<f64>> {
        let cells = [0, 1, 2].map(|axis| if self.spans(axis) { block.cells[axis] } else { 1 });
        let strides = [1, cells[0], cells[0] * cells[1]];
        let by_index =
            self.indices.iter().map(|axis| axis.map_or((0..1, 0), |axis| (block.range(axis), strides[axis])));
        let ((region, strides), stored): ((Vec<_>, Vec<_>), _) = (by_index.unzip(), Block::whole(cells));
        let mut values = vec![0.0; stored.voxels()];
        self.variable.read(&region, &strides, &mut values)?;
        if cells == block.cells {
            return Ok(values);
        }
        let place = |voxel: [usize; 3]| stored.index([0, 1, 2].map(|axis| voxel[axis].min(cells[axis] - 1)));
        Ok(Block::whole(block.cells).globals().map(|voxel| values[place(voxel)]).collect())
    }
}
