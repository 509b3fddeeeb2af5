//! What the log says of the light, the regions and the power.

use crate::support::{Case, Cube, Outcome, SOLVE};

const SIDEWAYS: [&str; 2] = ["boundary.x=periodic", "boundary.y=periodic"];

/// A solve and its dry run, which must begin alike.
fn both(case: &Case, overrides: &[&str]) -> [Outcome; 2] {
    let outcomes = [case.solve(overrides), dry_run(case, overrides)];
    outcomes.iter().for_each(|outcome| assert_eq!(outcome.code, Some(0), "{}", outcome.stderr));
    outcomes
}

fn dry_run(case: &Case, overrides: &[&str]) -> Outcome {
    case.start(case.voxrad().args(SOLVE).arg("--dry-run"), overrides).finish()
}

#[track_caller]
fn line<'a>(outcome: &'a Outcome, part: &str) -> &'a str {
    let line = outcome.stderr.lines().find(|line| line.contains(part));
    line.unwrap_or_else(|| panic!("{part:?} is not in:\n{}", outcome.stderr)).trim()
}

/// The warning with this part, which the solve, its summary and its dry run must share.
#[track_caller]
fn warning(case: &Case, overrides: &[&str], part: &str) -> Option<String> {
    let outcomes = both(case, overrides);
    let [solved, planned] = outcomes.each_ref().map(|outcome| {
        let mut warnings = outcome.stderr.lines().filter_map(|line| line.strip_prefix("warning: "));
        warnings.find(|warning| warning.contains(part))
    });
    let summary = outcomes[0].converged().summary;
    let mut recorded = summary["resolution"]["warnings"].as_array().unwrap().iter().filter_map(|text| text.as_str());
    assert_eq!([planned, recorded.find(|warning| warning.contains(part))], [solved; 2], "{overrides:?}");
    solved.map(String::from)
}

#[test]
fn the_beam_and_each_face_are_named() {
    let case = Case::new([3, 4, 5], 0.2, 0.5, 1.0);
    case.write_array("top.npy", &[4, 3], [1.0; 12]);
    let faces =
        "boundary={x_min='mirror', x_max={intensity=2}, y='periodic', z_min='diffusion', z_max={intensity='top.npy'}}";
    for outcome in both(&case, &[faces, "boundary.beam={flux=3, theta=180, phi=-20}"]) {
        outcome.assert_says(
            "x_min mirror, x_max intensity 2.0000e0 erg s-1 cm-2 cm-1 sr-1, y_min periodic, y_max periodic, \
             z_min diffusion, z_max intensity map\n",
        );
        outcome.assert_says("flux 3.0000e0 erg s-1 cm-2 cm-1, travelling downwards at theta = 180, phi = -20\n");
    }
    let plain = case.solve(&[]);
    assert!(line(&plain, "boundary").matches(" open").count() == 6 && !plain.stderr.contains("beam"));
}

#[test]
fn the_ranges_count_the_regions() {
    let range = |outcome: &Outcome, key: &str| line(outcome, key).rsplit(": ").next().unwrap().to_owned();
    let case = Case::new([2, 2, 4], &Cube::from_fn([2, 2, 4], |[.., z]| 1.0 + z as f64), 0.5, 1.0);
    // The region hides the largest extinction.
    let top = "model.regions.top={min=[0, 0, 3], max=[2, 2, 4], extinction=0.25, planck=7}";
    #[cfg_attr(not(feature = "mpi"), expect(unused_mut))]
    let mut outcomes = Vec::from(both(&case, &[top]));
    #[cfg(feature = "mpi")]
    outcomes.push(case.solve_on(2, 1, &[top, "parallel.blocks=[1, 1, 2]"]));
    for outcome in outcomes {
        let ranges = ["model.extinction", "model.epsilon", "model.planck"].map(|key| range(&outcome, key));
        assert_eq!(ranges, ["2.5000e-1 to 3.0000e0 in cgs", "5.0000e-1 in cgs", "1.0000e0 to 7.0000e0 in cgs"]);
    }

    let case = Case::with_config(
        "grid = {cells = [3, 3, 3], size = [3, 3, 3]}\nangles.count = 8\n\
         [model]\ndensity = 2\nopacity = 0.1\nepsilon = 1\ntemperature = 100\nwavelength = 1e-3\n\
         regions.core = {centre = [1.5, 1.5, 1.5], radius = 0.5, extinction = 5, temperature = 300}",
    );
    for outcome in both(&case, &[]) {
        let ranges = ["model.density", "model.extinction", "model.temperature"].map(|key| range(&outcome, key));
        assert_eq!(ranges, ["2.0000e0 in cgs", "2.0000e-1 to 5.0000e0 in cgs", "1.0000e2 to 3.0000e2 in cgs"]);
    }
}

#[test]
fn a_dry_run_that_samples_a_large_grid_misses_no_region_and_no_light() {
    // Each layer is a slab, and only the even ones are in the sample.
    let case = Case::new([1024, 1024, 17], 1.0, 0.5, 0.0);
    let mut planck = [0.0; 17];
    planck[1] = 1.0;
    let speck = "model.regions.speck={centre=[9.5, 9.5, 7.5], radius=0.5, extinction=9}";
    let outcome = dry_run(&case, &[&format!("model.planck={planck:?}"), speck]);
    outcome.assert_says("1.0000e0 to 9.0000e0 in cgs");
    assert!(!outcome.stderr.contains("no light"), "{}", outcome.stderr);
}

#[test]
fn the_closing_lines_set_the_direct_beam_and_a_diffusion_face_apart() {
    let share = |outcome: &Outcome, fate: &str| {
        let (number, _) = line(outcome, fate).split_once(" erg s-1 cm-1 ").unwrap();
        number.parse::<f64>().unwrap()
    };
    let assert_near = |found: f64, expected: f64| assert!((found / expected - 1.0).abs() < 1e-4, "{found} {expected}");
    let (case, beam) = (Case::new([2, 3, 4], 0.25, 0.5, 0.0), "boundary.beam={flux=5, theta=120}");

    let open = case.solve(&[&SIDEWAYS[..], &[beam]].concat());
    // The beam falls on an area of 6 at μ = 0.5, and crosses a depth of 1.
    let (results, direct) = (open.converged(), 5.0 * 6.0 * 0.5 * (-2.0f64).exp());
    assert!(line(&open, "  power ").ends_with(" erg s-1 cm-1") && !open.stderr.contains("diffusion"));
    assert_near(results.number("/power/direct"), direct);
    assert_near(share(&open, "direct beam"), direct);
    assert_near(share(&open, "other light"), results.number("/power/escaped") - direct);

    let deep = case.solve(&[&SIDEWAYS[..], &[beam, "boundary.z_min=diffusion"]].concat());
    let results = deep.converged();
    assert_eq!([results.number("/power/direct"), share(&deep, "direct beam")], [0.0; 2]);
    assert_near(share(&deep, "back into a diffusion face"), results.number("/power/escaped_by_face/z_min"));
    assert_near(share(&deep, "other light"), results.number("/power/escaped_by_face/z_max"));
}

#[test]
fn a_beam_that_rises_through_a_lit_face_is_warned_of() {
    let case = Case::new([2, 2, 4], 0.1, 0.1, 0.0);
    case.write_array("ground.npy", &[2, 2], [1.0; 4]);
    let warned = |face: &str, theta: u8| {
        let beam = format!("boundary.beam={{flux=1, theta={theta}}}");
        warning(&case, &[&SIDEWAYS[..], &[face, &beam]].concat(), "the beam enters from below")
    };
    for ground in ["boundary.z_min.intensity=0.5", "boundary.z_min.intensity=ground.npy"] {
        let text = warned(ground, 30).unwrap();
        assert!(text.contains("zenith angle") && text.ends_with("boundary.beam.theta = 150"), "{text}");
        assert_eq!(warned(ground, 150), None);
    }
    assert_eq!(warned("boundary.z_max.intensity=0.5", 30), None);
}

#[test]
fn a_model_without_light_says_so() {
    let case = Case::new([2, 2, 4], 0.5, 0.5, 0.0);
    case.write_array("dark.npy", &[2, 2], [0.0; 4]);
    case.write_array("spot.npy", &[2, 2], [0.0, 0.0, 1.0, 0.0]);
    let lamp = "model.regions.lamp={centre=[0.5, 0.5, 3.5], radius=0.5, planck=1}";
    for (overrides, is_dark) in [
        (&[][..], true),
        (&["model.planck=1", "model.epsilon=0"], true),
        (&["model.planck=[1, 0, 0, 0]", "model.extinction=[0, 1, 1, 1]"], true),
        (&["boundary={z_min='diffusion', z_max={intensity='dark.npy'}, beam={flux=0, theta=120}}"], true),
        (&["model.planck=1", "model.epsilon=0", "boundary.z_min=diffusion"], false),
        (&["boundary.z_max.intensity=spot.npy"], false),
        (&["boundary.x_min.intensity=1"], false),
        (&["boundary.beam={flux=1, theta=120}"], false),
        (&[lamp], false),
    ] {
        assert_eq!(warning(&case, overrides, "has no light").is_some(), is_dark, "{overrides:?}");
    }
    #[cfg(feature = "mpi")]
    {
        let outcome = case.solve_on(2, 1, &[lamp, "parallel.blocks=[1, 1, 2]"]);
        assert!(outcome.code == Some(0) && !outcome.stderr.contains("no light"), "{}", outcome.stderr);
    }
}

#[test]
fn a_line_without_light_says_so() {
    let case = Case::with_config(
        "grid = {cells = [2, 2, 2], size = [1, 1, 1]}\nangles.count = 8\n\
         line = {wavelength = 5e-5, extinction = 1, epsilon = 0.5, planck = 0, width = 1e5}",
    );
    case.write_array("spot.npy", &[2, 2], [0.0, 0.0, 1.0, 0.0]);
    for (overrides, is_dark) in [
        (&[][..], true),
        (&["line.planck=[0, 1]"], false),
        (&["boundary.background=5000"], false),
        (&["boundary.z_max.intensity=spot.npy"], false),
    ] {
        for outcome in both(&case, overrides) {
            assert_eq!(outcome.stderr.contains("warning: this model has no light"), is_dark, "{}", outcome.stderr);
        }
    }
}
