//! A plane-parallel slab, solved with its layers as they are and finely divided.

use super::power::escaping;
use super::{Outcome, Solve, Trial};
use crate::iterate::norm::{self, ratio};
use crate::mesh::{Beam, Inflow, Mesh};
use crate::problem::Problem;
use crate::{Grid, Linear, Settings};
use decomposition::{Domain, Ends};
use std::ops::RangeInclusive;

/// The optical depth of the parts at a surface, and how it grows with the depth below that.
const THINNEST: f64 = 0.1;
const GROWTH: f64 = 0.35;
/// Parts in half a layer. They reach a depth of 5e4, far below that at which light is all but surely absorbed.
const MOST_PARTS: usize = 40;
/// There is a surface between layers whose χ, ε or B differ by more than this factor.
const CONTRAST: f64 = 4.0;
/// Three rings. Both solves have the same, so most of their error cancels.
const DIRECTIONS: usize = 48;
const TOLERANCE: f64 = 1e-3;
/// The J of a slab over the real one. Below this range the real light comes from the side. Above it the real matter lies
/// in a shadow, or the slab has made an endless sheet of a compact source.
const LIKE_LIGHT: RangeInclusive<f64> = 0.25..=4.0;
/// Further steps in a layer change little but the cost.
const MOST_TALLNESS: f64 = 8.0;
/// A trace of roughness makes rays move from column to column.
const ROUGHNESS: f64 = 1e-9;

pub(super) struct Slab {
    pub widths: Vec<f64>,
    /// χ, ε and B.
    pub fields: [Vec<f64>; 3],
    /// The width of the real voxels, if their rays must advance along the column, and so take several steps in a layer.
    pub step_width: Option<f64>,
    /// At the lower and the upper end.
    pub mirror: [bool; 2],
    pub inflows: [Inflow; 2],
    pub beam: Option<Beam>,
    /// A layer where light leaves or lands, and the end that it faces.
    pub exposed: (usize, usize),
    /// The J of each layer in the 3D model.
    pub real_mean: Vec<f64>,
}

/// A part of a layer. Both lengths are fractions of the layer's width.
struct Part {
    layer: usize,
    /// From the layer's centre.
    offset: f64,
    width: f64,
}

impl Slab {
    /// Whether they are the same problem.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.widths, &self.fields, self.mirror, &self.inflows, self.beam)
            == (&other.widths, &other.fields, other.mirror, &other.inflows, other.beam)
    }

    pub fn part_count(&self) -> usize {
        self.parts().len()
    }

    /// The relative error of J, and the share of the escaping power that is too much.
    pub fn errors(&self, solve: Solve) -> Option<[f64; 2]> {
        let parts = self.parts();
        if parts.iter().all(|part| part.width == 1.0 || self.fields[1][part.layer] == 1.0) {
            return Some([0.0; 2]);
        }
        let (layer, plain) = (self.exposed.0, self.solve_plain(solve)?);
        let own_light = plain.1.mean[layer] / self.real_mean[layer];
        match self.lit_from_outside().filter(|_| !LIKE_LIGHT.contains(&own_light)) {
            Some(mut lit) => {
                let plain = lit.solve_plain(solve)?;
                let unit = ratio(plain.1.mean[layer], self.real_mean[layer]);
                lit.real_mean.iter_mut().for_each(|mean| *mean *= unit);
                lit.compare(plain, &lit.parts(), solve)
            }
            None => self.compare(plain, &parts, solve),
        }
    }

    fn solve_plain(&self, solve: Solve) -> Option<(Problem, Outcome)> {
        let model = self.model(self.widths.clone(), self.fields.clone())?;
        let outcome = match self.step_width {
            Some(width) => self.solve_in_steps(width.max(self.side() / MOST_TALLNESS), solve)?,
            None => solve(trial(&model))?,
        };
        Some((model, outcome))
    }

    /// The outcome for one column, from four of this width.
    fn solve_in_steps(&self, width: f64, solve: Solve) -> Option<Outcome> {
        let rough = |&value: &f64| [value, value, value, value * (1.0 - ROUGHNESS)];
        let fields = self.fields.each_ref().map(|field| field.iter().flat_map(rough).collect());
        let Outcome { mean, mut power, streaks } =
            solve(trial(&self.columns(vec![width; 2], self.widths.clone(), fields)?))?;
        let area = (self.side() / (2.0 * width)).powi(2);
        (power.escaped_by_face, power.direct) = (power.escaped_by_face.map(|power| power * area), power.direct * area);
        Some(Outcome { mean: mean.into_iter().step_by(4).collect(), power, streaks })
    }

    fn compare(&self, (model, plain): (Problem, Outcome), parts: &[Part], solve: Solve) -> Option<[f64; 2]> {
        let spread = |field: &[f64]| parts.iter().map(|part| field[part.layer]).collect::<Vec<_>>();
        let ([chi, epsilon, planck], rises) = (&self.fields, self.rises());
        let widths = parts.iter().map(|part| part.width * self.widths[part.layer]).collect();
        let planck = parts.iter().map(|part| planck[part.layer] + part.offset * rises[part.layer]).collect();
        let divided = self.model(widths, [spread(chi), spread(epsilon), planck])?;
        let fine = solve(trial(&divided))?;
        let mut mean = vec![0.0; self.widths.len()];
        parts.iter().zip(&fine.mean).for_each(|(part, fine)| mean[part.layer] += part.width * fine);
        let [plain_flux, flux] = [&plain, &fine].map(|outcome| escaping(&model, &outcome.power) / self.side().powi(2));
        // Where a slab has grown dark, the real voxels have light from the side, which does not share its error.
        let own_share = |i: usize| (plain.mean[i].max(mean[i]) / self.real_mean[i]).min(1.0);
        let error = norm::of_grid(&model, |i| mean[i], |i| own_share(i) * (plain.mean[i] - mean[i]));
        Some([error, ratio(plain_flux - flux, plain_flux)])
    }

    /// The same matter, lit only by diffuse light on its exposed end, if light can enter there.
    fn lit_from_outside(&self) -> Option<Self> {
        let (side, [chi, epsilon, planck]) = (self.exposed.1, self.fields.clone());
        self.is_open(side).then(|| Self {
            widths: self.widths.clone(),
            fields: [chi, epsilon, vec![0.0; planck.len()]],
            inflows: [0, 1].map(|end| if end == side { Inflow::Uniform(1.0) } else { Inflow::Dark }),
            beam: None,
            real_mean: self.real_mean.clone(),
            ..*self
        })
    }

    fn is_open(&self, side: usize) -> bool {
        !self.mirror[side] && self.inflows[side] != Inflow::Diffusion
    }

    /// The width of its one column.
    fn side(&self) -> f64 {
        self.widths.iter().sum::<f64>() / self.widths.len() as f64
    }

    fn model(&self, widths: Vec<f64>, fields: [Vec<f64>; 3]) -> Option<Problem> {
        self.columns(vec![self.side()], widths, fields)
    }

    fn columns(&self, sides: Vec<f64>, widths: Vec<f64>, fields: [Vec<f64>; 3]) -> Option<Problem> {
        let grid = Grid::with_widths([sides.clone(), sides, widths]).ok()?;
        let domain = Domain::solo(grid.cells(), [Ends::Periodic, Ends::Periodic, Ends::Walls { mirror: self.mirror }]);
        let mut model = Problem::new(Mesh::new(grid, domain), fields);
        model.boundary.inflows[4..].clone_from_slice(&self.inflows);
        model.boundary.beam = self.beam;
        Some(model)
    }

    fn depth(&self, layer: usize) -> f64 {
        self.fields[0][layer] * self.widths[layer]
    }

    /// Whether the wall below a layer, or above the last, is a surface.
    fn is_surface(&self, wall: usize) -> bool {
        if wall == 0 || wall == self.widths.len() {
            return self.is_open(usize::from(wall > 0));
        }
        self.fields.iter().any(|field| field[wall].max(field[wall - 1]) > CONTRAST * field[wall].min(field[wall - 1]))
    }

    /// Each half of a layer is divided in geometric progression, from its optical distance to the nearest surface.
    fn parts(&self) -> Vec<Part> {
        let count = self.widths.len();
        let mut distances: Vec<f64> =
            (0..=count).map(|wall| if self.is_surface(wall) { 0.0 } else { f64::MAX }).collect();
        (0..count).for_each(|i| distances[i + 1] = distances[i + 1].min(distances[i] + self.depth(i)));
        (0..count).rev().for_each(|i| distances[i] = distances[i].min(distances[i + 1] + self.depth(i)));
        let of_layer = |layer: usize| {
            let walls_from = |wall: usize| {
                let first = (THINNEST + GROWTH * distances[wall]) / self.depth(layer);
                let next = move |at: &f64| Some(at + first + GROWTH * at);
                std::iter::successors(Some(first), next).take_while(move |at| at + first / 2.0 < 0.5).take(MOST_PARTS)
            };
            let is_thick = (THINNEST + GROWTH * distances[layer].min(distances[layer + 1])) * 2.0 < self.depth(layer);
            let mut walls: Vec<f64> = walls_from(layer).chain(walls_from(layer + 1).map(|at| 1.0 - at)).collect();
            walls.extend([0.0, 1.0].into_iter().chain(is_thick.then_some(0.5)));
            walls.sort_by(f64::total_cmp);
            walls.dedup();
            let part = |pair: &[f64]| Part { layer, offset: pair[0].midpoint(pair[1]) - 0.5, width: pair[1] - pair[0] };
            walls.windows(2).map(part).collect::<Vec<_>>()
        };
        (0..count).flat_map(of_layer).collect()
    }

    /// The rise of B across each layer: the smaller of two gradients in τ if they agree in sign, so that a step stays
    /// a step. Both come from within at a surface.
    fn rises(&self) -> Vec<f64> {
        let ([chi, _, planck], count) = (&self.fields, self.widths.len());
        let gradient = |wall: usize| {
            let is_within = (1..count).contains(&wall) && chi[wall] > 0.0 && chi[wall - 1] > 0.0;
            is_within.then(|| 2.0 * (planck[wall] - planck[wall - 1]) / (self.depth(wall) + self.depth(wall - 1)))
        };
        let rise = |layer: usize| {
            let below = gradient(layer).or_else(|| gradient(layer + 1).and(gradient(layer + 2)))?;
            let above = gradient(layer + 1).or_else(|| gradient(layer.checked_sub(1)?))?;
            let size = (below.abs().min(above.abs()) * self.depth(layer)).min(2.0 * planck[layer]);
            (below * above > 0.0).then(|| size.copysign(below))
        };
        (0..count).map(|layer| rise(layer).unwrap_or(0.0)).collect()
    }
}

/// In one column the band solver is exact, and far quicker than multigrid. A rough column needs DSA as well.
fn trial(model: &Problem) -> Trial<'_> {
    let settings = Settings {
        directions: DIRECTIONS,
        tolerance: TOLERANCE,
        linear: Linear::Band,
        diffusion: Some(true),
        ..Settings::default()
    };
    Trial { model, settings, unscattered: None, guess: None }
}
