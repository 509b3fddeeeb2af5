//! What the user of lines should know: what is left out, and where the grid is too coarse.

use super::atom::{Atom, Outcome};
use super::gas::Gas;
use super::plan::Plan;
use super::rates::Collider;
use crate::formal::line::stencil;
use crate::matter::LIGHT_SPEED;
use crate::matter::molecule::Molecule;
use crate::matter::species::Species;
use crate::measure::largest;
use crate::mesh::Inflow;
use crate::wording::counted;
use decomposition::Face;

/// The change of the velocity from one voxel to the next, in widths, up to which its slope has been verified.
const MOST_SHEAR: f64 = 3.0;
/// A voxel lies at a surface if a neighbour is this much thinner. The surface is unresolved if it is thicker than the second.
const SURFACE: [f64; 2] = [0.1, 2.0];
/// Faults in less than this share of the voxels concerned are passed over.
const LEAST_SHARE: f64 = 0.02;
/// The most molecules that the highest level may hold, where the file has more.
const MOST_IN_HIGHEST: f64 = 0.01;
const DEAR_FREQUENCIES: usize = 500;
const MOST_NAMED: usize = 8;

/// Those that are known before the solve. All ranks call this together.
pub(crate) fn foreseen(gas: &Gas) -> Vec<String> {
    let (plan, count) = (&gas.plan, gas.plan.frequencies.count);
    let molecule = plan.molecule.as_ref().filter(|_| plan.iterates());
    let dear = (plan.iterates() && count > DEAR_FREQUENCIES).then(|| {
        format!("this run will be slow: each line takes {count} frequencies, as {}; check their units, or raise model.turbulence", plan.speeds())
    });
    let scatters = gas.model.scatters().then(|| {
        "the continuum scatters only its own light here, so photons that it takes from a line are lost. That dims the \
         line by about the continuum's scattering depth, or more where the line is thick"
            .into()
    });
    let of_molecule =
        [molecule.and_then(|part| overlaps(plan, part)), molecule.and_then(|part| beyond_tables(gas, part))];
    [dear, scatters, shear(gas)].into_iter().chain(of_molecule).flatten().collect()
}

/// The numbers of the other lines that lie within this speed of one.
pub(super) fn neighbours(molecule: &Molecule, line: usize, speed: f64) -> Vec<usize> {
    let own = molecule.lines[line];
    let is_near = |frequency: f64| (frequency / own.frequency - 1.0).abs() * LIGHT_SPEED < speed;
    molecule
        .lines
        .iter()
        .filter(|other| other.number != own.number && is_near(other.frequency))
        .map(|other| other.number)
        .collect()
}

/// Two voxels that move apart can see each other's lines.
fn overlaps(plan: &Plan, molecule: &Molecule) -> Option<String> {
    let pairs = molecule.lines.iter().enumerate().flat_map(|(index, line)| {
        let later = neighbours(molecule, index, plan.spread + plan.half_width())
            .into_iter()
            .filter(|&other| other > line.number);
        later.map(|other| format!("{} and {other}", line.number))
    });
    let pairs: Vec<String> = pairs.collect();
    let more =
        if pairs.len() > MOST_NAMED { format!(", and {} more pairs", pairs.len() - MOST_NAMED) } else { String::new() };
    (!pairs.is_empty()).then(|| {
        format!(
            "these lines overlap, but are solved as if each were alone: {}{more}. Where they are thick, they trap too few \
             photons and exchange none; a file without hyperfine structure treats such a group as one line",
            pairs[..pairs.len().min(MOST_NAMED)].join(", ")
        )
    })
}

fn beyond_tables(gas: &Gas, molecule: &Molecule) -> Option<String> {
    let (least, most) = (gas.plan.extremes.temperature.least(), gas.plan.extremes.temperature.most());
    let beyond = |collider: Collider| {
        let (partner, listed) = (collider.table.partner.name(), &collider.table.temperatures);
        let (first, last) = (listed[0], listed[listed.len() - 1]);
        (most > 0.0 && (least < first || most > last)).then(|| format!("{partner} ({first} to {last} K)"))
    };
    let tables: Vec<String> = Collider::all(molecule, &gas.matter).into_iter().filter_map(beyond).collect();
    (!tables.is_empty()).then(|| {
        format!(
            "the gas has {least:.1} to {most:.1} K, outside the rate table of {}. There the downward rates are held at the \
             table's nearest temperature, and the upward ones follow from detailed balance",
            tables.join(" and ")
        )
    })
}

fn shear(gas: &Gas) -> Option<String> {
    let (world, shear) = (&gas.model.domain.world, &gas.flow.shear);
    let steep = world.sum(shear.iter().filter(|&&shear| shear > MOST_SHEAR).count() as f64);
    let share = steep / world.sum(gas.absorbers.iter().filter(|&&absorbers| absorbers > 0.0).count() as f64);
    let most = largest(world, shear.len(), |i| shear[i]);
    (share > LEAST_SHARE).then(|| {
        format!(
            "the velocities are too coarse for the grid: in {:.0}% of the gas they change by more than {MOST_SHEAR} Doppler \
             widths from one voxel to the next, and by up to {most:.1}. They are taken as linear within a voxel; unless \
             they are, interpolate the model to a finer grid",
            100.0 * share
        )
    })
}

/// All ranks call this together.
pub(super) fn of_outcome(gas: &Gas, atom: &dyn Atom, outcome: &Outcome) -> Vec<String> {
    let (Outcome::TwoLevel { source: unknowns, .. } | Outcome::Molecule { populations: unknowns, .. }) = outcome;
    if !gas.plan.iterates() {
        return Vec::from_iter(highest_level(gas, unknowns));
    }
    let shares =
        (0..gas.plan.transitions.len()).map(|line| unresolved_surface(gas, &atom.optics(unknowns, line).extinction));
    let share = shares.fold(0.0, f64::max);
    let surfaces = (share > LEAST_SHARE).then(|| {
        format!(
            "the grid is too coarse at the surface: {:.0}% of the voxels there are more than {} thick at a line's centre. \
             S near them may be off by 10% or more; raise grid.refine, or thin those voxels with grid.x_edges, y_edges or z_edges",
            100.0 * share,
            SURFACE[1]
        )
    });
    let Outcome::Molecule { inverted_voxels, .. } = outcome else { return Vec::from_iter(surfaces) };
    let inversions = (*inverted_voxels > 0).then(|| {
        format!(
            "populations are inverted in {}. Such a line keeps its emission, but does not amplify, so a maser of depth −τ \
             is too faint by about (e^τ − 1)/τ",
            counted(*inverted_voxels as usize, "voxel")
        )
    });
    [surfaces, inversions, highest_level(gas, unknowns)].into_iter().flatten().collect()
}

/// The share of the voxels at a surface that are thick.
fn unresolved_surface(gas: &Gas, extinction: &[f64]) -> f64 {
    let (model, start) = (&gas.model, gas.model.domain.block().start);
    let chi = model.surround(extinction);
    let depths = model.each_voxel(|index, voxel| {
        let (neighbours, own) = (stencil(model, &chi, start, voxel).1, extinction[index]);
        let is_exposed = |face: &Face| match neighbours[face.axis][usize::from(face.upper)] {
            Some(other) => chi.values[other.at] < SURFACE[0] * own,
            None => model.boundary.inflows[face.index()] != Inflow::Diffusion,
        };
        Face::all()
            .filter(is_exposed)
            .map(|face| own * model.grid.widths(face.axis)[voxel[face.axis]])
            .fold(0.0, f64::max)
    });
    let thicker = |bound: f64| model.domain.world.sum(depths.iter().filter(|&&depth| depth > bound).count() as f64);
    thicker(SURFACE[1]) / thicker(0.0).max(1.0)
}

fn highest_level(gas: &Gas, populations: &[f64]) -> Option<String> {
    let Species::Molecule { data, .. } = &gas.plan.lines.species else { return None };
    let (voxels, levels) = (gas.absorbers.len(), gas.plan.unknowns());
    let highest = |i: usize| if gas.absorbers[i] > 0.0 { populations[(levels - 1) * voxels + i] } else { 0.0 };
    let share = largest(&gas.model.domain.world, voxels, highest);
    (levels < data.levels.len() && share > MOST_IN_HIGHEST).then(|| {
        format!("the highest of the {levels} levels holds up to {:.0}% of the molecules, so higher ones matter too; raise molecule.levels", 100.0 * share)
    })
}
