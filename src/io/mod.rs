//! Files: the config, the arrays of a model, checkpoints and the results.

pub(crate) mod array;
pub(crate) mod checkpoint;
pub(crate) mod config;
mod fingerprint;
pub(crate) mod fits;
pub(crate) mod input;
mod lamda;
pub(crate) mod layout;
pub(crate) mod replace;
pub(crate) mod results;
mod shared_file;
mod text;
