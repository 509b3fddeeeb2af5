//! The light that the config lets into the box.

use super::field::OpenField;
use crate::error::Result;
use crate::io::config::{Condition, Config, Field};
use crate::io::layout::Layout;
use crate::matter::Quantity;
use crate::mesh::{Boundary, FACE_NAMES, Inflow};
use crate::units::Spectral;
use decomposition::{Block, Ends, Face};

/// A boundary whose maps are open but not read.
pub(super) struct OpenBoundary {
    /// Its maps are empty.
    pub outline: Boundary,
    pub maps: Vec<(Face, OpenField)>,
    /// θ and φ, in degrees.
    beam_angles: Option<[f64; 2]>,
}

impl OpenBoundary {
    pub fn open(config: &Config) -> Result<Self> {
        let (mut outline, mut maps) = (Boundary { beam: config.boundary.beam(), ..Boundary::default() }, Vec::new());
        for face in Face::all() {
            let (key, keys) = config.boundary.of(face);
            outline.inflows[face.index()] = match &keys.intensity {
                Some(Field::Uniform(intensity)) => Inflow::Uniform(*intensity),
                Some(map) => {
                    let (spans, key) = ([0, 1, 2].map(|axis| axis != face.axis), format!("{key}.intensity"));
                    maps.push((face, OpenField::spanning(spans, key, Quantity::Intensity, map, config)?));
                    Inflow::Map(Vec::new())
                }
                None if keys.condition == Some(Condition::Diffusion) => Inflow::Diffusion,
                None => Inflow::Dark,
            };
        }
        Ok(Self { outline, maps, beam_angles: config.boundary.beam_angles() })
    }

    /// Reads the block's footprint of each map.
    pub fn load(&self, layout: Layout, block: Block) -> Result<Boundary> {
        let mut boundary = self.outline.clone();
        for (face, map) in &self.maps {
            let mut footprint = block;
            footprint.start[face.axis] = if face.upper { layout.refined().cells[face.axis] - 1 } else { 0 };
            footprint.cells[face.axis] = 1;
            boundary.inflows[face.index()] = Inflow::Map(map.read(layout, footprint)?);
        }
        Ok(boundary)
    }

    /// The log's lines: one for the faces, and one for any beam.
    pub fn describe(&self, ends: [Ends; 3], spectral: Spectral) -> Vec<String> {
        let of_face = |face: Face| {
            let condition = match (ends[face.axis], &self.outline.inflows[face.index()]) {
                (Ends::Periodic, _) => "periodic".into(),
                (Ends::Walls { mirror }, _) if mirror[usize::from(face.upper)] => "mirror".into(),
                (_, Inflow::Dark) => "open".into(),
                (_, Inflow::Diffusion) => "diffusion".into(),
                (_, Inflow::Map(_)) => "intensity map".into(),
                (_, Inflow::Uniform(intensity)) => format!("intensity {intensity:.4e} {}", spectral.intensity()),
            };
            format!("{} {condition}", FACE_NAMES[face.index()])
        };
        let faces = format!("{:<18} {}", "boundary", Face::all().map(of_face).collect::<Vec<_>>().join(", "));
        let beam = self.outline.beam.zip(self.beam_angles).map(|(beam, [theta, phi])| {
            let sense = match beam.unit[2] {
                0.0 => "level",
                ..0.0 => "downwards",
                _ => "upwards",
            };
            let (flux, unit, [theta, phi]) = (beam.flux, spectral.power_per(2), [theta, phi].map(rounded));
            format!(
                "{:<18} flux {flux:.4e} {unit}, travelling {sense} at theta = {theta}, phi = {phi}",
                "boundary.beam"
            )
        });
        [faces].into_iter().chain(beam).collect()
    }

    /// A lower face with an intensity is most likely a ground, and no sun shines through that.
    pub fn warning(&self) -> Option<String> {
        let ground = &self.outline.inflows[Face { axis: 2, upper: false }.index()];
        let (beam, [theta, _]) = self.outline.beam.zip(self.beam_angles)?;
        let [theta, opposite] = [theta, 180.0 - theta].map(rounded);
        (beam.flux > 0.0 && beam.unit[2] > 0.0 && matches!(ground, Inflow::Uniform(_) | Inflow::Map(_))).then(|| {
            format!(
                "the beam enters from below, through z_min, which was given an intensity. Its theta is the direction \
                 of travel, and is easily taken for a zenith angle; for a sun {theta} degrees from the zenith, set \
                 boundary.beam.theta = {opposite}"
            )
        })
    }
}

/// Hides the rounding of an angle that was given in another unit.
fn rounded(degrees: f64) -> f64 {
    (degrees * 1e6).round() / 1e6
}
