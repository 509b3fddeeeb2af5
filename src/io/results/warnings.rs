//! When the resolution report becomes a warning. `docs/verification.md` has the errors met at each figure.

use crate::Resolution;

const MOST_UNRESOLVED: f64 = 0.1;
const MOST_RAY_EFFECTS: f64 = 0.05;

/// Each names the setting to change.
pub(super) fn of(resolution: &Resolution) -> Vec<String> {
    let surface = |share: f64, light: &str| {
        (share > MOST_UNRESOLVED).then(|| {
            format!(
                "{:.0}% of the {light} surface voxels more than 2 optical depths thick; raise grid.refine, or thin \
                 those voxels with grid.x_edges, y_edges or z_edges",
                100.0 * share
            )
        })
    };
    let rays = (resolution.ray_effects > MOST_RAY_EFFECTS).then(|| {
        let percent = 100.0 * resolution.ray_effects;
        format!("ray effects: J from half of the directions is {percent:.0}% off that from all; raise angles.count")
    });
    let emission = surface(resolution.unresolved_emission, "escaping light comes from");
    let illumination = surface(resolution.unresolved_illumination, "incident light stops in");
    let limit = resolution.streaks_at_limit.map(|error| {
        format!(
            "the unscattered light has all the directions that it may have, yet its streaks leave J about {:.0}% off; \
             raise angles.max_unscattered",
            100.0 * error
        )
    });
    [emission, illumination, rays, limit].into_iter().flatten().collect()
}
