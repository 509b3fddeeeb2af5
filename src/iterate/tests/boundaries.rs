//! Symmetries and conservation laws that every boundary and grid must keep.

use super::{LOWER_MIRROR, MIRRORS, SIDEWAYS, UPPER_MIRROR, converged, growing, imbalance, settings};
use crate::matter::Optics;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::testing::*;
use crate::{Formal, Grid, Settings};
use decomposition::{Block, Ends, Face};
use std::array::from_fn;
use std::f64::consts::PI;

const EVERY_KIND: [[Ends; 3]; 6] = [
    [Ends::OPEN; 3],
    SIDEWAYS,
    [LOWER_MIRROR, UPPER_MIRROR, LOWER_MIRROR],
    [Ends::OPEN, MIRRORS, Ends::Periodic],
    [MIRRORS; 3],
    [Ends::Periodic; 3],
];

/// A rough medium on grids that are even, stretched along one axis, and stretched along all.
fn rough_models(seed: u64) -> [Problem; 3] {
    let (cells, model) = ([6, 5, 7], rough_model([6, 5, 7], seed));
    [[1.0; 3], [1.0, 1.0, 30.0], [3.0, 0.4, 2.0]].map(|ratios| {
        let mut model = model.clone();
        model.grid = Grid::with_widths([0, 1, 2].map(|axis| growing(cells[axis], ratios[axis]))).unwrap();
        model
    })
}

fn light_open_faces(mut model: Problem, inflow: impl Fn(Face) -> Inflow) -> Problem {
    for face in Face::all() {
        if matches!(model.domain.ends[face.axis], Ends::Walls { mirror } if !mirror[usize::from(face.upper)]) {
            model.boundary.inflows[face.index()] = inflow(face);
        }
    }
    model
}

#[test]
fn equilibrium_has_j_equal_to_b_and_no_flux() {
    for ends in EVERY_KIND {
        for (stretched, model) in rough_models(1).into_iter().enumerate() {
            let model = with_ends(
                Problem { optics: Optics { planck: vec![2.0; model.optics.planck.len()], ..model.optics }, ..model },
                ends,
            );
            let model =
                light_open_faces(model, |face| if face.upper { Inflow::Uniform(2.0) } else { Inflow::Diffusion });
            let solution = converged(&model, &Settings { flux: true, directions: 30, ..settings(1e-9) });
            assert!(difference(&solution.mean_intensity, &model.optics.planck) < 1e-8, "{ends:?} {stretched}");
            assert!(solution.flux.unwrap().as_flattened().iter().all(|flux| flux.abs() < 1e-7), "{ends:?} {stretched}");
        }
    }
}

#[test]
fn the_papers_integrators_keep_equilibrium_too() {
    let model = with_ends(
        model([6, 5, 7], [1.0; 3], |at| [8.0 + 5.0 * at[0], 0.1, 2.0]),
        [LOWER_MIRROR, Ends::OPEN, UPPER_MIRROR],
    );
    let model = light_open_faces(model, |_| Inflow::Uniform(2.0));
    for formal in [Formal::Long, Formal::Short] {
        assert!(
            difference(&converged(&model, &Settings { formal, ..settings(1e-9) }).mean_intensity, &model.optics.planck)
                < 1e-8
        );
    }
}

#[test]
fn power_balances_and_partitions_agree_with_every_boundary() {
    for ends in EVERY_KIND {
        for (stretched, model) in rough_models(2).into_iter().enumerate() {
            let mut model = light_open_faces(with_ends(model, ends), |face| {
                if face.index() == 4 { Inflow::Diffusion } else { Inflow::Uniform(face.index() as f64) }
            });
            model.boundary.beam = ends.contains(&Ends::OPEN).then(|| Beam::new(3.0, 125.0, 20.0));
            let solve = |model: &Problem| converged(model, &Settings { directions: 24, ..settings(1e-10) });
            let whole = solve(&model);
            assert!(imbalance(&whole) < 1e-8, "{ends:?} {stretched}: {:?}", whole.report.power);
            let split =
                on_blocks(&model, [[2, 1, 2], [1, 2, 1], [2, 1, 1]][stretched], |model| solve(model).mean_intensity);
            assert!(difference(&split, &whole.mean_intensity) < 1e-8, "{ends:?} {stretched}");
        }
    }
}

/// Along so many blocks, waiting rays drop their values for each voxel and work them out again.
#[test]
fn a_long_chain_of_blocks_gives_the_same_j_and_flux() {
    for ends in [[Ends::OPEN; 3], [LOWER_MIRROR, Ends::Periodic, UPPER_MIRROR]] {
        let model = light_open_faces(with_ends(rough_model([6, 5, 29], 3), ends), |_| Inflow::Uniform(0.5));
        let solve = |model: &Problem| converged(model, &Settings { flux: true, directions: 24, ..settings(1e-10) });
        let fields = |solution: crate::Solution| {
            let flux = solution.flux.unwrap();
            let along = |axis: usize| flux.iter().map(|vector| vector[axis]).collect();
            [solution.mean_intensity, along(0), along(1), along(2)]
        };
        let split = each_block(&model, [2, 1, 13], |model| fields(solve(model)).map(|own| model.domain.gather(&own)));
        for (split, whole) in split[0].iter().zip(fields(solve(&model))) {
            assert_eq!(split.len(), whole.len());
            assert!(split.iter().zip(whole).all(|(split, whole)| (split - whole).abs() < 1e-7), "{ends:?}");
        }
    }
}

#[test]
fn a_mirrored_octant_matches_the_whole_body() {
    let fields = |at: [f64; 3]| [30.0 * (-radius([at[0], 1.3 * at[1], at[2]]).powi(2) / 0.2).exp(), 0.05, 1.0];
    let solve = |model: &Problem| converged(model, &Settings { directions: 600, ..settings(1e-5) }).mean_intensity;
    let whole = solve(&model([24; 3], [2.0; 3], fields));
    let octant = model([12; 3], [1.0; 3], |[x, y, z]| fields([x + 0.5, y - 0.5, z + 0.5]));
    let part =
        Block { start: [12, 0, 12], cells: [12; 3] }.globals().map(|voxel| whole[Block::whole([24; 3]).index(voxel)]);
    let error = rms(solve(&with_ends(octant, [LOWER_MIRROR, UPPER_MIRROR, LOWER_MIRROR]))
        .iter()
        .zip(part)
        .map(|(a, b)| a / b - 1.0));
    assert!(error < 0.01, "{error}");
}

#[test]
fn shifting_a_periodic_model_shifts_its_answer() {
    let grid = Block::whole([6, 5, 7]);
    let shifted = |values: &[f64]| {
        grid.globals().map(|[x, y, z]| values[grid.index([(x + 2) % 6, (y + 3) % 5, z])]).collect::<Vec<_>>()
    };
    for model in rough_models(3).into_iter().take(2) {
        let mut model = with_ends(model, SIDEWAYS);
        model.boundary.beam = Some(Beam::new(1.0, 110.0, 70.0));
        let optics =
            [&model.optics.extinction, &model.optics.epsilon, &model.optics.planck].map(|field| shifted(field));
        let [here, there] = [model.clone(), Problem { optics: optics.into(), ..model }]
            .map(|model| converged(&model, &settings(1e-10)).mean_intensity);
        assert!(difference(&shifted(&here), &there) < 1e-9);
    }
}

/// A trace of roughness in B, of no effect itself, makes the rays move from column to column.
#[test]
fn a_layered_model_has_one_j_in_every_column_and_it_is_the_1d_one() {
    let solve = |columns: [usize; 2], roughness: f64| {
        let grid = Grid::with_widths([vec![1.0; columns[0]], vec![1.5; columns[1]], growing(80, 0.01)]).unwrap();
        let model = model_on(grid, |[x, y, z]| [0.1 * (-z / 60.0).exp(), 0.02, 50.0 - z + roughness * (x + y)]);
        converged(&with_ends(model, SIDEWAYS), &Settings { directions: 200, ..settings(1e-10) }).mean_intensity
    };
    let column = solve([1, 1], 0.0);
    for (roughness, limit) in [(0.0, 1e-9), (1e-12, 0.005)] {
        let layers = solve([5, 4], roughness);
        assert!(layers.chunks(20).all(|layer| difference(layer, &[layer[0]; 20]) < 1e-9));
        let error = rms(layers.iter().step_by(20).zip(&column).map(|(a, b)| a / b - 1.0));
        assert!(error < limit, "{roughness}: {error}");
    }
}

#[test]
fn stretching_all_axes_gives_the_answer_of_an_even_grid() {
    let solve = |widths: [Vec<f64>; 3]| {
        let grid = Grid::with_widths(widths).unwrap();
        let model = model_on(grid, |at| [2.5 * (-radius(at).powi(2) / 30.0).exp(), 0.02, 1.0]);
        let solution = converged(&model, &Settings { directions: 200, ..settings(1e-5) });
        (solution.report.power.escaped(), solution.mean_intensity.into_iter().fold(0.0, f64::max))
    };
    let (even, stretched) =
        (solve([1.0; 3].map(|ratio| growing(22, ratio))), solve([2.5, 0.5, 3.0].map(|ratio| growing(22, ratio))));
    assert!(difference(&[even.0, even.1], &[stretched.0, stretched.1]) < 0.015, "{even:?} {stretched:?}");
}

/// In a uniform absorber, a beam along x leaves J = (flux/4π) e^(−χx), on any grid.
#[test]
fn a_beam_is_dimmed_as_it_should_be() {
    for model in rough_models(0) {
        let mut model = model_on(model.grid.clone(), |_| [0.4, 1.0, 0.0]);
        model.boundary.beam = Some(Beam::new(4.0 * PI, 90.0, 0.0));
        let solution = converged(&model, &Settings { flux: true, ..settings(1e-6) });
        let (centres, widths) = (model.grid.centres(0), model.grid.widths(0));
        let exact = model
            .each_voxel(|_, [x, ..]| (-0.4 * (centres[x] + 3.0)).exp() * (0.2 * widths[x]).sinh() / (0.2 * widths[x]));
        let along: Vec<f64> = solution.flux.as_ref().unwrap().iter().map(|flux| flux[0] / (4.0 * PI)).collect();
        let error = difference(&solution.mean_intensity, &exact).max(difference(&along, &exact));
        assert!(error < if model.grid.is_even(2) { 1e-12 } else { 0.02 }, "{error}");
        assert!(
            (solution.report.power.incident / (4.0 * PI * 35.0) - 1.0).abs() < 1e-12 && imbalance(&solution) < 1e-12
        );
    }
}

#[test]
fn a_map_lights_the_voxels_that_it_names() {
    let mut model = model([4, 3, 5], [4.0, 3.0, 5.0], |_| [50.0, 1.0, 0.0]);
    model.boundary.inflows[3] = Inflow::Map((0..20).map(|i| if i == 4 * 2 + 1 { 1.0 } else { 0.0 }).collect());
    let solution = converged(&model, &Settings { directions: 2000, ..settings(1e-6) });
    let lit = solution.mean_intensity[Block::whole([4, 3, 5]).index([1, 2, 2])];
    assert!(
        lit > 0.5 * solution.mean_intensity.iter().sum::<f64>()
            && (solution.report.power.incident / PI - 1.0).abs() < 0.05
    );
}

/// J of a model, or of one block of it, with this intensity on each voxel of a face.
fn lit_by_map(model: &Problem, face: Face, directions: usize, intensity: impl Fn([usize; 3]) -> f64) -> Vec<f64> {
    let (mut model, mut footprint) = (model.clone(), model.domain.block());
    (footprint.start[face.axis], footprint.cells[face.axis]) = (0, 1);
    model.boundary.inflows[face.index()] = Inflow::Map(footprint.globals().map(intensity).collect());
    converged(&model, &Settings { directions, ..settings(1e-10) }).mean_intensity
}

/// The peak of J in the layer of a cube on which a round spot shines, and how far its centre lies from the spot's.
fn spot_on(face: Face, chi: f64) -> [f64; 2] {
    let cube = Block::whole([15; 3]);
    let aside = |voxel: [usize; 3]| [1, 2].map(|turn| voxel[(face.axis + turn) % 3] as f64 - 7.0);
    let spot = |voxel| (-aside(voxel).iter().map(|x| x * x).sum::<f64>() / 8.0).exp();
    let mean = lit_by_map(&model(cube.cells, [15.0; 3], |_| [chi, 1.0, 0.0]), face, 4800, spot);
    let layer = || cube.globals().zip(&mean).filter(|(voxel, _)| voxel[face.axis] == if face.upper { 14 } else { 0 });
    let total: f64 = layer().map(|(_, mean)| mean).sum();
    let [a, b] = [0, 1].map(|i| layer().map(|(voxel, mean)| aside(voxel)[i] * mean / total).sum::<f64>());
    [layer().map(|(_, &mean)| mean).fold(0.0, f64::max), a.hypot(b)]
}

#[test]
fn a_spot_lights_an_empty_cube_alike_from_every_face() {
    let spots: Vec<[f64; 2]> = Face::all().map(|face| spot_on(face, 1e-6)).collect();
    let brightest = spots.iter().map(|&[peak, _]| peak).fold(0.0, f64::max);
    assert!(spots.iter().all(|&[peak, shift]| peak > 0.975 * brightest && shift < 0.03), "{spots:?}");
}

#[test]
fn a_spot_stays_in_its_place_on_matter() {
    for (face, chi) in Face::all().zip([0.5, 30.0, 2.0, 0.5, 30.0, 2.0]) {
        let [_, shift] = spot_on(face, chi);
        assert!(shift < 0.03, "{face:?}, χ = {chi}: {shift}");
    }
}

#[test]
fn a_map_gives_the_same_light_on_any_partition() {
    for (face, sides) in Face::all().zip([Ends::OPEN, Ends::Periodic, MIRRORS, MIRRORS, Ends::OPEN, Ends::Periodic]) {
        let ends = from_fn(|axis| if axis == face.axis { Ends::OPEN } else { sides });
        let mut model = with_ends(rough_models(4)[face.index() % 3].clone(), ends);
        model.optics.epsilon.fill(1.0);
        let solve = |model: &Problem| lit_by_map(model, face, 24, |[x, y, z]| ((3 * x + 5 * y + 2 * z) % 7) as f64);
        let apart = difference(&solve(&model), &on_blocks(&model, [2, 2, 2], solve));
        assert!(apart < 1e-8, "{face:?} {sides:?}: {apart:e}");
    }
}

#[test]
fn boundaries_cost_few_extra_iterations() {
    let count = |ends, ratio| {
        let grid = Grid::with_widths([growing(16, 1.0), growing(16, 1.0), growing(16, ratio)]).unwrap();
        let model =
            model_on(grid, |at| [3.0 * (1.0 + 0.5 * (at[0] * PI / 8.0).sin() * (at[1] * PI / 8.0).cos()), 1e-6, 1.0]);
        converged(&with_ends(model, ends), &settings(1e-8)).report.history.len()
    };
    let counts = [EVERY_KIND.map(|ends| count(ends, 1.0)).to_vec(), vec![count(SIDEWAYS, 100.0)]].concat();
    assert!(counts.iter().all(|&count| 2 * count <= 3 * counts[0]), "{counts:?}");
}

#[test]
fn problems_without_a_solution_are_refused() {
    let refusal = |model: &Problem| crate::iterate::solve(model, &Settings::default()).unwrap_err().to_string();
    assert!(
        refusal(&with_ends(model([3; 3], [1.0; 3], |_| [1.0, 0.0, 1.0]), [MIRRORS; 3]))
            .contains("nothing in it absorbs")
    );
    let mut slab = with_ends(rough_model([3; 3], 0), SIDEWAYS);
    slab.boundary.beam = Some(Beam::new(1.0, 90.0, 30.0));
    assert!(refusal(&slab).contains("never enter"));
    slab.boundary.beam = Some(Beam::new(1.0, 90.000_001, 30.0));
    assert!(refusal(&slab).contains("grazes"));
}

#[test]
fn the_report_tells_coarse_runs_from_fine_ones() {
    let report = |chi: fn(f64) -> f64, directions| {
        let mut model = model([21; 3], [2.0; 3], |at| [chi(radius(at)), 0.5, 1.0]);
        model.boundary.beam = Some(Beam::new(1e-6, 120.0, 0.0));
        converged(&model, &Settings { directions, ..settings(1e-3) }).report.resolution
    };
    let smooth = report(|r| 10.0 * (-r * r / 0.3).exp(), 600);
    assert!(
        smooth.unresolved_emission == 0.0 && smooth.unresolved_illumination == 0.0 && smooth.ray_effects < 0.02,
        "{smooth:?}"
    );
    let sharp = report(|r| if r < 0.15 { 300.0 } else { 0.0 }, 60);
    assert!(
        sharp.unresolved_emission > 0.9 && sharp.unresolved_illumination > 0.9 && sharp.ray_effects > 0.3,
        "{sharp:?}"
    );
}
