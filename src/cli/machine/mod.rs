//! The cores, the memory and the signals that this job gets.

mod cgroup;
pub(super) mod memory;
pub(super) mod signals;
pub(super) mod threads;
