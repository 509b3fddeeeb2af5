//! Every key of the config. A line here makes a key readable, settable, suggested and recorded.

use super::boundary::BoundaryKeys;
use super::key::Key;
use super::line::LineKeys;
use super::region::RegionKeys;
use super::{Config, FORMAT_VERSION};
use crate::Grid;
use crate::matter::sphere::Sphere;
use crate::mesh::{AXIS_NAMES, FACE_NAMES};
use crate::units::Measure::{Angle, Density, InverseLength, Length, Light, Opacity, Temperature, Time};
use std::ops::RangeInclusive;

const FRACTION: RangeInclusive<f64> = 0.0..=1.0;
const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::MAX;
/// Wide enough for any choice of unit, yet its fifth power is finite.
const POSITIVE: RangeInclusive<f64> = 1e-60..=1e60;
const COORDINATE: RangeInclusive<f64> = -1e60..=1e60;
const CELLS: RangeInclusive<f64> = 1.0..=Grid::MOST_CELLS as f64;

/// The keys, each tied to its field. The ranges of the solver's keys are in `Settings::check`.
pub(super) fn declare(config: &mut Config) -> Vec<Key<'_>> {
    let (settings, medium) = (&mut config.settings, &mut config.medium);
    let [x_edges, y_edges, z_edges] = &mut config.edges;
    let [x_levels, y_levels, z_levels] = &mut config.levels;
    let mut keys = vec![
        Key::new("format_version", &mut config.format_version).within(1.0..=FORMAT_VERSION as f64),
        Key::measured("grid.size", &mut config.size, Length).within(POSITIVE),
        Key::new("grid.cells", &mut config.cells).within(CELLS),
        Key::measured("grid.x_edges", x_edges, Length),
        Key::measured("grid.y_edges", y_edges, Length),
        Key::measured("grid.z_edges", z_edges, Length),
        Key::measured("grid.x_levels", x_levels, Length),
        Key::measured("grid.y_levels", y_levels, Length),
        Key::measured("grid.z_levels", z_levels, Length),
        Key::new("grid.refine", &mut config.refine).within(CELLS),
        Key::measured("model.extinction", &mut medium.extinction, InverseLength).within(NOT_NEGATIVE),
        Key::measured("model.density", &mut medium.density, Density).within(NOT_NEGATIVE),
        Key::measured("model.opacity", &mut medium.opacity, Opacity).within(NOT_NEGATIVE),
        Key::measured("model.absorption", &mut medium.absorption, InverseLength).within(NOT_NEGATIVE),
        Key::measured("model.scattering", &mut medium.scattering, InverseLength).within(NOT_NEGATIVE),
        Key::new("model.epsilon", &mut medium.epsilon).within(FRACTION),
        Key::measured("model.planck", &mut medium.planck, Light).within(NOT_NEGATIVE),
        Key::measured("model.temperature", &mut medium.temperature, Temperature).within(NOT_NEGATIVE),
        Key::measured("model.wavelength", &mut config.wavelength, Length).within(POSITIVE),
        Key::optional_choice("model.light_per", &mut config.spectral),
        Key::optional_choice("model.axes", &mut config.axes),
        Key::new("angles.count", &mut settings.directions),
        Key::new("angles.max_unscattered", &mut settings.max_unscattered),
        Key::choice("angles.rule", &mut settings.rule),
        Key::new("angles.n_theta", &mut settings.n_theta),
        Key::new("angles.n_phi", &mut settings.n_phi),
        Key::new("angles.seed", &mut settings.seed),
        Key::new("solver.tolerance", &mut settings.tolerance),
        Key::new("solver.max_iterations", &mut settings.max_iterations),
        Key::choice("solver.formal", &mut settings.formal),
        Key::choice("solver.paths", &mut settings.paths),
        Key::optional_choice("solver.interpolation", &mut settings.interpolation),
        Key::new("solver.linear_above_ratio", &mut settings.linear_above_ratio),
        Key::new("solver.linear_below_depth", &mut settings.linear_below_depth),
        Key::choice("solver.operator", &mut settings.operator),
        Key::new("solver.operator_width", &mut config.operator_width).within(0.0..=f64::from(u8::MAX)),
        Key::choice("solver.linear", &mut settings.linear),
        Key::new("solver.linear_ng", &mut settings.linear_ng),
        Key::choice("solver.smoother", &mut settings.smoother),
        Key::new("solver.diffusion", &mut settings.diffusion),
        Key::choice("solver.acceleration", &mut settings.acceleration),
        Key::new("solver.ng_order", &mut settings.ng_order),
        Key::new("solver.ng_start", &mut settings.ng_start),
        Key::choice("solver.simd", &mut settings.simd),
        Key::choice("parallel.mode", &mut config.mode),
        Key::new("parallel.blocks", &mut config.blocks).within(CELLS),
        Key::new("parallel.angle_groups", &mut config.angle_groups).within(1.0..=f64::MAX),
        Key::choices("output.formats", &mut config.output_formats),
        Key::choices("output.fields", &mut config.output_fields),
        Key::new("output.estimate_errors", &mut settings.estimate_errors),
        Key::choice("output.writers", &mut config.writers),
        Key::measured("output.checkpoint_seconds", &mut config.checkpoint_seconds.0, Time).within(NOT_NEGATIVE),
        Key::new("spherical.shells", &mut config.spherical.shells).within(8.0..=4000.0),
        Key::choice("spherical.inner", &mut config.spherical.inner),
        Key::new("spherical.ng_order", &mut config.spherical.ng_order).within(0.0..=1000.0),
        Key::new("spherical.ng_start", &mut config.spherical.ng_start).within(1.0..=f64::MAX),
    ];
    if let Some(sphere) = &mut config.sphere {
        keys.extend([
            Key::measured("model.sphere.inner_radius", &mut sphere.inner_radius, Length).within(POSITIVE),
            Key::measured("model.sphere.outer_radius", &mut sphere.outer_radius, Length).within(POSITIVE),
            Key::new("model.sphere.tau_min", &mut sphere.tau_min).within(NOT_NEGATIVE),
            Key::new("model.sphere.tau_max", &mut sphere.tau_max).within(POSITIVE),
            Key::measured("model.sphere.effective_temperature", &mut sphere.effective_temperature, Temperature)
                .within(POSITIVE),
            Key::new("model.sphere.epsilon", &mut sphere.epsilon).within(FRACTION),
            Key::measured("model.sphere.wavelength", &mut sphere.wavelength, Length).within(POSITIVE),
            Key::choice("model.sphere.profile", &mut sphere.profile),
        ]);
    }
    keys.extend(config.regions.iter_mut().flat_map(of_region));
    keys.extend(of_boundary(&mut config.boundary));
    keys.extend(of_lines(&mut config.lines));
    keys
}

fn of_lines(lines: &mut LineKeys) -> impl Iterator<Item = Key<'_>> {
    let fields = lines.fields.iter_mut();
    fields
        .map(|(quantity, field)| Key::measured(&quantity.key(), field, quantity.measure()).within(quantity.range().0))
        .chain([
            Key::measured("line.wavelength", &mut lines.wavelength, Length).within(1e-20..=1e20),
            Key::new("line.mass", &mut lines.mass).within(POSITIVE),
            Key::new("molecule.file", &mut lines.file),
            Key::new("molecule.levels", &mut lines.levels).within(2.0..=f64::MAX),
            Key::optional_choice("molecule.populations", &mut lines.populations),
            Key::optional_choice("molecule.start", &mut lines.start),
            Key::measured("boundary.background", &mut lines.background, Temperature).within(0.0..=1e60),
        ])
}

fn of_region(region: &mut RegionKeys) -> [Key<'_>; 8] {
    let name = |key: &str| format!("{}.{key}", region.section);
    [
        Key::measured(&name("min"), &mut region.min, Length).within(COORDINATE),
        Key::measured(&name("max"), &mut region.max, Length).within(COORDINATE),
        Key::measured(&name("centre"), &mut region.centre, Length).within(COORDINATE),
        Key::measured(&name("radius"), &mut region.radius, Length).within(POSITIVE),
        Key::measured(&name("extinction"), &mut region.extinction, InverseLength).within(NOT_NEGATIVE),
        Key::new(&name("epsilon"), &mut region.epsilon).within(FRACTION),
        Key::measured(&name("planck"), &mut region.planck, Light).within(NOT_NEGATIVE),
        Key::measured(&name("temperature"), &mut region.temperature, Temperature).within(NOT_NEGATIVE),
    ]
}

fn of_boundary(boundary: &mut BoundaryKeys) -> impl Iterator<Item = Key<'_>> {
    let named = AXIS_NAMES.into_iter().zip(&mut boundary.axes).chain(FACE_NAMES.into_iter().zip(&mut boundary.faces));
    let faces = named.flat_map(|(name, face)| {
        [
            Key::optional_choice(&format!("boundary.{name}"), &mut face.condition).or_else(", or { intensity = … }"),
            Key::measured(&format!("boundary.{name}.intensity"), &mut face.intensity, Light).within(NOT_NEGATIVE),
        ]
    });
    faces.chain([
        Key::measured("boundary.beam.flux", &mut boundary.flux, Light).within(NOT_NEGATIVE),
        Key::measured("boundary.beam.theta", &mut boundary.theta, Angle).within(0.0..=180.0),
        Key::measured("boundary.beam.phi", &mut boundary.phi, Angle).within(-360.0..=360.0),
    ])
}

/// The names of all keys, those of optional sections included. Without regions, one stands for any.
pub(super) fn names(regions: &[RegionKeys]) -> Vec<String> {
    let regions = if regions.is_empty() { vec![RegionKeys::named("NAME")] } else { regions.to_vec() };
    let mut config = Config { sphere: Some(Sphere::default()), regions, ..Config::default() };
    declare(&mut config).into_iter().map(|key| key.name).collect()
}
