//! How much memory this process can still get.

use std::fs::read_to_string;
use std::path::Path;

use lagsur_instance::{BinPacking, Decimal, Problem, Rules, Twins, counted};

/// The limit where the system does not say what is free. It still stops absurd sizes.
const ASSUMED_MEMORY: u64 = 256 << 30;

/// Below this, asking the system costs more than the instance does.
const ALWAYS_FITS: u128 = 16 << 20;

/// The share of a limit on addresses that data can have. The allocator reserves more than it hands out, and
/// to pass such a limit ends the process, where passing the free memory only slows it.
const ADDRESS_SHARE: f64 = 0.6;

/// What packing takes for each job, beside the instance.
const PACKING_BYTES_PER_JOB: u128 = 1000;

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
        // Above `memory.high` a process is not ended, but slowed until it is of no use.
        let (mount, files, used, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", &["memory.max", "memory.high"][..], "anon ", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (controllers, &["memory.limit_in_bytes"][..], "total_rss ", group)
            }
            _ => continue,
        };
        for group in Path::new(group).ancestors() {
            let folder = format!("sys/fs/cgroup/{mount}{}", group.display());
            let used = || field(&format!("{folder}/memory.stat"), used).unwrap_or(0);
            let own = files.iter().filter_map(|file| field(&format!("{folder}/{file}"), ""));
            limits.extend(own.map(|limit| limit.saturating_sub(used())));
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
    // A limit on addresses also counts what other libraries have reserved, which only the allocator can tell.
    let can_reserve = |bytes: u128| {
        let mut probe = Vec::<u8>::new();
        let is_reserved =
            usize::try_from(bytes + bytes / 4).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
        std::hint::black_box(probe);
        is_reserved
    };
    let available =
        if bytes > available.into() || can_reserve(bytes) { available } else { bytes as u64 * 3 / 4 };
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

/// The bytes for each pair of the costs or the weights of a problem with numbers like these.
pub fn column_bytes(sample: impl Iterator<Item = Decimal> + Clone) -> u128 {
    let places = sample.clone().map(|number| number.parts().1).max().unwrap_or(0);
    match sample.map(|number| number.rounded(places.into()).1.unsigned_abs()).max().unwrap_or(0) {
        ..0x8000 => 2,
        0x8000..0x8000_0000 => 4,
        0x8000_0000..0x1_0000_0000_0000 => 8,
        // Numbers that have to be rounded are kept as given, too.
        _ => 8 + 22,
    }
}

/// The bytes for each pair of a list in any order, with the room that it needs to grow and to be sorted.
pub const BYTES_PER_LISTED_PAIR: u128 = 56;

/// Refuses a problem whose pairs cannot be held in so many more columns of the solver's, and so many lists.
pub fn ensure_room(problem: &Problem, columns: usize, lists: usize) -> Result<(), String> {
    let (instance, [columns, lists]) = (problem.instance(), [columns, lists].map(|count| count as u128));
    let bytes = instance.bytes() as u128 * columns / 2
        + lists * BYTES_PER_LISTED_PAIR * instance.pair_count() as u128;
    ensure_fits(problem.agents() as u64, problem.jobs() as u64, bytes)
}

/// The same for columns under new rules, which may part agents that share their cells.
pub fn ensure_room_under(
    problem: &Problem,
    rules: &Rules,
    columns: usize,
    lists: usize,
) -> Result<(), String> {
    ensure_room(
        problem,
        (columns + rules.further_columns()) * growth(problem, &problem.twins_under(rules)),
        lists,
    )
}

/// How many times as many cells a problem takes with these twins.
fn growth(problem: &Problem, twins: &Twins) -> usize {
    let leaders = |twins: &Twins| twins.leaders(problem.agents()).count();
    leaders(twins).div_ceil(leaders(problem.instance().twins()))
}

/// An upper estimate of what a solve of a plain instance takes beside it.
pub fn working_bytes(agents: u64, jobs: u64, pairs: u64) -> u64 {
    let (searched, freed) = (pairs.min(2_000_000), jobs.min(60 * agents + 3000));
    (4 << 20) + pairs / 2 + 100 * jobs + 100 * searched + 2000 * freed
}

/// Refuses a problem whose solve needs more than the available memory.
pub fn ensure_solvable(problem: &Problem) -> Result<(), String> {
    let (instance, agents, jobs) = (problem.instance(), problem.agents() as u64, problem.jobs() as u64);
    // Stages and probes work on copies of the instance.
    let is_staged = problem.is_balanced() || problem.unassigned().is_some() || problem.is_rounded();
    let copies = 2 * u128::from(is_staged) + u128::from(instance.constraints().is_some());
    let held = instance.bytes() as u128 * (1 + instance.resources() as u128) / 2;
    if instance.is_vast() && BinPacking::of(instance).is_some() {
        return ensure_fits(agents, jobs, copies * held + PACKING_BYTES_PER_JOB * u128::from(jobs));
    }
    let cells =
        (copies + u128::from(instance.is_shared())) * held * growth(problem, &Twins::default()) as u128;
    ensure_fits(agents, jobs, cells + u128::from(working_bytes(agents, jobs, instance.pair_count() as u64)))
}

/// Ends the reading of a file while there is still room for what has been read to grow.
pub(crate) struct Growth {
    steps: u64,
    at_start: Option<u64>,
}

impl Growth {
    /// The rows or cells between two looks at the memory.
    const STRIDE: u64 = 1 << 16;

    pub fn new() -> Self {
        Self { steps: 0, at_start: None }
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), String> {
        self.steps += 1;
        if !self.steps.is_multiple_of(Self::STRIDE) {
            return Ok(());
        }
        let available = available_memory();
        let taken = self.at_start.get_or_insert(available).saturating_sub(available);
        ensure_available(u128::from(taken)).map_err(|shortage| {
            format!(
                "this table is too large: it needs a further {}",
                shortage.trim_start_matches("at least ")
            )
        })
    }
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
        assert_eq!(with("sys/fs/cgroup/user/memory.high", "6500\n"), 6500);
        assert_eq!(with("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "6000\n"), 6000);
        assert_eq!(with("sys/fs/cgroup/memory/slurm/job/memory.stat", "rss 1\ntotal_rss 1000\n"), 5000);
        assert_eq!(
            with("proc/self/limits", "Max data size unlimited unlimited\nMax address space 1000 2000\n"),
            600
        );
    }
}
