//! The named indices of an array, and the axes of the grid that their names stand for.

use crate::mesh::AXIS_NAMES;
use std::fmt::{self, Display};

/// Words for x, y and z in weather, cloud, ocean and stellar models.
const SYNONYMS: [&[&str]; 3] = [
    &["lon", "lons", "long", "longitude", "rlon", "nlon", "east", "easting", "ni"],
    &["lat", "lats", "latitude", "rlat", "nlat", "north", "northing", "nj"],
    &[
        "height", "altitude", "alt", "depth", "level", "levels", "lev", "ilev", "nlev", "plev", "layer", "layers",
        "lay", "pressure", "vertical", "bottom", "nk",
    ],
];
const TIMES: [&str; 7] = ["t", "nt", "time", "times", "ntime", "timestep", "snapshot"];
/// What goes before or after the letter of an axis: counts, and the marks of staggered grids.
const PREFIXES: [&str; 5] = ["", "n", "m", "i", "dim"];
const SUFFIXES: [&str; 12] = ["", "t", "h", "m", "u", "v", "w", "c", "f", "s", "dim", "axis"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Axis(usize),
    Time,
    Unknown,
}

impl Role {
    /// The first word of the name that is known decides, as in "west_east_stag" or "grid_xt".
    pub(super) fn of_name(name: &str) -> Self {
        let name = name.to_lowercase();
        // Digits stay within a word, since x1, x2 and x3 are three axes.
        let words = || name.split(|letter: char| !letter.is_alphanumeric());
        let means = |word: &str, axis: usize| {
            let affixes = word.split_once(AXIS_NAMES[axis]);
            SYNONYMS[axis].contains(&word)
                || affixes.is_some_and(|(before, after)| match after {
                    "" => PREFIXES.contains(&before),
                    _ => before.is_empty() && SUFFIXES.contains(&after),
                })
        };
        match words().find_map(|word| (0..3).find(|&axis| means(word, axis))) {
            Some(axis) => Self::Axis(axis),
            None if words().any(|word| TIMES.contains(&word)) => Self::Time,
            None => Self::Unknown,
        }
    }
}

pub(crate) struct Dimension {
    pub name: String,
    pub role: Role,
    /// Whether its coordinate runs from high to low.
    pub falls: bool,
}

impl Dimension {
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.into(), role: Role::of_name(name), falls: false }
    }
}

impl Display for Dimension {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = if self.name.is_empty() { "?".into() } else { self.name.escape_debug().to_string() };
        match self.role {
            Role::Axis(axis) if name != AXIS_NAMES[axis] => write!(formatter, "{name} ({})", AXIS_NAMES[axis]),
            _ => write!(formatter, "{name}"),
        }
    }
}

/// Whether the names allow each index to lie along this axis, or along none.
pub(super) fn agree(dimensions: &[Dimension], shape: &[usize], indices: &[Option<usize>]) -> bool {
    dimensions.iter().zip(shape).zip(indices).all(|((dimension, &length), &axis)| match dimension.role {
        Role::Axis(named) => length == 1 || axis == Some(named),
        Role::Time => length == 1,
        Role::Unknown => true,
    })
}

/// The axis of each index by its name, out of the `usual` ones. Indices with other names take those that are left, in
/// order. `None` if the names do not settle it.
pub(super) fn by_names(dimensions: &[Dimension], shape: &[usize], usual: &[usize]) -> Option<Vec<Option<usize>>> {
    let (mut indices, mut left) = (vec![None; dimensions.len()], usual.to_vec());
    for (index, dimension) in dimensions.iter().enumerate() {
        if let Some(place) = left.iter().position(|&axis| dimension.role == Role::Axis(axis)) {
            indices[index] = Some(left.remove(place));
        }
    }
    let mut unknown: Vec<usize> = (0..dimensions.len()).filter(|&i| dimensions[i].role == Role::Unknown).collect();
    while unknown.len() != left.len() && !unknown.is_empty() {
        unknown.remove(unknown.iter().position(|&index| shape[index] == 1)?);
    }
    unknown.into_iter().zip(left).for_each(|(index, axis)| indices[index] = Some(axis));
    (indices.iter().any(Option::is_some) && agree(dimensions, shape, &indices)).then_some(indices)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_common_models_are_known_and_others_are_not() {
        for (names, role) in [
            (&["x", "X", "xt", "nx", "lon", "west_east_stag", "grid_xt", "projection_x_coordinate"][..], Role::Axis(0)),
            (&["y", "yh", "Latitude", "south_north", "rlat", "dim_y"], Role::Axis(1)),
            (&["z", "zw", "z_t", "bottom_top", "lev", "height_2", "model_level_number"], Role::Axis(2)),
            (&["time", "Time", "t", "valid_time"], Role::Time),
            (&["dim_0", "phony_dim_1", "i", "max", "box", "flux", "xy", "size", "x1", "x2", "", "n"], Role::Unknown),
        ] {
            names.iter().for_each(|name| assert_eq!(Role::of_name(name), role, "{name}"));
        }
    }
}
