//! The intensity that leaves the box in one direction, on a grid of square pixels.
//!
//! The rays are those of the solve's own integrator, so that the image agrees with the escaping power even where
//! surfaces are unresolved; a [`Limb`] then shares that power among the directions. Many rays pass through each voxel,
//! at different offsets.

#[cfg(test)]
mod tests;

use super::camera::{Camera, Extent, Patches};
use super::feautrier::Limb;
use super::feautrier::line::LineSweep;
use super::leakage::Leakage;
use super::outputs::Outputs;
use super::schemes::scheme;
use super::solver::Precision;
use crate::Settings;
use crate::error::{Error, Result, agree};
use crate::mesh::{Mesh, unit_towards};
use crate::problem::Problem;
use crate::rays::{AngleSet, Path, RayPlan, Rays, Texture};
use crate::simd::Isa;
use decomposition::rays::Port;
use std::array::from_fn;

/// Rays across a pixel and across a voxel, at least. The second place the edges of an opaque voxel to 1/8² of it.
const RAYS_ACROSS_PIXEL: f64 = 2.0;
const RAYS_ACROSS_VOXEL: f64 = 8.0;
/// A period that looks shorter than this many pixels is averaged over. That bounds the repeats in a pixel.
const LEAST_PERIOD: f64 = 0.125;

/// Pixels centred on the middle of the box, which includes its mirror images. Along a closed axis, the model's
/// repeats fill them.
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    pub pixel_size: f64,
    /// Row by row, from the bottom.
    pub values: Vec<f64>,
    /// ∫ I dA of each map in the values. Along a closed axis it is that of one box.
    pub luminosity: Vec<f64>,
    /// The share of that which thick voxels scatter at the steps of a surface.
    pub from_steps: f64,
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
    model: &Problem,
    settings: &Settings,
    mean: &[f64],
    theta: f64,
    phi: f64,
    pixels: Option<usize>,
) -> Result<Image> {
    let (mut image, towards) = Image::framed(model, theta, phi, pixels)?;
    let texture = Texture::of(model).under(settings);
    let path = match (scheme(settings.formal).path)(&texture) {
        // The J of a thick scatterer gives the right escaping light only on the paths of its solve.
        _ if !scheme(settings.formal).interpolates && !model.scatters() => Path::Exact,
        // Short characteristics keep to 26 directions, and so cannot show any other.
        Path::Short => Path::Long,
        path => path,
    };
    let (rays, counts) = image.rays(model, &texture, path, towards)?;
    let isa = agree(&model.domain.world, Isa::choose(settings.simd))?;
    let expose = |add_light: &dyn Fn(&mut Outputs)| {
        let mut leakage = Leakage::default();
        leakage.camera = Some(image.camera(model, &rays.angle_sets[0], counts, towards));
        add_light(&mut Outputs::with_leakage(&mut vec![0.0; mean.len()], &leakage));
        leakage.camera
    };
    let mut integrator = (scheme(settings.formal).build)(model, isa, settings);
    integrator.follow(mean);
    let limb = if scheme(settings.formal).interpolates { None } else { Limb::new(model, &texture, isa, mean, towards) };
    let camera = expose(&|outputs| {
        integrator.add_given(&rays, outputs);
        integrator.add_scattered(&rays, &model.surround(mean), Precision::Double, outputs);
        limb.iter().for_each(|limb| limb.add_correction(&rays, outputs));
    });
    let steps = limb.and_then(|limb| expose(&|outputs| limb.add_steps(&rays, outputs)));
    let from_steps = steps.map_or(0.0, |steps| image.luminosity_of(model, steps.develop().1));

    image.develop(model, camera);
    image.values.iter_mut().chain(&mut image.luminosity).for_each(|value| *value = value.max(0.0));
    image.from_steps = if image.luminosity[0] > 0.0 { from_steps / image.luminosity[0] } else { 0.0 };
    Ok(image)
}

/// The same for a line, without the `background`. The values hold one image for each velocity, which is positive away
/// from the observer. `view` is θ, φ and the pixels.
pub(crate) fn channel_maps(
    sweep: &LineSweep,
    (texture, path): (&Texture, Path),
    (theta, phi, pixels): (f64, f64, Option<usize>),
    velocities: &[f64],
    background: f64,
) -> Result<Image> {
    let (mut image, towards) = Image::framed(sweep.mesh, theta, phi, pixels)?;
    let (rays, counts) = image.rays(sweep.mesh, texture, path, towards)?;
    let angle_set = &rays.angle_sets[0];
    // A frequency is the speed along the sense that rises through the planes.
    let frequencies: Vec<f64> = velocities.iter().map(|speed| -speed * towards[angle_set.axes[2]].signum()).collect();
    let cameras: Vec<Camera> =
        velocities.iter().map(|_| image.camera(sweep.mesh, angle_set, counts, towards)).collect();
    sweep.expose(&rays, &frequencies, &cameras, background);
    image.develop(sweep.mesh, cameras);
    Ok(image)
}

impl Image {
    /// One without values, and the direction of the observer.
    pub fn framed(model: &Mesh, theta: f64, phi: f64, pixels: Option<usize>) -> Result<(Self, [f64; 3])> {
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
        Ok((
            Self {
                width,
                height,
                pixel_size,
                values: Vec::new(),
                luminosity: Vec::new(),
                from_steps: 0.0,
                right,
                up,
                box_size,
            },
            towards,
        ))
    }

    /// Takes a map from each camera. All ranks call this together.
    fn develop(&mut self, model: &Mesh, cameras: impl IntoIterator<Item = Camera>) {
        for (values, total) in cameras.into_iter().map(Camera::develop) {
            self.values.extend(values);
            self.luminosity.push(self.luminosity_of(model, total));
        }
        model.domain.world.sum_each(&mut self.values);
    }

    /// From each rank's total of a camera. All ranks call this together.
    fn luminosity_of(&self, model: &Mesh, total: f64) -> f64 {
        // Between two mirrors, the rays repeat after two boxes.
        let boxes = model.domain.ends.iter().filter(|ends| ends.is_closed() && ends.has_mirror()).count();
        model.domain.world.sum(total) * self.pixel_size.powi(2) / f64::from(1 << boxes)
    }

    /// The rays, and how many lie across a cell of their lattice along its lanes and rows.
    fn rays(&self, model: &Mesh, texture: &Texture, path: Path, towards: [f64; 3]) -> Result<(Rays, [usize; 2])> {
        let parallel = |counts: &dyn Fn(f64) -> usize| {
            let (plan, counts) = RayPlan::of_view(model, texture, towards, path, counts)?;
            Result::Ok((Rays::parallel(model, plan), counts))
        };
        let angle_set = &parallel(&|_| 1)?.0.angle_sets[0];
        let (grid, plane) = (&model.grid, angle_set.axes[2]);
        let moving = || {
            (0..2)
                .filter(|&i| angle_set.moves[i])
                .map(|i| (angle_set.axes[i], angle_set.spacing[i] * grid.mean_width()))
        };
        // A ray that crosses n cells in each plane meets a voxel n times as often, and costs as much more.
        let path = grid.size()[plane] / grid.cells()[plane] as f64 / towards[plane];
        let crossed = moving().map(|(axis, spacing)| (path * towards[axis] / spacing).abs()).fold(1.0, f64::max);
        let count = |spacing: f64| {
            // Where rays do not move, nothing varies.
            let widest = moving().map(|(_, spacing)| spacing).reduce(f64::max);
            let for_pixels = |widest: f64| RAYS_ACROSS_PIXEL * spacing.min(widest) / self.pixel_size;
            widest.map_or(1.0, |widest| for_pixels(widest).max(RAYS_ACROSS_VOXEL / crossed.sqrt()))
        };
        parallel(&|spacing| (count(spacing) - 1e-9).ceil().max(1.0) as usize)
    }

    fn camera(&self, model: &Mesh, angle_set: &AngleSet, counts: [usize; 2], towards: [f64; 3]) -> Camera {
        let (shape, project) = ([self.width, self.height], |point: [f64; 3]| {
            [self.right, self.up].map(|along| dot(along, point) / self.pixel_size)
        });
        let along =
            |i: usize, length: f64| project(from_fn(|axis| if axis == angle_set.axes[i] { length } else { 0.0 }));
        let extent = |i: usize| {
            let ([x, y], period) =
                (along(i, self.box_size[angle_set.axes[i]]), angle_set.unfolded_cells()[i] * counts[i]);
            match model.domain.ends[angle_set.axes[i]].is_closed() {
                false => Extent::Finite,
                true if angle_set.moves[i] && x.hypot(y) >= LEAST_PERIOD => Extent::Periodic(period),
                true => Extent::Averaged(period),
            }
        };
        let corner = project(self.box_size.map(|size| -size / 2.0));
        let patches = Patches {
            counts,
            origin: from_fn(|i| corner[i] + shape[i] as f64 / 2.0),
            sides: from_fn(|i| along(i, angle_set.spacing[i] * model.grid.mean_width() / counts[i] as f64)),
            extents: from_fn(extent),
        };
        Camera::new(if towards[angle_set.axes[2]] > 0.0 { Port::EXITS } else { Port::ENTRIES }, patches, shape)
    }
}
