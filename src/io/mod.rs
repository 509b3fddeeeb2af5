//! Files: the config, the arrays of a model, and the results.

mod array;
pub(crate) mod config;
pub(crate) mod input;
pub(crate) mod results;
