//! Makes B continuous along each ray, where voxels are thick and B is smooth.
//!
//! Slopes leave small jumps of the source at the faces, and the flux that those drive outgrows the true one by the
//! factor κV/2. So between two steps of a ray, B is taken to run linearly in τ from the one's value to the other's:
//! across a voxel of depth V it rises by 2V(B₁ − B₀)/(V₀ + V₁). That replaces the rise from the voxel's own slopes,
//! with a weight that falls to 0 in thin voxels, at surfaces, and at true steps of B.

use super::network::UNLIKE;
use super::profile::Profile;
use crate::formal::planck_slopes::smoothness;
use crate::rays::AngleSet;
use crate::simd::WIDEST;
use decomposition::rays::{Segment, Step, Visit};
use rayon::prelude::*;
use std::array::from_fn;

/// The weight grows from 0 to 1 between these κV. At the first, the jumps add under 1% to the flux that they drive.
const THICK: [f64; 2] = [0.25, 0.75];

/// The profile in an angle set's rows, with a rim of ghosts.
pub(super) struct Continuity {
    profiles: Vec<f64>,
    matter: Vec<f32>,
    highest_rates: Vec<f64>,
    lanes: usize,
    rows_in_plane: usize,
    /// Short steps of exact rays count as this long when their thickness is judged.
    least_length: f64,
}

#[derive(Clone, Copy)]
struct Row<'a> {
    /// B and its three slopes, one after the other.
    profile: &'a [f64],
    /// χ, κχ and the smooth change over B.
    matter: &'a [f32],
    highest_rate: f64,
}

/// What holds where the rays of a row pass from one step to the next.
#[derive(Default)]
pub(super) struct Joint {
    /// The weight of a voxel's own rise.
    own_weights: Vec<f64>,
    /// The weighted rise across the voxel before, and across the one after.
    rises: [Vec<f64>; 2],
    /// Where the first lane of each of those two rows is.
    firsts: [usize; 2],
    has_weight: bool,
}

impl Joint {
    /// The weight of the voxels' own rise, and the rest, for the step `after` the joint or before it.
    #[inline(always)]
    pub fn side(&self, after: bool) -> [&[f64]; 2] {
        let side = usize::from(after);
        [&self.own_weights[self.firsts[side]..], &self.rises[side][self.firsts[side]..]]
    }

    /// Leaves every voxel its own rise.
    pub fn clear(&mut self, lanes: usize) {
        let count = lanes + 1 + WIDEST;
        if std::mem::take(&mut self.has_weight) || self.own_weights.len() < count {
            let [before, after] = &mut self.rises;
            for (values, value) in [(&mut self.own_weights, 1.0), (before, 0.0), (after, 0.0)] {
                values.clear();
                values.resize(count, value);
            }
        }
    }
}

impl Continuity {
    /// `None` if no voxel in or around the block is thick enough.
    /// The angle sets share a layout.
    pub fn new(profile: &Profile, angle_sets: &[AngleSet]) -> Option<Self> {
        let (angle_set, least_length) = (&angle_sets[0], angle_sets[0].least_width());
        if profile.highest_rate * angle_sets.iter().map(AngleSet::longest_step).fold(least_length, f64::max) <= THICK[0]
        {
            return None;
        }
        let [lanes, rows, planes] = angle_set.layout.counts().map(|count| count + 2);
        let (mut profiles, mut matter) = (vec![0.0; 4 * lanes * rows * planes], vec![0.0; 3 * lanes * rows * planes]);
        let fill = |(index, (profiles, matter)): (usize, (&mut [f64], &mut [f32]))| {
            for lane in 0..lanes {
                let sample = profile.sample(angle_set, [lane, index % rows, index / rows]);
                let [along, across, up] = sample.slopes;
                (0..4).for_each(|i| profiles[i * lanes + lane] = [sample.planck, along, across, up][i]);
                (0..3)
                    .for_each(|i| matter[i * lanes + lane] = [sample.extinction, sample.rate, sample.smooth_change][i]);
            }
            f64::from(matter[lanes..2 * lanes].iter().copied().fold(0.0, f32::max))
        };
        let all_rows = profiles.par_chunks_mut(4 * lanes).zip(matter.par_chunks_mut(3 * lanes));
        let highest_rates = all_rows.enumerate().map(fill).collect();
        Some(Self { profiles, matter, highest_rates, lanes, rows_in_plane: rows, least_length })
    }

    #[inline(always)]
    fn row(&self, visit: &Visit) -> Row<'_> {
        let (index, lanes) = ((visit.plane + 1) as usize * self.rows_in_plane + (visit.row + 1) as usize, self.lanes);
        Row {
            profile: &self.profiles[4 * lanes * index..][..4 * lanes],
            matter: &self.matter[3 * lanes * index..][..3 * lanes],
            highest_rate: self.highest_rates[index],
        }
    }

    /// Sets the joint between a step and the one `ahead` of it, or behind.
    #[inline(always)]
    pub fn join(&self, segment: &Segment, step: &Step, ahead: bool, joint: &mut Joint) {
        let Some(other) = segment.beside(step, ahead) else { return joint.clear(segment.lanes()) };
        let visits = if ahead { [step.visit(), other] } else { [other, step.visit()] };
        let (rows, length) = (visits.map(|visit| self.row(&visit)), visits[0].length.max(visits[1].length));
        let length = length.max(self.least_length);
        if rows[0].highest_rate.min(rows[1].highest_rate) * length <= THICK[0] {
            return joint.clear(segment.lanes());
        }
        if joint.own_weights.len() < segment.lanes() + 1 + WIDEST {
            joint.clear(segment.lanes());
        }
        // The joint holds the rays of both rows, so one more than a row if they move along it.
        let moved = visits[1].first_lane - visits[0].first_lane;
        let count = segment.lanes() + moved.unsigned_abs();
        (joint.firsts, joint.has_weight) = ([usize::from(moved > 0), usize::from(moved < 0)], true);
        let [before, after] = from_fn(|i| Side::new(rows[i], visits[i], 1 - joint.firsts[i], count));
        let [rises_before, rises_after] = joint.rises.each_mut().map(|rises| &mut rises[..count]);
        weigh(&before, &after, length, &mut joint.own_weights[..count], rises_before, rises_after);
    }
}

/// The voxels on one side of a joint.
struct Side<'a> {
    profile: [&'a [f64]; 4],
    matter: [&'a [f32]; 3],
    visit: Visit,
}

impl<'a> Side<'a> {
    #[inline(always)]
    fn new(row: Row<'a>, visit: Visit, first: usize, count: usize) -> Self {
        let lanes = row.profile.len() / 4;
        let profile = |i: usize| &row.profile[i * lanes + first..][..count];
        let matter = |i: usize| &row.matter[i * lanes + first..][..count];
        let profile = [profile(0), profile(1), profile(2), profile(3)];
        Self { profile, matter: [matter(0), matter(1), matter(2)], visit }
    }

    /// B at the cell's centre and where the ray passes, the step's depth, κχ, and the smooth change of B.
    #[inline(always)]
    fn at(&self, i: usize) -> [f64; 5] {
        let ([planck, along, across, up], [chi, rate, smooth], offset) = (self.profile, self.matter, self.visit.offset);
        let on_ray = planck[i] + offset[0] * along[i] + offset[1] * across[i] + offset[2] * up[i];
        [planck[i], on_ray, f64::from(chi[i]) * self.visit.length, rate[i].into(), planck[i] * f64::from(smooth[i])]
    }
}

/// rise₀ + rise₁ = 2w(B₁ − B₀), shared as V₀ : V₁.
#[inline(always)]
fn weigh(
    before: &Side,
    after: &Side,
    length: f64,
    own_weights: &mut [f64],
    rises_before: &mut [f64],
    rises_after: &mut [f64],
) {
    let ordered = |a: f64, b: f64| if a < b { (a, b) } else { (b, a) };
    for i in 0..own_weights.len() {
        let ([planck_0, on_ray_0, depth_0, rate_0, smooth_0], [planck_1, on_ray_1, depth_1, rate_1, smooth_1]) =
            (before.at(i), after.at(i));
        let (low, high) = ordered(rate_0, rate_1);
        let thickness = low * length;
        let thick = ((thickness - THICK[0]) * (1.0 / (THICK[1] - THICK[0]))).clamp(0.0, 1.0);
        // A surface needs unlike voxels, of which one is thin.
        let surface =
            high * high / ((high * high + UNLIKE * UNLIKE * low * low) * (1.0 + 0.25 * thickness * thickness));
        let weight = thick * (1.0 - surface) * smoothness(planck_1 - planck_0, ordered(smooth_0, smooth_1).1);
        // The two rises must add up exactly, whatever the rounding of the depths.
        let both = 2.0 * weight * (on_ray_1 - on_ray_0);
        let rise = both * depth_0 / (depth_0 + depth_1);
        (own_weights[i], rises_before[i], rises_after[i]) = (1.0 - weight, rise, both - rise);
    }
}
