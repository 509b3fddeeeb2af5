//! One sweep of an angle set's rays at some of a line's frequencies.
//!
//! A cut ray is reduced to its two-ports. Feeds then travel both ways, and the ray is traced again with them.

use super::kernel::{Chain, Feed, Sums};
use super::medium::{Crossing, Medium, Vector};
use super::voigt::Voigt;
use crate::formal::camera::Camera;
use crate::formal::entering::Entering;
use crate::formal::feautrier::two_port::TwoPort;
use crate::formal::feautrier::wrap::Reduce;
use crate::rays::{AngleSet, Heading};
use crate::simd::{Isa, dispatch};
use decomposition::rays::{Port, RayJob, Relay, Segment};
use pulp::Simd;
use std::sync::Mutex;

/// What the rays add to.
#[derive(Clone, Copy)]
pub(super) enum Target<'a, 'sums> {
    /// For each plane across z, the weighted sums of J − S, of 1 − Λ* and of 1 in its voxels.
    Means(&'a [Mutex<&'sums mut [[f64; 3]]>]),
    /// One for each frequency. They take what leaves, less this intensity.
    Cameras(&'a [Camera], f64),
}

#[derive(Clone, Copy)]
pub(super) struct LineJob<'a, 'sums> {
    pub isa: Isa,
    pub angle_set: &'a AngleSet,
    pub medium: &'a Medium<'a>,
    pub voigt: &'a Voigt,
    /// Gives each frequency of a heading, and its weight.
    pub node: &'a (dyn Fn(&Heading, usize) -> [f64; 2] + Sync),
    /// A feed for each frequency, each way.
    pub passes: [usize; 2],
    pub entering: &'a dyn Entering,
    /// Whether it gives an intensity for each frequency, and not one for all.
    pub enters_by_frequency: bool,
    pub target: Target<'a, 'sums>,
    /// The block's voxels along x.
    pub row_length: usize,
}

/// Values by ray, and then by frequency.
#[derive(Default)]
pub(super) struct Ends {
    two_ports: Vec<TwoPort>,
    /// At the near end and at the far end.
    feeds: [Vec<[f64; 2]>; 2],
}

impl LineJob<'_, '_> {
    fn frequencies(&self) -> usize {
        self.passes[0] / 2
    }

    /// Feeds the rays as if all ended at walls.
    fn prepare(&self, segment: &Segment, ends: &mut Ends) {
        let count = self.frequencies();
        let repeats = if self.enters_by_frequency { 1 } else { count };
        for (feeds, ports) in ends.feeds.iter_mut().zip([Port::ENTRIES, Port::EXITS]) {
            let mut intensities = vec![0.0; segment.rays() * count / repeats];
            for (port, face) in ports.into_iter().filter_map(|port| Some((port, segment.wall(port)?))) {
                self.entering.fill(self.angle_set, segment, port, face, &mut intensities);
            }
            feeds.clear();
            intensities.into_iter().for_each(|intensity| feeds.extend(std::iter::repeat_n([1.0, intensity], repeats)));
        }
    }

    /// Each frequency, and its weight.
    fn nodes(&self, segment: &Segment) -> Vec<[f64; 2]> {
        (0..self.frequencies()).map(|k| (self.node)(self.angle_set.heading(segment), k)).collect()
    }

    /// Where one frequency of a vector of rays lies among the values of a segment.
    fn places<S: Simd>(&self, segment: &Segment, slot: usize, k: usize) -> impl Iterator<Item = usize> + use<S> {
        let count = self.frequencies();
        (slot..segment.rays().min(slot + Vector::<S>::WIDTH)).map(move |slot| slot * count + k)
    }

    #[inline(always)]
    fn reduce_with<S: Simd>(&self, simd: S, segment: &Segment, two_ports: &mut Vec<TwoPort>) {
        let (mut crossing, nodes) = (Crossing::new(simd, self.medium, self.angle_set, segment), self.nodes(segment));
        let mut chain = Chain::new(simd, self.medium, self.voigt, crossing.samples.len());
        let (first, zero) = (two_ports.len(), Vector::splat(simd, 0.0));
        two_ports.resize(first + segment.rays() * nodes.len(), bytemuck::Zeroable::zeroed());
        for slot in (0..segment.rays()).step_by(Vector::<S>::WIDTH) {
            let rows = crossing.sample(slot);
            for (k, &[x, _]) in nodes.iter().enumerate() {
                let ([z, u], [w, a, c]) = (chain.forward(&crossing, rows.clone(), x, [zero; 2]), chain.reduce(zero));
                for (i, at) in self.places::<S>(segment, slot, k).enumerate() {
                    two_ports[first + at] = bytemuck::cast([z.lane(i), u.lane(i), w.lane(i), a.lane(i), c.lane(i)]);
                }
            }
        }
    }

    #[inline(always)]
    fn trace_with<S: Simd>(&self, simd: S, segment: &Segment, feeds: &[Vec<[f64; 2]>; 2]) {
        let (mut crossing, nodes) = (Crossing::new(simd, self.medium, self.angle_set, segment), self.nodes(segment));
        let (count, lanes, zero) = (crossing.samples.len(), segment.lanes(), Vector::splat(simd, 0.0));
        let (mut chain, mut by_row) = (Chain::new(simd, self.medium, self.voigt, count), vec![Sums([zero; 3]); count]);
        let (mut sums, mut leaving) = match self.target {
            Target::Means(_) => (vec![[0.0; 3]; count * lanes], [Vec::new(), Vec::new()]),
            Target::Cameras(..) => (Vec::new(), [(); 2].map(|()| vec![0.0; feeds[0].len()])),
        };
        for slot in (0..segment.rays()).step_by(Vector::<S>::WIDTH) {
            let rows = crossing.sample(slot);
            for (k, &[x, weight]) in nodes.iter().enumerate() {
                let at = |i: usize| (slot + i).min(segment.rays() - 1) * nodes.len() + k;
                let (near, [far_z, far_u]) = (load(simd, &feeds[0], at), load(simd, &feeds[1], at));
                let [z, u] = chain.forward(&crossing, rows.clone(), x, near);
                let admittance = zero.constant(1.0) / (z + far_z);
                let flux = (u - far_u) * admittance;
                if let Target::Means(_) = self.target {
                    chain.backward(&crossing.samples, [flux, admittance], weight, &mut by_row);
                    continue;
                }
                // What leaves a wall is what enters there, plus twice the outward F.
                let two = zero.constant(2.0);
                let intensities = [near[1].minus_product(two, chain.near_flux(flux)), far_u.plus_product(two, flux)];
                for (leaving, intensity) in leaving.iter_mut().zip(intensities) {
                    self.places::<S>(segment, slot, k).enumerate().for_each(|(i, at)| leaving[at] = intensity.lane(i));
                }
            }
            for (row, sums) in sums.chunks_mut(lanes).enumerate().take(rows.end).skip(rows.start) {
                let (first, own) = (crossing.lane(row, slot), std::mem::replace(&mut by_row[row].0, [zero; 3]));
                for i in 0..Vector::<S>::WIDTH {
                    if let Some(sums) = sums.get_mut((first + i as isize) as usize) {
                        *sums = [own[0].lane(i), own[1].lane(i), own[2].lane(i)];
                    }
                }
            }
        }
        match self.target {
            Target::Means(planes) => self.add_sums(segment, &sums[lanes..], planes),
            Target::Cameras(cameras, background) => self.expose(segment, &leaving, cameras, background),
        }
    }

    /// `sums` go by step, and then by lane.
    fn add_sums(&self, segment: &Segment, sums: &[[f64; 3]], planes: &[Mutex<&mut [[f64; 3]]>]) {
        let (angle_set, axes) = (self.angle_set, self.angle_set.axes);
        let (cells, strides) = (&angle_set.layout.cells, [1, self.row_length, 0]);
        for (step, sums) in segment.steps().zip(sums.chunks(segment.lanes())) {
            let (row, plane) = (cells[axes[1]][step.row], cells[axes[2]][step.plane]);
            let weight = angle_set.volume_weight(segment) * row.width / angle_set.plane_width(step.plane);
            let mut totals = planes[if axes[1] == 2 { row.voxel } else { plane.voxel }].lock().unwrap();
            let first = row.voxel * strides[axes[1]] + plane.voxel * strides[axes[2]];
            for (lane, sums) in cells[axes[0]].iter().zip(sums) {
                let totals = &mut totals[first + lane.voxel * strides[axes[0]]];
                (0..3).for_each(|i| totals[i] += weight * lane.width * sums[i]);
            }
        }
    }

    fn expose(&self, segment: &Segment, leaving: &[Vec<f64>; 2], cameras: &[Camera], background: f64) {
        for (leaving, ports) in leaving.iter().zip([Port::ENTRIES, Port::EXITS]) {
            for port in ports.into_iter().filter(|&port| segment.wall(port).is_some()) {
                for (k, camera) in cameras.iter().enumerate() {
                    camera.expose(self.angle_set, segment, port, |slot| {
                        leaving[slot * self.frequencies() + k] - background
                    });
                }
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, feeds: &[[f64; 2]], at: impl Fn(usize) -> usize) -> Feed<S> {
    [Vector::from_fn(simd, |i| feeds[at(i)][0]), Vector::from_fn(simd, |i| feeds[at(i)][1])]
}

impl Reduce for LineJob<'_, '_> {
    type Work = ();

    fn channels(&self) -> usize {
        self.frequencies()
    }

    fn reduce(&self, segment: &Segment, (): &mut (), two_ports: &mut Vec<TwoPort>) {
        dispatch!(self.isa, |simd| self.reduce_with(simd, segment, two_ports));
    }
}

impl RayJob for LineJob<'_, '_> {
    type Work = Ends;

    fn passes(&self) -> &[usize] {
        &self.passes
    }

    /// It keeps nothing for a voxel. This makes a bundle as much narrower as its rays are heavier.
    fn bytes_per_step(&self) -> usize {
        4 * self.frequencies()
    }

    fn bytes_per_ray(&self) -> usize {
        (TwoPort::NUMBERS + 8) * size_of::<f64>() * self.frequencies()
    }

    fn can_forget(&self) -> bool {
        true
    }

    fn trace_alone(&self, segment: &Segment, ends: &mut Ends) -> bool {
        self.prepare(segment, ends);
        self.finish(segment, ends);
        true
    }

    fn begin(&self, segment: &Segment, ends: &mut Ends, pass: usize) {
        if pass == 0 {
            self.prepare(segment, ends);
            ends.two_ports.clear();
            self.reduce(segment, &mut (), &mut ends.two_ports);
        }
    }

    fn relay(&self, ends: &mut Ends, Relay { pass, slots, incoming, outgoing }: Relay) {
        let range = slots.start * self.frequencies()..slots.end * self.frequencies();
        let feeds = &mut ends.feeds[pass][range.clone()];
        incoming.inspect(|incoming| feeds.as_flattened_mut().copy_from_slice(incoming));
        for ((sent, feed), own) in outgoing.as_chunks_mut().0.iter_mut().zip(feeds).zip(&ends.two_ports[range]) {
            *sent = if pass == 0 { own.downstream(*feed) } else { own.upstream(*feed) };
        }
    }

    fn finish(&self, segment: &Segment, ends: &mut Ends) {
        dispatch!(self.isa, |simd| self.trace_with(simd, segment, &ends.feeds));
    }
}
