//! Images of the sphere from the paper's four directions.

use crate::app::paper::{Case, Grids, Problem, Runs, Section};
use crate::app::plot::Figure;
use crate::app::view::{Look, panel};
use crate::error::Result;
use crate::formal;
use crate::io::input::Input;
use crate::io::results::Array;
use decomposition::World;

/// θ and φ, in degrees.
const DIRECTIONS: [[f64; 2]; 4] = [[0.0, 0.0], [140.0, 250.0], [45.0, 45.0], [89.0, 139.0]];

pub(super) fn run(runs: &Runs) -> Result<Section> {
    let Grids { sides: [small, medium, large], angles: [.., many], .. } = runs.grids;
    let cases = [
        ("lte", Problem::LTE.on(small, many)),
        ("scattering", Problem::SCATTERING.on(medium, many)),
        ("scattering-large", Problem::SCATTERING.on(large, many)),
        ("strong-scattering", Problem::STRONG_SCATTERING.on(medium, many)),
    ];
    let mut section = Section::default();
    for (name, case) in cases {
        section.show(name, views(runs, &case)?);
    }
    Ok(section)
}

fn views(runs: &Runs, case: &Case) -> Result<Figure> {
    let run = runs.solve(case)?;
    let config = run.config()?;
    let input = Input::open(&config)?;
    let domain = input.domain(World::solo(), None)?;
    let (model, mean) = (run.model(&input, &domain)?, run.read((Array::MeanIntensity, 1), &input, domain.block())?);
    let view = |&[theta, phi]: &[f64; 2]| {
        let image = formal::image(&model, &config.settings, &mean, theta, phi, None)?;
        let look = Look { decades: None, axes: true, outline: true };
        Ok(panel(&image, look, &format!("θ = {theta}°, φ = {phi}°"), &input.spectral.intensity(), 400.0))
    };
    let caveat = if run.summary.converged { "" } else { ", not converged" };
    let title = format!("Emergent intensity, {}{caveat}", case.label());
    Ok(Figure::new(title, 2, DIRECTIONS.iter().map(view).collect::<Result<_>>()?))
}
