//! Runs that must agree with each other.

use crate::run::Run;
use crate::spheres::ball;
use crate::{Rows, rms, worst};

const ATMOSPHERE: &str = include_str!("../../configs/atmosphere.toml");
const PLANET: &str = include_str!("../../configs/planet.toml");
const TIGHT: &str = "solver.tolerance=1e-9";

pub fn rows() -> Rows {
    let rows = [
        ("A mirrored octant of a ball, τ = 5, ε = 0.05", "The whole ball on 32³; rms of J", octant()),
        ("The example atmosphere on 8 × 8 columns, its cloud moved by two", "The shifted J; worst voxel", shifted()),
        ("The example planet on 32 × 16 × 32", "emitted + incident = absorbed + escaped", balance()),
    ];
    rows.map(|(case, reference, error)| vec![case.into(), reference.into(), error]).into()
}

fn octant() -> String {
    let config = ball(32, 5.0, 0.05);
    let whole = Run::solve(&config, &[]).voxels().into_iter().filter(|(at, _)| at.iter().all(|&x| x > 0.0));
    let mirrors = "boundary={x_min='mirror', y_min='mirror', z_min='mirror'}";
    let part = Run::solve(&config, &["grid={cells=[16, 16, 16], size=[1.1, 1.1, 1.1]}", mirrors]);
    rms(part.array("mean_intensity").into_iter().zip(whole.map(|(_, mean)| mean)))
}

fn shifted() -> String {
    let [here, there] = [6e7, 1e8].map(|x| {
        let centre = format!("model.regions.cloud.centre=[{x}, 8e7, 4e7]");
        Run::solve(ATMOSPHERE, &["grid.cells=[8, 8, 32]", TIGHT, &centre]).array("mean_intensity")
    });
    worst((0..here.len()).map(|i| (there[i / 8 * 8 + (i + 2) % 8], here[i])))
}

fn balance() -> String {
    let run = Run::solve(PLANET, &["grid.cells=[32, 16, 32]", TIGHT]);
    let power = |name: &str| run.number(&format!("/power/{name}"));
    worst([(power("absorbed") + power("escaped"), power("emitted") + power("incident"))])
}
