//! The section `[boundary]`.

use super::Field;
use crate::error::{Error, Result};
use crate::mesh::{AXIS_NAMES, Beam, FACE_NAMES};
use decomposition::{Ends, Face};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Condition {
    Open,
    Mirror,
    Diffusion,
    Periodic,
}

/// What is said of one face, or of both faces of an axis. TOML lets a key be a word or a table, never both.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaceKeys {
    pub condition: Option<Condition>,
    pub intensity: Option<Field>,
}

impl FaceKeys {
    fn is_given(&self) -> bool {
        self.condition.is_some() || self.intensity.is_some()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct BoundaryKeys {
    pub(super) axes: [FaceKeys; 3],
    pub(super) faces: [FaceKeys; 6],
    pub(super) flux: Option<f64>,
    pub(super) theta: Option<f64>,
    pub(super) phi: Option<f64>,
}

impl BoundaryKeys {
    /// The key that governs a face, and what it says. The face's own key wins over that of its axis.
    pub fn of(&self, face: Face) -> (String, &FaceKeys) {
        match &self.faces[face.index()] {
            own if own.is_given() => (format!("boundary.{}", FACE_NAMES[face.index()]), own),
            _ => (format!("boundary.{}", AXIS_NAMES[face.axis]), &self.axes[face.axis]),
        }
    }

    pub fn ends(&self) -> [Ends; 3] {
        [0, 1, 2].map(|axis| match [false, true].map(|upper| self.of(Face { axis, upper }).1.condition) {
            [Some(Condition::Periodic), _] => Ends::Periodic,
            both => Ends::Walls { mirror: both.map(|condition| condition == Some(Condition::Mirror)) },
        })
    }

    pub fn beam(&self) -> Option<Beam> {
        let [theta, phi] = self.beam_angles()?;
        Some(Beam::new(self.flux?, theta, phi))
    }

    /// θ and φ, in degrees.
    pub fn beam_angles(&self) -> Option<[f64; 2]> {
        Some([self.theta?, self.phi.unwrap_or(0.0)])
    }

    pub(super) fn check(&self) -> Result<()> {
        Face::all()
            .find_map(|face| self.face_fault(face))
            .or_else(|| self.beam_fault())
            .map_or(Ok(()), |fault| Err(Error::Input(fault)))
    }

    fn face_fault(&self, face: Face) -> Option<String> {
        let ((key, governing), axis) = (self.of(face), AXIS_NAMES[face.axis]);
        let own = &self.faces[face.index()];
        if own.condition == Some(Condition::Periodic) {
            Some(format!("{key} cannot be periodic alone; set boundary.{axis} = \"periodic\", which joins both faces"))
        } else if own.is_given() && self.axes[face.axis].condition == Some(Condition::Periodic) {
            Some(format!("{key} cannot have a condition, since boundary.{axis} is periodic and so has no faces"))
        } else if matches!(governing.intensity, Some(Field::Layers(_))) {
            Some(format!("{key}.intensity is a list; it must be a number or the path of a 2D array"))
        } else {
            None
        }
    }

    fn beam_fault(&self) -> Option<String> {
        let is_given = self.flux.or(self.theta).or(self.phi).is_some();
        let missing = if self.flux.is_none() { "flux" } else { "theta" };
        (is_given && self.beam().is_none())
            .then(|| format!("boundary.beam needs a {missing}, as in {{ flux = 1, theta = 120, phi = 0 }}"))
    }
}
