//! The light that enters the box. Mirrors and periodic axes belong to the domain, and let none in.

/// In the order of `Face::all`.
pub(crate) const FACE_NAMES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];

/// What shines on one face.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Inflow {
    #[default]
    Dark,
    /// The same intensity everywhere and from all directions.
    Uniform(f64),
    /// An intensity for each voxel of this block's footprint on the face, with the lower of its two axes fastest.
    Map(Vec<f64>),
    /// The medium goes on beyond the face, and is thick: I = B + μ dB/dτ.
    Diffusion,
}

/// Parallel light from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Beam {
    /// Across a surface normal to the beam.
    pub flux: f64,
    /// The direction of travel.
    pub unit: [f64; 3],
}

impl Beam {
    /// Angles are in degrees.
    pub fn new(flux: f64, theta: f64, phi: f64) -> Self {
        Self { flux, unit: unit_towards(theta, phi) }
    }
}

/// The unit vector at these angles in degrees. A right angle gives an exact zero.
pub(crate) fn unit_towards(theta: f64, phi: f64) -> [f64; 3] {
    let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (theta.to_radians().sin_cos(), phi.to_radians().sin_cos());
    [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta].map(|part| if part.abs() < 1e-14 { 0.0 } else { part })
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Boundary {
    /// In the order of `Face::all`. Mirrors and periodic faces are dark.
    pub inflows: [Inflow; 6],
    pub beam: Option<Beam>,
}

impl Boundary {
    /// The power that leaves for good. What leaves through a diffusion face only returns to the medium.
    pub fn lost(&self, by_face: [f64; 6]) -> f64 {
        self.inflows
            .iter()
            .zip(by_face)
            .filter(|(inflow, _)| **inflow != Inflow::Diffusion)
            .map(|(_, power)| power)
            .sum()
    }
}
