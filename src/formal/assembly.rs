//! Sums the elements of Λ* along the rays.
//!
//! Each ray carries the signals of the last few voxels behind it, by *age*. A signal reaches a voxel weakened by
//! all voxels between, and what that voxel absorbs of it is an element of Λ. Signals cross into other blocks like
//! intensities do, so the elements are the same on any partition.

use super::response::{Couplings, Response};
use crate::linear::{Offsets, Row, Stencil};
use crate::rays::AngleSet;
use crate::simd::{Isa, dispatch};
use decomposition::rays::{Port, RayJob, Relay, Segment, Step};
use std::ops::Range;
use std::sync::Mutex;

/// Adds the elements along one angle set.
pub(super) fn assemble(stencil: &mut Stencil, isa: Isa, angle_set: &AngleSet, response: &impl Response) {
    let ages = angle_set.most_steps_within(stencil.offsets.width).max(1);
    angle_set.trace(&Assembly {
        isa,
        angle_set,
        response,
        offsets: &stencil.offsets,
        rows: stencil.spans.split(&mut stencil.values).into_iter().map(Mutex::new).collect(),
        ages,
        passes: [response.passes(), &[ages; 2]].concat(),
        scratches: Mutex::default(),
    });
}

struct Assembly<'a, R> {
    isa: Isa,
    angle_set: &'a AngleSet,
    response: &'a R,
    offsets: &'a Offsets,
    rows: Vec<Mutex<Row<'a, f32>>>,
    /// The most steps between two voxels within reach of each other.
    ages: usize,
    /// Those of the response, and then one in each sense for the signals.
    passes: Vec<usize>,
    /// Couplings are too large to keep while a segment waits, so they are found twice, in one of these.
    scratches: Mutex<Vec<Scratch>>,
}

#[derive(Default)]
struct Scratch {
    couplings: Couplings,
    steps: Vec<Step>,
    absorbed: Vec<f64>,
}

#[derive(Default)]
struct SignalState<W> {
    response: W,
    /// Downstream and upstream.
    senses: [Sense; 2],
}

#[derive(Default)]
struct Sense {
    entering: Signals,
    /// What the segment itself sends on.
    leaving: Signals,
    /// For each ray, the share of a signal that crosses the segment, and the number of steps that takes.
    crossing: Vec<(f64, usize)>,
}

/// The signals of each ray, by age and then by slot. Age 0 is the voxel just passed.
#[derive(Default)]
struct Signals(Vec<Vec<f64>>);

impl Signals {
    fn reset(&mut self, ages: usize, rays: usize) {
        self.0.resize_with(ages, Vec::new);
        for signals in &mut self.0 {
            signals.clear();
            signals.resize(rays, 0.0);
        }
    }

    /// Takes the rays in `slots` through one row of voxels.
    #[inline(always)]
    fn advance(&mut self, slots: Range<usize>, emit: &[f64], pass: &[f64]) {
        for age in (1..self.0.len()).rev() {
            let [younger, older] = self.0.get_disjoint_mut([age - 1, age]).expect("two ages");
            for ((older, younger), pass) in older[slots.clone()].iter_mut().zip(&younger[slots.clone()]).zip(pass) {
                *older = younger * pass;
            }
        }
        self.0[0][slots.clone()].copy_from_slice(&emit[..slots.len()]);
    }
}

/// The indices of `count` steps in the order that signals meet them.
fn in_order(count: usize, upstream: bool) -> impl Iterator<Item = usize> {
    (0..count).map(move |i| if upstream { count - 1 - i } else { i })
}

impl<R: Response> Assembly<'_, R> {
    fn with_couplings(&self, segment: &Segment, response: &R::Work, work: impl FnOnce(&mut Scratch)) {
        let mut scratch = self.scratches.lock().unwrap().pop().unwrap_or_default();
        self.response.couple(segment, response, &mut scratch.couplings);
        scratch.steps.clear();
        scratch.steps.extend(segment.steps());
        work(&mut scratch);
        self.scratches.lock().unwrap().push(scratch);
    }

    #[inline(always)]
    fn reduce(&self, segment: &Segment, scratch: &mut Scratch, sense: &mut Sense, upstream: bool) {
        for index in in_order(scratch.steps.len(), upstream) {
            let slots = scratch.steps[index].slot..scratch.steps[index].slot + segment.lanes();
            let [emit, pass, ..] = &scratch.couplings.step_mut(index).1[usize::from(upstream)];
            sense.leaving.advance(slots.clone(), emit, pass);
            for ((share, steps), pass) in sense.crossing[slots].iter_mut().zip(&**pass) {
                // Nothing outlives `ages` steps, and going on would end in subnormal numbers.
                (*share, *steps) = (if *steps < self.ages { *share * pass } else { 0.0 }, *steps + 1);
            }
        }
    }

    /// Adds the elements of the signals that travel in one sense. Each is also taken off the voxel's loss, which
    /// leaves the row sum of 1 − Λ* in double precision.
    #[inline(always)]
    fn deposit(&self, segment: &Segment, scratch: &mut Scratch, signals: &mut Signals, upstream: bool) {
        let lanes = segment.lanes();
        scratch.absorbed.resize(lanes, 0.0);
        for index in in_order(scratch.steps.len(), upstream) {
            let step = scratch.steps[index];
            let (loss, terms) = scratch.couplings.step_mut(index);
            let [emit, pass, absorb, near] = &terms[usize::from(upstream)];
            let mut row = self.rows[self.angle_set.layout.row_of(&step)].lock().unwrap();
            for age in 0..self.ages {
                let ahead = if upstream { age as isize + 1 } else { -(age as isize) - 1 };
                let Some((offset, _)) = segment.look(&step, ahead) else { break };
                let Some(slot) = self.offsets.slot(self.angle_set.to_grid(offset)) else { break };
                let nearness = if age == 0 { 1.0 } else { 0.0 };
                for (((absorbed, signal), absorb), near) in
                    scratch.absorbed.iter_mut().zip(&signals.0[age][step.slot..]).zip(&**absorb).zip(&**near)
                {
                    *absorbed = signal * absorb + nearness * near;
                }
                for (span, elements) in row.spans_mut() {
                    let Some(elements) = elements.chunks_exact_mut(span.len()).nth(slot) else { continue };
                    let absorbed = &scratch.absorbed[span.clone()];
                    loss[span].iter_mut().zip(absorbed).for_each(|(loss, absorbed)| *loss -= absorbed);
                    if slot > 0 {
                        add(elements, absorbed);
                    }
                }
            }
            if upstream {
                row.spans_mut().for_each(|(span, elements)| add(elements, &loss[span]));
            }
            drop(row);
            signals.advance(step.slot..step.slot + lanes, emit, pass);
        }
    }
}

#[inline(always)]
fn add(elements: &mut [f32], values: &[f64]) {
    elements.iter_mut().zip(values).for_each(|(element, &value)| *element += value as f32);
}

impl<R: Response> RayJob for Assembly<'_, R> {
    type Work = SignalState<R::Work>;

    fn passes(&self) -> &[usize] {
        &self.passes
    }

    fn bytes_per_step(&self) -> usize {
        0
    }

    fn begin(&self, segment: &Segment, work: &mut Self::Work, pass: usize) {
        let Some(sense) = pass.checked_sub(self.response.passes().len()) else {
            return self.response.begin(segment, &mut work.response, pass);
        };
        if sense > 0 {
            return;
        }
        for Sense { entering, leaving, crossing } in &mut work.senses {
            entering.reset(self.ages, segment.rays());
            leaving.reset(self.ages, segment.rays());
            crossing.clear();
            crossing.resize(segment.rays(), (1.0, 0));
        }
        let leads_on = [Port::EXITS, Port::ENTRIES].map(|ports| segment.has_neighbour(ports));
        if leads_on.contains(&true) {
            self.with_couplings(segment, &work.response, |scratch| {
                dispatch!(self.isa, |_| for sense in (0..2).filter(|&sense| leads_on[sense]) {
                    self.reduce(segment, scratch, &mut work.senses[sense], sense == 1);
                })
            });
        }
    }

    fn relay(&self, work: &mut Self::Work, Relay { pass, slots, incoming, outgoing }: Relay) {
        let Some(sense) = pass.checked_sub(self.response.passes().len()) else {
            return self.response.relay(&mut work.response, Relay { pass, slots, incoming, outgoing });
        };
        let Sense { entering: Signals(entering), leaving, crossing } = &mut work.senses[sense];
        for (i, slot) in slots.enumerate() {
            let (share, steps) = crossing[slot];
            for age in 0..self.ages {
                entering[age][slot] = incoming.map_or(0.0, |values| values[i * self.ages + age]);
                outgoing[i * self.ages + age] =
                    age.checked_sub(steps).map_or(leaving.0[age][slot], |was| share * entering[was][slot]);
            }
        }
    }

    fn finish(&self, segment: &Segment, work: &mut Self::Work) {
        self.with_couplings(segment, &work.response, |scratch| {
            dispatch!(self.isa, |_| for (sense, upstream) in work.senses.iter_mut().zip([false, true]) {
                self.deposit(segment, scratch, &mut sense.entering, upstream);
            })
        });
    }
}
