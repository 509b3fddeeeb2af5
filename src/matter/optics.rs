//! The optical properties of the matter at one wavelength.

/// Each field holds this rank's block, and has been checked.
#[derive(Clone, Default)]
pub(crate) struct Optics {
    /// χ
    pub extinction: Vec<f64>,
    pub epsilon: Vec<f64>,
    /// B
    pub planck: Vec<f64>,
}

impl Optics {
    pub fn fields(&self) -> [&[f64]; 3] {
        [&self.extinction, &self.epsilon, &self.planck]
    }
}

impl From<[Vec<f64>; 3]> for Optics {
    fn from([extinction, epsilon, planck]: [Vec<f64>; 3]) -> Self {
        Self { extinction, epsilon, planck }
    }
}
