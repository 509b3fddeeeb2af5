//! Models at the edges of what is physical.

use crate::support::{Case, Cube, FACES};

#[test]
fn one_hot_voxel_in_steeply_falling_extinction_gives_no_negative_values() {
    let corner = 7.5 * 3f64.sqrt();
    let planck = Cube::from_fn([16; 3], |at| f64::from(at == [8; 3]));
    for (central_depth, epsilon) in [(1e6, 1e-4), (1e3, 1e-2), (10.0, 1.0)] {
        let extinction = Cube::radial(16, |r| central_depth * 1e-12f64.powf((r - 0.87) / (corner - 0.87)));
        let results = Case::new([16; 3], &extinction, epsilon, &planck).solve(&[]).converged();
        for field in [&results.mean_intensity, &results.source_function] {
            assert!(field.values.iter().all(|&value| value >= 0.0), "central depth {central_depth}");
            assert!(field.at([8; 3]) > 0.0);
        }
    }
}

#[test]
fn vacuum_is_the_limit_of_thin_matter() {
    let [empty, others @ ..] = [0.0, 1e-300, 1e-30].map(|outside| {
        let extinction = Cube::radial(16, |r| if r < 5.0 { 2.0 } else { outside });
        Case::new([16; 3], &extinction, 0.01, 1.0).solve(&["solver.tolerance=1e-10"]).converged()
    });
    assert!(empty.mean_intensity.at([1, 8, 8]) > 0.0);
    for thin in others {
        thin.mean_intensity.assert_close(&empty.mean_intensity, 1e-8, "J");
        thin.source_function.assert_close(&empty.source_function, 1e-8, "S");
    }
}

#[test]
fn an_emitting_sheet_balances_its_power() {
    let cells = [12, 10, 9];
    let planck = Cube::from_fn(cells, |[_, _, z]| f64::from(z == 3));
    for epsilon in [1.0, 1e-3] {
        let overrides = ["solver.tolerance=1e-10", "grid.size=[6, 10, 18]"];
        let results = Case::new(cells, 0.7, epsilon, &planck).solve(&overrides).converged();
        let power = |name: &str| results.number(&format!("/power/{name}"));
        let by_face = FACES.map(|face| power(&format!("escaped_by_face/{face}")));
        let per_unit_intensity = 4.0 * std::f64::consts::PI * epsilon * 0.7;
        for (what, value, expected) in [
            ("emitted", power("emitted"), per_unit_intensity * 120.0),
            ("absorbed", power("absorbed"), per_unit_intensity * results.mean_intensity.values.iter().sum::<f64>()),
            ("faces", by_face.iter().sum(), power("escaped")),
            ("balance", power("absorbed") + power("escaped"), power("emitted") + power("incident")),
        ] {
            assert!((value / expected - 1.0).abs() < 1e-8, "ε = {epsilon}, {what}: {value} against {expected}");
        }
        assert!(by_face[4] > by_face[5], "the sheet is nearer to z_min: {by_face:?}");
    }
}

#[test]
fn a_box_that_emits_nothing_is_dark() {
    for (extinction, epsilon, planck) in [(1.0, 0.0, 1.0), (0.0, 0.5, 1.0), (1.0, 0.5, 0.0)] {
        let results = Case::new([6, 5, 4], extinction, epsilon, planck).solve(&[]).converged();
        let brightest = results.mean_intensity.values.iter().map(|value| value.abs()).sum::<f64>();
        assert!(brightest < 1e-12, "χ = {extinction}, ε = {epsilon}, B = {planck}: {brightest:e}");
    }
}

#[test]
fn a_purely_scattering_shell_passes_on_all_the_light_of_its_core() {
    let epsilon = Cube::radial(12, |r| f64::from(r < 2.0));
    let results = Case::new([12; 3], 1.0, &epsilon, 1.0).solve(&["solver.tolerance=1e-10"]).converged();
    let net = results.number("/power/emitted") - results.number("/power/absorbed");
    assert!((results.number("/power/escaped") / net - 1.0).abs() < 1e-7);
    assert_eq!(results.source_function.at([6; 3]), 1.0);
    assert!((results.source_function.at([1; 3]) / results.mean_intensity.at([1; 3]) - 1.0).abs() < 1e-12);
}

#[test]
fn grids_one_voxel_thick_solve() {
    for cells in [[1, 1, 1], [1, 6, 5], [7, 1, 5], [7, 6, 1]] {
        let results = Case::new(cells, 2.0, 0.1, 1.0).solve(&[]).converged();
        assert!(results.mean_intensity.values.iter().all(|&value| 0.0 < value && value < 1.0), "{cells:?}");
    }
}
