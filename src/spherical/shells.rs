//! The radial grid: uniform shells, whose walls are evenly spaced in ln(τ + τ₀) − w ln(r + r_core).

use super::medium::RadialMedium;
use super::options::{Inner, Options};
use crate::error::{Error, Result};
use std::f64::consts::PI;

/// τ₀, as a fraction of the total depth or of 1, whichever is less. Above it the grid turns linear in τ.
const SURFACE_DEPTH: f64 = 1e-2;
/// w. The term in r resolves the core and the thin layers, across which ln τ hardly changes.
const RADIUS_WEIGHT: f64 = 4.0;
/// The largest step in either logarithm within the table from which the walls are interpolated.
const TABLE_STEP: f64 = 2e-3;

/// All lists run outwards.
pub(super) struct Shells {
    /// One more than there are shells.
    pub walls: Vec<f64>,
    pub extinction: Vec<f64>,
    pub epsilon: Vec<f64>,
    pub planck: Vec<f64>,
    pub boundary: Option<DiffusionBoundary>,
}

/// B and dB/dτ at the innermost wall.
#[derive(Clone, Copy)]
pub(super) struct DiffusionBoundary {
    pub planck: f64,
    pub gradient: f64,
}

impl Shells {
    pub fn new(medium: &RadialMedium, options: &Options) -> Result<Self> {
        let opaque = options.inner == Inner::Diffusion;
        let walls = place_walls(medium, if opaque { medium.core_radius } else { 0.0 }, options.shells);
        if !walls.is_sorted_by(|inner, outer| inner < outer) {
            return Err(Error::Input(
                "the sphere's surface layers are too thin for double precision; \
                 lower spherical.shells or model.sphere.tau_max"
                    .into(),
            ));
        }
        let sample = |field: &dyn Fn(f64) -> f64| middles(&walls).map(field).collect();
        Ok(Self {
            extinction: sample(medium.extinction),
            epsilon: sample(medium.epsilon),
            planck: sample(medium.planck),
            boundary: opaque.then(|| DiffusionBoundary::new(medium, walls[0], walls[1])),
            walls,
        })
    }

    pub fn count(&self) -> usize {
        self.extinction.len()
    }

    pub fn radii(&self) -> impl Iterator<Item = f64> {
        middles(&self.walls)
    }

    pub fn volume(&self, shell: usize) -> f64 {
        let (a, b) = (self.walls[shell], self.walls[shell + 1]);
        4.0 / 3.0 * PI * (b - a) * (a * a + a * b + b * b)
    }

    /// The radial optical depth of one shell.
    pub fn thickness(&self, shell: usize) -> f64 {
        self.extinction[shell] * (self.walls[shell + 1] - self.walls[shell])
    }

    /// The radial optical depth from the surface to the middle of each shell.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.count()];
        let mut above = 0.0;
        for shell in (0..self.count()).rev() {
            depths[shell] = above + 0.5 * self.thickness(shell);
            above += self.thickness(shell);
        }
        depths
    }
}

impl DiffusionBoundary {
    /// dB/dτ = [B(r) − B(r + h)]/(χh), over a hundredth of the first shell.
    fn new(medium: &RadialMedium, radius: f64, next_wall: f64) -> Self {
        let step = 0.01 * (next_wall - radius);
        let planck = (medium.planck)(radius);
        let depth = (medium.extinction)(radius + 0.5 * step) * step;
        let gradient = if depth > 0.0 { (planck - (medium.planck)(radius + step)) / depth } else { 0.0 };
        Self { planck, gradient }
    }
}

fn middles(walls: &[f64]) -> impl Iterator<Item = f64> {
    walls.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]))
}

/// The radii at even steps of x = ln(τ + τ₀) − w ln(r + r_core), interpolated linearly in a table of x.
fn place_walls(medium: &RadialMedium, innermost: f64, shells: usize) -> Vec<f64> {
    let total = depth_table(medium, innermost, SURFACE_DEPTH).last().map_or(0.0, |&(_, tau)| tau);
    let tau_0 = SURFACE_DEPTH * if total > 0.0 { total.min(1.0) } else { 1.0 };
    let table = depth_table(medium, innermost, tau_0);
    let coordinate = |&(r, tau): &(f64, f64)| (tau + tau_0).ln() - RADIUS_WEIGHT * (r + medium.core_radius).ln();
    let x: Vec<f64> = table.iter().map(coordinate).collect();
    let (top, bottom) = (x[0], x[x.len() - 1]);
    let between = (1..shells).map(|wall| {
        let target = bottom + (top - bottom) * wall as f64 / shells as f64;
        let k = x.partition_point(|&x| x < target).clamp(1, x.len() - 1);
        table[k - 1].0 + (table[k].0 - table[k - 1].0) * (target - x[k - 1]) / (x[k] - x[k - 1])
    });
    [innermost].into_iter().chain(between).chain([medium.outer_radius]).collect()
}

/// (r, τ) from the surface inwards, in steps that shrink where χ rises.
fn depth_table(medium: &RadialMedium, innermost: f64, tau_0: f64) -> Vec<(f64, f64)> {
    let chi = medium.extinction;
    let (mut r, mut tau) = (medium.outer_radius, 0.0);
    let mut table = vec![(r, tau)];
    while r > innermost {
        let mut step = TABLE_STEP * (r + medium.core_radius);
        let too_deep = |step: f64| chi((r - step).max(innermost)).max(chi(r)) * step > TABLE_STEP * (tau + tau_0);
        while step > 4.0 * f64::EPSILON * r && too_deep(step) {
            step *= 0.5;
        }
        let next = (r - step).max(innermost);
        tau += chi(0.5 * (r + next)) * (r - next);
        r = next;
        table.push((r, tau));
    }
    table
}
