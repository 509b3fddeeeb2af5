//! The memory limit that a container or a batch system has set.

use std::fs::read_to_string;
use std::path::Path;

/// In bytes; `None` without a limit, and on systems without cgroups.
pub(super) fn memory_limit() -> Option<u64> {
    tightest_limit(Path::new("/sys/fs/cgroup"), &read_to_string("/proc/self/cgroup").ok()?)
}

/// Slurm limits the job's group and runs the ranks in groups below it, so every ancestor counts.
fn tightest_limit(mount: &Path, memberships: &str) -> Option<u64> {
    let limit_in = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read_to_string(root.join(group).join(file)).ok()?.trim().parse::<u64>().ok()).min()
    };
    memberships.lines().filter_map(limit_in).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_sets_the_limit_in_both_versions() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/memory.max", "1000\n"),
            ("job/step/memory.max", "max\n"),
            ("free/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(tightest_limit(mount.path(), "0::/job/step\n"), Some(1000));
        assert_eq!(tightest_limit(mount.path(), "5:cpu:/job\n4:memory:/job\n"), Some(500));
        assert_eq!(tightest_limit(mount.path(), "0::/free\n"), None);
    }
}
