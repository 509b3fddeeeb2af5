//! When the resolution report becomes a warning. Each says how large the fault is, and names the setting to change.

use crate::mesh::FACE_NAMES;
use crate::report::ThinFace;
use crate::{RelativeError, Report, Resolution};

const MOST_ERROR: f64 = 0.05;
const MOST_UNRESOLVED: f64 = 0.1;
const FINER_GRID: &str = "raise grid.refine, or thin the voxels at surfaces with grid.x_edges, y_edges or z_edges";
const NO_ESTIMATE: &str = "the errors of the grid and the directions are unknown, as a small solve behind their estimate \
                           failed; compare with a run at twice grid.refine";
/// Streaks of the unscattered light that make up this share of the error of the directions are its cause.
const MAIN_CAUSE: f64 = 0.7;

pub(super) fn of(report: &Report) -> Vec<String> {
    let resolution = &report.resolution;
    let faces =
        FACE_NAMES.into_iter().zip(resolution.thin_faces).filter_map(|(name, face)| Some(thin_face(name, face?)));
    let failed = resolution.estimate_failed.then(|| NO_ESTIMATE.into());
    faces.chain([failed, grid(resolution), directions(report), limit(resolution)].into_iter().flatten()).collect()
}

fn percent(share: f64) -> String {
    format!("{:.*}%", usize::from(share < 0.0095), 100.0 * share)
}

/// `None` if both errors are small.
fn size(error: RelativeError) -> Option<String> {
    let [mean, power] = [error.mean_intensity, error.escaped_power];
    (mean.max(power) > MOST_ERROR)
        .then(|| format!("J is off by about {}, and the escaping power by about {}", percent(mean), percent(power)))
}

/// Without estimates, the unresolved surfaces are the only sign.
fn grid(resolution: &Resolution) -> Option<String> {
    let shares = [
        (resolution.unresolved_emission, "escaping light comes from", "2 optical depths"),
        (resolution.unresolved_illumination, "incident light stops in", "1 optical depth"),
    ];
    let surfaces: Vec<String> = shares
        .into_iter()
        .filter(|&(share, ..)| share > MOST_UNRESOLVED)
        .map(|(share, light, depth)| {
            format!("{} of the {light} surface voxels more than {depth} thick", percent(share))
        })
        .collect();
    let verdict = match resolution.errors {
        Some(errors) => format!("the grid is too coarse: {}", size(errors.grid)?),
        None if surfaces.is_empty() => return None,
        None => "the grid may be too coarse".into(),
    };
    Some([&[verdict], &surfaces[..], &[FINER_GRID.into()]].concat().join("; "))
}

fn directions(report: &Report) -> Option<String> {
    let resolution = &report.resolution;
    let (error, size) = match resolution.errors {
        Some(errors) => (errors.directions.mean_intensity, size(errors.directions)?),
        None if resolution.ray_effects <= MOST_ERROR => return None,
        None => (resolution.ray_effects, format!("J from half of them is {} off", percent(resolution.ray_effects))),
    };
    // A count alone would take the unscattered light's own directions away.
    let keep = match report.unscattered_directions > report.directions {
        true => format!(", and set angles.max_unscattered to {} or more", report.unscattered_directions),
        false => String::new(),
    };
    let is_explained = resolution.streaks_at_limit.is_some_and(|streaks| streaks > MAIN_CAUSE * error.max(MOST_ERROR));
    (!is_explained).then(|| format!("ray effects from too few directions: {size}; raise angles.count{keep}"))
}

fn limit(resolution: &Resolution) -> Option<String> {
    Some(format!(
        "the unscattered light has all the directions that it may have, yet its streaks leave J off by about {}; \
         raise angles.max_unscattered",
        percent(resolution.streaks_at_limit?)
    ))
}

fn thin_face(name: &str, ThinFace { depth, gradient }: ThinFace) -> String {
    format!(
        "the diffusion face {name} is not thick: it lies at an optical depth of {depth:.2e}, and dB/dτ there is \
         {gradient:.1} times B, so the light that enters, B + μ dB/dτ, may be off by {}; extend the model to greater \
         depth, or give boundary.{name} an intensity",
        if gradient > 1.0 { format!("a factor of {:.0}", 1.0 + gradient) } else { "as much as its own size".into() }
    )
}
