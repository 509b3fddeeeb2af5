//! `voxrad image`.

use crate::grids::stored;
use crate::support::{Case, Cube, Job, Outcome};
use std::process::Command;

const CELLS: [usize; 3] = [8, 6, 4];

fn image_by(case: &Case, command: &mut Command, arguments: &str) -> Outcome {
    Job::start(command.arg("image").args(arguments.split(' ')), case.path("out")).finish()
}

fn image(case: &Case, arguments: &str) -> Outcome {
    image_by(case, &mut case.voxrad(), arguments)
}

#[track_caller]
fn succeeded(outcome: Outcome) -> String {
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    outcome.stderr
}

/// With rows along y.
fn read_array(case: &Case, name: &str) -> Cube {
    let bytes = case.read(name);
    let file = npyz::NpyFile::new(&bytes[..]).unwrap();
    let [rows, columns] = <[u64; 2]>::try_from(file.shape()).unwrap().map(|n| n as usize);
    Cube { cells: [columns, rows, 1], values: file.into_vec().unwrap() }
}

/// The width and the pixels.
fn read_png(case: &Case, name: &str) -> (usize, Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(case.read(name))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    (width, bytes.as_chunks().0.to_vec())
}

/// An absorber whose B grows with y and z.
fn glowing() -> (Case, impl Fn(usize, usize) -> f64) {
    let planck = |y: usize, z: usize| 3f64.powi(y as i32) * (1 + z) as f64;
    let case = Case::new(CELLS, 0.25, 1.0, &Cube::from_fn(CELLS, |[_, y, z]| planck(y, z)));
    case.solve(&[]).converged();
    (case, planck)
}

#[test]
fn an_absorber_seen_from_x_has_y_to_the_right_and_z_up() {
    let (case, planck) = glowing();
    succeeded(image(&case, "out --theta 90 --phi 0 --out view.npy"));
    let exact = Cube::from_fn([6, 4, 1], |[y, z, _]| planck(y, z) * (1.0 - (-2.0_f64).exp()));
    read_array(&case, "view.npy").assert_close(&exact, 1e-9, "from +x");
    succeeded(image(&case, "out --theta 90 --phi -180 --pixels 12 --out view.npy"));
    let fine = read_array(&case, "view.npy");
    assert_eq!(fine.cells, [12, 8, 1]);
    let mirrored = Cube::from_fn([6, 4, 1], |[y, z, _]| {
        (0..4).map(|part| fine.at([2 * (5 - y) + part % 2, 2 * z + part / 2, 0])).sum::<f64>() / 4.0
    });
    mirrored.assert_close(&exact, 1e-9, "from −x");
}

#[test]
fn pictures_are_upright_and_follow_their_options() {
    const BRIGHTEST: [u8; 3] = [253, 231, 37];
    let (case, _) = glowing();
    let picture = |options: &str| {
        succeeded(image(&case, &format!("out --theta 90 --phi 0 --out view.png{options}")));
        read_png(&case, "view.png")
    };
    let (width, plain) = picture("");
    let brightest: Vec<_> = (0..plain.len()).filter(|&index| plain[index] == BRIGHTEST).collect();
    assert!(brightest.len() > 1000);
    assert!(brightest.iter().all(|index| index % width > width / 2 && *index < plain.len() / 2), "top right");
    let green = |pixels: &[[u8; 3]]| pixels.iter().map(|pixel| u64::from(pixel[1])).sum::<u64>();
    assert!(green(&picture(" --log").1) > green(&picture(" --log --decades 1").1));
    assert!(green(&picture(" --axes").1) > green(&plain));

    let lines = |options: &str| {
        succeeded(image(&case, &format!("out --theta 60 --phi 30 --out view.svg{options}")));
        String::from_utf8(case.read("view.svg")).unwrap().matches("<polyline").count()
    };
    assert_eq!(lines(" --box") - lines(""), 9, "three faces are in sight");
}

#[test]
fn a_changed_model_is_refused_but_a_resaved_one_is_not() {
    let view = "out --theta 20 --phi 30 --out view.npy";
    let extinction = Cube::noise(CELLS, 1);
    let case = Case::new(CELLS, &extinction, 0.5, 1.0);
    case.solve(&[]).converged();
    case.write("extinction.npy", extinction.to_npy_as(">f8", true, f64::to_be_bytes));
    succeeded(image(&case, view));
    let before = case.read("view.npy");

    let mut swapped = extinction.clone();
    swapped.values.swap(17, 100);
    case.write("extinction.npy", swapped.to_npy());
    image(&case, view).assert_refused(&["model has changed", "extinction.npy"]);
    assert_eq!(case.read("view.npy"), before);

    let sphere = Case::with_config("grid.cells = [5, 5, 5]\nangles.count = 8\n[model.sphere]\nepsilon = 0.5\n");
    sphere.solve(&[]).converged();
    let config = String::from_utf8(sphere.read("out/resolved.toml")).unwrap();
    sphere.write("out/resolved.toml", config.replace("epsilon = 0.5", "epsilon = 0.25"));
    image(&sphere, view).assert_refused(&["model has changed", "resolved.toml"]);
}

#[test]
fn an_unconverged_run_gets_a_warning() {
    let case = Case::random(CELLS);
    let warns = || succeeded(image(&case, "out --theta 0 --phi 0 --out view.npy")).contains("did not converge");
    case.solve(&["solver.max_iterations=2"]).unconverged();
    assert!(warns());
    case.solve(&[]).converged();
    assert!(!warns());
}

#[test]
fn bad_requests_are_refused() {
    let (case, _) = glowing();
    for (arguments, cause) in [
        ("nowhere --theta 0 --phi 0 --out a.png", "no finished run in nowhere"),
        ("out --theta 181 --phi 0 --out a.png", "from 0 to 180"),
        ("out --theta 0 --phi nan --out a.png", "from -360 to 360"),
        ("out --theta 0 --phi 0 --out a.jpg", ".png, .svg, .fits or .npy"),
        ("out --theta 0 --phi 0 --out a.npy --log", "for pictures"),
        ("out --theta 0 --phi 0 --out nowhere/a.png", "cannot write nowhere/a.png"),
        ("out --theta 0 --phi 0 --out out/mean_intensity.npy", "would be replaced"),
        ("out --theta 0 --phi 0 --out planck.npy", "would be replaced"),
    ] {
        image(&case, arguments).assert_refused(&[cause]);
    }
    let view = "out --theta 0 --phi 0 --out a.png";
    case.write("out/mean_intensity.npy", Cube::noise([9, 6, 4], 1).to_npy());
    image(&case, view).assert_refused(&["mean_intensity.npy", "not that of the run"]);
    case.write("out/summary.json", r#"{"format_version": 99}"#);
    image(&case, view).assert_refused(&["format_version is 99"]);
}

#[cfg(feature = "mpi")]
#[test]
fn any_ranks_give_the_same_image_of_a_run_on_any_others() {
    let case = Case::random([9, 8, 7]);
    let on = |ranks: usize| {
        let view = "out --theta 140 --phi 250 --out view.npy --threads 1";
        image_by(&case, case.mpirun(ranks).arg(crate::support::BINARY), view)
    };
    for layout in ["parallel.blocks=[2, 1, 1]", "parallel.mode=angle"] {
        case.solve_on(2, 1, &[layout]).converged();
        succeeded(image(&case, "out --theta 140 --phi 250 --out alone.npy"));
        succeeded(on(6));
        read_array(&case, "view.npy").assert_close(&read_array(&case, "alone.npy"), 1e-10, layout);
    }
    let mut planck = Cube::read(&case.path("planck.npy"));
    *planck.values.last_mut().unwrap() += 1e-9;
    case.write("planck.npy", planck.to_npy());
    on(3).assert_refused(&["model has changed"]);
}

#[test]
fn a_lit_and_refined_model_looks_the_same_however_it_is_stored() {
    let view = "out --theta 40 --phi 70 --pixels 12 --out view.npy";
    let [ascending, descending] = [false, true].map(|reversed| stored([reversed; 3]));
    for case in [&ascending, &descending] {
        case.solve(&["grid.refine=2"]).converged();
        succeeded(image(case, view));
    }
    let expected = read_array(&ascending, "view.npy");
    assert!(expected.values.iter().any(|&value| value > 0.1));
    read_array(&descending, "view.npy").assert_close(&expected, 1e-7, "descending");
    #[cfg(feature = "mpi")]
    {
        succeeded(image_by(&descending, descending.mpirun(4).arg(crate::support::BINARY), view));
        read_array(&descending, "view.npy").assert_close(&expected, 1e-7, "on 4 ranks");
    }
}

#[test]
fn light_from_behind_shines_through_a_descending_stack() {
    let case = Case::new([2, 2, 2], 0.5, 1.0, 0.0);
    let stack = ["grid.z_edges=[2, 1.5, 0]", "model.planck=[3, 0]", "boundary.z_min.intensity=7", "grid.refine=2"];
    case.solve(&stack).converged();
    succeeded(image(&case, "out --theta 0 --phi 0 --pixels 2 --out view.npy"));
    let exact = 7.0 * (-1.0f64).exp() + 3.0 * (1.0 - (-0.25f64).exp());
    read_array(&case, "view.npy").assert_close(&Cube::from_fn([2, 2, 1], |_| exact), 1e-9, "from above");
}

#[test]
fn the_luminosity_is_printed_and_is_that_of_one_box() {
    let (case, planck) = (Case::new(CELLS, 50.0, 1.0, 3.0), 3.0);
    let luminosity = |options: &str| {
        let log = succeeded(image(&case, &format!("out --out view.npy {options}")));
        let line = log.lines().find_map(|line| line.strip_prefix("  luminosity ")).unwrap();
        line.strip_suffix(" erg s-1 cm-1 sr-1").unwrap().parse::<f64>().unwrap()
    };
    case.solve(&[]).converged();
    for options in ["--theta 0 --phi 0", "--theta 0 --phi 0 --distance 1e9 --wavelength 1e-4"] {
        assert!((luminosity(options) / (planck * 48.0) - 1.0).abs() < 1e-6, "{options}");
    }
    case.solve(&["boundary={x='periodic', y='periodic'}"]).converged();
    assert!((luminosity("--theta 60 --phi 20") / (planck * 48.0 * 0.5) - 1.0).abs() < 1e-6);
}

#[test]
fn changed_boundaries_and_edges_are_refused() {
    let (case, view) = (stored([false; 3]), "out --theta 0 --phi 0 --out view.npy");
    case.solve(&[]).converged();
    let resolved = String::from_utf8(case.read("out/resolved.toml")).unwrap();
    let changed = |name: &str, change: &dyn Fn()| {
        let before = case.read(name);
        change();
        image(&case, view).assert_refused(&["model has changed"]);
        case.write(name, before);
    };
    for (old, new) in [("periodic", "open"), ("mirror", "open"), ("diffusion", "open"), ("theta = 130", "theta = 131")]
    {
        changed("out/resolved.toml", &|| case.write("out/resolved.toml", resolved.replace(old, new)));
    }
    changed("top.npy", &|| case.write_array("top.npy", &[5, 6], [1.0; 30]));
    changed("z.npy", &|| case.write_array("z.npy", &[5], [-2.1, 0.0, 1.0, 1.6, 2.0]));
    succeeded(image(&case, view));
}
