//! The light of one line that leaves towards an observer, channel by channel.

use super::gas::Gas;
use super::iteration::atom_of;
use super::transfer::{Emitters, Surroundings};
use super::warnings::neighbours;
use crate::Settings;
use crate::error::{Error, Result, agree};
use crate::formal::line::STEP;
use crate::formal::{Image, channel_maps};
use crate::matter::molecule::Transition;
use crate::mesh::unit_towards;
use crate::rays::Path;
use crate::simd::Isa;

/// By default there are two channels in the narrowest Doppler width, within these bounds on their number.
const CHANNELS: [usize; 2] = [41, 401];

/// Which light is wanted. Whatever is left open suits the line.
#[derive(Clone, Copy, Default)]
pub(crate) struct Window {
    /// Its number in the molecule's file.
    pub line: Option<usize>,
    /// From the centre of the first channel to that of the last, about rest.
    pub span: Option<f64>,
    pub channels: Option<usize>,
}

pub(crate) struct Spectrum {
    /// Its values are I_ν less the background, one image after another.
    pub cube: Image,
    /// At the centres of the channels, positive when receding.
    pub velocities: Vec<f64>,
    pub channel_width: f64,
    pub transition: Transition,
    pub has_continuum: bool,
    pub warnings: Vec<String>,
}

impl Window {
    /// The line's place among those that were solved.
    fn place(&self, gas: &Gas) -> Result<usize> {
        let numbers: Vec<usize> =
            gas.plan.molecule.as_ref().map_or(vec![1], |part| part.lines.iter().map(|line| line.number).collect());
        self.line.map_or(Some(0), |wanted| numbers.iter().position(|&number| number == wanted)).ok_or_else(|| {
            let cure = if gas.plan.molecule.is_some() {
                "; for a line between higher levels, solve with more molecule.levels"
            } else {
                ""
            };
            Error::Input(format!("--line {}: the run has the lines {numbers:?}{cure}", self.line.unwrap_or(1)))
        })
    }

    /// The span and the number of channels.
    pub fn resolve(&self, gas: &Gas, theta: f64, phi: f64) -> (f64, usize) {
        let span = self.span.unwrap_or_else(|| 2.0 * (receding(gas, theta, phi).abs() + gas.plan.half_width()));
        let half = (span / gas.plan.extremes.width.least()).min(CHANNELS[1] as f64) as usize;
        (span, self.channels.unwrap_or((2 * half + 1).clamp(CHANNELS[0], CHANNELS[1])))
    }
}

/// The middle of the gas's velocities, away from the observer.
fn receding(gas: &Gas, theta: f64, phi: f64) -> f64 {
    -unit_towards(theta, phi).iter().zip(gas.plan.middle).map(|(unit, speed)| unit * speed).sum::<f64>()
}

/// `unknowns` are those of a solve, and `view` is as for [`channel_maps`]. All ranks call this together.
pub(crate) fn spectrum(
    gas: &Gas,
    settings: &Settings,
    unknowns: &[f64],
    view: (f64, f64, Option<usize>),
    window: Window,
) -> Result<Spectrum> {
    let (line, (span, channels), atom) = (window.place(gas)?, window.resolve(gas, view.0, view.1), atom_of(gas));
    let (transition, channel_width) = (gas.plan.transitions[line], span / (channels - 1).max(1) as f64);
    let velocities: Vec<f64> =
        (0..channels).map(|k| (k as f64 - (channels - 1) as f64 / 2.0) * channel_width).collect();
    let surroundings = Surroundings::new(gas, settings, transition, &atom.optics(&atom.first_guess(), line))?;
    let surroundings = surroundings.ok_or_else(|| Error::Failure("the spectrum was stopped".into()))?;
    let (optics, world) = (atom.optics(unknowns, line), &gas.model.domain.world);
    // The S of a thick scatterer gives the right escaping light only on the paths of its solve.
    let scatters = world.any(optics.epsilon.iter().any(|&epsilon| epsilon < 1.0)) || gas.model.scatters();
    let path = if scatters { gas.texture.under(settings).path() } else { Path::Exact };
    let emitters = Emitters::new(gas, &surroundings, &optics);
    // Parts as close as the frequencies of a solve leave no comb.
    let sweep = emitters.sweep(agree(world, Isa::choose(settings.simd))?, STEP);
    let mut cube = channel_maps(&sweep, (&gas.texture, path), view, &velocities, surroundings.background)?;
    let per_frequency = transition.per_frequency(gas.plan.lines.spectral);
    cube.values.iter_mut().chain(&mut cube.luminosity).for_each(|value| *value *= per_frequency);
    let warnings = warnings(gas, line, receding(gas, view.0, view.1), &velocities, &cube);
    Ok(Spectrum { cube, velocities, channel_width, transition, has_continuum: gas.has_continuum, warnings })
}

fn warnings(gas: &Gas, line: usize, centre: f64, velocities: &[f64], cube: &Image) -> Vec<String> {
    /// A line is cut off if the outermost channels still change by this share of its whole range.
    const MOST_AT_EDGE: f64 = 1e-3;
    let (plan, edge, last) = (&gas.plan, velocities[velocities.len() - 1], velocities.len() - 1);
    let totals: Vec<f64> = cube.values.chunks(cube.width * cube.height).map(|map| map.iter().sum()).collect();
    let range = totals.iter().copied().fold(f64::MIN, f64::max) - totals.iter().copied().fold(f64::MAX, f64::min);
    let at_edges = (totals[0] - totals[1.min(last)]).abs().max((totals[last] - totals[last.saturating_sub(1)]).abs());
    let needed = centre.abs() + plan.half_width();
    let missed = (edge < needed && (at_edges >= MOST_AT_EDGE * range || edge < centre.abs())).then(|| {
        let [edge, centre, reach, span] = [edge, centre, plan.half_width(), 2.0 * needed].map(|speed| speed / 1e5);
        format!(
            "the window of ±{edge:.3} km/s misses all or part of the line, which lies within {centre:.3} ± {reach:.3} km/s; \
             give --span '{span:.1} km/s', or leave it out"
        )
    });
    let (step, least) = (edge - velocities[last.saturating_sub(1)], plan.extremes.width.least());
    let coarse = (step > STEP * least).then(|| {
        format!(
            "the channels are {:.1} of the narrowest Doppler width apart, and each shows only the light at its centre, so \
             their sum may miss narrow features; raise --channels to {:.0}",
            step / least,
            (2.0 * edge / (STEP * least)).ceil() + 1.0
        )
    });
    let others = plan.molecule.as_ref().map_or(Vec::new(), |part| neighbours(part, line, edge + plan.half_width()));
    let blended =
        (!others.is_empty()).then(|| format!("the lines {others:?} overlap this window, and are left out of it"));
    [missed, coarse, blended].into_iter().flatten().collect()
}
