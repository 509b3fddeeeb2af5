//! Whether a job fits in memory, and how much it took.

use super::cgroup;
use crate::cli::console::{bytes, counted};
use crate::error::{Error, Result};
use decomposition::World;
use sysinfo::{MemoryRefreshKind, System};

/// Refuses a job whose ranks on this node together need more than the node allows.
pub(in crate::cli) fn check_fit(node: &World, own_bytes: f64) -> Result<()> {
    let needed = node.sum(own_bytes);
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let installed = Some(system.total_memory()).filter(|&total| total > 0);
    let limits = [(installed, "the node has"), (cgroup::memory_limit(), "the job's limit (cgroup) is")];
    match limits.into_iter().filter_map(|(limit, source)| Some((limit?, source))).min() {
        Some((limit, source)) if needed > limit as f64 => Err(Error::Input(format!(
            "the grid needs about {} of memory for the {} on this node, but {source} {}; use fewer cells or more nodes",
            bytes(needed),
            counted(node.size(), "rank"),
            bytes(limit as f64)
        ))),
        _ => Ok(()),
    }
}

/// The peak resident memory of each rank so far, in bytes.
pub(in crate::cli) fn peaks(world: &World) -> Vec<Option<u64>> {
    let own = own_peak().map(|peak| peak as f64);
    world.all_gather(&[own.unwrap_or(-1.0)]).iter().map(|rank| (rank[0] >= 0.0).then_some(rank[0] as u64)).collect()
}

/// On Linux `getrusage` would include the peak of the program that started this one.
#[cfg(not(target_os = "macos"))]
fn own_peak() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(1024 * kibibytes.parse::<u64>().ok()?)
}

#[cfg(target_os = "macos")]
fn own_peak() -> Option<u64> {
    use nix::sys::resource::{UsageWho, getrusage};
    getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss().try_into().ok()
}
