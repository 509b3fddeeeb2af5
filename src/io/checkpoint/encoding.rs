//! Values as bytes. No other module knows bincode, which is unmaintained and may have to be replaced.

use bincode::config::{Config, standard};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io;

/// Room for the history of millions of iterations.
pub(super) const MOST_BYTES: usize = 1 << 28;

fn rules() -> impl Config {
    standard().with_little_endian().with_fixed_int_encoding().with_limit::<MOST_BYTES>()
}

pub(super) fn encode(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let bytes = bincode::serde::encode_to_vec(value, rules()).map_err(io::Error::other)?;
    if bytes.len() > MOST_BYTES { Err(io::Error::other("its header is too long")) } else { Ok(bytes) }
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> io::Result<T> {
    match decode_start(bytes)? {
        (value, used) if used == bytes.len() => Ok(value),
        _ => Err(io::Error::other("it is damaged: its header has bytes left over")),
    }
}

/// The value that the bytes begin with, and its length.
pub(super) fn decode_start<T: DeserializeOwned>(bytes: &[u8]) -> io::Result<(T, usize)> {
    bincode::serde::decode_from_slice(bytes, rules())
        .map_err(|cause| io::Error::other(format!("it is damaged: its header cannot be decoded ({cause})")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_huge_length_is_refused_without_being_allocated() {
        let length = (1u64 << 50).to_le_bytes();
        assert!(decode::<String>(&length).is_err() && decode::<Vec<f64>>(&length).is_err());
    }
}
