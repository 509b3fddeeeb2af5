//! The light that is trapped between thick, scattering surfaces which face each other.
//!
//! Such a surface should send the share A of diffuse light back in all directions. The network sends it back along its
//! ray, where it meets the surface that it came from. Only about 1/(1 + κV) of it is spread by the voxel's mean J, so
//! rough surfaces are too dark. Neither a column nor a coarser grid shows this.

use super::half_space::absorptance;
use super::power;
use crate::formal::kappa;
use crate::iterate::field::Field;
use crate::iterate::norm::ratio;
use crate::iterate::surfaces::{Exposure, Sightlines};
use crate::measure::{sums, zeros};
use crate::problem::Problem;
use decomposition::{Halo, HaloField};
use std::array::from_fn;

/// A voxel is thick above this optical depth.
const THICK: f64 = 1.0;
/// If the share of the light that is lost cannot exceed this, it is not worth tracing rays for.
const NEGLIGIBLE: f64 = 0.005;

/// The escaping power that the solve lacks; `None` if rays are refused. All ranks call this together.
pub(super) fn lost_power(field: &Field, exposure: &Exposure) -> Option<f64> {
    let model = field.model;
    let chi = model.extinction_with_ghosts(1);
    // Thin matter hides the sky too, but it scatters the light, and so traps none.
    if model.groups.any(lost_share(field, exposure, &chi, &exposure.escape) > NEGLIGIBLE) {
        let past_thick = Sightlines::trace(field, &thick_matter(model), &field.texture, zeros(field.mean.len()));
        let past_thick = Halo::new(&model.domain, 1).surround(&past_thick.ok()?.0.escape, 0.5);
        Some(lost_share(field, exposure, &chi, &past_thick) * power::from_matter(field, exposure))
    } else {
        Some(0.0)
    }
}

fn is_thick(model: &Problem, chi: f64) -> bool {
    chi * model.grid.mean_width() > THICK
}

fn thick_matter(model: &Problem) -> Problem {
    let mut thick = model.clone();
    thick.optics.extinction.iter_mut().filter(|chi| !is_thick(model, **chi)).for_each(|chi| *chi = 0.0);
    thick
}

/// The mean share that a voxel loses of its light, weighted by the light that leaves it. `past_thick` is the chance to
/// escape without meeting thick matter. The three fields with ghosts have one layout.
fn lost_share(field: &Field, exposure: &Exposure, chi: &HaloField, past_thick: &HaloField) -> f64 {
    let (model, block, escape) = (field.model, field.model.domain.block(), &exposure.escape.values);
    let lost = |index: usize| {
        let voxel = block.global(index);
        let at = chi.index(from_fn(|axis| voxel[axis] - block.start[axis]));
        // The light leaves through the most open neighbour.
        let neighbours =
            (0..3).flat_map(|axis| [at - chi.strides()[axis], at + chi.strides()[axis]].map(|i| (axis, i)));
        let (axis, before) = neighbours.max_by(|a, b| escape[a.1].total_cmp(&escape[b.1])).expect("there are six");
        // A flat surface has half of all directions free.
        let thick_sky = (1.0 - 2.0 * past_thick.values[before]).max(0.0);
        let clear_between = ratio(escape[before], past_thick.values[before]).min(1.0);
        let depths = [at, before].map(|i| chi.values[i] * model.grid.widths(axis)[voxel[axis]]);
        let sent_back = sent_back_along_ray(model.optics.epsilon[index], depths);
        exposure.powers(field, index, voxel)[0] * thick_sky * clear_between * sent_back
    };
    let counts = |&index: &usize| model.optics.epsilon[index] < 1.0 && is_thick(model, model.optics.extinction[index]);
    let total = sums(&model.domain.world, block.voxels(), 1, |chunk| vec![chunk.filter(counts).map(lost).sum()])[0];
    ratio(total, exposure.leaving)
}

/// A κV/(1 + κV), for a voxel of the first depth behind one of the second. It fades unless only the first is thick.
fn sent_back_along_ray(epsilon: f64, depths: [f64; 2]) -> f64 {
    let [own, before] = depths.map(|depth| 1.0 / (1.0 + depth.powi(-2)));
    (own - 2.0 * before).max(0.0) * (1.0 - absorptance(epsilon)) / (1.0 + 1.0 / (kappa::<f64>(epsilon) * depths[0]))
}
