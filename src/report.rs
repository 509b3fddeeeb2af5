//! What a solve returns.

/// The radiation field, with one value for each voxel in the order of the model's fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// J, in the units of B.
    pub mean_intensity: Vec<f64>,
    /// S = (1 − ε)J + εB.
    pub source_function: Vec<f64>,
    /// ∫ I n dΩ as [x, y, z], if the settings ask for it.
    pub flux: Option<Vec<[f64; 3]>>,
    /// The net power absorbed per volume, if the settings ask for it.
    pub(crate) heating: Option<Vec<f64>>,
    /// How the solve went.
    pub report: Report,
}

/// How a solve went.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Whether the estimated error is within the tolerance. Check this before using the fields.
    pub converged: bool,
    /// Estimate of the largest relative error of J that the iteration has left.
    pub error_estimate: f64,
    /// One entry for each iteration.
    pub history: Vec<Iteration>,
    /// Directions used.
    pub directions: usize,
    /// Directions used for the unscattered light: the same, or more where sources are compact.
    pub unscattered_directions: usize,
    /// All ray work, in passes over the full set of directions.
    pub sweeps: f64,
    /// The part of `sweeps` that was done before the run was resumed.
    pub(crate) earlier_sweeps: f64,
    /// Whether the slopes had to be removed everywhere, to keep J positive.
    pub(crate) lacks_slopes: bool,
    /// Wall time of this rank in each phase, by name. Ray work is in `sweeps` and `operator`.
    pub seconds: Vec<(&'static str, f64)>,
    /// The instruction set that ran.
    pub simd: crate::Simd,
    /// The energy budget.
    pub power: Power,
    /// Signs that the grid or the directions are too coarse.
    pub resolution: Resolution,
}

impl Report {
    /// Wall time of all ray work, in seconds.
    pub fn sweep_seconds(&self) -> f64 {
        self.seconds.iter().filter(|(name, _)| matches!(*name, "sweeps" | "operator")).map(|(_, time)| time).sum()
    }
}

/// The state after one iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// Counted from 1.
    pub number: usize,
    /// The largest relative correction to J that the splitting step asked for.
    pub change: f64,
    /// Estimate of the largest relative error of J.
    pub error_estimate: f64,
    /// Ray work so far.
    pub sweeps: f64,
    /// Wall time so far.
    pub seconds: f64,
}

impl Iteration {
    /// As a checkpoint holds it.
    pub(crate) fn stored(&self) -> [f64; 4] {
        [self.change, self.error_estimate, self.sweeps, self.seconds]
    }

    pub(crate) fn restored(history: &[[f64; 4]]) -> Vec<Self> {
        let numbered = (1..).zip(history);
        numbered
            .map(|(number, &[change, error_estimate, sweeps, seconds])| Self {
                number,
                change,
                error_estimate,
                sweeps,
                seconds,
            })
            .collect()
    }
}

/// Power over the whole box, in the units of B × area × steradian.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Power {
    /// 4π Σ εχB · volume.
    pub emitted: f64,
    /// What enters through the faces.
    pub incident: f64,
    /// 4π Σ εχJ · volume.
    pub absorbed: f64,
    /// Summed from the rays that leave through x_min, x_max, y_min, y_max, z_min and z_max.
    pub escaped_by_face: [f64; 6],
    /// The part of that which is a beam that has passed straight through, and leaves by any but a diffusion face.
    pub(crate) direct: f64,
}

impl Power {
    /// What leaves through all faces.
    pub fn escaped(&self) -> f64 {
        self.escaped_by_face.iter().sum()
    }
}

/// Signs that the grid or the directions are too coarse, each between 0 and 1, and the errors that they leave.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Resolution {
    /// The share of the escaping light that comes from surface voxels more than 2 optical depths thick.
    pub unresolved_emission: f64,
    /// The share of the light from outside that first meets matter in surface voxels more than 1 thick.
    pub unresolved_illumination: f64,
    /// How far the J of each half of the directions is from that of both, relative to J; the rms over voxels.
    pub ray_effects: f64,
    /// `None` if the settings turn them off, or the solve or a small one behind them has not converged.
    pub errors: Option<Discretisation>,
    /// Whether they were sought in vain.
    pub(crate) estimate_failed: bool,
    /// The error of J from the streaks of the unscattered light, if that needs more directions than it may have.
    pub(crate) streaks_at_limit: Option<f64>,
    /// The diffusion faces that are not thick, in the order of [`Power::escaped_by_face`].
    pub(crate) thin_faces: [Option<ThinFace>; 6],
}

/// Estimates of the errors that remain however well the iteration has converged.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Discretisation {
    /// What a finer grid would change.
    pub grid: RelativeError,
    /// What more directions would change.
    pub directions: RelativeError,
}

/// Relative errors of the results.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct RelativeError {
    /// Over the voxels that have light, or over the matter in them if that is more: the mean error for the grid,
    /// and the rms for the directions. For the grid, the dense matter alone counts if that is more still.
    pub mean_intensity: f64,
    /// Of what leaves through all faces but diffusion faces, apart from a beam that passes straight through.
    pub escaped_power: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ThinFace {
    /// The mean optical depth of the model in front of the face.
    pub depth: f64,
    /// |dB/dτ| over B, at the face.
    pub gradient: f64,
}
