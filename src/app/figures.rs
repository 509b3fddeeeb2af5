//! The standard figures of a finished run.

use super::plot::{Axis, Chart, Figure, Map, Mark, Raster, Scale, Series};
use crate::error::Result;
use crate::io::results::{Finished, StoredField};
use crate::mesh::AXIS_NAMES;
use crate::units::handy_length;
use decomposition::Block;
use std::array::from_fn;

/// The longer side of a slice, in pixels.
const SIDE: usize = 420;
/// How far a log scale of colours reaches below the largest value.
const DECADES: f64 = 12.0;

fn line(label: &str, mark: Mark, colour: usize, xs: &[f64], ys: impl IntoIterator<Item = f64>) -> Series {
    Series { label: label.into(), mark, colour, points: xs.iter().zip(ys).map(|(&x, y)| [x, y]).collect() }
}

pub(crate) fn convergence(finished: &Finished, title: &str) -> Result<Figure> {
    let numbers = finished.history("iteration")?;
    let series = |(colour, column): (usize, &str)| {
        Ok(line(&column.replace('_', " "), Mark::Beads, colour, &numbers, finished.history(column)?))
    };
    let series = [(1, "change"), (2, "error_estimate")].into_iter().map(series).collect::<Result<_>>()?;
    let chart =
        Chart { title: "Convergence".into(), x: Axis::linear("iteration"), y: Axis::log("relative to J"), series };
    Ok(Figure::new(title, 1, vec![chart]))
}

/// The solution of `voxrad spherical`.
pub(crate) fn radial(finished: &Finished, title: &str, scale: Option<Scale>) -> Result<Figure> {
    let mut radii = finished.radial("radius")?;
    let (unit, size) = handy_length(radii[radii.len() - 1]);
    radii.iter_mut().for_each(|radius| *radius /= size);
    let series = |(colour, (label, column)): (usize, (&str, &str))| {
        Ok(line(label, Mark::Line, colour, &radii, finished.radial(column)?))
    };
    let columns = [("B", "planck"), ("J", "mean_intensity"), ("S", "source_function")];
    let y = Axis { scale: scale.unwrap_or(Scale::Log), ..Axis::log(&finished.spectral().intensity()) };
    let series = columns.into_iter().enumerate().map(series).collect::<Result<_>>()?;
    Ok(Figure::new(
        title,
        1,
        vec![Chart { title: "Against radius".into(), x: Axis::log(&format!("radius ({unit})")), y, series }],
    ))
}

fn length_unit(field: &StoredField) -> (&'static str, f64) {
    handy_length((0..3).map(|axis| field.extent(axis)).map(|[low, high]| high - low).fold(0.0, f64::max))
}

/// Logarithmic if the values span more than a decade and none is negative.
fn suiting(values: impl Iterator<Item = f64> + Clone, field: &StoredField, scale: Option<Scale>) -> Axis {
    let [least, most] =
        values.clone().fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)]);
    let scale = scale.unwrap_or(if least >= 0.0 && most > 10.0 * least { Scale::Log } else { Scale::Linear });
    let floor = if scale == Scale::Log { most * 10f64.powf(-DECADES) } else { f64::MIN };
    Axis { scale, ..Axis::linear(&field.label) }.spanning(&mut values.filter(|&value| value > floor))
}

/// The three planes through a voxel.
pub(crate) fn slices(field: &StoredField, title: &str, through: [usize; 3], scale: Option<Scale>) -> Result<Figure> {
    let (planes, (unit, size)) = ([[0, 1, 2], [0, 2, 1], [1, 2, 0]], length_unit(field));
    let rasters = planes.iter().map(|&axes| raster(field, axes, through[axes[2]])).collect::<Result<Vec<_>>>()?;
    let colours = suiting(rasters.iter().flat_map(|raster| raster.values.iter().copied()), field, scale);
    let map = |([right, up, across], raster): ([usize; 3], Raster)| Map {
        title: format!("{} = {} {unit}", AXIS_NAMES[across], rounded(field.centres(across)[through[across]] / size)),
        labels: [right, up].map(|axis| format!("{} ({unit})", AXIS_NAMES[axis])),
        colours: colours.clone(),
        raster: Raster { extent: raster.extent.map(|ends| ends.map(|end| end / size)), ..raster },
        side: SIDE as f64,
        is_to_scale: false,
        contours: 0,
        strokes: Vec::new(),
    };
    Ok(Figure::new(title, 3, planes.into_iter().zip(rasters).map(map).collect()))
}

/// To four digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// Each pixel shows the voxel that holds its centre, whatever the widths and the order of the voxels.
fn raster(field: &StoredField, [right, up, across]: [usize; 3], index: usize) -> Result<Raster> {
    let mut plane = Block::whole(field.cells());
    (plane.start[across], plane.cells[across]) = (index, 1);
    let (values, extent) = (field.read(plane)?, [right, up].map(|axis| field.extent(axis)));
    let [columns, rows]: [Vec<usize>; 2] = from_fn(|side| {
        let (axis, [low, high]) = ([right, up][side], extent[side]);
        (0..SIDE).map(|pixel| field.voxel_at(axis, low + (high - low) * (pixel as f64 + 0.5) / SIDE as f64)).collect()
    });
    let pixels = rows.iter().flat_map(|row| columns.iter().map(move |column| row * plane.cells[right] + column));
    Ok(Raster { cells: [SIDE; 2], extent, values: pixels.map(|place| values[place]).collect() })
}

/// The values at one radius or height.
#[derive(Clone, Copy)]
struct Bin {
    volume: f64,
    /// Weighted by volume.
    sums: [f64; 2],
    range: [f64; 2],
}

impl Bin {
    const EMPTY: Self = Self { volume: 0.0, sums: [0.0; 2], range: [f64::MAX, f64::MIN] };

    fn add(&mut self, volume: f64, place: f64, value: f64) {
        self.volume += volume;
        self.sums = [self.sums[0] + volume * place, self.sums[1] + volume * value];
        self.range = [self.range[0].min(value), self.range[1].max(value)];
    }
}

/// The mean and the extremes against the distance from the middle of the box, and against z.
pub(crate) fn profiles(field: &StoredField, title: &str, scale: Option<Scale>) -> Result<Figure> {
    let ([nx, ny, nz], centres, extents) =
        (field.cells(), [0, 1, 2].map(|axis| field.centres(axis)), [0, 1, 2].map(|axis| field.extent(axis)));
    let length = |offset: [f64; 3]| offset.iter().map(|x| x * x).sum::<f64>().sqrt();
    let (farthest, count) = (length(extents.map(|[low, high]| (high - low) / 2.0)), nx.max(ny).max(nz).min(SIDE));
    let (mut shells, mut layers) = (vec![Bin::EMPTY; count], vec![Bin::EMPTY; nz]);
    for (z, layer) in layers.iter_mut().enumerate() {
        let plane = Block { start: [0, 0, z], cells: [nx, ny, 1] };
        for (voxel, value) in plane.globals().zip(field.read(plane)?) {
            let radius =
                length(from_fn(|axis| centres[axis][voxel[axis]] - extents[axis][0].midpoint(extents[axis][1])));
            let volume = (0..3)
                .map(|axis| (field.edges[axis][voxel[axis] + 1] - field.edges[axis][voxel[axis]]).abs() / farthest)
                .product();
            shells[((radius / farthest * count as f64) as usize).min(count - 1)].add(volume, radius, value);
            layer.add(volume, centres[2][z], value);
        }
    }
    let (unit, size) = length_unit(field);
    let chart = |(title, label, mut bins): (&str, &str, Vec<Bin>)| {
        bins.retain(|bin| bin.volume > 0.0);
        let places: Vec<f64> = bins.iter().map(|bin| bin.sums[0] / bin.volume / size).collect();
        let series = vec![
            line("mean", Mark::Beads, 0, &places, bins.iter().map(|bin| bin.sums[1] / bin.volume)),
            line("smallest", Mark::Dashes, 1, &places, bins.iter().map(|bin| bin.range[0])),
            line("largest", Mark::Dashes, 2, &places, bins.iter().map(|bin| bin.range[1])),
        ];
        let y = Axis { limits: None, ..suiting(bins.iter().flat_map(|bin| bin.range), field, scale) };
        Chart { title: title.into(), x: Axis::linear(&format!("{label} ({unit})")), y, series }
    };
    let panels = [("Against radius", "distance from the middle of the box", shells), ("Against height", "z", layers)];
    Ok(Figure::new(title, 2, panels.map(chart).into()))
}
