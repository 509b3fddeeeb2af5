//! The cores and the memory that this job has.

mod cgroup;
pub(super) mod memory;
pub(super) mod threads;
