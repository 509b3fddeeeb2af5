//! Faces, maps and beams.

use crate::support::{Case, Cube, FACES};
use std::f64::consts::PI;

const CELLS: [usize; 3] = [6, 5, 4];
const SIDEWAYS: [&str; 2] = ["boundary.x=periodic", "boundary.y=periodic"];

#[test]
fn equilibrium_holds_under_each_solver() {
    let case = Case::new(CELLS, &Cube::noise(CELLS, 1).map(|u| 0.3 + u), 0.3, 2.0);
    let lit = "boundary={x={intensity=2}, y={intensity=2}, z={intensity=2}}";
    let mixed = r#"boundary={x={intensity=2}, x_min="mirror", y="diffusion", z={intensity=2}, z_max="mirror"}"#;
    let closed = r#"boundary={x="mirror", y="mirror", z="mirror"}"#;
    let periodic = r#"boundary={x="periodic", y="periodic", z={intensity=2}}"#;
    let uniform = Cube::from_fn(CELLS, |_| 2.0);
    for method in [
        "solver.linear=multigrid",
        "solver.linear=gauss-seidel",
        "solver.linear=jordan",
        "solver.linear=rapido",
        "solver.linear=band",
        "solver.operator=none",
        "solver.operator=diagonal",
        "solver.operator=face",
        "solver.acceleration=ng",
        "solver.acceleration=none",
    ] {
        for boundary in [lit, mixed, closed, periodic] {
            let results = case.solve(&[method, boundary, "solver.tolerance=1e-9", "output.fields=flux"]).converged();
            results.mean_intensity.assert_close(&uniform, 1e-8, &format!("{method} {boundary}"));
            assert!(case.array("flux").1.iter().all(|flux| flux.abs() < 1e-7), "{method} {boundary}");
        }
    }
    for formal in ["solver.formal=long", "solver.formal=short"] {
        for boundary in [lit, mixed] {
            let results = case.solve(&[formal, boundary, "solver.tolerance=1e-9"]).converged();
            results.mean_intensity.assert_close(&uniform, 1e-8, &format!("{formal} {boundary}"));
        }
    }
}

#[test]
fn each_face_key_acts_on_its_own_face() {
    let case = Case::new(CELLS, 1.0, 1.0, 0.0);
    for (index, face) in FACES.into_iter().enumerate() {
        let mean = case.solve(&[&format!("boundary.{face}.intensity=1")]).converged().mean_intensity;
        let (mut near, mut far) = ([2; 3], [2; 3]);
        (near[index / 2], far[index / 2]) =
            if index % 2 == 0 { (0, CELLS[index / 2] - 1) } else { (CELLS[index / 2] - 1, 0) };
        assert!(mean.at(near) > 5.0 * mean.at(far), "{face}");

        let results = case.solve(&["model.planck=1", &format!("boundary.{face}=mirror")]).converged();
        let is_shut = FACES.map(|other| results.number(&format!("/power/escaped_by_face/{other}")) == 0.0);
        assert_eq!(is_shut, FACES.map(|other| other == face));
    }
}

#[test]
fn a_map_lights_the_voxel_that_it_names_in_either_index_order() {
    let case = Case::new(CELLS, 50.0, 1.0, 0.0);
    for (face, shape, [row, column], voxel) in [
        ("x_min", [4, 5], [1, 3], [0, 3, 1]),
        ("y_max", [4, 6], [2, 5], [5, 4, 2]),
        ("z_max", [5, 6], [1, 4], [4, 1, 3]),
    ] {
        for (axes, shape, place) in
            [("zyx", shape, row * shape[1] + column), ("xyz", [shape[1], shape[0]], column * shape[0] + row)]
        {
            case.write_array("map.npy", &shape, (0..shape[0] * shape[1]).map(|index| f64::from(index == place)));
            let overrides = [&format!("boundary.{face}.intensity=map.npy")[..], &format!("model.axes={axes}")];
            let mean = case.solve(&overrides).converged().mean_intensity;
            assert!(mean.values.iter().all(|&value| value <= mean.at(voxel)) && mean.at(voxel) > 0.0, "{face} {axes}");
        }
    }
}

#[test]
fn a_slanting_beam_is_dimmed_and_counted() {
    let case = Case::new(CELLS, 0.25, 1.0, 0.0);
    let beam = "boundary.beam={flux=3, theta=120, phi=90}";
    let outcome = case.solve(&[SIDEWAYS[0], SIDEWAYS[1], beam, r#"output.fields=["flux", "heating"]"#]);
    let results = outcome.converged();
    let flux = Cube::from_fn(CELLS, |[_, _, z]| 3.0 * (-0.5 * (3 - z) as f64).exp() * (1.0 - (-0.5f64).exp()) / 0.5);
    results.mean_intensity.assert_close(&flux.map(|flux| flux / (4.0 * PI)), 1e-9, "J");
    Cube::read(&case.path("out/heating.npy")).assert_close(&flux.map(|flux| 0.25 * flux), 1e-9, "heating");
    let (shape, vectors) = case.array("flux");
    assert_eq!(shape, [4, 5, 6, 3]);
    for (vector, flux) in vectors.chunks(3).zip(flux.values) {
        let heading = [0.0, 0.75f64.sqrt(), -0.5];
        assert!((0..3).all(|axis| (vector[axis] / flux - heading[axis]).abs() < 1e-9), "{vector:?}");
    }
    assert!((results.number("/power/incident") / 45.0 - 1.0).abs() < 1e-9);
    assert!(outcome.stderr.contains("incident 4.5000e1"), "{}", outcome.stderr);
}

#[test]
fn flags_replace_and_remove_what_the_file_says() {
    let case = Case::new(CELLS, 0.5, 0.5, 1.0);
    let plain = case.solve(&["boundary.z_max.intensity=3"]).converged();
    let boundary = "[boundary]\nz_max = \"mirror\"\nbeam = { flux = 1, theta = 10 }\n";
    case.write("run.toml", [&case.read("run.toml"), boundary.as_bytes()].concat());
    let changed = case.solve(&["boundary.z_max.intensity=3", "boundary.beam={}"]).converged();
    changed.mean_intensity.assert_close(&plain.mean_intensity, 1e-10, "overridden");
}

#[test]
fn impossible_boundaries_are_shown_with_their_line() {
    let start = "grid = { cells = [6, 5, 4], size = [1, 1, 1] }\nmodel = { extinction = 1, epsilon = 0, planck = 1 }\n";
    for (lines, number, cause) in [
        ("x = \"periodic\"\nx_max = \"mirror\"", 5, "boundary.x is periodic"),
        ("y_min = { intensity = 1 }\ny = \"periodic\"", 4, "boundary.y is periodic"),
        ("z_min = \"periodic\"", 4, "set boundary.z = \"periodic\""),
        ("z_min = \"miror\"", 4, "did you mean \"mirror\"?"),
        ("z_min = 1.0", 4, "or { intensity"),
        ("z_min = { intensity = -1 }", 4, "at least 0"),
        ("z_min = { intensity = [1, 2] }", 4, "2D array"),
        ("z_min = { intensty = 1 }", 4, "did you mean boundary.z_min.intensity?"),
        ("z = { intensity = \"turned.npy\" }", 4, "needs [5, 6], indexed [y, x]"),
        ("z_max = { intensity = \"negative.npy\" }", 4, "x = 1, y = 2, z = 3"),
        ("beam = { flux = 1 }", 4, "needs a theta"),
        ("beam = { flux = 1, theta = 200 }", 4, "from 0 to 180"),
        ("z_max = \"mirror\"\nbeam = { flux = 1, theta = 180 }", 5, "can never enter"),
        ("x = \"periodic\"\nbeam = { flux = 1, theta = 90 }", 5, "can never enter"),
        ("x = \"periodic\"\ny = \"mirror\"\nz = \"mirror\"", 3, "nothing in it absorbs"),
    ] {
        let case = Case::with_config(&format!("{start}[boundary]\n{lines}\n"));
        case.write_array("turned.npy", &[6, 5], [1.0; 30]);
        case.write_array("negative.npy", &[5, 6], (0..30).map(|index| if index == 13 { -1.0 } else { 1.0 }));
        case.solve(&[]).assert_refused(&[&format!("run.toml:{number}: "), cause]);
    }
}

#[test]
fn the_boundary_is_checked_before_the_fields_are_read() {
    let case = Case::new(CELLS, &Cube::from_fn(CELLS, |_| f64::NAN), 1.0, 1.0);
    case.solve(&[SIDEWAYS[0], "boundary.beam.flux=1", "boundary.beam.theta=90"])
        .assert_refused(&["--set boundary.beam.", "can never enter"]);
    case.solve(&[SIDEWAYS[0], "solver.formal=long"]).assert_refused(&["--set solver.formal=long", "periodic axes"]);
}
