//! Other sweeps to compare with. Each gives its time in ns for each voxel and direction.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// A program that takes `CELLS DIRECTIONS` and prints its time, or else the plain sweep below.
pub fn baseline(program: Option<&Path>, cells: usize) -> f64 {
    // Enough directions for about a second.
    let directions = (250_000_000 / cells.pow(3)).clamp(20, 600);
    let Some(program) = program else { return plain_sweep(cells, directions / 8 + 1) };
    let output =
        Command::new(program).args([cells, directions].map(|n| n.to_string())).output().expect("the baseline starts");
    String::from_utf8_lossy(&output.stdout).trim().parse().expect("the baseline prints a number")
}

/// The recurrence of `docs/method.md` as it is written there, one ray at a time, without slopes.
fn plain_sweep(cells: usize, pairs: usize) -> f64 {
    let mut random = fastrand::Rng::with_seed(1);
    let voxels: Vec<[f64; 3]> =
        (0..cells.pow(3)).map(|_| [(4.0 * random.f64() - 2.0).exp(), 0.1 + 0.1 * random.f64(), random.f64()]).collect();
    let (mut net, mut kept, start) = (vec![0.0; voxels.len()], Vec::new(), Instant::now());
    for _ in 0..pairs {
        let slopes = [random.f64(), random.f64()];
        let length = (1.0 + slopes[0].powi(2) + slopes[1].powi(2)).sqrt();
        for ray in 0..cells * cells {
            let (mut impedance, mut voltage) = (1.0, 0.0);
            for plane in 0..cells {
                let [x, y] = [(ray % cells, slopes[0]), (ray / cells, slopes[1])]
                    .map(|(i, slope)| (i + (slope * plane as f64) as usize) % cells);
                let index = (plane * cells + y) * cells + x;
                let [chi, kappa, source] = voxels[index];
                let (r, g) = ((kappa * chi * length / 2.0).tanh() / kappa, (kappa * chi * length).sinh() / kappa);
                let z = impedance + r;
                let c = g / (1.0 + g * z);
                kept.push((index, c * (source - voltage), c * z));
                (voltage, impedance) = (voltage + z * c * (source - voltage), z / (1.0 + g * z) + r);
            }
            let mut flux = voltage / (impedance + 1.0);
            while let Some((index, a, b)) = kept.pop() {
                net[index] += (a + b * flux) / length;
                flux -= a + b * flux;
            }
        }
    }
    black_box(net);
    1e9 * start.elapsed().as_secs_f64() / (2 * pairs * cells.pow(3)) as f64
}

/// LANL's SNAP on one group, 64³ cells and 1024 directions, in whichever of its chunk lengths is the fastest.
pub fn snap(program: &Path) -> f64 {
    let run = |chunk: usize| {
        let folder = tempfile::tempdir().unwrap();
        let input = format!(
            "&invar nthreads=1, nnested=1, npey=1, npez=1, ndimen=3, nx=64, ny=64, nz=64, lx=6.4, ly=6.4, lz=6.4, \
             ichunk={chunk}, nmom=1, nang=128, ng=1, mat_opt=0, src_opt=0, timedep=0, nsteps=1, iitm=4, oitm=1, \
             epsi=1e-12, fixup=0, it_det=0, fluxp=0, scatp=0, soloutp=0, angcpy=1 /\n"
        );
        std::fs::write(folder.path().join("input"), input).unwrap();
        let done = Command::new(program).args(["input", "output"]).current_dir(&folder).output().expect("SNAP starts");
        let report =
            std::fs::read_to_string(folder.path().join("output")).unwrap_or_else(|_| panic!("SNAP failed: {done:?}"));
        let line = report.lines().find(|line| line.contains("Grind Time")).expect("SNAP reports its grind time");
        line.split_whitespace().last().and_then(|time| time.parse::<f64>().ok()).expect("the grind time is a number")
    };
    [16, 64].map(run).into_iter().fold(f64::MAX, f64::min)
}
