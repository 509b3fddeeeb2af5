//! Families of models, each drawn at random from a seed. Lengths are in voxels, so χ is a voxel's optical depth.

use crate::scene::Scene;
use fastrand::Rng;
use std::f64::consts::TAU;

type Family = fn(&mut Dice) -> Scene;

pub const FAMILIES: [(&str, Family); 5] = [
    ("Turbulent cubes", turbulence),
    ("Clouds under a low sun", clouds),
    ("Discs", disc),
    ("Shells", shell),
    ("Clumps", clumps),
];

/// χ, ε and B of a star, which fills the eight voxels in the middle of the box.
const STAR: [f64; 3] = [0.1, 1.0, 1e3];

/// The families take turns, by the remainder of the seed.
pub fn draw(seed: u64) -> Scene {
    FAMILIES[seed as usize % FAMILIES.len()].1(&mut Dice(Rng::with_seed(seed)))
}

pub struct Dice(Rng);

impl Dice {
    fn evenly(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.0.f64()
    }

    fn logarithmically(&mut self, least: f64, most: f64) -> f64 {
        self.evenly(least.ln(), most.ln()).exp()
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.0.f64()).ln()).sqrt() * self.evenly(0.0, TAU).cos()
    }

    /// The voxels along an edge of the box.
    fn side(&mut self) -> usize {
        2 * self.0.usize(12..=16)
    }

    /// A sum of random waves with this period and an rms of 1, in which long waves are the stronger.
    fn waves(&mut self, period: usize) -> impl Fn([f64; 3]) -> f64 + use<> {
        let wave = |_| {
            let most = self.0.i8(1..=5);
            ([0; 3].map(|_| TAU * f64::from(self.0.i8(-most..=most)) / period as f64), self.evenly(0.0, TAU))
        };
        let waves: Vec<([f64; 3], f64)> = (0..32).map(wave).collect();
        move |at| waves.iter().map(|(k, phase)| (k[0] * at[0] + k[1] * at[1] + k[2] * at[2] + phase).cos() / 4.0).sum()
    }

    /// Gives dark matter a star with this chance. Otherwise it glows or lies in a beam, with equal chances.
    fn light(&mut self, mut scene: Scene, chance_of_star: f64) -> Scene {
        if self.0.f64() < chance_of_star {
            for corner in 0..8 {
                let index = scene.index([0, 1, 2].map(|axis| scene.cells[axis] / 2 - (corner >> axis & 1)));
                scene.voxels[index] = STAR;
            }
        } else if self.0.bool() {
            scene = glowing(scene);
        } else {
            scene.beam = Some([self.evenly(100.0, 170.0), self.evenly(0.0, 360.0)]);
        }
        scene
    }
}

fn glowing(mut scene: Scene) -> Scene {
    scene.voxels.iter_mut().for_each(|[.., planck]| *planck = 1.0);
    scene
}

fn length([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

/// Lognormal, and more or less rough from voxel to voxel.
fn turbulence(dice: &mut Dice) -> Scene {
    let (side, sigma, roughness) = (dice.side(), dice.evenly(0.7, 2.2), dice.evenly(0.0, 0.6));
    let (depth, epsilon, waves) = (dice.logarithmically(2.0, 80.0), dice.logarithmically(0.02, 1.0), dice.waves(side));
    let scene = Scene::new([side; 3], |at| {
        let logarithm = sigma * (waves(at) + roughness * dice.normal()) / roughness.hypot(1.0);
        [depth / side as f64 * (logarithm - sigma * sigma / 2.0).exp(), epsilon, 0.0]
    });
    dice.light(scene, 0.2)
}

/// Broken clouds in thin air. Half of them lie over a thick ground.
fn clouds(dice: &mut Dice) -> Scene {
    let (side, threshold, chi) = (dice.side(), dice.evenly(-0.7, 0.7), dice.logarithmically(0.2, 6.0));
    let (epsilon, waves) = (dice.logarithmically(0.005, 0.2), dice.waves(side));
    let ground = dice.0.bool().then(|| [dice.logarithmically(2.0, 30.0), dice.evenly(0.2, 0.9), 0.0]);
    let scene = Scene::new([side, side, 20], |at| {
        let water = waves(at) - threshold - ((at[2] - 2.0) / 4.0).powi(2);
        ground.filter(|_| at[2] < -8.0).unwrap_or([0.003 + chi * water.clamp(0.0, 1.0), epsilon, 0.0])
    });
    Scene { is_layer: true, beam: Some([dice.evenly(100.0, 125.0), dice.evenly(0.0, 360.0)]), ..scene }
}

/// Flared, with a hole in the middle.
fn disc(dice: &mut Dice) -> Scene {
    let (side, hole, aspect) = (dice.side() + 8, dice.evenly(0.12, 0.3), dice.evenly(0.07, 0.2));
    let (chi, slope, epsilon) = (dice.logarithmically(0.03, 1.5), dice.evenly(1.0, 2.0), dice.evenly(0.1, 0.7));
    let scene = Scene::new([side, side, 16], |at| {
        let [x, y, z] = at.map(|x| 2.0 * x / side as f64);
        let radius = x.hypot(y);
        let density = radius.powf(-slope) * (-(z / (aspect * radius.powf(1.2))).powi(2) / 2.0).exp();
        [if (hole..1.0).contains(&radius) { chi * density } else { 0.0 }, epsilon, 0.0]
    });
    dice.light(scene, 0.7)
}

/// Smooth or lumpy.
fn shell(dice: &mut Dice) -> Scene {
    let (side, thickness, depth) = (dice.side(), dice.logarithmically(1.5, 7.0), dice.logarithmically(0.5, 15.0));
    let (outer, epsilon) = (side as f64 * dice.evenly(0.38, 0.49), dice.logarithmically(0.02, 0.7));
    let (lumpiness, waves) = (dice.evenly(-0.5, 1.0).max(0.0), dice.waves(side));
    let scene = Scene::new([side; 3], |at| {
        let is_inside = (outer - thickness..outer).contains(&length(at));
        [if is_inside { depth / thickness * (lumpiness * waves(at)).exp() } else { 0.0 }, epsilon, 0.0]
    });
    dice.light(scene, 0.5)
}

/// Sharp balls. A quarter of them do not scatter, and half lie in an absorbing haze.
fn clumps(dice: &mut Dice) -> Scene {
    let (side, radius, chi) = (dice.side(), dice.evenly(1.4, 4.0), dice.logarithmically(0.3, 10.0));
    let (count, epsilon) = (dice.logarithmically(1.0, 40.0) as usize, dice.logarithmically(0.03, 3.0).min(1.0));
    let haze = if dice.0.bool() { dice.logarithmically(0.2, 2.0) / side as f64 } else { 0.0 };
    let reach = side as f64 / 2.0 - radius;
    let centres: Vec<[f64; 3]> = (0..count).map(|_| [0; 3].map(|_| dice.evenly(-reach, reach))).collect();
    let scene = Scene::new([side; 3], |at| {
        let is_inside = centres.iter().any(|centre| length([0, 1, 2].map(|axis| at[axis] - centre[axis])) < radius);
        if is_inside { [chi, epsilon, 0.0] } else { [haze, 1.0, 0.0] }
    });
    // Under a beam, matter that does not scatter would have no image.
    if epsilon == 1.0 { glowing(scene) } else { dice.light(scene, 0.15) }
}
