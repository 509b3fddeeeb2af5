//! The regions that the config lays over the fields, and the ranges that they leave.

use super::extremes::Extremes;
use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::matter::region::Region;
use crate::matter::{Matter, Optics, Quantity};
use crate::mesh::Mesh;
use decomposition::{Block, World};

/// What a region can set: the optics, and the temperature from which B may follow.
const SET: [Quantity; 4] = [Quantity::Extinction, Quantity::Epsilon, Quantity::Planck, Quantity::Temperature];

struct Placed {
    region: Region,
    /// If it gives B that way.
    temperature: Option<f64>,
    /// The lowest layer along z in which it holds a voxel.
    first_layer: usize,
}

pub(super) struct Regions {
    placed: Vec<Placed>,
    /// Of the voxels, along each axis.
    centres: [Vec<f64>; 3],
    /// Of what this rank has painted, in the order of [`SET`].
    extremes: [Extremes; 4],
}

impl Regions {
    /// Refuses a region that would have no effect.
    pub fn place(config: &Config, edges: &[Vec<f64>; 3]) -> Result<Self> {
        let centres: [Vec<f64>; 3] =
            edges.each_ref().map(|edges| edges.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect());
        let placed = config.regions.iter().map(|keys| {
            let (region, [x, y, z]) = (keys.region(config.wavelength())?, &centres);
            let misses = |up_to: &f64| {
                let below = z.iter().copied().take_while(|z| z <= up_to).collect();
                !region.shape.holds_any(&[x.clone(), y.clone(), below])
            };
            match z.partition_point(misses) {
                first_layer if first_layer < z.len() => {
                    Ok(Placed { region, temperature: keys.temperature, first_layer })
                }
                _ => Err(Error::Input(format!(
                    "{} holds the centre of no voxel; it lies outside the box, or needs a finer grid",
                    keys.section
                ))),
            }
        });
        Ok(Self { placed: placed.collect::<Result<_>>()?, centres, extremes: Default::default() })
    }

    pub fn any_begins_in(&self, slab: Block) -> bool {
        self.placed.iter().any(|placed| slab.range(2).contains(&placed.first_layer))
    }

    /// Lays them over the optics that this matter has given.
    pub fn paint(&self, mesh: &Mesh, matter: &Matter, optics: &mut Optics) {
        self.placed.iter().for_each(|placed| placed.region.paint(mesh, optics, &self.centres));
        for (index, field) in optics.fields().into_iter().enumerate().filter(|&(index, _)| self.set(index)) {
            self.extremes[index].add(field);
        }
        if let Some(temperatures) = matter.get(Quantity::Temperature).filter(|_| self.set(2)) {
            self.extremes[3].add(&self.over_temperatures(mesh, temperatures));
        }
    }

    /// Whether any sets this field of the optics.
    fn set(&self, index: usize) -> bool {
        self.placed.iter().any(|placed| placed.region.values[index].is_some())
    }

    /// Where a region gives B itself, there is no temperature.
    fn over_temperatures(&self, mesh: &Mesh, temperatures: &[f64]) -> Vec<f64> {
        let mut in_place_of_b = Optics { planck: temperatures.to_vec(), ..Optics::default() };
        for &Placed { region: Region { shape, values: [.., planck] }, temperature, .. } in &self.placed {
            let values = [None, None, planck.map(|_| temperature.unwrap_or(f64::NAN))];
            Region { shape, values }.paint(mesh, &mut in_place_of_b, &self.centres);
        }
        in_place_of_b.planck
    }

    /// The ranges of the quantities that they have changed. All ranks call this together.
    pub fn ranges(&self, world: &World) -> Vec<(Quantity, [f64; 2])> {
        if self.placed.is_empty() {
            return Vec::new();
        }
        let ranges = SET.into_iter().zip(self.extremes.iter().map(|extremes| extremes.over(world)));
        ranges.filter(|(_, [least, most])| least <= most).collect()
    }
}
