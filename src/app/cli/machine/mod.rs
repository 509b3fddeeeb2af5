//! The cores and the signals that this job gets.

pub(super) mod signals;
pub(super) mod threads;
