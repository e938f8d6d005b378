//! How much memory this process can still get.

use std::fs::read_to_string;
use std::path::Path;

use lagsur_instance::counted;

/// The limit where the system does not say what is free. It still stops absurd sizes.
const ASSUMED_MEMORY: u64 = 256 << 30;

/// Below this, asking the system costs more than the instance does.
const ALWAYS_FITS: u128 = 16 << 20;

/// The share of a limit on addresses that data can have. The allocator reserves more than it hands out, and
/// to pass such a limit ends the process, where passing the free memory only slows it.
const ADDRESS_SHARE: f64 = 0.6;

/// The bytes that this process can still get: the least that Linux, its control groups and `ulimit` allow.
pub fn available_memory() -> u64 {
    available_under(Path::new("/"))
}

fn available_under(root: &Path) -> u64 {
    let field = |file: &str, label: &str| -> Option<u64> {
        let text = read_to_string(root.join(file)).ok()?;
        text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
    };
    let mut limits = Vec::from_iter(field("proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10));
    for line in read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        let (mount, limit, used, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", "anon ", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (controllers, "memory.limit_in_bytes", "total_rss ", group)
            }
            _ => continue,
        };
        for group in Path::new(group).ancestors() {
            let folder = format!("sys/fs/cgroup/{mount}{}", group.display());
            let used = || field(&format!("{folder}/memory.stat"), used).unwrap_or(0);
            limits.extend(field(&format!("{folder}/{limit}"), "").map(|limit| limit.saturating_sub(used())));
        }
    }
    for label in ["Max address space", "Max data size"] {
        let used = || field("proc/self/status", "RssAnon:").unwrap_or(0) << 10;
        let share = |limit: u64| ((ADDRESS_SHARE * limit as f64) as u64).saturating_sub(used());
        limits.extend(field("proc/self/limits", label).map(share));
    }
    limits.into_iter().min().unwrap_or(ASSUMED_MEMORY)
}

/// Whether so many more bytes can be had. The error says how many are needed and how many there are.
pub(crate) fn ensure_available(bytes: u128) -> Result<(), String> {
    let available = if bytes <= ALWAYS_FITS { return Ok(()) } else { available_memory() };
    if bytes <= available.into() {
        return Ok(());
    }
    let (needed, available) = (bytes as f64 / 1e9, available as f64 / 1e9);
    Err(format!("at least {needed:.2} GB of memory, and {available:.2} GB are available"))
}

/// Refuses an instance that needs more than the available memory.
pub fn ensure_fits(agents: u64, jobs: u64, bytes: u128) -> Result<(), String> {
    /// What any solve takes for each job, beside the instance.
    const BYTES_PER_JOB: u128 = 32;
    ensure_available(bytes + BYTES_PER_JOB * u128::from(jobs)).map_err(|shortage| {
        format!(
            "{} and {} are too large: they need {shortage}",
            counted(agents, "agent"),
            counted(jobs, "job")
        )
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_of_all_limits_counts() {
        let root = tempfile::tempdir().unwrap();
        let with = |file: &str, text: &str| {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| std::fs::write(path, text))
                .unwrap();
            super::available_under(root.path())
        };
        assert_eq!(with("proc/meminfo", "MemTotal: 99 kB\nMemAvailable: 8 kB\n"), 8192);
        with("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job/step\n0::/user\n");
        assert_eq!(with("sys/fs/cgroup/user/memory.max", "max\n"), 8192);
        assert_eq!(with("sys/fs/cgroup/memory.max", "7000\n"), 7000);
        assert_eq!(with("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "6000\n"), 6000);
        assert_eq!(with("sys/fs/cgroup/memory/slurm/job/memory.stat", "rss 1\ntotal_rss 1000\n"), 5000);
        assert_eq!(
            with("proc/self/limits", "Max data size unlimited unlimited\nMax address space 1000 2000\n"),
            600
        );
    }
}
