//! The couplings along a ray, without slopes. They follow from the impedance on either side of each voxel.

use super::job::forward;
use super::kernel::{Network, decay};
use super::medium::{Extras, KernelInput, Shape};
use super::state::RayState;
use crate::formal::response::{Couplings, Response};
use crate::rays::AngleSet;
use crate::rays::rows::Rows;
use crate::simd::{Isa, Lanes, WIDEST, dispatch, groups, vectors_mut};
use decomposition::rays::{Port, Relay, Segment, Step};
use pulp::Simd;

const FIELDS: usize = Shape::Plain.fields();

pub(crate) struct FeautrierResponse<'a> {
    pub(super) isa: Isa,
    pub(super) angle_set: &'a AngleSet,
    pub(super) rows: Rows<f64>,
}

#[derive(Default)]
pub(crate) struct Impedances {
    state: RayState<f64>,
    /// For each ray, the impedance beyond its near end and beyond its far end.
    beyond: [Vec<f64>; 2],
}

impl Response for FeautrierResponse<'_> {
    type Work = Impedances;

    /// The impedance goes downstream, and then upstream.
    fn passes(&self) -> &[usize] {
        &[1, 1]
    }

    fn begin(&self, segment: &Segment, work: &mut Impedances, pass: usize) {
        if pass == 0 {
            work.state.resize(segment);
            work.state.start_linked();
            work.beyond = [(); 2].map(|()| vec![1.0; segment.rays() + WIDEST]);
            if segment.has_neighbour(Port::ENTRIES) || segment.has_neighbour(Port::EXITS) {
                forward::<f64, true>(self.isa, segment, &self.medium(), &mut work.state, false);
            }
        }
    }

    fn relay(&self, work: &mut Impedances, Relay { pass, slots, incoming, outgoing }: Relay) {
        let RayState { impedance, transmission, conductance, .. } = &work.state;
        for (i, slot) in slots.enumerate() {
            let (z, w, c) = (impedance[slot], transmission[slot], conductance[slot]);
            let beyond = incoming.map_or(1.0, |values| values[i]);
            work.beyond[pass][slot] = beyond;
            outgoing[i] = if pass == 0 { z + w * w / (1.0 / beyond + c) } else { 1.0 / (c + w * w / (beyond + z)) };
        }
    }

    fn couple(&self, segment: &Segment, work: &Impedances, couplings: &mut Couplings) {
        dispatch!(self.isa, |simd| self.couple_with(simd, segment, work.beyond.clone(), couplings));
    }
}

impl FeautrierResponse<'_> {
    fn medium(&self) -> KernelInput<'_, f64> {
        let Self { angle_set, rows, .. } = self;
        KernelInput { angle_set, rows, shape: Shape::Plain, extras: Extras::default(), continuity: None, sheets: None }
    }

    #[inline(always)]
    fn couple_with<S: Simd>(
        &self,
        simd: S,
        segment: &Segment,
        mut impedances: [Vec<f64>; 2],
        couplings: &mut Couplings,
    ) {
        let count = segment.lanes().div_ceil(Lanes::<f64, S>::WIDTH);
        let steps: Vec<Step> = segment.steps().collect();
        couplings.reuse(steps.len(), count * Lanes::<f64, S>::WIDTH);
        let (load, splat) = (|stored| Lanes::<f64, S>::load(simd, stored), |value| Lanes::<f64, S>::splat(simd, value));
        let medium = self.medium();
        let voxels = |step| groups::<f64, S, FIELDS>(medium.row(step), count);

        // The impedance beyond each voxel's near face, and its decay, wait in rows that are filled later.
        for (index, step) in steps.iter().enumerate() {
            let behind = vectors_mut::<f64, S>(&mut impedances[0][step.slot..], count);
            let (near, [[left, lost, ..], _]) = couplings.step_vectors::<S>(index, count);
            for (i, &[rate, inverse_kappa, ..]) in voxels(step).iter().enumerate() {
                let decay = decay(load(rate) * splat(step.length), load(inverse_kappa));
                let (network, beyond) = (Network::new(decay), load(behind[i]));
                (near[i], left[i], lost[i]) = (behind[i], decay[0].stored(), decay[1].stored());
                behind[i] = network.r.plus_product(beyond + network.r, network.divide(beyond).1).stored();
            }
        }
        for (index, step) in steps.iter().enumerate().rev() {
            let ahead = vectors_mut::<f64, S>(&mut impedances[1][step.slot..], count);
            let (loss, mut terms) = couplings.step_vectors::<S>(index, count);
            let weight = splat(self.angle_set.volume_weight(segment) / self.angle_set.plane_width(step.plane));
            for (i, &[rate, inverse_kappa, ..]) in voxels(step).iter().enumerate() {
                let network = Network::new([load(terms[0][0][i]), load(terms[0][1][i])]);
                let share = weight / (load(rate) * load(inverse_kappa));
                // Signals that travel downstream meet the far side, and those that travel upstream the near side.
                let beyond = [load(ahead[i]), load(loss[i])];
                let sides = [beyond[0] + network.r, beyond[1] + network.r];
                let divided = [network.divide(beyond[0]), network.divide(beyond[1])];
                // A unit source drives the two sides in parallel: E = G/(1 + G z z′/(z + z′)).
                let per_side = divided[0].0 / sides[1].plus_product(sides[0], divided[0].1);
                loss[i] = (share * per_side * (sides[0] + sides[1])).stored();
                for (sense, [emit, pass, absorb, near]) in terms.iter_mut().enumerate() {
                    let (c, passed) = divided[sense];
                    (emit[i], pass[i]) = ((per_side * sides[1 - sense]).stored(), passed.stored());
                    (absorb[i], near[i]) = ((share * c * sides[sense]).stored(), splat(0.0).stored());
                }
                ahead[i] = network.r.plus_product(sides[0], divided[0].1).stored();
            }
        }
    }
}
