//! The estimates of the errors beside the true ones, on models drawn at random, with Monte Carlo as the truth.

use crate::estimates::{error_of_grid, is_near};
use crate::families::{FAMILIES, draw};
use crate::monte_carlo::{Tally, simulate};
use crate::scene::Angles;
use crate::{Rows, percent};
use rayon::prelude::*;
use std::ops::Range;

/// The estimates were developed on the seeds below 1000. After any change to them, go on to new seeds.
const SEEDS: Range<u64> = 1000..1040;
pub const VIEWS: [Angles; 3] = [[0.0, 0.0], [45.0, 30.0], [75.0, 200.0]];
/// Voxels crossed in each of two runs of the Monte Carlo. Half their difference is the noise of their mean.
pub const CROSSINGS: u64 = 50_000_000;

/// How one model came out. Errors are relative.
struct Verdict {
    family: usize,
    is_warned: bool,
    /// The estimate and the true error.
    mean: [f64; 2],
    power: [f64; 2],
    worst_image: f64,
}

fn judge(seed: u64) -> Verdict {
    let scene = draw(seed);
    let (run, [first, second]) = (scene.solve(), [0, 1].map(|half| simulate(&scene, &VIEWS, CROSSINGS, half)));
    let truth = |value: &dyn Fn(&Tally) -> f64| value(&first).midpoint(value(&second));
    let means: Vec<_> = (0..scene.voxels.len()).map(|i| (i, truth(&|tally| tally.mean[i]))).collect();
    let depths: Vec<f64> = scene.voxels.iter().map(|&[chi, ..]| chi).collect();
    let [error, noise] =
        [&run.array("mean_intensity"), &first.mean].map(|found| error_of_grid(found, &means, Some(&depths)));
    // The truth has neither a grid's error nor that of directions.
    let estimate = |key: &str| {
        let [grid, directions] = ["grid", "directions"].map(|of| run.number(&format!("/resolution/errors/{of}/{key}")));
        grid.hypot(directions)
    };
    let power = run.number("/power/escaped") - run.number("/power/direct");
    let image = |view: usize| (run.luminosity(VIEWS[view]) / truth(&|tally| tally.luminosities[view]) - 1.0).abs();
    let verdict = Verdict {
        family: seed as usize % FAMILIES.len(),
        is_warned: run.has_warnings(),
        mean: [estimate("mean_intensity"), (error * error - noise * noise).max(0.0).sqrt()],
        power: [estimate("escaped_power"), (power / truth(&|tally| tally.diffuse_power) - 1.0).abs()],
        worst_image: (0..VIEWS.len()).map(image).fold(0.0, f64::max),
    };
    let Verdict { is_warned, mean, power, worst_image, .. } = verdict;
    println!("seed {seed}: J {mean:.3?}, power {power:.3?}, worst image {worst_image:.3}, warned {is_warned}");
    verdict
}

fn row(name: &str, verdicts: &[&Verdict]) -> Vec<String> {
    let count = |holds: fn(&Verdict) -> bool| verdicts.iter().filter(|verdict| holds(verdict)).count().to_string();
    let worst_unwarned = |error: fn(&Verdict) -> f64| {
        let errors = verdicts.iter().filter(|verdict| !verdict.is_warned).map(|verdict| error(verdict));
        errors.reduce(f64::max).map_or("–".into(), percent)
    };
    vec![
        name.into(),
        verdicts.len().to_string(),
        count(|verdict| is_near(verdict.mean[0], verdict.mean[1])),
        count(|verdict| is_near(verdict.power[0], verdict.power[1])),
        count(|verdict| !verdict.is_warned),
        worst_unwarned(|verdict| verdict.mean[1]),
        worst_unwarned(|verdict| verdict.worst_image),
    ]
}

pub fn rows() -> Rows {
    let verdicts: Vec<Verdict> = SEEDS.into_par_iter().map(judge).collect();
    let of_family = |(family, (name, _)): (usize, &(&str, _))| {
        row(name, &verdicts.iter().filter(|verdict| verdict.family == family).collect::<Vec<_>>())
    };
    FAMILIES.iter().enumerate().map(of_family).chain([row("All", &verdicts.iter().collect::<Vec<_>>())]).collect()
}
