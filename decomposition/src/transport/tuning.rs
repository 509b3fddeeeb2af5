//! How the environment asks for MPI to be used.

use super::chunks::LONGEST;

/// A variable that is not a whole number in its range.
pub(crate) struct BadVariable {
    pub variable: &'static str,
    pub least: usize,
    pub most: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// The most values in one call.
    pub chunk: usize,
    /// Whether a waiting rank gives its core away. MPICH never does, which stalls ranks that share cores.
    pub yields: bool,
}

impl Tuning {
    pub fn from_environment() -> Result<Self, BadVariable> {
        Ok(Self {
            chunk: number("VOXRAD_MPI_CHUNK", 1, LONGEST)?.unwrap_or(LONGEST),
            yields: number("VOXRAD_MPI_YIELD", 0, 1)? == Some(1),
        })
    }
}

fn number(variable: &'static str, least: usize, most: usize) -> Result<Option<usize>, BadVariable> {
    let Some(text) = std::env::var_os(variable) else { return Ok(None) };
    let number = text.to_str().and_then(|text| text.parse().ok()).filter(|number| (least..=most).contains(number));
    number.map(Some).ok_or(BadVariable { variable, least, most })
}
