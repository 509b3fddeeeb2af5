//! The model on a grid about half as fine, with the same mass, absorption and emission.

use crate::Grid;
use crate::mesh::{Boundary, Inflow, Mesh};
use crate::problem::Problem;
use decomposition::{Block, Domain, Face, Halo, HaloField, Partition};
use rayon::prelude::*;
use std::array::from_fn;

/// A coarse voxel may take in this many fine ones, if the model is constant across them.
const RATIOS: [usize; 3] = [2, 3, 5];
/// How far its fine voxels can then lie from the middle one.
const REACH: usize = 2;
/// A shorter axis whose voxels differ would lose all its structure.
const LEAST_CELLS: usize = 4;

/// What the solve has found in each voxel.
pub(super) struct Light<T> {
    /// J.
    pub mean: T,
    /// The part of J that has not been scattered.
    pub given: T,
    /// The chance to escape unscattered.
    pub escape: T,
    /// The J of the light from outside before it is scattered.
    pub direct: T,
}

pub(super) struct Coarse {
    pub model: Problem,
    /// The fine light, averaged over the matter in each coarse voxel.
    pub light: Light<Vec<f64>>,
    /// The least factor by which voxels have widened, on the axes where they have; 1 if there is none.
    pub ratio: f64,
    /// How many of these boxes make up the real one. One voxel stands for an axis along which nothing varies.
    pub copies: f64,
}

/// The fine voxels in a coarse one along an axis, each with the length that lies within it.
struct Span(Vec<(usize, f64)>);

impl Span {
    /// The coarse voxel belongs to the block that has this one.
    fn middle(&self) -> usize {
        self.0[self.0.len() / 2].0
    }

    fn width(&self) -> f64 {
        self.0.iter().map(|(_, length)| length).sum()
    }
}

impl Coarse {
    /// `None` on a rank that gets no coarse voxel. All ranks call this together.
    pub fn new(fine: &Problem, uniform: [bool; 3], light: Light<&[f64]>) -> Option<Self> {
        let halo = Halo::new(&fine.domain, REACH);
        let fields = fine.optics.fields().map(|field| halo.surround(field, 0.0));
        let spans: [Vec<Span>; 3] = from_fn(|axis| match uniform[axis] {
            true => vec![Span(vec![(0, fine.grid.widths(axis)[0])])],
            false => spans(&fine.grid, axis, period(fine, &fields, axis)),
        });
        let partition = fine.domain.partition.map_cuts(|axis, cut| spans[axis].partition_point(|s| s.middle() < cut));
        let merger =
            Merger { spans: &spans, block: partition.block(fine.domain.world.rank()), fine: fine.domain.block() };
        let inflows = from_fn(|face| merger.inflow(fine, &halo, face));
        let averaged = |field: &[f64]| {
            // Most models have no light from outside.
            if !fine.domain.world.any(field.iter().any(|&value| value != 0.0)) {
                return vec![0.0; merger.block.voxels()];
            }
            let field = halo.surround(field, 0.0);
            merger.each_voxel(merger.block, &field, |parts| by_mass(&field, &fields[0], parts))
        };
        let [mean, given, escape, direct] = [light.mean, light.given, light.escape, light.direct].map(averaged);
        let domain = without_empty_blocks(&fine.domain, partition)?;

        let merged = merger.each_voxel(merger.block, &fields[0], |parts| merge(&fields, parts));
        let field = |index: usize| merged.iter().map(|voxel| voxel[index]).collect();
        let grid = Grid::with_widths(from_fn(|axis| spans[axis].iter().map(Span::width).collect())).ok()?;
        let ratios =
            (0..3).filter(|&axis| !uniform[axis]).map(|axis| fine.grid.cells()[axis] as f64 / spans[axis].len() as f64);
        let boundary = Boundary { inflows, beam: fine.boundary.beam };
        Some(Self {
            light: Light { mean, given, escape, direct },
            ratio: ratios.filter(|&ratio| ratio > 1.0).reduce(f64::min).unwrap_or(1.0),
            copies: (0..3).map(|axis| fine.grid.size()[axis] / grid.size()[axis]).product(),
            model: Problem {
                stop: fine.stop.clone(),
                ..Problem::new(Mesh { grid, domain, boundary, groups: fine.groups.clone() }, from_fn(field))
            },
        })
    }
}

/// The first of [`RATIOS`] for which the fields change only between whole groups of so many voxels.
fn period(model: &Problem, fields: &[HaloField], axis: usize) -> Option<usize> {
    let (block, stride) = (model.domain.block(), fields[0].strides()[axis]);
    let cells = model.grid.cells()[axis];
    RATIOS.into_iter().filter(|&ratio| cells > ratio && cells.is_multiple_of(ratio)).find(|&ratio| {
        let differs = |voxel: [usize; 3]| {
            let at = fields[0].index(from_fn(|axis| voxel[axis] - block.start[axis]));
            fields.iter().any(|field| field.values[at] != field.values[at - stride])
        };
        !model.domain.world.any(block.globals().filter(|voxel| !voxel[axis].is_multiple_of(ratio)).any(differs))
    })
}

/// An even axis stays even, so on an odd number of voxels the coarse walls cut through the fine voxels.
fn spans(grid: &Grid, axis: usize, period: Option<usize>) -> Vec<Span> {
    let (widths, cells) = (grid.widths(axis), grid.cells()[axis]);
    let ratio = period.unwrap_or(if cells < LEAST_CELLS { 1 } else { 2 });
    let count = cells.div_ceil(ratio);
    // The walls, in units of 1/count of a fine voxel.
    let wall = |j: usize| if grid.is_even(axis) { j * cells } else { (j * ratio).min(cells) * count };
    let span = |j: usize| {
        let (from, to) = (wall(j), wall(j + 1));
        let share = |i: usize| (to.min((i + 1) * count) - from.max(i * count)) as f64 / count as f64;
        Span((from / count..to.div_ceil(count)).map(|i| (i, share(i) * widths[i])).collect())
    };
    (0..count).map(span).collect()
}

/// χ, ε and B of a coarse voxel, from its parts: their places in the fields, and their shares of its volume.
fn merge([chi, epsilon, planck]: &[HaloField; 3], parts: &[(usize, f64)]) -> [f64; 3] {
    let absorption = |at: usize| chi.values[at] * epsilon.values[at];
    let planck = average(planck, parts, absorption).unwrap_or_else(|| by_mass(planck, chi, parts));
    [average(chi, parts, |_| 1.0).unwrap_or_default(), by_mass(epsilon, chi, parts), planck]
}

/// The mean over the matter, or over the volume in vacuum.
fn by_mass(field: &HaloField, chi: &HaloField, parts: &[(usize, f64)]) -> f64 {
    average(field, parts, |at| chi.values[at]).or_else(|| average(field, parts, |_| 1.0)).unwrap_or_default()
}

/// `None` if no part has weight. A constant stays the same to the last digit, as ε = 1 and uniform axes must.
fn average(field: &HaloField, parts: &[(usize, f64)], weight: impl Fn(usize) -> f64) -> Option<f64> {
    let least = parts.iter().map(|&(at, _)| field.values[at]).fold(f64::MAX, f64::min);
    let (excess, total) = parts.iter().fold((0.0, 0.0), |(excess, total), &(at, share)| {
        (excess + share * weight(at) * (field.values[at] - least), total + share * weight(at))
    });
    (total > 0.0).then(|| least + excess / total)
}

/// Gathers this rank's coarse block from its fine block and the ghosts around that.
struct Merger<'a> {
    spans: &'a [Vec<Span>; 3],
    block: Block,
    fine: Block,
}

impl Merger<'_> {
    fn each_voxel<T: Send>(
        &self,
        block: Block,
        like: &HaloField,
        value: impl Fn(&[(usize, f64)]) -> T + Sync,
    ) -> Vec<T> {
        let strides = like.strides();
        let of_voxel = |parts: &mut Vec<(usize, f64)>, index: usize| {
            let voxel = block.global(index);
            let along = |axis: usize| {
                let span = &self.spans[axis][voxel[axis]];
                let (width, start) = (span.width(), self.fine.start[axis]);
                span.0.iter().map(move |&(i, length)| ((i + REACH - start) * strides[axis], length / width))
            };
            parts.clear();
            for (z, y) in along(2).flat_map(|z| along(1).map(move |y| (z, y))) {
                parts.extend(along(0).map(|x| (x.0 + y.0 + z.0, x.1 * y.1 * z.1)));
            }
            value(parts)
        };
        (0..block.voxels()).into_par_iter().map_init(Vec::new, of_voxel).collect()
    }

    /// All ranks call this together.
    fn inflow(&self, fine: &Problem, halo: &Halo, face: usize) -> Inflow {
        let Inflow::Map(map) = &fine.boundary.inflows[face] else { return fine.boundary.inflows[face].clone() };
        let axis = Face::all().nth(face).expect("six faces").axis;
        let footprint = |block: Block| Block {
            cells: from_fn(|a| block.cells[a].min(if a == axis { 1 } else { usize::MAX })),
            ..block
        };
        let on_face = |voxel: [usize; 3]| from_fn(|a| if a == axis { 0 } else { voxel[a] - self.fine.start[a] });
        let extruded = halo.surround(&fine.each_voxel(|_, voxel| map[footprint(self.fine).index(on_face(voxel))]), 0.0);
        let mean = |parts: &[(usize, f64)]| average(&extruded, parts, |_| 1.0).unwrap_or_default();
        Inflow::Map(self.each_voxel(footprint(self.block), &extruded, mean))
    }
}

/// The domain of the ranks whose blocks hold a voxel; `None` on the others. All ranks call this together.
fn without_empty_blocks(fine: &Domain, partition: Partition) -> Option<Domain> {
    let is_empty = partition.block(fine.world.rank()).voxels() == 0;
    if !fine.world.any(is_empty) {
        return Some(Domain { partition, ..fine.clone() });
    }
    let (world, blocks) = (fine.world.split(usize::from(is_empty)), partition.blocks());
    let cuts: [Vec<usize>; 3] = from_fn(|axis| {
        let stride: usize = blocks[..axis].iter().product();
        let starts = (0..blocks[axis]).map(|place| partition.block(place * stride).start[axis]);
        let mut cuts: Vec<usize> = starts.chain([partition.cells()[axis]]).collect();
        cuts.dedup();
        cuts
    });
    // With one voxel in each block, the cuts are their own numbers.
    let counts = from_fn(|axis| cuts[axis].len() - 1);
    let numbered = Partition::new(counts, counts.iter().product(), Some(counts)).expect("each block has a voxel");
    (!is_empty).then(|| Domain { world, partition: numbered.map_cuts(|axis, cut| cuts[axis][cut]), ends: fine.ends })
}
