//! The library's error type.

use decomposition::World;

/// Why a problem could not be solved. Running out of iterations is no error: see
/// [`Report::converged`](crate::Report::converged).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model or the settings cannot be used. The text names the cause.
    #[error("{0}")]
    Input(String),
    /// The work failed after it had begun.
    #[error("{0}")]
    Failure(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Gives every rank the error of the lowest rank that has one.
pub(crate) fn agree<T>(world: &World, own: Result<T>) -> Result<T> {
    let encoded = own.as_ref().err().map(|error| {
        let kind = u8::from(matches!(error, Error::Input(_)));
        [&[kind], error.to_string().as_bytes()].concat()
    });
    let Some(bytes) = world.first(encoded.as_deref()) else { return own };
    let text = String::from_utf8_lossy(&bytes[1..]).into_owned();
    Err(if bytes[0] == 1 { Error::Input(text) } else { Error::Failure(text) })
}
