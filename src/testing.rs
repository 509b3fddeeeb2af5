//! Models for the unit tests.

use crate::Grid;
use crate::problem::Problem;
use decomposition::{Block, Domain, Ends, Partition, World};

/// A model from [χ, ε, B] as a function of position, measured from the middle of the box.
pub fn model(cells: [usize; 3], size: [f64; 3], fields: impl FnMut([f64; 3]) -> [f64; 3]) -> Problem {
    model_on(Grid::uniform(cells, size).unwrap(), fields)
}

pub fn model_on(grid: Grid, mut fields: impl FnMut([f64; 3]) -> [f64; 3]) -> Problem {
    let cells = grid.cells();
    let centres = [0, 1, 2].map(|axis| grid.centres(axis));
    let values: Vec<_> =
        Block::whole(cells).globals().map(|at| fields([0, 1, 2].map(|axis| centres[axis][at[axis]]))).collect();
    let [chi, epsilon, planck] = [0, 1, 2].map(|field| values.iter().map(|values| values[field]).collect());
    crate::Model::new(grid, chi, epsilon, planck).unwrap().0
}

/// White noise on uneven voxels, with thin and thick ones, vacuum, and ε at both its limits.
pub fn rough_model(cells: [usize; 3], seed: u64) -> Problem {
    let mut random = fastrand::Rng::with_seed(seed);
    model(cells, [0, 1, 2].map(|axis| cells[axis] as f64 * [1.0, 1.3, 0.8][axis]), |_| {
        let chi = if random.f64() < 0.1 { 0.0 } else { 10f64.powf(4.0 * random.f64() - 2.0) };
        [chi, [0.0, 1.0, 1e-6, 0.01, random.f64()][random.usize(..5)], random.f64()]
    })
}

pub fn radius(position: [f64; 3]) -> f64 {
    position.iter().map(|x| x * x).sum::<f64>().sqrt()
}

pub fn with_ends(mut model: Problem, ends: [Ends; 3]) -> Problem {
    model.domain.ends = ends;
    model
}

/// Runs `task` on each block of a model, and assembles the arrays that it returns.
pub fn on_blocks(whole: &Problem, blocks: [usize; 3], task: impl Fn(&Problem) -> Vec<f64> + Sync) -> Vec<f64> {
    each_block(whole, blocks, |model| model.domain.gather(&task(model))).remove(0)
}

pub fn each_block<T: Send>(whole: &Problem, blocks: [usize; 3], task: impl Fn(&Problem) -> T + Sync) -> Vec<T> {
    let ranks = blocks.iter().product();
    let partition = Partition::new(whole.grid.cells(), ranks, Some(blocks)).unwrap();
    let run = |world| {
        let domain = Domain { world, partition: partition.clone(), ends: whole.domain.ends };
        let optics = whole.optics.fields().map(|all| domain.own_part(all));
        let own_widths =
            |all: &Vec<u8>| domain.block().globals().map(|at| all[Block::whole(domain.cells()).index(at)]).collect();
        let operator_widths = whole.operator_widths.as_ref().map(own_widths);
        let mut model = Problem { optics: optics.into(), operator_widths, ..whole.clone() };
        model.domain = domain;
        // Ranks that shared a pool could fill it while they wait for each other.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + model.domain.world.rank() % 2).build().unwrap();
        pool.install(|| task(&model))
    };
    World::on_threads(ranks, run)
}

/// Runs `task` on ranks that share the directions, and returns the last rank's result.
pub fn on_angle_groups<T: Send>(model: &Problem, ranks: usize, task: impl Fn(&Problem) -> T + Sync) -> T {
    let run = |groups| {
        let (domain, mut model) = (Domain::solo(model.grid.cells(), model.domain.ends), model.clone());
        (model.groups, model.domain) = (groups, domain);
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| task(&model))
    };
    World::on_threads(ranks, run).pop().unwrap()
}

/// The largest relative difference.
pub fn difference(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).map(|(a, b)| if a == b { 0.0 } else { (a - b).abs() / a.abs().max(b.abs()) }).fold(0.0, f64::max)
}

pub fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// Copies of the seeds with a few bytes changed, dropped or put in. `VOXRAD_TEST_FUZZ` sets how many.
pub fn mutations<'a>(seeds: &'a [&[u8]]) -> impl Iterator<Item = Vec<u8>> + 'a {
    const SIGNS: &[u8] = b"0123456789+-.,;eEdD \t\n\r\"'#=[]{}()/*^\\\0\xff\xc2";
    let count = std::env::var("VOXRAD_TEST_FUZZ").map_or(3000, |count| count.parse().expect("a number of inputs"));
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(move |_| {
        let mut bytes = seeds[random.usize(..seeds.len())].to_vec();
        for _ in 0..random.usize(1..6) {
            // Headers come first.
            let (at, donor) = (random.usize(..=bytes.len().min(600)), seeds[random.usize(..seeds.len())]);
            let new = match random.u8(..4) {
                0 => Vec::new(),
                1 => donor.iter().copied().skip(random.usize(..donor.len())).take(random.usize(..12)).collect(),
                _ => vec![SIGNS[random.usize(..SIGNS.len())]; if random.bool() { 1 } else { random.usize(..20) }],
            };
            let replaced = if random.bool() { new.len() } else { random.usize(..3) };
            bytes.splice(at..bytes.len().min(at + replaced), new);
        }
        bytes
    })
}
