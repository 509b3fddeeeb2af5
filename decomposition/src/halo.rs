//! Fields with a rim of ghost voxels, and the exchange that fills the rim.

use crate::transport::Tag;
use crate::{Domain, World};
use std::array::from_fn;
use std::collections::BTreeMap;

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

    pub fn cells(&self) -> [usize; 3] {
        self.cells
    }

    /// Distance in `values` between neighbours along each axis.
    pub fn strides(&self) -> [usize; 3] {
        let [x, y, _] = self.padded();
        [1, x, x * y]
    }

    /// Position in `values` of the voxel with these local indices.
    pub fn index(&self, local: [usize; 3]) -> usize {
        let strides = self.strides();
        (0..3).map(|axis| (local[axis] + self.width) * strides[axis]).sum()
    }

    /// Distance in `values` that a step by `offset` covers.
    pub fn distance(&self, offset: [isize; 3]) -> isize {
        let strides = self.strides();
        (0..3).map(|axis| offset[axis] * strides[axis] as isize).sum()
    }

    /// The block's own voxels in one row.
    pub fn row(&self, y: usize, z: usize) -> &[f64] {
        &self.values[self.index([0, y, z])..][..self.cells[0]]
    }

    pub fn row_mut(&mut self, y: usize, z: usize) -> &mut [f64] {
        let start = self.index([0, y, z]);
        &mut self.values[start..][..self.cells[0]]
    }

    /// Sets the block's own voxels from an array without ghosts.
    pub fn set_interior(&mut self, values: &[f64]) {
        let [nx, ny, _] = self.cells;
        for (row, values) in values.chunks(nx.max(1)).enumerate() {
            self.row_mut(row % ny, row / ny).copy_from_slice(values);
        }
    }

    /// The block's own voxels, in array order.
    pub fn interior(&self) -> impl Iterator<Item = f64> {
        let [_, ny, nz] = self.cells;
        (0..ny * nz).flat_map(move |row| self.row(row % ny, row / ny).iter().copied())
    }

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

/// The layers that move along one axis, counted from the first ghost layer.
#[derive(Clone, Default)]
struct AxisPlan {
    sends: BTreeMap<usize, Vec<usize>>,
    receives: BTreeMap<usize, Vec<usize>>,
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
        let block = domain.block();
        let plan = |axis| if block.voxels() == 0 { AxisPlan::default() } else { plan_axis(domain, axis, width) };
        Self { world: domain.world.clone(), cells: block.cells, width, plans: from_fn(plan) }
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

    pub fn exchange_along(&self, field: &mut HaloField, axis: usize) {
        assert_eq!((field.cells, field.width), (self.cells, self.width), "the field belongs to another halo");
        let plan = &self.plans[axis];
        for (&rank, layers) in &plan.sends {
            let mut values = Vec::new();
            layers.iter().flat_map(|&layer| field.layer(axis, layer)).for_each(|i| values.push(field.values[i]));
            self.world.send(rank, Tag::Halo, values);
        }
        let stride = field.strides()[axis];
        for &(from, to) in &plan.copies {
            field.layer(axis, 0).for_each(|i| field.values[i + to * stride] = field.values[i + from * stride]);
        }
        for (&rank, layers) in &plan.receives {
            let mut values = self.world.receive(rank, Tag::Halo).into_iter();
            for &layer in layers {
                field
                    .layer(axis, layer)
                    .for_each(|i| field.values[i] = values.next().expect("both sides share the plan"));
            }
        }
        if !plan.sends.is_empty() {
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
        if span.is_empty() {
            continue;
        }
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
                for (at, &value) in padded.globals().zip(&field.values).filter(|_| block.voxels() > 0) {
                    let seen: [_; 3] = from_fn(|a| ends[a].fold(at[a] as isize - width as isize, cells[a]));
                    let expected = if let [Some(x), Some(y), Some(z)] = seen { name([x, y, z]) } else { -1.0 };
                    assert_eq!(value, expected);
                }
            });
        }
    }
}
