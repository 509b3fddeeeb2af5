//! Runs the `voxrad` program and reads its results.

use npyz::WriterBuilder;
use serde_json::Value;
use std::fs::File;
use std::io::BufWriter;
use std::process::Command;
use tempfile::TempDir;

pub struct Run {
    folder: TempDir,
}

impl Run {
    pub fn solve(config: &str, overrides: &[&str]) -> Self {
        Self::of("solve", config, overrides)
    }

    pub fn of(subcommand: &str, config: &str, overrides: &[&str]) -> Self {
        Self { folder: TempDir::new().unwrap() }.start(subcommand, config, overrides)
    }

    /// Solves with these arrays beside the config, each as `NAME.npy`.
    pub fn with_arrays(config: &str, [x, y, z]: [usize; 3], arrays: &[(&str, Vec<f64>)], overrides: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, values) in arrays {
            let file = BufWriter::new(File::create(folder.path().join(format!("{name}.npy"))).unwrap());
            let options = npyz::WriteOptions::<f64>::new().default_dtype().shape(&[z, y, x].map(|count| count as u64));
            let mut writer = options.writer(file).begin_nd().unwrap();
            writer.extend(values.iter().copied()).and_then(|()| writer.finish()).unwrap();
        }
        Self { folder }.start("solve", config, overrides)
    }

    fn start(self, subcommand: &str, config: &str, overrides: &[&str]) -> Self {
        std::fs::write(self.folder.path().join("run.toml"), config).unwrap();
        let flags = overrides.iter().flat_map(|&assignment| ["--set", assignment]);
        self.voxrad([subcommand, "run.toml", "--out", "."].into_iter().chain(flags));
        self
    }

    /// Returns the log.
    pub fn voxrad<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> String {
        let output = Command::new(env!("CARGO_BIN_EXE_voxrad")).current_dir(&self.folder).args(arguments).output();
        let output = output.expect("the program starts");
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{log}");
        log
    }

    /// ∫ I dA of the image from θ and φ, in degrees.
    pub fn luminosity(&self, angles: [f64; 2]) -> f64 {
        let [theta, phi] = angles.map(|angle| angle.to_string());
        let log = self.voxrad(["image", ".", "--theta", &theta, "--phi", &phi, "--out", "image.npy"]);
        let line = log.lines().find_map(|line| line.trim().strip_prefix("luminosity ")).expect("the log has this line");
        line.split(' ').next().unwrap().parse().unwrap()
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(name)).unwrap()
    }

    pub fn array(&self, stem: &str) -> Vec<f64> {
        npyz::NpyFile::new(&self.read(&format!("{stem}.npy"))[..]).unwrap().into_vec().unwrap()
    }

    fn summary(&self) -> Value {
        serde_json::from_slice(&self.read("summary.json")).unwrap()
    }

    pub fn has_warnings(&self) -> bool {
        self.summary()["resolution"]["warnings"].get(0).is_some()
    }

    /// The number of the summary at a path such as `/power/escaped`.
    pub fn number(&self, path: &str) -> f64 {
        self.summary().pointer(path).and_then(Value::as_f64).expect("the summary has this number")
    }

    /// Each voxel's centre and J.
    pub fn voxels(&self) -> Vec<([f64; 3], f64)> {
        let [x, y, z] = ["x_edges", "y_edges", "z_edges"].map(|name| centres(&self.array(name)));
        let centre = |i: usize| [x[i % x.len()], y[i / x.len() % y.len()], z[i / (x.len() * y.len())]];
        self.array("mean_intensity").into_iter().enumerate().map(|(i, mean)| (centre(i), mean)).collect()
    }
}

pub fn centres(edges: &[f64]) -> Vec<f64> {
    edges.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect()
}

/// Linear interpolation among points that ascend in their first coordinate.
pub fn interpolate(points: &[(f64, f64)], at: f64) -> f64 {
    let next = points.partition_point(|point| point.0 < at).clamp(1, points.len() - 1);
    let [(x0, y0), (x1, y1)] = [points[next - 1], points[next]];
    y0 + (y1 - y0) * (at - x0) / (x1 - x0)
}
