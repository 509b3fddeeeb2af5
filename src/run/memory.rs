//! Whether a job fits in memory, and how much it took.

use super::cgroup;
use crate::error::{Error, Result};
use crate::wording::{bytes, counted};
use decomposition::World;
use sysinfo::{MemoryRefreshKind, System};

/// Arrays take a little more address space than memory, and the estimate may be 15% low.
const ADDRESS_MARGIN: f64 = 1.25;

/// Refuses a job whose ranks on this node together need more than the node allows, or a rank more than a process may.
pub(crate) fn check_fit(node: &World, own_bytes: f64) -> Result<()> {
    check_node(node, own_bytes)?;
    for (option, limit, idle) in process_limits() {
        let needed = ADDRESS_MARGIN * own_bytes + idle as f64;
        if needed > limit as f64 {
            return Err(Error::Input(format!(
                "the grid needs about {} of memory on this rank, but its limit (ulimit {option}) is {}; raise that, or \
                 use fewer cells or more ranks",
                bytes(needed),
                bytes(limit as f64)
            )));
        }
    }
    Ok(())
}

/// The shell's option for each limit, the limit, and what counts against it without being in use: stacks, libraries
/// and the reserves of the heap.
#[cfg(unix)]
fn process_limits() -> Vec<(&'static str, u64, u64)> {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
    let limits = [("-v", Resource::RLIMIT_AS, "VmSize:"), ("-d", Resource::RLIMIT_DATA, "VmData:")];
    let idle = |size: &str| status(size).zip(status("RssAnon:")).map_or(0, |(size, used)| size.saturating_sub(used));
    let limit = |resource| getrlimit(resource).ok().map(|(soft, _)| soft).filter(|&soft| soft != RLIM_INFINITY);
    limits.into_iter().filter_map(|(option, resource, size)| Some((option, limit(resource)?, idle(size)))).collect()
}

#[cfg(not(unix))]
fn process_limits() -> Vec<(&'static str, u64, u64)> {
    Vec::new()
}

/// A size of this process in bytes, where Linux tells it.
fn status(name: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?;
    Some(1024 * kibibytes.parse::<u64>().ok()?)
}

fn check_node(node: &World, own_bytes: f64) -> Result<()> {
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
pub(crate) fn peaks(world: &World) -> Vec<Option<u64>> {
    let own = own_peak().map(|peak| peak as f64);
    world.all_gather(&[own.unwrap_or(-1.0)]).iter().map(|rank| (rank[0] >= 0.0).then_some(rank[0] as u64)).collect()
}

/// On Linux `getrusage` would include the peak of the program that started this one.
#[cfg(not(target_os = "macos"))]
fn own_peak() -> Option<u64> {
    status("VmHWM:")
}

#[cfg(target_os = "macos")]
fn own_peak() -> Option<u64> {
    use nix::sys::resource::{UsageWho, getrusage};
    getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss().try_into().ok()
}
