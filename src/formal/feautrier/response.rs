//! The couplings along a ray, without slopes. They follow from the impedance on either side of each voxel.

use super::FIELDS;
use super::kernel::{Kernel, Network, RayState};
use crate::formal::rays::Family;
use crate::formal::response::{Couplings, Response};
use crate::formal::rows::Rows;
use crate::simd::{Isa, Lanes, WIDEST, dispatch, groups, vectors_mut};
use decomposition::rays::{Piece, Port, Step};
use pulp::Simd;
use std::ops::Range;

pub(crate) struct FeautrierResponse<'a> {
    pub(super) isa: Isa,
    pub(super) family: &'a Family,
    pub(super) medium: Rows<f64>,
    /// The widths of the block's planes, in the unit of the tracks.
    pub(super) plane_widths: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Work {
    state: RayState<f64>,
    /// For each ray, the impedance beyond its near end and beyond its far end.
    beyond: [Vec<f64>; 2],
}

impl Response for FeautrierResponse<'_> {
    type Work = Work;

    /// The impedance goes downstream, and then upstream.
    fn passes(&self) -> &[usize] {
        &[1, 1]
    }

    fn begin(&self, piece: &Piece, work: &mut Work, pass: usize) {
        if pass == 0 {
            work.state.reset(piece, 0.0);
            work.beyond = [(); 2].map(|()| vec![1.0; piece.rays() + WIDEST]);
            if piece.has_neighbour(Port::ENTRIES) || piece.has_neighbour(Port::EXITS) {
                dispatch!(self.isa, |simd| Kernel::<true, false>::forward(simd, piece, &self.medium, &mut work.state));
            }
        }
    }

    fn relay(
        &self,
        work: &mut Work,
        pass: usize,
        slots: Range<usize>,
        incoming: Option<&[f64]>,
        outgoing: &mut Vec<f64>,
    ) {
        let RayState { impedance, transmission, conductance, .. } = &work.state;
        for (i, slot) in slots.enumerate() {
            let (z, w, c) = (impedance[slot], transmission[slot], conductance[slot]);
            let beyond = incoming.map_or(1.0, |values| values[i]);
            work.beyond[pass][slot] = beyond;
            outgoing.push(if pass == 0 { z + w * w / (1.0 / beyond + c) } else { 1.0 / (c + w * w / (beyond + z)) });
        }
    }

    fn couple(&self, piece: &Piece, work: &mut Work, couplings: &mut Couplings) {
        dispatch!(self.isa, |simd| self.couple_with(simd, piece, work, couplings));
    }
}

impl FeautrierResponse<'_> {
    #[inline(always)]
    fn couple_with<S: Simd>(&self, simd: S, piece: &Piece, work: &mut Work, couplings: &mut Couplings) {
        let count = piece.lanes().div_ceil(Lanes::<f64, S>::WIDTH);
        let steps: Vec<Step> = piece.steps().collect();
        couplings.reuse(steps.len(), count * Lanes::<f64, S>::WIDTH);
        let (load, splat) = (|stored| Lanes::<f64, S>::load(simd, stored), |value| Lanes::<f64, S>::splat(simd, value));
        let voxels = |step| groups::<f64, S, FIELDS>(self.medium.row(self.medium.layout().row_of(step)), count);

        // The impedance z from each centre towards the near end waits in the row of the loss.
        for (index, step) in steps.iter().enumerate() {
            let behind = vectors_mut::<f64, S>(&mut work.beyond[0][step.slot..], count);
            let near = vectors_mut::<f64, S>(couplings.step_mut(index).0, count);
            for (i, &[rate, inverse_kappa, ..]) in voxels(step).iter().enumerate() {
                let network = Network::new(load(rate) * splat(step.length), load(inverse_kappa));
                let z = load(behind[i]) + network.r;
                (near[i], behind[i]) = (z.stored(), network.r.plus_product(z, network.divide(z).1).stored());
            }
        }
        for (index, step) in steps.iter().enumerate().rev() {
            let ahead = vectors_mut::<f64, S>(&mut work.beyond[1][step.slot..], count);
            let (loss, mut terms) = couplings.step_vectors::<S>(index, count);

            let weight = splat(self.family.volume_weight(piece.direction()) / self.plane_widths[step.plane]);
            for (i, &[rate, inverse_kappa, ..]) in voxels(step).iter().enumerate() {
                let network = Network::new(load(rate) * splat(step.length), load(inverse_kappa));
                let share = weight / (load(rate) * load(inverse_kappa));
                // Signals that travel downstream meet the far side, and those that travel upstream the near side.
                let sides = [load(ahead[i]) + network.r, load(loss[i])];
                let inverse_sum = splat(1.0) / (sides[0] + sides[1]);
                let (emitted, _) = network.divide(sides[0] * sides[1] * inverse_sum);
                loss[i] = (share * emitted).stored();
                for (sense, [emit, pass, absorb, near]) in terms.iter_mut().enumerate() {
                    let (c, passed) = network.divide(sides[sense]);
                    emit[i] = (emitted * sides[1 - sense] * inverse_sum).stored();
                    (pass[i], absorb[i], near[i]) =
                        (passed.stored(), (share * c * sides[sense]).stored(), splat(0.0).stored());
                }
                ahead[i] = network.r.plus_product(sides[0], load(terms[0][1][i])).stored();
            }
        }
    }
}
