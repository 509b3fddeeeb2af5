//! A plain Monte Carlo: the truth for fields that are constant in each voxel. It shares no code with the program.
//!
//! Photons scatter isotropically, and absorption wears their weights down along the way. J comes from their path
//! lengths. The luminosity of an image sums the chance that light leaves towards it, from each emission and scattering.

pub mod check;
mod sources;
mod track;

use crate::scene::{Angles, Scene, unit};
use fastrand::Rng;
use sources::Sources;
use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use track::Track;

/// Photons start in batches that cover the sources evenly.
const BATCH: usize = 100_000;
/// Images need far fewer photons than the J of each voxel, so only one in this many is peeled off.
const PEELED: usize = 8;
/// Below this weight, a photon plays Russian roulette.
const LEAST_WEIGHT: f64 = 0.01;
/// No light is seen from behind this optical depth.
const OPAQUE: f64 = 20.0;

pub struct Tally {
    pub mean: Vec<f64>,
    /// The escaping power, without the beam that passes straight through.
    pub diffuse_power: f64,
    /// ∫ I dA towards each view.
    pub luminosities: Vec<f64>,
}

/// Follows photons until they have crossed about so many voxels in all.
pub fn simulate(scene: &Scene, views: &[Angles], crossings: u64, seed: u64) -> Tally {
    let tally = Tally { mean: vec![0.0; scene.voxels.len()], diffuse_power: 0.0, luminosities: vec![0.0; views.len()] };
    let views = views.iter().copied().map(unit).collect();
    let mut walk = Walk { scene, views, random: Rng::with_seed(seed), tally, crossings: 0 };
    let (sources, mut photons) = (Sources::of(scene), 0);
    while walk.crossings < crossings {
        for number in 0..BATCH {
            let (start, beam) = sources.draw((number as f64 + walk.random.f64()) / BATCH as f64, &mut walk.random);
            walk.follow(start, beam);
        }
        photons += BATCH;
    }
    let (Tally { mean, diffuse_power, luminosities }, power) = (walk.tally, sources.power() / photons as f64);
    let per_steradian = |sums: Vec<f64>| sums.into_iter().map(|sum| sum * power / (4.0 * PI)).collect();
    Tally { mean: per_steradian(mean), diffuse_power: diffuse_power * power, luminosities: per_steradian(luminosities) }
}

struct Walk<'a> {
    scene: &'a Scene,
    views: Vec<[f64; 3]>,
    random: Rng,
    /// Sums of weights, which start at 1.
    tally: Tally,
    crossings: u64,
}

impl Walk<'_> {
    /// One photon's life.
    fn follow(&mut self, mut at: [f64; 3], mut beam: Option<[f64; 3]>) {
        let (mut weight, is_peeled) = (1.0, self.random.usize(..PEELED) == 0);
        while weight > 0.0 {
            if is_peeled && beam.is_none() {
                self.peel_off(at, weight * PEELED as f64);
            }
            let unit = beam.unwrap_or_else(|| self.any_direction());
            let Some(distance) = self.fly(at, unit, &mut weight) else {
                self.tally.diffuse_power += if beam.is_none() { weight } else { 0.0 };
                return;
            };
            at = from_fn(|axis| (at[axis] + distance * unit[axis]).rem_euclid(self.scene.cells[axis] as f64));
            beam = None;
        }
    }

    /// The distance to the next scattering; `None` if the photon leaves the box or loses at roulette.
    fn fly(&mut self, from: [f64; 3], unit: [f64; 3], weight: &mut f64) -> Option<f64> {
        let (mut depth_left, mut distance) = (-(1.0 - self.random.f64()).ln(), 0.0);
        for (index, length) in Track::new(self.scene, from, unit) {
            let [chi, epsilon, _] = self.scene.voxels[index];
            let (absorption, scattering) = (chi * epsilon, chi * (1.0 - epsilon));
            let scatters = scattering * length > depth_left;
            let length = if scatters { depth_left / scattering } else { length };
            let absorbed = if absorption > 0.0 { -(-absorption * length).exp_m1() } else { 0.0 };
            self.tally.mean[index] += *weight * if absorbed > 0.0 { absorbed / absorption } else { length };
            *weight *= 1.0 - absorbed;
            (depth_left, distance) = (depth_left - scattering * length, distance + length);
            self.crossings += 1;
            if *weight < LEAST_WEIGHT {
                *weight = if self.random.bool() { 2.0 * *weight } else { 0.0 };
            }
            if *weight == 0.0 || scatters {
                return scatters.then_some(distance);
            }
        }
        None
    }

    fn peel_off(&mut self, from: [f64; 3], weight: f64) {
        for (&view, luminosity) in self.views.iter().zip(&mut self.tally.luminosities) {
            let depth = Track::new(self.scene, from, view).try_fold(0.0, |depth, (index, length)| {
                Some(depth + self.scene.voxels[index][0] * length).filter(|&depth| depth < OPAQUE)
            });
            *luminosity += depth.map_or(0.0, |depth: f64| weight * (-depth).exp());
        }
    }

    fn any_direction(&mut self) -> [f64; 3] {
        let (cosine, (sin_phi, cos_phi)) = (2.0 * self.random.f64() - 1.0, (TAU * self.random.f64()).sin_cos());
        let sine = (1.0 - cosine * cosine).sqrt();
        [sine * cos_phi, sine * sin_phi, cosine]
    }
}
