use super::*;
use crate::mesh::{Beam, Inflow};
use crate::problem::Problem;
use crate::rays::directions;
use crate::simd::Isa;
use crate::testing::*;
use crate::{Formal, Grid, Settings, Simd};
use decomposition::Ends;
use decomposition::rays::{RayJob, Segment};
use std::collections::HashSet;
use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::Duration;

/// ΛS for the S that follows from taking B as J.
fn formal_solution(model: &Problem, isa: Isa, formal: Formal, directions: usize, precision: Precision) -> Vec<f64> {
    let settings = Settings { formal, ..Settings::default() };
    let rays = scheme(settings.formal)
        .rays(model, &crate::rays::Texture::of(model), &directions::even(model, directions))
        .unwrap();
    let (integrator, mut mean) = ((scheme(settings.formal).build)(model, isa, &settings), model.optics.planck.clone());
    integrator.add_given(&rays, &mut Outputs::new(&mut mean));
    integrator.add_scattered(&rays, &model.surround(&model.optics.planck), precision, &mut Outputs::new(&mut mean));
    mean
}

fn widest() -> Isa {
    Isa::choose(Simd::Auto).unwrap()
}

#[test]
fn every_vector_width_agrees_with_scalar() {
    let model = rough_model([19, 9, 7], 1);
    for formal in [Formal::Feautrier, Formal::Long] {
        let solve = |isa, precision| formal_solution(&model, isa, formal, 60, precision);
        let scalar = solve(Isa::choose(Simd::Scalar).unwrap(), Precision::Double);
        for isa in Isa::available() {
            assert!(difference(&solve(isa, Precision::Double), &scalar) < 1e-12, "{formal:?} {isa:?}");
            assert!(difference(&solve(isa, Precision::Single), &scalar) < 1e-4, "{formal:?} {isa:?}");
        }
    }
}

#[test]
fn every_partition_gives_the_same_formal_solution() {
    let mirror = |lower, upper| Ends::Walls { mirror: [lower, upper] };
    for (formal, ends) in [
        (Formal::Feautrier, [Ends::OPEN; 3]),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), mirror(true, false)]),
        (Formal::Feautrier, [mirror(false, true), Ends::Periodic, Ends::OPEN]),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), Ends::Periodic]),
        (Formal::Long, [Ends::OPEN, mirror(true, false), mirror(false, true)]),
        (Formal::Short, [Ends::OPEN; 3]),
    ] {
        let model = with_ends(rough_model([9, 7, 5], 2), ends);
        let solve = |model: &Problem| formal_solution(model, widest(), formal, 50, Precision::Double);
        for blocks in [[2, 1, 1], [1, 3, 1], [1, 1, 5], [9, 1, 1], [2, 2, 2], [3, 3, 3]] {
            let difference = difference(&on_blocks(&model, blocks, solve), &solve(&model));
            assert!(difference < 1e-12, "{formal:?}, {blocks:?}, {ends:?}: {difference:e}");
        }
    }
}

/// Just enough voxels for rays to be traced by several threads.
const THREADED: [usize; 3] = [23, 21, 19];

fn on_threads<T: Send>(count: usize, task: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(task)
}

/// Notes the threads that trace rays. The first dawdles until another comes.
#[derive(Default)]
struct Tracers(Mutex<HashSet<ThreadId>>);

impl RayJob for Tracers {
    type Work = ();

    fn passes(&self) -> &[usize] {
        &[1]
    }

    fn bytes_per_step(&self) -> usize {
        0
    }

    fn begin(&self, _: &Segment, (): &mut (), _: usize) {
        self.0.lock().unwrap().insert(thread::current().id());
        if self.0.lock().unwrap().len() == 1 {
            thread::sleep(Duration::from_millis(20));
        }
    }

    fn relay(&self, (): &mut (), _: decomposition::rays::Relay) {}

    fn finish(&self, _: &Segment, (): &mut ()) {}
}

#[test]
fn the_grid_of_the_tests_of_threads_is_traced_by_several() {
    let (model, tracers) = (rough_model(THREADED, 3), Tracers::default());
    let rays = scheme(Settings::default().formal)
        .rays(&model, &crate::rays::Texture::of(&model), &directions::even(&model, 60))
        .unwrap();
    on_threads(2, || rays.angle_sets[0].trace(&tracers));
    assert_eq!(tracers.0.into_inner().unwrap().len(), 2);
}

#[test]
fn every_thread_count_gives_the_same_formal_solution() {
    let model = with_ends(rough_model(THREADED, 3), [Ends::Periodic, Ends::OPEN, Ends::OPEN]);
    let solve = |model: &Problem| formal_solution(model, widest(), Formal::Feautrier, 60, Precision::Double);
    let alone = on_threads(1, || solve(&model));
    assert!(difference(&on_threads(5, || solve(&model)), &alone) < 1e-12);
    assert!(difference(&on_blocks(&model, [2, 1, 2], solve), &alone) < 1e-12);
}

/// All that sweeps yield, over the whole grid: J, the flux, the power through the faces, and an image.
fn yields(model: &Problem, formal: Formal) -> [Vec<f64>; 4] {
    let settings = Settings { formal, ..Settings::default() };
    let rays =
        scheme(settings.formal).rays(model, &crate::rays::Texture::of(model), &directions::even(model, 24)).unwrap();
    let (mut mean, mut flux, leakage) =
        (model.optics.planck.clone(), vec![[0.0; 3]; model.optics.planck.len()], Leakage::default());
    let outputs = &mut Outputs { flux: Some(&mut flux), ..Outputs::with_leakage(&mut mean, &leakage) };
    let integrator = (scheme(settings.formal).build)(model, widest(), &settings);
    integrator.add_given(&rays, outputs);
    integrator.add_scattered(&rays, &model.surround(&model.optics.planck), Precision::Double, outputs);
    add_beam(model, &crate::rays::Texture::of(model), widest(), outputs).unwrap();
    let power = leakage.added_to(Default::default(), model);
    let flux = (0..3).flat_map(|axis| model.domain.gather(&flux.iter().map(|flux| flux[axis]).collect::<Vec<_>>()));
    let view = (!model.domain.is_closed()).then(|| image(model, &settings, &model.optics.planck, 30.0, 70.0, Some(8)));
    [
        model.domain.gather(&mean),
        flux.collect(),
        [&power.escaped_by_face[..], &[power.incident]].concat(),
        view.map_or(Vec::new(), |view| view.unwrap().values),
    ]
}

#[test]
fn threads_and_ranks_of_threads_agree_in_lit_and_closed_boxes() {
    let mirror = |lower, upper| Ends::Walls { mirror: [lower, upper] };
    for (formal, ends, growth) in [
        (Formal::Feautrier, [Ends::OPEN; 3], 1.0),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), Ends::OPEN], 1.03f64),
        (Formal::Feautrier, [Ends::Periodic, mirror(true, true), Ends::Periodic], 1.0),
        (Formal::Long, [mirror(true, false), Ends::OPEN, Ends::OPEN], 1.0),
        (Formal::Short, [Ends::OPEN; 3], 1.0),
    ] {
        let mut model = with_ends(rough_model(THREADED, 4), ends);
        let width = |axis: usize, i: usize| if axis == 2 { growth.powi(i as i32) } else { 1.0 };
        model.grid = Grid::with_widths([0, 1, 2].map(|a| (0..THREADED[a]).map(|i| width(a, i)).collect())).unwrap();
        if !model.domain.is_closed() {
            model.boundary.inflows[4..].clone_from_slice(&[Inflow::Diffusion, Inflow::Uniform(2.0)]);
            model.boundary.beam = Some(Beam::new(3.0, 150.0, 40.0));
        }
        let alone = on_threads(1, || yields(&model, formal));
        assert!(alone[0].iter().any(|&mean| mean > 0.1) && (alone[2][6] > 0.0) != model.domain.is_closed());
        // Every other rank has two threads.
        let on_ranks = each_block(&model, [2, 1, 2], |model| yields(model, formal)).remove(0);
        for shared in [on_threads(3, || yields(&model, formal)), on_ranks] {
            for (which, (shared, alone)) in shared.iter().zip(&alone).enumerate() {
                let allowed = 1e-11 * alone.iter().copied().fold(0.0, f64::max);
                let agrees = shared.iter().zip(alone).all(|(a, b)| (a - b).abs() <= allowed);
                assert!(agrees, "{formal:?} {ends:?}: {which}");
            }
        }
    }
}

/// At the centre of a Gaussian cloud with B = 1, J = 1 − exp(−τ).
#[test]
fn interpolation_gives_the_closed_form_in_a_smooth_cloud() {
    let model = model([31; 3], [2.0; 3], |at| [4.0 * (-radius(at).powi(2) / 0.08).exp(), 1.0, 1.0]);
    let exact = 1.0 - (-2.0 * (0.08 * std::f64::consts::PI).sqrt()).exp();
    let error = |formal| {
        (formal_solution(&model, widest(), formal, 400, Precision::Double)[31usize.pow(3) / 2] / exact - 1.0).abs()
    };
    assert!(
        error(Formal::Long) < 0.01 && error(Formal::Short) < 0.06,
        "{} {}",
        error(Formal::Long),
        error(Formal::Short)
    );
}

/// In a uniform absorbing ball of radius 1, J = 1 − ½∫ exp(−χ(rμ + √(1 − r² + r²μ²))) dμ.
#[test]
fn the_error_in_an_absorbing_ball_falls_under_refinement() {
    let chi = 2.0;
    let exact = |r: f64| {
        let cosines = (0..400).map(|i| (f64::from(i) + 0.5) / 200.0 - 1.0);
        1.0 - cosines.map(|mu| (-chi * (r * mu + (1.0 - r * r * (1.0 - mu * mu)).sqrt())).exp()).sum::<f64>() / 400.0
    };
    let errors = [10, 20, 40].map(|n| {
        let mut radii = Vec::new();
        let model = model([n; 3], [2.2; 3], |at| {
            radii.push(radius(at));
            [if radius(at) < 1.0 { chi } else { 0.0 }, 1.0, 1.0]
        });
        let mean = formal_solution(&model, widest(), Formal::Feautrier, 400, Precision::Double);
        rms(radii.iter().zip(mean).filter(|(r, _)| **r < 0.8).map(|(&r, j)| j / exact(r) - 1.0))
    });
    assert!(errors[2] < 5e-3 && errors[1] < errors[0] / 2.0 && errors[2] < errors[1] / 2.0, "{errors:?}");
}

/// Without absorption J is proportional to χ, however small.
#[test]
fn thin_emitters_keep_their_digits() {
    let [thin, thinner] = [1e-13, 1e-40].map(|chi| {
        let mean = formal_solution_of_planck(&model([6, 5, 4], [1.0; 3], |_| [chi, 1.0, 1.0]));
        mean.iter().map(|j| j / chi).collect::<Vec<_>>()
    });
    assert!(thin[0] > 0.1 && difference(&thin, &thinner) < 1e-11);
}

fn formal_solution_of_planck(model: &Problem) -> Vec<f64> {
    crate::iterate::solve(model, &Settings { directions: 50, ..Default::default() }).unwrap().mean_intensity
}
