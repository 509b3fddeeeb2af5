//! Where photons start: in the voxels that glow, and on the faces that a beam enters.

use crate::scene::{Scene, unit};
use fastrand::Rng;
use std::array::from_fn;
use std::f64::consts::PI;

enum Source {
    Voxel(usize),
    Face { axis: usize, beam: [f64; 3] },
}

pub struct Sources<'a> {
    scene: &'a Scene,
    /// Each with the power of itself and all before it.
    list: Vec<(Source, f64)>,
}

impl<'a> Sources<'a> {
    pub fn of(scene: &'a Scene) -> Self {
        let emission = scene.voxels.iter().map(|[chi, epsilon, planck]| 4.0 * PI * chi * epsilon * planck);
        let mut list: Vec<_> = emission.enumerate().map(|(index, power)| (Source::Voxel(index), power)).collect();
        if let Some(beam) = scene.beam.map(unit) {
            let area = |axis: usize| (scene.voxels.len() / scene.cells[axis]) as f64;
            let open = (0..3).filter(|&axis| !scene.is_periodic(axis));
            list.extend(open.map(|axis| (Source::Face { axis, beam }, beam[axis].abs() * area(axis))));
        }
        list.retain(|&(_, power)| power > 0.0);
        (1..list.len()).for_each(|i| list[i].1 += list[i - 1].1);
        Self { scene, list }
    }

    pub fn power(&self) -> f64 {
        self.list.last().expect("the scene has light").1
    }

    /// A point in the source that lies at this share of the total power, and the direction if that is the beam.
    pub fn draw(&self, share: f64, random: &mut Rng) -> ([f64; 3], Option<[f64; 3]>) {
        match self.list[self.list.partition_point(|&(_, power)| power < share * self.power())].0 {
            Source::Voxel(index) => (self.scene.voxel(index).map(|corner| corner as f64 + random.f64()), None),
            Source::Face { axis, beam } => {
                let mut share_along = |a: usize| if a == axis { f64::from(beam[a] < 0.0) } else { random.f64() };
                (from_fn(|a| share_along(a) * self.scene.cells[a] as f64), Some(beam))
            }
        }
    }
}
