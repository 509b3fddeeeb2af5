//! Thin walls and thick steps: what the user can choose, and is told.

use crate::support::{Case, Cube};

/// An opaque shell one voxel thick, lit from all sides, beside so many layers of opaque ground.
fn shell(ground: usize) -> Case {
    let chi = Cube::from_fn([9, 9, 9 + ground], |at| {
        let from_middle: usize = at.iter().map(|place| place.abs_diff(4)).sum();
        if from_middle == 2 || at[2] >= 9 { 1e4 } else { 0.0 }
    });
    Case::new(chi.cells, &chi, 1.0, 0.0)
}

#[test]
fn a_thin_wall_is_tight_or_its_leak_is_warned_of() {
    for (ground, asked, taken) in
        [(0, "auto", "exact"), (0, "ordinary", "ordinary"), (6, "auto", "ordinary"), (6, "exact", "exact")]
    {
        let (case, paths) = (shell(ground), format!("solver.paths={asked}"));
        let overrides = ["boundary={x={intensity=1}, y={intensity=1}, z={intensity=1}}", &paths];
        let results = case.solve(&overrides).converged();
        let foreseen = case.start(case.voxrad().args(["solve", "run.toml", "--dry-run"]), &overrides).finish().stderr;
        assert_eq!(results.summary["paths"], taken);
        let leaks = results.mean_intensity.at([4; 3]) > 1e-3;
        for said in [results.summary["resolution"]["warnings"].to_string(), foreseen] {
            let is_warned = said.contains("leak") && said.contains("solver.paths");
            assert!(leaks == (taken == "ordinary") && is_warned == leaks, "{ground} {asked}: {said}");
        }
    }
    shell(0).solve(&["solver.paths=exact", "solver.formal=long"]).assert_refused(&["solver.paths", "feautrier"]);
}

#[test]
fn the_image_of_a_staircase_warns_and_names_the_cure() {
    for (depth, is_warned) in [(20.0, true), (0.2, false)] {
        let chi = Cube::from_fn([12; 3], |at| {
            if at.iter().map(|&place| (place as f64 - 5.5).powi(2)).sum::<f64>() < 30.0 { depth } else { 0.0 }
        });
        let case = Case::new(chi.cells, &chi, 0.1, 0.0);
        case.solve(&["boundary.beam={flux=1, theta=130}", "output.estimate_errors=false"]).converged();
        let output = case.voxrad().args("image out --theta 50 --phi 180 --out view.npy".split(' ')).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{said}");
        assert_eq!(said.contains("staircase") && said.contains("let the extinction rise"), is_warned, "{said}");
    }
}
