//! The ranges of the gas's properties, from which the levels and the frequencies are chosen.

use crate::error::{Error, Result};
use crate::matter::species::Species;
use crate::matter::{Matter, Quantity};
use decomposition::{Block, World};
use std::array::from_fn;

/// The negated least and the largest of some values.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Span([f64; 2]);

impl Span {
    fn of(value: f64) -> Self {
        Self([-value, value])
    }

    pub fn least(self) -> f64 {
        -self.0[0]
    }

    pub fn most(self) -> f64 {
        self.0[1]
    }
}

/// Over the voxels that have absorbers.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Extremes {
    pub(super) velocity: [Span; 3],
    pub(super) speed: Span,
    pub(super) width: Span,
    pub(super) damping: Span,
    pub(super) temperature: Span,
    /// See [`Species::absorbers`]; and the same over the width.
    pub(super) absorbers: [Span; 2],
}

type Numbers = [f64; size_of::<Extremes>() / size_of::<f64>()];

impl Extremes {
    pub fn none() -> Self {
        bytemuck::cast::<Numbers, _>(from_fn(|_| f64::MIN))
    }

    /// Refuses gas whose line has no width.
    pub fn of(matter: &Matter, species: &Species, block: Block) -> Result<Self> {
        let (absorbers, widths) = (Species::absorbers(matter), species.widths(matter, block.voxels()));
        let velocity = [0, 1, 2].map(|axis| matter.or(Quantity::Velocity(axis), 0.0));
        let [damping, temperature] =
            [Quantity::Damping, Quantity::Temperature].map(|quantity| matter.or(quantity, 0.0));
        (0..block.voxels()).filter(|&i| absorbers[i] > 0.0).try_fold(Self::none(), |extremes, i| {
            if !(absorbers[i] / widths[i]).is_finite() {
                let key = if matter.get(Quantity::Width).is_some() { Quantity::Width } else { Quantity::Temperature };
                let (key, [x, y, z], width) = (key.key(), block.global(i), widths[i]);
                return Err(Error::Input(format!(
                    "{key} and model.turbulence give a Doppler width of {width:?} at voxel x = {x}, y = {y}, z = {z}; \
                     it must be positive wherever there is gas"
                )));
            }
            Ok(extremes.and(Self {
                velocity: from_fn(|axis| Span::of(velocity[axis](i))),
                speed: Span::of(velocity.iter().map(|part| part(i).powi(2)).sum::<f64>().sqrt()),
                width: Span::of(widths[i]),
                damping: Span::of(damping(i)),
                temperature: Span::of(temperature(i)),
                absorbers: [absorbers[i], absorbers[i] / widths[i]].map(Span::of),
            }))
        })
    }

    pub fn and(self, other: Self) -> Self {
        let [own, other]: [Numbers; 2] = [self, other].map(bytemuck::cast);
        bytemuck::cast::<Numbers, _>(from_fn(|i| own[i].max(other[i])))
    }

    /// Those of all ranks. An empty box gets those of cold gas at rest, with a width of 1 km/s.
    pub fn over(mut self, world: &World) -> Self {
        world.max_each(bytemuck::cast_slice_mut(std::slice::from_mut(&mut self)));
        if self.width.most() > 0.0 { self } else { Self { width: Span::of(1e5), ..bytemuck::Zeroable::zeroed() } }
    }
}
