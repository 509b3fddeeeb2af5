//! This rank's block of a model with lines.

use super::extremes::Extremes;
use super::plan::Plan;
use crate::error::{Error, Result, agree};
use crate::formal::line::{Flow, Motion};
use crate::matter::molecule::Transition;
use crate::matter::species::{Lines, Species};
use crate::matter::{Matter, Optics, Quantity};
use crate::problem::Problem;
use crate::rays::Texture;
use std::array::from_fn;

pub(crate) struct Gas {
    /// Its optics are those of the continuum, but for B, which depends on the line.
    pub model: Problem,
    pub matter: Matter,
    pub plan: Plan,
    pub(super) has_continuum: bool,
    /// See [`Species::absorbers`].
    pub(super) absorbers: Vec<f64>,
    pub(super) widths: Vec<f64>,
    pub(super) flow: Flow,
    pub texture: Texture,
}

impl Gas {
    /// The model's optics are empty. All ranks call this together.
    pub fn new(mut model: Problem, matter: Matter, lines: &Lines) -> Result<Self> {
        let (block, world) = (model.domain.block(), &model.domain.world.clone());
        let extremes = agree(world, Extremes::of(&matter, &lines.species, block))?.over(world);
        let mut plan = Plan::new(lines, extremes, &model)?;
        let (absorbers, mut widths) = (Species::absorbers(&matter), lines.species.widths(&matter, block.voxels()));
        // Empty voxels get a J̄ too, so their profiles must lie among the frequencies.
        widths.iter_mut().for_each(|width| *width = width.clamp(extremes.width.least(), extremes.width.most()));
        let (velocity, damping) =
            ([0, 1, 2].map(|axis| matter.or(Quantity::Velocity(axis), 0.0)), matter.or(Quantity::Damping, 0.0));
        let motions = model.each_voxel(|i, _| {
            let mut own: [f64; 3] = from_fn(|axis| velocity[axis](i));
            let distance = (0..3).fold(0.0, |length: f64, axis| length.hypot(own[axis] - plan.middle[axis]));
            if absorbers[i] == 0.0 && distance > plan.spread {
                own = from_fn(|axis| plan.middle[axis] + (own[axis] - plan.middle[axis]) * plan.spread / distance);
            }
            Motion {
                velocity: own,
                width: widths[i],
                damping: damping(i).min(extremes.damping.most()),
                ..Motion::default()
            }
        });
        let flow = Flow::new(&model, &motions, &absorbers);
        drop((motions, velocity, damping));
        plan.widen(flow.overshoot);

        let Optics { mut extinction, mut epsilon, .. } = matter.optics(None);
        extinction.resize(block.voxels(), 0.0);
        epsilon.resize(block.voxels(), 1.0);
        let has_continuum = world.any(extinction.iter().any(|&chi| chi > 0.0));
        model.optics = Optics { extinction, epsilon, planck: Vec::new() };
        let mut gas = Self { model, matter, plan, has_continuum, absorbers, widths, flow, texture: Texture::default() };
        gas.texture = gas.scan();
        Ok(gas)
    }

    /// Refuses a model that has no one solution.
    pub fn check(&self) -> Result<()> {
        let (model, epsilon) = (&self.model, self.matter.or(Quantity::LineEpsilon, 1.0));
        let absorbs = |i: usize| self.absorbers[i] * epsilon(i) + model.absorbed_share(i) > 0.0;
        match model.domain.is_closed() && !model.domain.world.any((0..self.absorbers.len()).any(absorbs)) {
            true => Err(Error::Input(
                "boundary: the box is closed on all sides and nothing in it absorbs; open a face".into(),
            )),
            false => Ok(()),
        }
    }

    /// The texture that the strongest line would have with all molecules in its lower level.
    fn scan(&self) -> Texture {
        let model = &self.model;
        let strongest =
            self.plan.molecule.as_ref().map(|part| part.lines.iter().map(|line| line.strength()).fold(0.0, f64::max));
        let line = |i: usize| self.absorbers[i] * strongest.map_or(1.0, |strength| strength / self.widths[i]);
        let extinction = model.each_voxel(|i, _| model.optics.extinction[i] + line(i));
        let optics = [extinction, model.optics.epsilon.clone(), self.widths.clone()];
        let mut texture = Texture::of(&Problem::on(model.geometry.clone(), optics));
        // The ε above is not that of the line, which scatters.
        texture.opaque.absorbing_edges = 0.0;
        for (axis, is_uniform) in texture.uniform.iter_mut().enumerate().filter(|(_, is_uniform)| **is_uniform) {
            let speed = self.plan.extremes.velocity[axis];
            let meets_mirror = model.domain.ends[axis].has_mirror() && speed.most().max(-speed.least()) > 0.0;
            *is_uniform = !meets_mirror && self.matter.0.iter().all(|(_, field)| model.repeats(axis, field));
        }
        texture
    }

    /// B at a transition: the first of these fields that is given, which may be a temperature.
    pub(super) fn planck(&self, transition: Transition, fields: &[Quantity]) -> Vec<f64> {
        let given = fields.iter().find_map(|&quantity| Some((quantity, self.matter.get(quantity)?)));
        match given.expect("the config gives one") {
            (Quantity::Temperature, all) => {
                self.model.each_voxel(|i, _| transition.planck(self.plan.lines.spectral, all[i]))
            }
            (_, planck) => planck.to_vec(),
        }
    }
}
