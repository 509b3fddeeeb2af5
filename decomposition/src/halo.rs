//! Fields with a rim of ghost voxels, and the exchange that fills the rim.

use crate::transport::Tag;
use crate::{Domain, World};
use rayon::prelude::*;
use std::array::from_fn;
use std::collections::BTreeMap;

/// Less work than this is not worth handing to another thread.
const VOXELS_PER_TASK: usize = 1 << 13;

/// A block's values, surrounded by `width` layers of ghosts.
#[derive(Clone)]
pub struct HaloField {
    cells: [usize; 3],
    width: usize,
    pub values: Vec<f64>,
}

impl HaloField {
    pub fn filled(cells: [usize; 3], width: usize, value: f64) -> Self {
        Self { cells, width, values: vec![value; cells.iter().map(|n| n + 2 * width).product()] }
    }

    #[inline]
    pub fn cells(&self) -> [usize; 3] {
        self.cells
    }

    /// Distance in `values` between neighbours along each axis.
    #[inline]
    pub fn strides(&self) -> [usize; 3] {
        let [x, y, _] = self.padded();
        [1, x, x * y]
    }

    /// Position in `values` of the voxel with these local indices.
    #[inline]
    pub fn index(&self, local: [usize; 3]) -> usize {
        let strides = self.strides();
        (0..3).map(|axis| (local[axis] + self.width) * strides[axis]).sum()
    }

    /// Distance in `values` that a step by `offset` covers.
    #[inline]
    pub fn distance(&self, offset: [isize; 3]) -> isize {
        let strides = self.strides();
        (0..3).map(|axis| offset[axis] * strides[axis] as isize).sum()
    }

    /// The distances to a voxel's 26 neighbours and itself.
    pub fn neighbourhood(&self) -> [isize; 27] {
        from_fn(|n| self.distance([n % 3, n / 3 % 3, n / 9].map(|i| i as isize - 1)))
    }

    /// The block's own voxels in one row.
    #[inline]
    pub fn row(&self, y: usize, z: usize) -> &[f64] {
        &self.values[self.index([0, y, z])..][..self.cells[0]]
    }

    /// The block's own rows with their numbers, y fastest, for threads to work on.
    pub fn par_rows_mut(&mut self) -> impl ParallelIterator<Item = (usize, &mut [f64])> {
        let own = self.width..self.width + self.cells[0];
        self.par_rows_with_ghosts_mut().map(move |(row, values)| (row, &mut values[own.clone()]))
    }

    /// The same rows with the ghosts at both their ends.
    pub fn par_rows_with_ghosts_mut(&mut self) -> impl ParallelIterator<Item = (usize, &mut [f64])> {
        let ([nx, ny, nz], width, [_, row, slab]) = (self.cells, self.width, self.strides().map(|n| n.max(1)));
        let slabs = self.values.par_chunks_mut(slab).skip(width).take(if nx == 0 { 0 } else { nz }).enumerate();
        slabs.with_min_len(VOXELS_PER_TASK.div_ceil(slab)).flat_map_iter(move |(z, values)| {
            values.chunks_mut(row).skip(width).take(ny).enumerate().map(move |(y, values)| (z * ny + y, values))
        })
    }

    /// Sets the block's own voxels from an array without ghosts.
    pub fn set_interior(&mut self, values: &[f64]) {
        self.par_rows_mut().for_each(|(row, own)| own.copy_from_slice(&values[row * own.len()..][..own.len()]));
    }

    /// The block's own voxels as a plain array, copied by all threads.
    pub fn to_interior(&self) -> Vec<f64> {
        let [nx, ny, nz] = self.cells;
        let mut values = vec![0.0; nx * ny * nz];
        let rows = values.par_chunks_mut(nx.max(1)).with_min_len(VOXELS_PER_TASK.div_ceil(nx.max(1)));
        rows.enumerate().for_each(|(row, values)| values.copy_from_slice(self.row(row % ny, row / ny)));
        values
    }

    /// The block's own voxels, in array order.
    pub fn interior(&self) -> impl Iterator<Item = f64> {
        let [_, ny, nz] = self.cells;
        (0..ny * nz).flat_map(move |row| self.row(row % ny, row / ny).iter().copied())
    }

    #[inline]
    fn padded(&self) -> [usize; 3] {
        self.cells.map(|n| n + 2 * self.width)
    }

    /// Positions in `values` of one layer across `axis`, ghosts included.
    fn layer(&self, axis: usize, layer: usize) -> impl Iterator<Item = usize> + use<> {
        let (padded, strides) = (self.padded(), self.strides());
        let [inner, outer] = [[1, 2], [0, 2], [0, 1]][axis];
        (0..padded[outer]).flat_map(move |j| {
            (0..padded[inner]).map(move |i| layer * strides[axis] + j * strides[outer] + i * strides[inner])
        })
    }
}

type LayersByRank = BTreeMap<usize, Vec<usize>>;

/// The layers that move along one axis, counted from the first ghost layer.
#[derive(Clone, Default)]
struct AxisPlan {
    sends: LayersByRank,
    receives: LayersByRank,
    /// Ghost layers that this block fills from its own voxels, as (from, to).
    copies: Vec<(usize, usize)>,
}

/// Fills ghosts from the blocks that own them, across periodic ends and mirrors too. The rim may be wider than
/// the blocks, and blocks may be empty. Ghosts beyond an open wall keep their values.
#[derive(Clone)]
pub struct Halo {
    world: World,
    cells: [usize; 3],
    width: usize,
    plans: [AxisPlan; 3],
}

impl Halo {
    pub fn new(domain: &Domain, width: usize) -> Self {
        let plans = from_fn(|axis| plan_axis(domain, axis, width));
        Self { world: domain.world.clone(), cells: domain.block().cells, width, plans }
    }

    /// A field of zeros with this rim.
    pub fn field(&self) -> HaloField {
        HaloField::filled(self.cells, self.width, 0.0)
    }

    /// `values` with their ghosts; those beyond open walls are `outside`.
    pub fn surround(&self, values: &[f64], outside: f64) -> HaloField {
        let mut field = HaloField::filled(self.cells, self.width, outside);
        field.set_interior(values);
        self.exchange(&mut field);
        field
    }

    /// Going axis by axis carries edges and corners along with the faces.
    pub fn exchange(&self, field: &mut HaloField) {
        (0..3).for_each(|axis| self.exchange_along(field, axis));
    }

    /// Whether both ends of the block along this axis are open walls.
    pub fn is_idle_along(&self, axis: usize) -> bool {
        let AxisPlan { sends, receives, copies } = &self.plans[axis];
        sends.is_empty() && receives.is_empty() && copies.is_empty()
    }

    pub fn exchange_along(&self, field: &mut HaloField, axis: usize) {
        let AxisPlan { sends, receives, copies } = &self.plans[axis];
        self.move_layers(field, axis, [sends, receives], copies.iter().copied(), |_, new| new);
    }

    /// The reverse of an exchange: adds each ghost to the voxel that it stands for.
    pub fn add_ghosts_to_owners(&self, field: &mut HaloField) {
        for (axis, AxisPlan { sends, receives, copies }) in self.plans.iter().enumerate().rev() {
            let copies = copies.iter().map(|&(own, ghost)| (ghost, own));
            self.move_layers(field, axis, [receives, sends], copies, |old, new| old + new);
        }
    }

    fn move_layers(
        &self,
        field: &mut HaloField,
        axis: usize,
        [sends, receives]: [&LayersByRank; 2],
        copies: impl Iterator<Item = (usize, usize)>,
        combine: impl Fn(f64, f64) -> f64,
    ) {
        assert_eq!((field.cells, field.width), (self.cells, self.width), "the field belongs to another halo");
        for (&rank, layers) in sends {
            let mut values = Vec::new();
            layers.iter().flat_map(|&layer| field.layer(axis, layer)).for_each(|i| values.push(field.values[i]));
            self.world.send(rank, Tag::Halo, values);
        }
        for (from, to) in copies {
            let [from, to] = [from, to].map(|layer| layer * field.strides()[axis]);
            field
                .layer(axis, 0)
                .for_each(|i| field.values[i + to] = combine(field.values[i + to], field.values[i + from]));
        }
        for (&rank, layers) in receives {
            let mut values = self.world.receive(rank, Tag::Halo).into_iter();
            let mut next = || values.next().expect("both sides share the plan");
            for &layer in layers {
                field.layer(axis, layer).for_each(|i| field.values[i] = combine(field.values[i], next()));
            }
        }
        if !sends.is_empty() {
            self.world.flush();
        }
    }
}

fn plan_axis(domain: &Domain, axis: usize, width: usize) -> AxisPlan {
    let partition = &domain.partition;
    let place = partition.place(domain.world.rank());
    let own_start = partition.span(axis, place[axis]).start;
    let rank_at = |along| partition.rank(from_fn(|a| if a == axis { along } else { place[a] }));
    let mut plan = AxisPlan::default();
    for receiver in 0..partition.blocks()[axis] {
        let span = partition.span(axis, receiver);
        for ghost in (0..width).chain(span.len() + width..span.len() + 2 * width) {
            let index = (span.start + ghost) as isize - width as isize;
            let Some(source) = domain.ends[axis].fold(index, partition.cells()[axis]) else { continue };
            let sender = partition.owner(axis, source);
            match (sender == place[axis], receiver == place[axis]) {
                (true, true) => plan.copies.push((source - own_start + width, ghost)),
                (true, false) => plan.sends.entry(rank_at(receiver)).or_default().push(source - own_start + width),
                (false, true) => plan.receives.entry(rank_at(sender)).or_default().push(ghost),
                (false, false) => {}
            }
        }
    }
    plan
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Ends, Partition};

    #[test]
    fn every_ghost_shows_the_voxel_it_stands_for() {
        let (cells, width) = ([5, 4, 3], 3);
        let ends = [Ends::Periodic, Ends::Walls { mirror: [true, false] }, Ends::OPEN];
        let name = |voxel| Block::whole(cells).index(voxel) as f64;
        let even = Partition::new(cells, 12, Some([3, 2, 2])).unwrap();
        let with_empty_blocks = even.map_cuts(|axis, cut| if axis == 0 && cut == 1 { 0 } else { cut });
        for partition in [even, with_empty_blocks] {
            World::on_threads(12, |world| {
                let domain = Domain { world, partition: partition.clone(), ends };
                let block = domain.block();
                let field = Halo::new(&domain, width).surround(&block.globals().map(name).collect::<Vec<_>>(), -1.0);
                let padded = Block { start: block.start, cells: field.padded() };
                for (at, &value) in padded.globals().zip(&field.values) {
                    let seen: [_; 3] = from_fn(|a| ends[a].fold(at[a] as isize - width as isize, cells[a]));
                    let expected = if let [Some(x), Some(y), Some(z)] = seen { name([x, y, z]) } else { -1.0 };
                    assert_eq!(value, expected);
                }
            });
        }
    }
}
