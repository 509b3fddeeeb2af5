//! Models that a config describes by itself: temperatures, layers, regions, and the shipped examples.

use crate::support::{Case, Cube};
use std::f64::consts::PI;

const CELLS: [usize; 3] = [6, 5, 4];
const START: &str =
    "grid = { cells = [6, 5, 4], size = [6, 5, 4] }\nangles.count = 48\n[model]\nextinction = 1\nepsilon = 1\n";

#[test]
fn temperatures_become_the_planck_function() {
    let case = Case::with_config(&format!("{START}wavelength = 5e-5"));
    let layers = [0.0, 3000.0, 5772.0, 1e4];
    case.write("t.npy", Cube::from_fn(CELLS, |[_, _, z]| layers[z]).to_npy());
    // From the radiation constants 2hc² and hc/k.
    let planck = |t: f64| 1.191_042_972e-5 / 5e-5f64.powi(5) / (1.438_776_877 / (5e-5 * t)).exp_m1();
    let exact = Cube::from_fn(CELLS, |[_, _, z]| planck(layers[z]));
    let slab = "model.regions.slab={min=[0,0,2], max=[6,5,3], temperature=5772}";
    for overrides in [
        &["model.temperature=t.npy"][..],
        &["model.temperature=[0, 3000, 5772, 1e4]"],
        &["model.temperature=[0, 3000, 1, 1e4]", slab],
    ] {
        case.solve(overrides).converged().source_function.assert_close(&exact, 1e-8, overrides[0]);
    }
}

#[test]
fn regions_are_laid_in_order_and_equal_their_arrays() {
    let in_ball = |[x, y, z]: [usize; 3]| x.abs_diff(2) + y.abs_diff(2) + z.abs_diff(1) <= 1;
    let extinction = Cube::from_fn(CELLS, |at| {
        if in_ball(at) {
            0.5
        } else if at[0] < 3 {
            3.0
        } else {
            1.0
        }
    });
    let epsilon = Cube::from_fn(CELLS, |at| if at[0] < 3 { 0.1 } else { 1.0 });
    let arrays = Case::new(CELLS, &extinction, &epsilon, &Cube::from_fn(CELLS, |at| f64::from(in_ball(at))));
    let regions = Case::with_config(&format!(
        "{START}planck = 0
        regions.wall = {{ min = [-1, 0, 0], max = [3, 5, 4], extinction = 3, epsilon = 0.1 }}
        regions.ball = {{ centre = [2.5, 2.5, 1.5], radius = 1.2, extinction = 0.5, planck = 1 }}"
    ));
    regions.solve(&[]).converged().mean_intensity.assert_close(
        &arrays.solve(&[]).converged().mean_intensity,
        1e-9,
        "J",
    );
}

#[test]
fn bad_descriptions_are_shown_with_their_line() {
    for (lines, cause) in [
        ("temperature = 300", "needs model.wavelength"),
        ("temperature = 300\nplanck = 1", "cannot be combined"),
        ("wavelength = 1\nplanck = 1", "no effect"),
        ("temperature = -1\nwavelength = 1", "at least 0"),
        ("wavelength = 1e-60\ntemperature = 1e300", "too extreme"),
        ("planck = [1, 2, 3]", "3 layers, but the grid has 4"),
        ("regions.a = { radius = 1, planck = 1 }\nplanck = 1", "centre and radius"),
        ("regions.a = { centre = [1, 1, 1], radius = 1 }\nplanck = 1", "sets nothing"),
        ("regions.a = { centre = [9, 1, 1], radius = 1, planck = 1 }\nplanck = 1", "no voxel"),
        ("regions.a = { min = [0, 2, 0], max = [1, 1, 1], planck = 1 }\nplanck = 1", "above min"),
        ("regions.a = { center = [1, 1, 1] }\nplanck = 1", "did you mean model.regions.a.centre?"),
    ] {
        Case::with_config(&format!("{START}{lines}\n")).solve(&[]).assert_refused(&["run.toml:6: ", cause]);
    }
}

#[test]
fn the_planet_is_heated_on_its_day_side_by_what_it_absorbs() {
    let case = Case::with_config(include_str!("../../configs/planet.toml"));
    let results = case.solve(&["grid.cells=[16, 8, 16]", "angles.count=48"]).converged();
    let heating = Cube::read(&case.path("out/heating.npy"));
    assert!(heating.at([2, 0, 11]) > 10.0 * heating.at([13, 0, 4]));
    let kept = results.number("/power/incident") - results.number("/power/escaped");
    assert!((heating.values.iter().sum::<f64>() * 1e27 / kept - 1.0).abs() < 1e-4);
}

#[test]
fn the_atmosphere_shines_upwards_at_about_its_effective_temperature() {
    let case = Case::with_config(include_str!("../../configs/atmosphere.toml"));
    let results = case.solve(&["grid.cells=[8, 8, 32]", "angles.count=100"]).converged();
    let top = case.array("flux").1.chunks(3).take(64).map(|flux| flux[2]).sum::<f64>() / 64.0;
    assert!((top * 1.6e8 * 1.6e8 / results.number("/power/escaped_by_face/z_max") - 1.0).abs() < 0.01);
    let planck_at_5772_kelvin = 2.624e14;
    assert!((0.5..1.5).contains(&(top / (PI * planck_at_5772_kelvin))), "{top:e}");
}

#[test]
fn the_duct_carries_kobayashis_flux() {
    let case = Case::with_config(include_str!("../../configs/kobayashi.toml"));
    let results = case.solve(&["angles.count=600"]).converged();
    assert!((results.number("/power/emitted") / 1000.0 - 1.0).abs() < 1e-6);
    // Problem 3 ii in NEA/NSC/DOC(2000)4, at x = z = 5 and y = 5, 15 and 25.
    for (y, published) in [(1, 8.61578), (4, 2.16130), (7, 0.893784)] {
        let flux = 4.0 * PI * results.mean_intensity.at([1, y, 1]);
        assert!((flux / published - 1.0).abs() < 0.1, "{flux} against {published}");
    }
}
