//! The estimates of the errors beside the true ones.

use crate::run::{Run, interpolate};
use crate::unseen::{self, Model};
use crate::{Rows, exact, kobayashi, slabs, spheres};

/// The directions that stand for infinitely many.
const MANY: [&str; 4] =
    ["angles.count=4800", "angles.max_unscattered=76800", "solver.tolerance=1e-4", "output.estimate_errors=false"];
/// So does a grid this many times finer for an infinitely fine one.
const FINER: usize = 4;

/// The right answer, as far as it is known.
struct Truth {
    /// The index and the J of some voxels.
    means: Vec<(usize, f64)>,
    power: Option<f64>,
    /// χ times the mean width in all voxels. Without it, all voxels count alike.
    depths: Option<Vec<f64>>,
}

/// The mean (`power` = 1) or the rms (2) of the relative errors, as `docs/errors.md` defines them: the largest of those
/// over the voxels, and over the matter with each of these exponents of its depth.
fn size(found: &[f64], right: &[(usize, f64)], power: i32, depths: Option<&[f64]>, exponents: &[i32]) -> f64 {
    let floor = 1e-4 * found.iter().sum::<f64>() / found.len() as f64;
    let weighted = |weight: &dyn Fn(usize) -> f64| {
        let weight = |&(i, right): &(usize, f64)| weight(i) / (1.0 + (floor / right).powi(2));
        let error = |&(i, right): &(usize, f64)| (found[i] / right - 1.0).abs().min(1.0).powi(power);
        right.iter().map(|voxel| weight(voxel) * error(voxel)).sum::<f64>() / right.iter().map(weight).sum::<f64>()
    };
    let in_matter = |&exponent: &i32| depths.map(|depths| weighted(&|i| 1.0 / (1.0 + depths[i].powi(-exponent))));
    exponents.iter().filter_map(in_matter).fold(weighted(&|_| 1.0), f64::max).powf(f64::from(power).recip())
}

pub fn error_of_grid(found: &[f64], right: &[(usize, f64)], depths: Option<&[f64]>) -> f64 {
    size(found, right, 1, depths, &[1, 3])
}

fn error_of_directions(found: &[f64], right: &[(usize, f64)], depths: Option<&[f64]>) -> f64 {
    size(found, right, 2, depths, &[1])
}

/// What leaves, but neither as the direct beam nor through `z_min` if that is a diffusion face.
fn escaping(run: &Run) -> f64 {
    let is_deep = String::from_utf8_lossy(&run.read("resolved.toml")).contains("z_min = \"diffusion\"");
    let returning = if is_deep { run.number("/power/escaped_by_face/z_min") } else { 0.0 };
    run.number("/power/escaped") - run.number("/power/direct") - returning
}

/// Within a factor of 3, with both counted as at least 1%.
pub fn is_near(estimate: f64, error: f64) -> bool {
    (1.0 / 3.0..=3.0).contains(&(estimate.max(0.01) / error.max(0.01)))
}

/// Bold marks a miss.
fn cell(estimate: f64, error: Option<f64>) -> String {
    let Some(error) = error else { return format!("{:.1}", 100.0 * estimate) };
    let mark = if is_near(estimate, error) { "" } else { "**" };
    format!("{mark}{:.1} / {:.1}{mark}", 100.0 * estimate, 100.0 * error)
}

fn row(name: &str, solve: impl Fn(&[&str]) -> Run, truth: impl FnOnce(&Run) -> Truth) -> Vec<String> {
    let (run, many) = (solve(&[]), solve(&MANY));
    let (truth, smooth) = (truth(&run), many.array("mean_intensity"));
    let everywhere: Vec<_> = smooth.iter().copied().enumerate().collect();
    let depths = truth.depths.as_deref();
    let errors = [
        ("grid/mean_intensity", (!truth.means.is_empty()).then(|| error_of_grid(&smooth, &truth.means, depths))),
        ("grid/escaped_power", truth.power.map(|power| (escaping(&many) / power - 1.0).abs())),
        ("directions/mean_intensity", Some(error_of_directions(&run.array("mean_intensity"), &everywhere, depths))),
        ("directions/escaped_power", Some((escaping(&run) / escaping(&many) - 1.0).abs())),
    ];
    let cells = errors.map(|(key, error)| cell(run.number(&format!("/resolution/errors/{key}")), error));
    let [spent, total] = ["errors", "total"].map(|phase| run.number(&format!("/seconds/{phase}")));
    [&[name.into()], &cells[..], &[format!("{:.0}%", 100.0 * spent / (total - spent))]].concat()
}

pub fn known() -> Rows {
    let spheres = [(1e-4, 33), (1e-4, 65), (1e-8, 33), (1e-8, 65), (1.0, 65)].map(test_sphere);
    let surfaces = [0.25, 2.0, 8.0].into_iter().flat_map(half_space);
    let layers = [(0.3, 0.1, 0.047_768), (1.0, 0.1, 0.137_289), (1.9, 1e-3, 0.003_269_1)].map(layer);
    [17, 33]
        .map(absorbing_ball)
        .into_iter()
        .chain(spheres)
        .chain([0, 1].map(duct))
        .chain(surfaces)
        .chain(layers)
        .collect()
}

/// J in the voxels whose centres lie within a sphere around the middle of the box.
fn inside(run: &Run, radius: f64, mean: impl Fn(f64) -> f64) -> Vec<(usize, f64)> {
    let voxels = run.voxels();
    let middle = voxels[0].0[0].midpoint(voxels[voxels.len() - 1].0[0]);
    let radii = voxels.iter().map(|(at, _)| at.iter().map(|x| (x - middle).powi(2)).sum::<f64>().sqrt());
    radii.enumerate().filter(|&(_, r)| r < radius).map(|(i, r)| (i, mean(r))).collect()
}

fn absorbing_ball(cells: u32) -> Vec<String> {
    let truth = |run: &Run| Truth {
        means: inside(run, 1.0, |r| exact::absorbing_ball(2.0, r)),
        power: Some(exact::absorbing_ball_power(2.0)),
        depths: None,
    };
    row(&format!("Absorbing ball, τ = 2, {cells}³"), |more| Run::solve(&spheres::ball(cells, 2.0, 1.0), more), truth)
}

fn test_sphere((epsilon, cells): (f64, usize)) -> Vec<String> {
    const CONFIG: &str = include_str!("../../configs/sphere.toml");
    let keys = [format!("model.sphere.epsilon={epsilon:e}"), format!("grid.cells={:?}", [cells; 3])];
    let truth = |run: &Run| {
        let reference = Run::of("spherical", CONFIG, &[&keys[0]]);
        let table = String::from_utf8(reference.read("radial.csv")).unwrap();
        let column = |line: &str, index| line.split(',').nth(index).unwrap().parse().unwrap();
        let profile: Vec<(f64, f64)> = table.lines().skip(1).map(|line| (column(line, 0), column(line, 3))).collect();
        let means = inside(run, profile[profile.len() - 1].0, |r| interpolate(&profile, r));
        Truth { means, power: Some(reference.number("/power/escaped")), depths: None }
    };
    let solve = |more: &[&str]| Run::solve(CONFIG, &[&[&*keys[0], &keys[1]], more].concat());
    row(&format!("Test sphere, ε = {epsilon:e}, {cells}³").replace("1e0", "1"), solve, truth)
}

fn duct(case: usize) -> Vec<String> {
    let truth = |run: &Run| Truth { means: kobayashi::published(run, case), power: None, depths: None };
    row(&format!("Kobayashi 3 {}", kobayashi::CASES[case].0), |more| kobayashi::solve(case, more), truth)
}

fn half_space(thickness: f64) -> [Vec<String>; 2] {
    const EPSILON: f64 = 0.1;
    let walls = slabs::even((32.0 / thickness) as u32, thickness);
    let albedo = 1.0 - EPSILON.sqrt() * exact::h_function(EPSILON, 1.0);
    let glowing = ("Glowing", 1.0, "boundary.z_min=diffusion", exact::half_space_flux(EPSILON));
    [glowing, ("Lit", 0.0, "boundary.beam={flux=1, theta=180}", albedo)].map(|(kind, planck, boundary, flux)| {
        let solve = |more: &[&str]| slabs::solve(&walls, EPSILON, |_| planck, &[&[boundary], more].concat());
        let area = |run: &Run| run.array("x_edges").last().unwrap().powi(2);
        let truth = |run: &Run| Truth { means: Vec::new(), power: Some(flux * area(run)), depths: None };
        row(&format!("{kind} half-space, ε = 0.1, layers of depth {thickness}"), solve, truth)
    })
}

/// J is that of 64-stream discrete ordinates.
fn layer((depth, epsilon, mean): (f64, f64, f64)) -> Vec<String> {
    let config = format!(
        "grid = {{ cells = [1, 1, 3], size = [1, 1, 3] }}
        model = {{ extinction = [0, {depth}, 0], epsilon = {epsilon}, planck = 1 }}
        boundary = {{ x = 'periodic', y = 'periodic' }}"
    );
    let power = 4.0 * std::f64::consts::PI * epsilon * depth * (1.0 - mean);
    let truth = |_: &Run| Truth { means: vec![(1, mean)], power: Some(power), depths: None };
    row(&format!("A layer one voxel thick, τ = {depth}, ε = {epsilon}"), |more| Run::solve(&config, more), truth)
}

pub fn unseen() -> Rows {
    let of_model = |model: Model| {
        let truth = |_: &Run| {
            let rough = ["angles.count=1200", "angles.max_unscattered=9600", "solver.tolerance=1e-3", MANY[3]];
            let fine = model.solve(FINER, &rough);
            let means = model.averaged(FINER, &fine.array("mean_intensity")).into_iter().enumerate().collect();
            Truth { means, power: Some(escaping(&fine)), depths: Some(model.depths()) }
        };
        row(model.name, |more| model.solve(1, more), truth)
    };
    unseen::MODELS.map(of_model).into()
}
