//! The intensity that leaves the box in one direction, on a grid of square pixels.
//!
//! The rays are those of the solve's own integrator, so that the image agrees with the escaping power even where
//! surfaces are unresolved. Several rays through each voxel, at different offsets, are averaged into each pixel.

use super::camera::Camera;
use super::integrator::Integrator;
use super::{Family, Outputs, Precision, Rays, Tally};
use crate::error::{Error, Result, agree};
use crate::model::unit_towards;
use crate::simd::Isa;
use crate::{Model, Settings};
use decomposition::rays::Port;
use std::array::from_fn;

/// Rays across a pixel, at least.
const OVERSAMPLING: f64 = 3.0;

/// Pixels centred on the middle of the box, which includes its mirror images.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub pixel_size: f64,
    /// Row by row, from the bottom.
    pub values: Vec<f64>,
    pub right: [f64; 3],
    pub up: [f64; 3],
    pub box_size: [f64; 3],
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

/// The view from the direction (θ, φ), in degrees, of a model whose mean intensity is `mean`. `pixels` counts those
/// along the longer side; by default they are as large as a voxel. All ranks call this together.
pub(crate) fn image(
    model: &Model,
    settings: &Settings,
    mean: &[f64],
    theta: f64,
    phi: f64,
    pixels: Option<usize>,
) -> Result<Image> {
    let towards = unit_towards(theta, phi);
    if !(0..3).any(|axis| towards[axis] != 0.0 && !model.domain.ends[axis].is_closed()) {
        return Err(Error::Input(
            "no light leaves in that direction: the faces that it looks at are periodic or mirrors".into(),
        ));
    }
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    let right = [-phi.sin(), phi.cos(), 0.0];
    let up = [-theta.cos() * phi.cos(), -theta.cos() * phi.sin(), theta.sin()];
    let box_size =
        from_fn(|axis| model.grid.size()[axis] * if model.domain.ends[axis].has_mirror() { 2.0 } else { 1.0 });
    let extent = [right, up].map(|along| dot(along.map(f64::abs), box_size));
    let pixel_size = pixels.map_or(model.grid.mean_width(), |count| extent[0].max(extent[1]) / count as f64);
    // Rounding must not add a pixel.
    let [width, height] = extent.map(|length| (length / pixel_size - 1e-9).ceil().max(1.0) as usize);
    let mut image = Image { width, height, pixel_size, values: Vec::new(), right, up, box_size };

    let rays = Rays::parallel(model, towards, |spacing| {
        (OVERSAMPLING * spacing / pixel_size - 1e-9).ceil().max(1.0) as usize
    })?;
    let mut tally = Tally::default();
    tally.camera = Some(image.camera(model, &rays.families[0], towards));
    let mut integrator = Integrator::new(model, agree(&model.domain.world, Isa::choose(settings.simd))?, settings);
    integrator.follow(mean);
    let mut unused = vec![0.0; mean.len()];
    integrator.add_given(&rays, &mut Outputs::with_tally(&mut unused, &tally));
    integrator.add_scattered(
        &rays,
        &model.surround(mean),
        Precision::Double,
        &mut Outputs::with_tally(&mut unused, &tally),
    );

    let mut exposure = tally.camera.expect("it was set").exposure.into_inner().unwrap();
    model.domain.world.sum_each(exposure.as_flattened_mut());
    // Each ray was counted twice, with the given and with the scattered light.
    let brightness = |(pixel, &[sum, count]): (usize, &[f64; 2])| {
        (2.0 * sum / count.max(1.0)).max(0.0) * image.coverage(model, towards, pixel)
    };
    image.values = exposure.iter().enumerate().map(brightness).collect();
    Ok(image)
}

impl Image {
    fn camera(&self, model: &Model, family: &Family, towards: [f64; 3]) -> Camera {
        let spacing = family.spacing.map(|spacing| spacing * model.grid.mean_width());
        let project = |ordered: [f64; 3]| {
            [self.right, self.up].map(|along| dot(along, family.to_grid(ordered)) / self.pixel_size)
        };
        let corner = family.axes.map(|axis| -self.box_size[axis] / 2.0);
        let [x, y] = project([corner[0] + spacing[0] / 2.0, corner[1] + spacing[1] / 2.0, corner[2]]);
        // Rays do not move along a uniform axis, but the point where they leave does.
        let rises = towards[family.axes[2]] > 0.0;
        let height = if rises { self.box_size[family.axes[2]] / towards[family.axes[2]] } else { 0.0 };
        let [dx, dy] =
            project(from_fn(|i| if i < 2 && !family.moves[i] { -height * towards[family.axes[i]] } else { 0.0 }));
        Camera {
            ports: if rises { Port::EXITS } else { Port::ENTRIES },
            origin: [x + dx + self.width as f64 / 2.0, y + dy + self.height as f64 / 2.0],
            strides: [project([spacing[0], 0.0, 0.0]), project([0.0, spacing[1], 0.0])],
            shape: [self.width, self.height],
            exposure: vec![[0.0; 2]; self.width * self.height].into(),
        }
    }

    /// The part of a pixel that shows a face of the box through which light can leave.
    fn coverage(&self, model: &Model, towards: [f64; 3], pixel: usize) -> f64 {
        const SAMPLES: usize = 8;
        let sees_face = |&sample: &usize| {
            let place = |index: usize, part: usize, count: usize| {
                (index as f64 + (part as f64 + 0.5) / SAMPLES as f64 - count as f64 / 2.0) * self.pixel_size
            };
            let (x, y) = (
                place(pixel % self.width, sample % SAMPLES, self.width),
                place(pixel / self.width, sample / SAMPLES, self.height),
            );
            let point: [f64; 3] = from_fn(|axis| x * self.right[axis] + y * self.up[axis]);
            (0..3).filter(|&axis| towards[axis] != 0.0 && !model.domain.ends[axis].is_closed()).any(|axis| {
                let distance = ((self.box_size[axis] / 2.0).copysign(towards[axis]) - point[axis]) / towards[axis];
                (0..3).all(|other| {
                    other == axis || (point[other] + distance * towards[other]).abs() <= self.box_size[other] / 2.0
                })
            })
        };
        (0..SAMPLES * SAMPLES).filter(sees_face).count() as f64 / (SAMPLES * SAMPLES) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Formal;
    use crate::testing::*;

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
            let view = image(&model, &settings, &model.planck, theta, phi, Some(80)).unwrap();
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
        let view = image(&model, &Settings::default(), &model.planck, 60.0, 20.0, Some(150)).unwrap();
        let outline = dot(unit_towards(60.0, 20.0), [1.5, 3.0, 2.0]);
        assert!((view.values[view.values.len() / 2 + view.width / 4] - 3.0).abs() < 1e-12);
        assert!((view.values.iter().sum::<f64>() * view.pixel_size.powi(2) / (3.0 * outline) - 1.0).abs() < 0.05);
    }
}
