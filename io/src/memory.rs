use std::fs::read_to_string;

/// The limit where the system does not say what is free. It still stops absurd sizes.
const ASSUMED_MEMORY: u64 = 256 << 30;

/// Below this, asking the system costs more than the instance does.
const ALWAYS_FITS: u128 = 16 << 20;

/// The bytes that this process can still get: the least of what Linux and its control group report.
pub fn available_memory() -> u64 {
    let system = field("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group =
        std::path::Path::new(membership.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or(""));
    let groups = group.ancestors().filter_map(|group| {
        let folder = format!("/sys/fs/cgroup/{}", group.display());
        let limit = field(&format!("{folder}/memory.max"), "")?;
        Some(limit.saturating_sub(field(&format!("{folder}/memory.stat"), "anon ").unwrap_or(0)))
    });
    system.into_iter().chain(groups).min().unwrap_or(ASSUMED_MEMORY)
}

fn field(file: &str, label: &str) -> Option<u64> {
    read_to_string(file)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// Refuses an instance that needs more than the available memory.
pub fn ensure_fits(agents: u64, jobs: u64, bytes: u128) -> Result<(), String> {
    let available = if bytes <= ALWAYS_FITS { return Ok(()) } else { available_memory() };
    if bytes <= available.into() {
        return Ok(());
    }
    let (needed, available) = (bytes as f64 / 1e9, available as f64 / 1e9);
    Err(format!(
        "{agents} agents and {jobs} jobs are too large: they need at least {needed:.1} GB of memory, and {available:.1} GB are available"
    ))
}
