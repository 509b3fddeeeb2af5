//! From the opacity and the source of one line to its J̄.

use super::gas::Gas;
use crate::error::{Error, Result, agree};
use crate::formal::line::{Emitter, LineSweep, Medium, Padded};
use crate::formal::{Diffuse, scheme};
use crate::iterate::{self, Start};
use crate::matter::molecule::Transition;
use crate::matter::{Optics, Quantity};
use crate::mesh::{Inflow, Mesh};
use crate::problem::Problem;
use crate::rays::{RayPlan, Rays, directions};
use crate::simd::Isa;
use crate::{Iteration, Settings};
use decomposition::{Ends, Face};

/// The velocity may change by this many widths in each part of a step. One Gaussian then gives the exact escape.
const WIDTHS_IN_PART: f64 = 3.0;
/// A line sees only the background while the box is thinner than the first of these, and is traced in full from the
/// second on. In between the two are blended, so that the iteration meets no jump.
const THIN: [f64; 2] = [2e-4, 1e-3];
/// The escape from a sheared voxel acts on its network like this much destruction, times its shear squared.
const SHEAR_ESCAPE: f64 = 4.0;

/// A line in each voxel.
pub(super) struct LineOptics {
    /// At the centre of its Gaussian.
    pub extinction: Vec<f64>,
    pub source: Vec<f64>,
    /// The chance that a scattering destroys the photon.
    pub epsilon: Vec<f64>,
}

/// The light around one line, which stays as it is.
pub(super) struct Surroundings {
    pub background: f64,
    faces: Diffuse,
    /// S of the continuum; empty without one.
    source: Vec<f64>,
}

impl Surroundings {
    /// Solves for a continuum that scatters; `None` if that is stopped. All ranks call this together.
    pub fn new(gas: &Gas, settings: &Settings, transition: Transition, line: &LineOptics) -> Result<Option<Self>> {
        let (mut mesh, lines) = (Mesh::clone(&gas.model), &gas.plan.lines);
        let background = transition.planck(lines.spectral, lines.background);
        for face in Face::all().filter(|&face| background > 0.0 && is_open(&gas.model, face)) {
            if let inflow @ Inflow::Dark = &mut mesh.boundary.inflows[face.index()] {
                *inflow = Inflow::Uniform(background);
            }
        }
        let optics = match gas.has_continuum {
            true => Optics {
                planck: gas.planck(transition, &[Quantity::Planck, Quantity::Temperature, Quantity::LinePlanck]),
                ..gas.model.optics.clone()
            },
            // Diffusion faces then follow the line's own gradient.
            false => {
                let planck = gas.planck(transition, &[Quantity::LinePlanck, Quantity::Temperature]);
                [line.extinction.clone(), line.epsilon.clone(), planck].into()
            }
        };
        let model = Problem { stop: gas.model.stop.clone(), ..Problem::new(mesh, optics) };
        let faces = Diffuse::of(&model);
        if !gas.has_continuum || !model.scatters() {
            let source = if gas.has_continuum { model.optics.planck } else { Vec::new() };
            return Ok(Some(Self { background, faces, source }));
        }
        let settings =
            Settings { estimate_errors: false, max_iterations: Settings::default().max_iterations, ..settings.clone() };
        match iterate::solve_from(&model, &settings, Start::Afresh, &mut |_: &Iteration| ())? {
            Some(solution) if !solution.report.converged => Err(Error::Failure(format!(
                "the continuum at {:.4e} Hz did not converge; raise solver.tolerance",
                transition.frequency
            ))),
            solution => Ok(solution.map(|solution| Self { background, faces, source: solution.source_function })),
        }
    }
}

fn is_open(mesh: &Mesh, face: Face) -> bool {
    matches!(mesh.domain.ends[face.axis], Ends::Walls { mirror } if !mirror[usize::from(face.upper)])
}

/// A line and its continuum as the rays read them.
pub(super) struct Emitters<'a> {
    gas: &'a Gas,
    faces: &'a Diffuse,
    line: Padded<Emitter>,
    continuum: Option<Padded<Emitter>>,
}

impl<'a> Emitters<'a> {
    /// All ranks call this together.
    pub fn new(gas: &'a Gas, surroundings: &'a Surroundings, line: &LineOptics) -> Self {
        let (model, uniform) = (&gas.model, gas.texture.uniform);
        let lost = model.each_voxel(|i, _| line.epsilon[i] + SHEAR_ESCAPE * gas.flow.shear[i].powi(2));
        let continuum = [&model.optics.extinction[..], &surroundings.source, &model.optics.epsilon];
        Self {
            gas,
            faces: &surroundings.faces,
            line: Emitter::field(model, uniform, [&line.extinction, &line.source, &lost]),
            continuum: gas.has_continuum.then(|| Emitter::field(model, uniform, continuum)),
        }
    }

    pub fn sweep(&self, isa: Isa, widths_in_part: f64) -> LineSweep<'_> {
        let (flow, continuum, reach) = (&self.gas.flow, self.continuum.as_ref(), self.gas.plan.reach());
        let medium = Medium { flow, line: &self.line, continuum, reach, widths_in_part, is_dark: false };
        LineSweep { mesh: &self.gas.model, isa, medium, faces: self.faces }
    }
}

pub(super) struct Transfer<'a> {
    gas: &'a Gas,
    pub isa: Isa,
    rays: Rays,
    beam: Option<Rays>,
    pub directions: usize,
    /// Each is over all directions, at one frequency.
    pub sweeps: f64,
}

impl<'a> Transfer<'a> {
    pub fn new(gas: &'a Gas, settings: &Settings) -> Result<Self> {
        let (model, pairs) = (&gas.model, directions::quadrature(&gas.model, settings));
        let isa = agree(&model.groups, agree(&model.domain.world, Isa::choose(settings.simd)))?;
        let rays = scheme(settings.formal).rays(model, &gas.texture.under(settings), &pairs)?.own_part(model);
        let beam = model.boundary.beam.map(|beam| RayPlan::of_beam(model, &gas.texture, beam)).transpose()?;
        let beam = beam.map(|plan| Rays::parallel(model, plan).until(&model.stop).own_part(model));
        Ok(Self { gas, isa, rays, beam, directions: directions::distinct(model, &pairs), sweeps: 0.0 })
    }

    /// J̄ − S and P = 1 − Λ* in each voxel. All ranks call this together.
    pub fn means(&mut self, surroundings: &Surroundings, line: &LineOptics) -> Vec<[f64; 2]> {
        let (model, frequencies, traced) = (&self.gas.model, &self.gas.plan.frequencies, self.traced_share(line));
        let thin = |i: usize| [surroundings.background - line.source[i], 1.0];
        if traced == 0.0 {
            return model.each_voxel(|i, _| thin(i));
        }
        let emitters = Emitters::new(self.gas, surroundings, line);
        let sweep = emitters.sweep(self.isa, WIDTHS_IN_PART);
        let mut means = sweep.means(&self.rays, frequencies);
        self.sweeps += frequencies.count as f64;
        if let Some((rays, beam)) = self.beam.as_ref().zip(model.boundary.beam) {
            means.iter_mut().zip(sweep.beam(rays, frequencies, beam)).for_each(|([net, _], direct)| *net += direct);
        }
        if traced < 1.0 {
            means = model.each_voxel(|i, _| [0, 1].map(|k| traced * means[i][k] + (1.0 - traced) * thin(i)[k]));
        }
        means
    }

    /// A two-level atom is always traced, since its J̄ is a result.
    fn traced_share(&self, line: &LineOptics) -> f64 {
        let (model, boundary) = (&self.gas.model, &self.gas.model.boundary);
        let is_lit = boundary.beam.is_some() || boundary.inflows.iter().any(|inflow| *inflow != Inflow::Dark);
        if self.gas.plan.molecule.is_none()
            || self.gas.has_continuum
            || is_lit
            || model.domain.ends.iter().any(|ends| ends.is_closed())
        {
            return 1.0;
        }
        let densest = model.domain.world.max(line.extinction.iter().copied().fold(0.0, f64::max));
        let depth = densest * model.grid.diagonal();
        ((depth - THIN[0]) / (THIN[1] - THIN[0])).clamp(0.0, 1.0)
    }
}
