//! The Monte Carlo itself, against Chandrasekhar's half-space.

use super::simulate;
use crate::drawn::{CROSSINGS, VIEWS};
use crate::scene::Scene;
use crate::{Rows, exact, worst};
use std::f64::consts::PI;

const EPSILON: f64 = 0.1;
const LAYERS: usize = 10;
/// Of each layer.
const DEPTH: f64 = 2.0;
/// The cosine of the beam's angle to the normal.
const SUN: f64 = 0.5;

pub fn rows() -> Rows {
    let h = |mu: f64| exact::h_function(EPSILON, mu);
    let row = |name: &str, planck: f64, beam, flux: f64, intensity: &dyn Fn(f64) -> f64| {
        let scene = Scene { is_layer: true, beam, ..Scene::new([2, 2, LAYERS], |_| [DEPTH, EPSILON, planck]) };
        let (tally, area) = (simulate(&scene, &VIEWS, CROSSINGS, 0), 4.0);
        // A glowing slab has two surfaces. What does not escape is absorbed, and that tests J.
        let (escaping, absorption) = (area * flux * (1.0 + planck), 4.0 * PI * EPSILON * DEPTH);
        let supplied = absorption * planck * scene.voxels.len() as f64 + beam.map_or(0.0, |_| SUN * area);
        let cosines = VIEWS.map(|[theta, _]| theta.to_radians().cos());
        let images = tally.luminosities.iter().zip(cosines).map(|(&found, mu)| (found, area * mu * intensity(mu)));
        vec![
            name.into(),
            worst([(absorption * tally.mean.iter().sum::<f64>(), supplied - escaping)]),
            worst([(tally.diffuse_power, escaping)]),
            worst(images),
        ]
    };
    let reflected = |mu: f64| (1.0 - EPSILON) / (4.0 * PI) * SUN / (mu + SUN) * h(mu) * h(SUN);
    let beam = [(-SUN).acos().to_degrees(), 20.0];
    vec![
        row("Glowing", 1.0, None, exact::half_space_flux(EPSILON), &|mu| EPSILON.sqrt() * h(mu)),
        row("Lit at 60°", 0.0, Some(beam), SUN * (1.0 - EPSILON.sqrt() * h(SUN)), &reflected),
    ]
}
