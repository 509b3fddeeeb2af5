//! Surfaces that lie within one voxel.

use crate::monte_carlo::simulate;
use crate::scene::Scene;
use crate::{Rows, exact, slabs, worst};
use std::f64::consts::PI;

const DEPTHS: [f64; 5] = [0.5, 2.0, 8.0, 30.0, 1000.0];
const EPSILONS: [f64; 3] = [0.5, 0.1, 0.01];
const SUNS: [f64; 3] = [0.2, 0.5, 1.0];
const VIEWS: [f64; 3] = [0.0, 60.0, 80.0];

/// Values and their references: of the escaping flux, and of each view.
type Compared = ((f64, f64), [(f64, f64); 3]);

/// It glows, unless there is a sun.
fn half_space(depth: f64, epsilon: f64, sun: Option<f64>) -> Compared {
    let layers = (6.0 / (epsilon.sqrt() * depth)).max(3.0) as u32;
    let beam = sun.map(|sun| format!("boundary.beam={{flux=1, theta={}}}", (-sun).acos().to_degrees()));
    let boundary = beam.as_deref().unwrap_or("boundary.z_min=diffusion");
    let run = slabs::solve(&slabs::even(layers, depth), epsilon, |_| f64::from(sun.is_none()), &[boundary]);
    let (area, h) = ((slabs::COLUMNS as f64 * depth).powi(2), |mu: f64| exact::h_function(epsilon, mu));
    let flux = sun.map_or(exact::half_space_flux(epsilon), |sun| sun * (1.0 - epsilon.sqrt() * h(sun)));
    let view = |theta: f64| {
        let mu = theta.to_radians().cos();
        let factor = sun.map_or(epsilon.sqrt(), |sun| (1.0 - epsilon) / (4.0 * PI) * sun / (mu + sun) * h(sun));
        (run.luminosity([theta, 0.0]) / (area * mu), factor * h(mu))
    };
    ((run.number("/power/escaped_by_face/z_max") / area, flux), VIEWS.map(view))
}

pub fn flat() -> Rows {
    let rows = |name: &str, suns: &[Option<f64>]| {
        let (mut fluxes, mut views) = (vec![format!("{name}: flux")], vec![format!("{name}: images")]);
        for depth in DEPTHS {
            let cases =
                EPSILONS.iter().flat_map(|&epsilon| suns.iter().map(move |&sun| half_space(depth, epsilon, sun)));
            let cases: Vec<Compared> = cases.collect();
            fluxes.push(worst(cases.iter().map(|case| case.0)));
            views.push(worst(cases.iter().flat_map(|case| case.1)));
        }
        vec![fluxes, views]
    };
    [rows("Under a beam", &SUNS.map(Some)), rows("Glowing", &[None])].concat()
}

pub fn rough() -> Rows {
    type Shape = fn([f64; 3]) -> bool;
    let shapes: [(&str, bool, Shape); 4] = [
        ("A cube", false, |at| at.iter().all(|x| x.abs() < 6.0)),
        ("A ball", false, |[x, y, z]| x * x + y * y + z * z < 64.0),
        ("Hills", true, |[x, y, z]| z < 3.0 * (x * PI / 10.0).sin() * (y * PI / 10.0).cos()),
        ("Towers", true, |[x, y, z]| z < if x.rem_euclid(10.0).max(y.rem_euclid(10.0)) < 4.0 { 3.0 } else { -4.0 }),
    ];
    let row = |(name, is_layer, holds): (&str, bool, Shape)| {
        let errors = [(2.0, 0.1), (8.0, 0.2), (30.0, 0.02)].map(|(depth, epsilon)| {
            let body = Scene::new([20; 3], |at| [if holds(at) { depth } else { 0.0 }, epsilon, 0.0]);
            let scene = Scene { is_layer, beam: Some([130.0, 20.0]), ..body };
            let (run, truth) = (scene.solve(), simulate(&scene, &[], 20_000_000, 0).diffuse_power);
            let error = (run.number("/power/escaped") - run.number("/power/direct")) / truth - 1.0;
            format!("{:+.0}% / {:.0}%", 100.0 * error, 100.0 * run.number("/resolution/errors/grid/escaped_power"))
        });
        [name.to_owned()].into_iter().chain(errors).collect()
    };
    shapes.map(row).to_vec()
}
