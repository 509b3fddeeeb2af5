use super::*;
use crate::Formal;
use crate::Grid;
use crate::mesh::Inflow;
use crate::testing::*;
use decomposition::{Block, Ends};
use std::f64::consts::TAU;

const MIRRORS: Ends = Ends::Walls { mirror: [true; 2] };
const LAYERS: [Ends; 3] = [Ends::Periodic, Ends::Periodic, Ends::OPEN];

/// Of a model that does not scatter.
fn view(model: &Problem, [theta, phi]: [f64; 2], pixels: Option<usize>) -> Image {
    image(model, &Settings::default(), &model.optics.planck, theta, phi, pixels).unwrap()
}

impl Image {
    fn flux(&self) -> f64 {
        self.values.iter().sum::<f64>() * self.pixel_size.powi(2)
    }

    /// Each pixel's value, and the point of the plane through the middle of the box that lies at its centre.
    fn pixels(&self) -> impl Iterator<Item = (f64, [f64; 3])> {
        self.values.iter().enumerate().map(|(pixel, &value)| {
            let [x, y] = [(pixel % self.width, self.width), (pixel / self.width, self.height)]
                .map(|(i, n)| (i as f64 + 0.5 - n as f64 / 2.0) * self.pixel_size);
            (value, from_fn(|axis| x * self.right[axis] + y * self.up[axis]))
        })
    }
}

fn stretched(cells: usize, size: f64, growth: f64) -> Vec<f64> {
    let widths = (0..cells).map(|i| growth.powi(i as i32));
    widths.clone().map(|width| size * width / widths.clone().sum::<f64>()).collect()
}

/// A thin Gaussian blob has the same total in every view, at the place where its centre projects.
#[test]
fn a_thin_blob_appears_where_it_is_with_all_its_light() {
    let (centre, sigma) = ([0.3, -0.2, 0.1], 0.12f64);
    let chi = |at: [f64; 3]| 1e-5 * (-radius(from_fn(|i| at[i] - centre[i])).powi(2) / (2.0 * sigma * sigma)).exp();
    let model = model([30, 24, 20], [2.0, 1.8, 1.6], |at| [chi(at), 1.0, 1.0]);
    let light = 1e-5 * (std::f64::consts::TAU * sigma * sigma).powf(1.5);
    for (theta, phi, formal) in [
        (0.0, 0.0, Formal::Feautrier),
        (140.0, 250.0, Formal::Feautrier),
        (89.0, 139.0, Formal::Long),
        (90.0, 0.0, Formal::Short),
    ] {
        let settings = Settings { formal, ..Settings::default() };
        let view = image(&model, &settings, &model.optics.planck, theta, phi, Some(80)).unwrap();
        let total: f64 = view.values.iter().sum();
        assert!((total * view.pixel_size.powi(2) / light - 1.0).abs() < 0.01, "{theta} {phi}");
        let place = |pixel: usize| {
            [(pixel % view.width, view.width), (pixel / view.width, view.height)]
                .map(|(i, n)| i as f64 + 0.5 - n as f64 / 2.0)
        };
        for (i, along) in [view.right, view.up].into_iter().enumerate() {
            let moment: f64 = view.values.iter().enumerate().map(|(pixel, value)| value * place(pixel)[i]).sum();
            assert!((moment / total * view.pixel_size - dot(along, centre)).abs() < 0.003, "{theta} {phi}");
        }
    }
}

#[test]
fn a_black_box_shows_its_outline_at_the_brightness_of_its_source() {
    let model = model([48, 36, 30], [2.0, 1.0, 1.5], |_| [1e3, 1.0, 3.0]);
    let view = image(&model, &Settings::default(), &model.optics.planck, 60.0, 20.0, Some(150)).unwrap();
    let outline = dot(unit_towards(60.0, 20.0), [1.5, 3.0, 2.0]);
    assert!((view.values[view.values.len() / 2 + view.width / 4] - 3.0).abs() < 1e-12);
    assert!((view.values.iter().sum::<f64>() * view.pixel_size.powi(2) / (3.0 * outline) - 1.0).abs() < 0.05);
}

/// A thin voxel's flux is χB times its volume, once for each mirror image.
#[test]
fn a_thin_voxel_has_its_flux_from_every_side_at_any_number_of_pixels() {
    let mut random = fastrand::Rng::with_seed(1);
    let halved = [Ends::Walls { mirror: [true, false] }, Ends::OPEN, Ends::Walls { mirror: [false, true] }];
    for (grid, ends, images) in [
        (Grid::uniform([5, 4, 3], [5.0, 4.0, 3.0]), [Ends::OPEN; 3], 1.0),
        (Grid::uniform([1, 1, 1], [1.0, 2.0, 3.0]), [Ends::OPEN; 3], 1.0),
        (Grid::uniform([3, 4, 6], [30.0, 8.0, 0.6]), [Ends::OPEN; 3], 1.0),
        (Grid::uniform([3, 2, 4], [3.0, 3.0, 3.0]), halved, 4.0),
        (Grid::with_widths([stretched(4, 3.0, 1.3), vec![1.0; 3], stretched(5, 4.0, 0.7)]), [Ends::OPEN; 3], 1.0),
    ] {
        let grid = grid.unwrap();
        let block = Block::whole(grid.cells());
        for trial in 0..16 {
            // Two voxels in three lie in a face along each axis.
            let voxel = block.cells.map(|n| [0, n - 1, random.usize(..n)][random.usize(..3)]);
            let mut model = with_ends(model_on(grid.clone(), |_| [1e-9, 1.0, 0.0]), ends);
            model.optics.planck[block.index(voxel)] = 1e9;
            let right_angles = [90.0 * f64::from(random.u8(..3)), 45.0 * f64::from(random.u8(..8))];
            let angles = [180.0, 360.0].map(|most| most * random.f64());
            let angles = from_fn(|i| if random.bool() { right_angles[i] } else { angles[i] });
            let pixels = [None, Some(1), Some(2), Some(7), Some(40)][trial % 5];
            let flux = view(&model, angles, pixels).flux() / (images * grid.volume(voxel));
            assert!((flux - 1.0).abs() < 1e-5, "{grid:?} {voxel:?} {angles:?} {pixels:?}: {flux}");
        }
    }
}

/// An opaque voxel's flux is B times the area of its outline.
#[test]
fn an_opaque_voxel_shows_its_whole_outline() {
    let mut random = fastrand::Rng::with_seed(2);
    for widths @ [x, y, z] in [[1.0; 3], [5.0, 2.0, 0.2]] {
        for trial in 0..20 {
            let mut model = model([3; 3], widths.map(|width| 3.0 * width), |_| [0.0, 1.0, 2.0]);
            model.optics.extinction[random.usize(..27)] = 1e6;
            let angles = if trial < 2 { [55.0, 45.0] } else { [180.0, 360.0].map(|most| most * random.f64()) };
            let outline = dot(unit_towards(angles[0], angles[1]).map(f64::abs), [y * z, x * z, x * y]);
            let flux = view(&model, angles, [None, Some(1), Some(30)][trial % 3]).flux() / (2.0 * outline);
            assert!((flux - 1.0).abs() < 0.02, "{widths:?} {angles:?}: {flux}");
        }
    }
}

/// The shell's voxels touch only at their edges.
#[test]
fn a_thin_opaque_shell_hides_what_is_inside() {
    for epsilon in [1.0, 0.5] {
        let model = model([7; 3], [7.0; 3], |at| match at.iter().map(|x| x.abs()).sum::<f64>().round() {
            0.0 => [1.0, epsilon, 1.0],
            3.0 => [1e6, 1.0, 0.0],
            _ => [0.0, 1.0, 0.0],
        });
        for angles in [[45.0, 0.0], [90.0, 45.0], [40.0, 45.0], [125.0, 135.0], [70.0, 200.0]] {
            let flux = view(&model, angles, None).flux();
            assert!(flux < 1e-12, "{epsilon} {angles:?}: {flux}");
        }
    }
}

/// Summed over all directions, the images carry the power that escapes.
#[test]
fn the_images_of_a_thick_scatterer_add_up_to_its_power() {
    let model = model([9; 3], [2.0; 3], |at| [if radius(at) < 0.9 { 100.0 } else { 0.0 }, 1e-4, 1.0]);
    let solution = crate::iterate::solve(&model, &Settings::default()).unwrap();
    // The ball looks the same from opposite sides.
    let flux = |place: f64| {
        let (theta, phi) = ((place / 24.0).acos().to_degrees(), 137.508 * place);
        image(&model, &Settings::default(), &solution.mean_intensity, theta, phi, None).unwrap().flux()
    };
    let power = 2.0 * TAU * (0..24).map(|i| flux(f64::from(i) + 0.5)).sum::<f64>() / 24.0;
    assert!((power / solution.report.power.escaped() - 1.0).abs() < 0.02, "{power} {:?}", solution.report.power);
}

/// An isothermal layer of depth τ, lit from behind by I₀, shows B + (I₀ − B) exp(−τ/μ) everywhere.
#[test]
fn a_uniform_atmosphere_fills_the_image_with_the_closed_form() {
    for (widths, ends) in [
        ([vec![1.0], vec![1.0], vec![0.5; 60]], LAYERS),
        ([vec![4.0; 8], vec![4.0; 8], vec![2.0; 16]], LAYERS),
        ([vec![1e5; 2], vec![1e5; 3], stretched(9, 1.0, 0.6)], LAYERS),
        ([vec![0.1; 3], vec![0.2; 2], stretched(6, 5.0, 1.4)], [MIRRORS, Ends::Periodic, Ends::OPEN]),
        ([vec![1.0; 3], vec![2.0; 2], vec![1.0; 4]], [MIRRORS, MIRRORS, Ends::OPEN]),
    ] {
        let grid = Grid::with_widths(widths).unwrap();
        for (depth, theta, phi, pixels) in [
            (30.0, 60.0, 20.0, None),
            (30.0, 93.0, 45.0, Some(1)),
            (0.3, 0.0, 0.0, Some(9)),
            (0.3, 140.0, 270.0, None),
            (0.01, 89.0, 200.0, Some(20)),
        ] {
            let mut model = with_ends(model_on(grid.clone(), |_| [depth / grid.size()[2], 1.0, 2.0]), ends);
            model.boundary.inflows[4] = Inflow::Uniform(5.0);
            let mu = unit_towards(theta, phi)[2];
            let exact = 2.0 + (if mu > 0.0 { 5.0 } else { 0.0 } - 2.0) * (-depth / mu.abs()).exp();
            let values = view(&model, [theta, phi], pixels).values;
            assert!(difference(&values, &vec![exact; values.len()]) < 1e-8, "{grid:?} {theta}: {values:?}");
        }
    }
}

/// In a thin layer of height h with χB = 1 + cos k·x, a line of sight through x₀ in its middle gathers
/// (h/μ)(1 + cos k·x₀ sinc(k·n h/2μ)).
#[test]
fn waves_in_a_periodic_layer_appear_where_they_are() {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
    // Mirrors at both ends of 16 voxels make a period of 32 that is even about the middle of the doubled box.
    for (cells, size, ends, k, start) in [
        ([32, 24, 4], [2.0, 3.0, 0.25], LAYERS, [TAU / 2.0, TAU / 3.0, 0.0], 1.0),
        ([3, 32, 4], [2.0, 2.0, 0.25], LAYERS, [0.0, TAU / 2.0, 0.0], 2.0),
        ([16, 2, 4], [1.0, 2.0, 0.25], [MIRRORS, Ends::Periodic, Ends::OPEN], [TAU / 2.0, 0.0, 0.0], 0.0),
        ([4, 24, 32], [0.25, 3.0, 2.0], [Ends::OPEN, Ends::Periodic, Ends::Periodic], [0.0, TAU / 3.0, TAU / 2.0], 1.0),
    ] {
        let corner: [f64; 3] = from_fn(|axis| if ends[axis] == MIRRORS { -size[axis] / 2.0 } else { 0.0 });
        let wave = |at: [f64; 3]| (dot(k, at) + start).cos();
        let glow = |at: [f64; 3]| [1e-9, 1.0, 1e9 * (1.0 + wave(from_fn(|axis| at[axis] + corner[axis])))];
        let model = with_ends(model(cells, size, glow), ends);
        let open = ends.iter().position(|&ends| ends == Ends::OPEN).unwrap();
        for angles in [[20.0, 10.0], [55.0, 200.0], [130.0, 70.0], [100.0, 315.0]] {
            let n = unit_towards(angles[0], angles[1]);
            let path = size[open] / n[open].abs();
            let image = view(&model, angles, Some(24));
            let in_middle = |point: [f64; 3]| from_fn(|axis| point[axis] - n[axis] * point[open] / n[open]);
            // The means over a pixel and over a voxel flatten the wave too.
            let across_pixel = [image.right, image.up].map(|side| dot(k, in_middle(side)) * image.pixel_size);
            let across_voxel = [0, 1, 2].map(|axis| k[axis] * size[axis] / cells[axis] as f64);
            let phases = across_pixel.into_iter().chain(across_voxel).chain([dot(k, n) * path]);
            let amplitude: f64 = phases.map(|phase| sinc(phase / 2.0)).product();
            let error = rms(image.pixels().map(|(value, at)| value / path - 1.0 - amplitude * wave(in_middle(at))));
            // A shift of a tenth of a voxel would give 0.014.
            assert!(error < 0.01, "{cells:?} {angles:?}: {error}");
        }
    }
}

/// A thin bar along a periodic axis shows χB times the chord through its cross-section.
#[test]
fn a_bar_goes_on_along_its_periodic_axis() {
    for axis in 0..3 {
        let ends = from_fn(|other| if other == axis { Ends::Periodic } else { Ends::OPEN });
        // A ripple makes the rays move along the bar.
        for ripple in [0.0, 1e-6] {
            let size = [2.0, 1.5, 1.0];
            let model = with_ends(model([32, 24, 16], size, |at| [1e-9, 1.0, 1e9 * (1.0 + ripple * at[axis])]), ends);
            for angles in [[50.0, 30.0], [110.0, 250.0]] {
                let n = unit_towards(angles[0], angles[1]);
                let chord = |point: [f64; 3]| {
                    let ends = |sense: f64| {
                        let walls = (0..3).filter(|&other| other != axis);
                        walls.map(|i| size[i] / 2.0 / n[i].abs() - sense * point[i] / n[i]).fold(f64::MAX, f64::min)
                    };
                    (ends(1.0) + ends(-1.0)).max(0.0)
                };
                let image = view(&model, angles, Some(40));
                let error = rms(image.pixels().map(|(value, point)| value - chord(point))) / chord([0.0; 3]);
                assert!(error < 0.01, "{axis} {ripple} {angles:?}: {error}");
            }
        }
    }
}

/// A pixel that holds many periods shows the flux of one over the area that it takes up.
#[test]
fn one_pixel_of_a_narrow_column_shows_the_mean_of_its_repeats() {
    for height in [4.0, 400.0] {
        let mut model = with_ends(model([3, 2, 4], [0.6, 0.4, height], |_| [1e-12, 1.0, 0.0]), LAYERS);
        model.optics.planck[7] = 1e12;
        for angles in [[60.0, 20.0], [95.0, 130.0]] {
            let area = 0.6 * 0.4 * unit_towards(angles[0], angles[1])[2].abs();
            let (value, exact) = (view(&model, angles, Some(1)).values[0], model.grid.volume([1, 0, 1]) / area);
            assert!((value / exact - 1.0).abs() < 0.01, "{height} {angles:?}: {value} {exact}");
        }
    }
}

/// A thin box has the luminosity ΣχB × volume from every side, however its repeats fill the frame.
#[test]
fn the_luminosity_of_an_endless_model_is_that_of_one_box() {
    let bar = [Ends::OPEN, Ends::Periodic, Ends::OPEN];
    for ends in [LAYERS, [MIRRORS, MIRRORS, Ends::OPEN], [Ends::Periodic, MIRRORS, Ends::OPEN], bar, [Ends::OPEN; 3]] {
        let mut model = with_ends(model([5, 4, 3], [5.0, 4.0, 0.3], |_| [1e-9, 1.0, 1e9]), ends);
        for spot in [0.0, 40.0] {
            model.optics.planck[27] = 1e9 * (1.0 + spot);
            for (angles, pixels) in [([0.0, 20.0], None), ([60.0, 45.0], Some(1)), ([100.0, 200.0], Some(17))] {
                let luminosity = view(&model, angles, pixels).luminosity;
                assert!(difference(&luminosity, &[6.0 + spot / 10.0]) < 1e-5, "{ends:?} {angles:?}: {luminosity:?}");
            }
        }
    }
}

#[test]
fn every_partition_gives_the_same_image() {
    let halved = Ends::Walls { mirror: [true, false] };
    for ends in [[Ends::OPEN; 3], LAYERS, [MIRRORS, Ends::OPEN, halved], [halved, Ends::Periodic, Ends::OPEN]] {
        let model = with_ends(rough_model([6, 5, 4], 1), ends);
        for (angles, blocks) in [([35.0, 60.0], [2, 2, 2]), ([100.0, 190.0], [3, 1, 2]), ([80.0, 280.0], [1, 5, 1])] {
            let values = |model: &Problem| view(model, angles, Some(11)).values;
            let (whole, parts) = (values(&model), each_block(&model, blocks, values).remove(0));
            assert!(whole.iter().any(|&value| value > 0.1));
            assert!(whole.iter().zip(parts).all(|(a, b)| (a - b).abs() < 1e-12), "{ends:?} {angles:?}");
        }
    }
}
