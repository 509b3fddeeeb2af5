//! How many threads a rank gets, and starting them.

use crate::error::{Error, Result};
use crate::wording::counted;
use decomposition::World;

/// The cores that this rank may use, divided by the ranks of its node that may use them too.
pub(in crate::app::cli) fn share_of_cores(node: &World) -> usize {
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    let own = allowed_cores();
    share(usable, &own, &node.all_gather(&own))
}

fn share(usable: usize, own: &[f64], node: &[Vec<f64>]) -> usize {
    // Fewer usable than allowed cores means a CPU quota, on which the whole node draws.
    let all_compete = own.is_empty() || usable < own.len();
    let rivals = node.iter().filter(|other| all_compete || other.iter().any(|core| own.contains(core))).count();
    (usable / rivals).max(1)
}

/// A warning if, on any rank, binding crowds the threads onto fewer cores than the node could give them.
pub(in crate::app::cli) fn starvation(world: &World, node: &World, threads: usize) -> Option<String> {
    let own = allowed_cores();
    let rivals = node.all_gather(&own).iter().filter(|other| other.iter().any(|core| own.contains(core))).count();
    let is_starved = threads > 1 && threads * rivals > own.len() && own.len() < online_cores();
    let warning = is_starved.then(|| {
        format!(
            "rank {} is bound to {}, where {} threads compete; pass mpirun `--bind-to none` or \
             `--map-by slot:PE={threads}`, or srun `--cpus-per-task={threads}`",
            world.rank(),
            counted(own.len(), "core"),
            threads * rivals
        )
    });
    world.first(warning.as_deref().map(str::as_bytes)).map(|text| String::from_utf8_lossy(&text).into_owned())
}

/// The node's cores, whatever the binding; 0 if the system does not tell.
fn online_cores() -> usize {
    // SAFETY: the call only returns a number.
    #[cfg(target_os = "linux")]
    return usize::try_from(unsafe { nix::libc::sysconf(nix::libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(0);
    #[cfg(not(target_os = "linux"))]
    0
}

/// Makes the calling thread worker 0 of the global pool, so that the thread which talks to MPI also computes.
pub(in crate::app::cli) fn start(count: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread();
    pool.build_global().map_err(|cause| Error::Failure(format!("cannot start {count} threads: {cause}")))
}

/// The numbers of the cores to which this process is bound; empty if the system does not tell.
fn allowed_cores() -> Vec<f64> {
    #[cfg(target_os = "linux")]
    if let Ok(set) = nix::sched::sched_getaffinity(nix::unistd::Pid::from_raw(0)) {
        let cores = (0..nix::sched::CpuSet::count()).filter(|&core| set.is_set(core) == Ok(true));
        return cores.map(|core| core as f64).collect();
    }
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ranks_on_the_same_cores_share_them() {
        let cores = |range: std::ops::Range<u8>| range.map(f64::from).collect::<Vec<_>>();
        let first_share = |usable, node: &[Vec<f64>]| share(usable, &node[0], node);
        assert_eq!(first_share(8, &[cores(0..8), cores(0..8)]), 4);
        assert_eq!(first_share(4, &[cores(0..4), cores(4..8)]), 4);
        assert_eq!(first_share(4, &[cores(0..4), cores(4..8), cores(0..4), cores(4..8)]), 2);
        assert_eq!(first_share(2, &vec![cores(0..2); 27]), 1);
        assert_eq!(first_share(4, &[cores(0..32), cores(32..64)]), 2);
        assert_eq!(first_share(8, &[vec![], vec![]]), 4);
    }
}
