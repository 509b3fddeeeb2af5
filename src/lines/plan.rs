//! The levels and the frequencies that a model gets.

use super::extremes::Extremes;
use crate::Settings;
use crate::accelerate::{Digits, Method};
use crate::error::{Error, Result};
use crate::formal::line::Frequencies;
use crate::matter::LIGHT_SPEED;
use crate::matter::molecule::{Molecule, Transition};
use crate::matter::species::{Lines, Populations, Species};
use crate::mesh::Mesh;
use crate::wording::counted;
use std::array::from_fn;
use std::fmt::{self, Display};

/// More frequencies for each line than this are taken for a slip of units.
const MOST_FREQUENCIES: usize = 20_000;
/// The frequencies reach out to where the whole box has a depth of e to the minus the first of these, and a profile is
/// cut off at the second.
const THIN_EXPONENTS: [f64; 2] = [7.0, 10.0];
/// Damping wings are followed this many times as far as they are thick. About one in so many of the photons that escape
/// do so from further out.
const WING_REACH: f64 = 200.0;
/// Past steps in Anderson mixing. One line scatters far more often than a molecule's, and takes less memory.
const TWO_LEVEL_DEPTH: usize = 20;
const MOLECULE_DEPTH: usize = 10;

pub(crate) struct Plan {
    pub lines: Lines,
    /// The levels in use, with their lines.
    pub molecule: Option<Molecule>,
    pub transitions: Vec<Transition>,
    pub(super) extremes: Extremes,
    /// The velocities of all gas lie within `spread` of `middle`.
    pub(super) middle: [f64; 3],
    pub(super) spread: f64,
    /// A bound on the optical depth of the box at the centre of any line.
    depth: f64,
    pub(super) frequencies: Frequencies,
}

impl Plan {
    pub fn new(lines: &Lines, extremes: Extremes, mesh: &Mesh) -> Result<Self> {
        let (molecule, transitions, densest) = match &lines.species {
            Species::TwoLevel { wavelength, .. } => {
                (None, vec![Transition::at(LIGHT_SPEED / wavelength)], extremes.absorbers[0].most())
            }
            Species::Molecule { data, levels, .. } => {
                let hottest = extremes.temperature.most().max(lines.background);
                let part = data.lowest(levels.unwrap_or_else(|| data.levels_needed(hottest)));
                let strengths =
                    part.lines.iter().map(|line| line.strength() * part.weight_ratio([line.upper, line.lower]));
                let densest = strengths.fold(0.0, f64::max) * extremes.absorbers[1].most();
                let transitions = part.lines.iter().map(|line| part.transition(line)).collect();
                (Some(part), transitions, densest)
            }
        };
        // Mirror images move the other way.
        let ranges: [[f64; 2]; 3] =
            from_fn(|axis| match (extremes.velocity[axis], mesh.domain.ends[axis].has_mirror()) {
                (span, true) => [0.0, span.most().max(-span.least())],
                (span, false) => [span.most().midpoint(span.least()), (span.most() - span.least()) / 2.0],
            });
        let [offset, corner] = [0, 1].map(|i| ranges.iter().fold(0.0, |length: f64, range| length.hypot(range[i])));
        let (middle, spread) = (ranges.map(|[middle, _]| middle), corner.min(offset + extremes.speed.most()));
        let depth = (densest * mesh.grid.diagonal()).min(1e100);
        let frequencies = frequencies(&extremes, middle, spread, depth);
        let plan = Self { lines: lines.clone(), molecule, transitions, extremes, middle, spread, depth, frequencies };
        if plan.iterates() && frequencies.count > MOST_FREQUENCIES {
            return Err(Error::Input(format!(
                "model.velocity and the Doppler widths would need {:.1e} frequencies for each line, and the limit is \
                 {MOST_FREQUENCIES}: {}. Check their units; bare speeds are in cm/s",
                frequencies.count as f64,
                plan.speeds()
            )));
        }
        Ok(plan)
    }

    /// Makes room for velocities that go this much further within voxels.
    pub(super) fn widen(&mut self, overshoot: f64) {
        self.spread += overshoot;
        self.frequencies = frequencies(&self.extremes, self.middle, self.spread, self.depth);
    }

    /// Whether the populations depend on the light.
    pub fn iterates(&self) -> bool {
        !matches!(self.lines.species, Species::Molecule { populations: Populations::Lte, .. })
    }

    /// The unknowns of a voxel: S, or the populations.
    pub fn unknowns(&self) -> usize {
        self.molecule.as_ref().map_or(1, |molecule| molecule.levels.len())
    }

    /// Where a Gaussian ends, in widths.
    pub(super) fn reach(&self) -> f64 {
        (THIN_EXPONENTS[1] + self.depth.ln_1p()).sqrt().min(8.0)
    }

    /// How far from `middle` the lines can be seen.
    pub(super) fn half_width(&self) -> f64 {
        core(&self.extremes, self.spread, self.depth)
    }

    pub(super) fn acceleration(&self, settings: &Settings) -> Method {
        let depth = if self.molecule.is_some() { MOLECULE_DEPTH } else { TWO_LEVEL_DEPTH };
        Method::of(settings, depth, Digits::Seven)
    }

    pub(super) fn speeds(&self) -> String {
        let [spread, least, most] =
            [self.spread, self.extremes.width.least(), self.extremes.width.most()].map(|v| v / 1e5);
        format!("the velocities span ±{spread:.3e} km/s, and the widths run from {least:.3e} to {most:.3e} km/s")
    }
}

fn core(extremes: &Extremes, spread: f64, depth: f64) -> f64 {
    spread + extremes.width.most() * (THIN_EXPONENTS[0] + depth.ln_1p()).sqrt()
}

/// A damping wing has the depth τa/(√π u²), at u widths from the centre.
fn frequencies(extremes: &Extremes, middle: [f64; 3], spread: f64, depth: f64) -> Frequencies {
    let damping = extremes.damping.most();
    let wings = WING_REACH * extremes.width.most() * (damping * depth).sqrt().max(damping);
    Frequencies::new(middle, extremes.width.least(), core(extremes, spread, depth), spread + wings)
}

impl Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.molecule {
            None => write!(formatter, "two levels"),
            Some(Molecule { name, levels, lines, .. }) => {
                write!(
                    formatter,
                    "{name}, with {} and {}",
                    counted(levels.len(), "level"),
                    counted(lines.len(), "line")
                )
            }
        }?;
        match self.iterates() {
            true => write!(formatter, "; {} frequencies for each line, as {}", self.frequencies.count, self.speeds()),
            false => write!(formatter, ", in LTE"),
        }
    }
}
