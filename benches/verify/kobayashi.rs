//! Problem 3 of Kobayashi, Sugimura & Nagaya, NEA/NSC/DOC(2000)4.

use crate::run::Run;
use crate::{Rows, rms, worst};
use std::f64::consts::PI;

const CONFIG: &str = include_str!("../../configs/kobayashi.toml");
/// The report's points, in cm, and its fluxes there in cases i and ii.
const FLUXES: [([u8; 3], [f64; 2]); 21] = [
    ([5, 5, 5], [5.95659, 8.61578]),
    ([5, 15, 5], [1.37185, 2.16130]),
    ([5, 25, 5], [5.00871e-1, 8.93784e-1]),
    ([5, 35, 5], [2.52429e-1, 4.78052e-1]),
    ([5, 45, 5], [1.50260e-1, 2.89424e-1]),
    ([5, 55, 5], [9.91726e-2, 1.92698e-1]),
    ([5, 65, 5], [4.22623e-2, 1.04982e-1]),
    ([5, 75, 5], [1.14703e-2, 3.37544e-2]),
    ([5, 85, 5], [3.24662e-3, 1.08158e-2]),
    ([5, 95, 5], [9.48324e-4, 3.39632e-3]),
    ([15, 55, 5], [2.45041e-2, 6.72147e-2]),
    ([25, 55, 5], [4.54477e-3, 2.21799e-2]),
    ([35, 55, 5], [1.42960e-3, 9.90646e-3]),
    ([45, 55, 5], [2.64846e-4, 3.39066e-3]),
    ([55, 55, 5], [9.14210e-5, 1.05629e-3]),
    ([5, 95, 35], [3.27058e-5, 3.44804e-4]),
    ([15, 95, 35], [2.68415e-5, 2.91825e-4]),
    ([25, 95, 35], [1.70019e-5, 2.05793e-4]),
    ([35, 95, 35], [3.37981e-5, 2.62086e-4]),
    ([45, 95, 35], [6.04893e-6, 1.05367e-4]),
    ([55, 95, 35], [3.36460e-6, 4.44962e-5]),
];

/// The name of each case, and the keys that make it.
pub const CASES: [(&str, &[&str]); 2] =
    [("i, ε = 1", &["model.epsilon=1", "model.regions.source.planck=0.7957747"]), ("ii, ε = 0.5", &[])];

pub fn solve(case: usize, overrides: &[&str]) -> Run {
    Run::solve(CONFIG, &[CASES[case].1, overrides].concat())
}

/// The voxel at each of the report's points, and the J that it gives there.
pub fn published(run: &Run, case: usize) -> Vec<(usize, f64)> {
    let voxels = run.voxels();
    let at_point = |(point, fluxes): ([u8; 3], [f64; 2])| {
        let is_there = |at: &[f64; 3]| (0..3).all(|axis| (at[axis] - f64::from(point[axis])).abs() < 1e-6);
        let index = voxels.iter().position(|(at, _)| is_there(at)).expect("the point is a voxel's centre");
        (index, fluxes[case] / (4.0 * PI))
    };
    FLUXES.map(at_point).into()
}

pub fn rows() -> Rows {
    let row = |(case, overrides): (usize, &[&str])| {
        let run = solve(case, overrides);
        let means = run.array("mean_intensity");
        let pairs: Vec<_> = published(&run, case).into_iter().map(|(index, right)| (means[index], right)).collect();
        let [scattered, unscattered] =
            ["/directions", "/unscattered_directions"].map(|key| run.number(key).to_string());
        vec![CASES[case].0.into(), scattered, unscattered, rms(pairs.clone()), worst(pairs)]
    };
    [0, 1].into_iter().flat_map(|case| [(case, &[][..]), (case, &["angles.count=2048"])]).map(row).collect()
}
