//! Numbers the runs of a plan without listing them, so that memory does not grow with the plan.

use std::collections::HashMap;
use std::fmt::Write;
use std::time::Duration;

use lagsur_io::Error;
use xxhash_rust::xxh3::xxh3_64;

use super::inputs::{Size, Source, digest};
use super::plan::{Limit, Plan};
use super::site::Site;
use crate::{Input, Method};

/// From this size on, a run gains enough from more threads, and takes enough memory, to share the cores.
const LARGE_PAIRS: u64 = 1_000_000;

/// More threads than this add little to one run.
const MOST_THREADS: usize = 8;

/// The sources of a plan, with the numbers of their runs.
pub(super) struct Schedule {
    pub entries: Vec<Entry>,
    pub runs: u64,
    /// Differs between any two plans whose runs differ. It must stay the same from release to release.
    pub fingerprint: String,
    /// So many of the first runs get one more thread, which would otherwise be idle.
    widened: u64,
}

/// So many runs at a time, with so many threads each.
pub(super) struct Lanes {
    pub threads: usize,
    pub count: usize,
}

pub(super) struct Entry {
    pub source: Source,
    pub runs: std::ops::Range<u64>,
    /// The threads of most of its runs.
    threads: usize,
}

/// What one run is.
pub(super) struct Task {
    pub number: u64,
    /// The instance's place in its source.
    pub instance: u64,
    pub method: Method,
    pub limit: Limit,
    pub seed: u64,
}

/// A set of run numbers, at about a bit each.
#[derive(Default)]
pub(super) struct Done(HashMap<u64, u64>);

impl Done {
    /// Returns whether it was new.
    pub fn insert(&mut self, run: u64) -> bool {
        let is_new = !self.contains(run);
        *self.0.entry(run / 64).or_default() |= 1 << (run % 64);
        is_new
    }

    pub fn contains(&self, run: u64) -> bool {
        self.0.get(&(run / 64)).is_some_and(|bits| bits >> (run % 64) & 1 == 1)
    }

    fn count_in(&self, runs: &std::ops::Range<u64>) -> u64 {
        self.0
            .iter()
            .map(|(word, bits)| {
                (0..64).filter(|bit| bits >> bit & 1 == 1 && runs.contains(&(64 * word + bit))).count() as u64
            })
            .sum()
    }
}

impl Size {
    /// An upper estimate of what one run takes beside its instance.
    pub fn working_bytes(&self) -> u64 {
        lagsur_io::working_bytes(self.agents, self.jobs, self.pairs)
    }
}

impl Schedule {
    pub fn new(plan: &Plan, sources: Vec<Source>, site: &Site) -> Result<Self, Error> {
        let needed = |source: &Source| source.size.bytes.saturating_add(source.size.working_bytes());
        if let Some(source) =
            sources.iter().find(|source| source.count.is_ok() && needed(source) > site.memory_limit)
        {
            let (needed, limit) = (needed(source) as f64 / 1e6, site.memory_limit as f64 / 1e6);
            return Err(Error::new(
                &source.input,
                format_args!(
                    "one run needs about {needed:.0} MB, but the memory limit is {limit:.0} MB; see --memory-limit"
                ),
            ));
        }
        Self::numbered(plan, sources, site, &Self::table_digests(plan)?)
    }

    /// The digests of the tables beside the inputs.
    pub fn table_digests(plan: &Plan) -> Result<Vec<u64>, Error> {
        plan.reading
            .files()
            .map(|path| digest(path).map_err(|error| Error::new(path.display(), error)))
            .collect()
    }

    pub fn numbered(plan: &Plan, sources: Vec<Source>, site: &Site, tables: &[u64]) -> Result<Self, Error> {
        let (mut entries, mut runs) = (Vec::new(), 0_u64);
        for source in sources {
            let end = source.runs(plan).and_then(|count| runs.checked_add(count));
            let end = end.ok_or_else(|| Error::new("the plan", "it has more runs than can be numbered"))?;
            entries.push(Entry { source, runs: std::mem::replace(&mut runs, end)..end, threads: 1 });
        }
        let (cores, spare) = (site.threads as u64, (site.threads as u64 / runs.max(1)).max(1) as usize);
        let large = (site.threads / site.threads.div_ceil(MOST_THREADS)).max(spare);
        for entry in &mut entries {
            entry.threads = if entry.source.size.pairs >= LARGE_PAIRS { large } else { spare };
        }
        let are_all_at_once = runs <= cores && entries.iter().all(|entry| entry.threads == spare);
        let widened = if are_all_at_once { cores % runs.max(1) } else { 0 };
        Ok(Self { fingerprint: fingerprint(plan, &entries, tables), entries, runs, widened })
    }

    /// The place of the entry that has a run.
    pub fn entry_of(&self, run: u64) -> Option<usize> {
        (run < self.runs).then(|| self.entries.partition_point(|entry| entry.runs.end <= run))
    }

    /// The threads of a run. They depend on the whole plan, so that shards and resumed batches agree.
    pub fn threads(&self, entry: &Entry, run: u64) -> usize {
        entry.threads + usize::from(run < self.widened)
    }

    /// The phases, one after another. In each, some lanes run side by side.
    pub fn phases(&self, cores: usize) -> Vec<Vec<Lanes>> {
        let mut widths: Vec<_> = self.entries.iter().map(|entry| entry.threads).collect();
        widths.sort_unstable();
        widths.dedup();
        let phase = |threads| {
            let wide = Lanes { threads: threads + 1, count: self.widened as usize };
            let count = (cores - wide.count * wide.threads) / threads;
            [wide, Lanes { threads, count }].into_iter().filter(|lanes| lanes.count > 0).collect()
        };
        widths.into_iter().map(phase).collect()
    }

    pub fn is_ascii(&self) -> bool {
        self.entries.iter().all(|entry| entry.source.input.to_string().is_ascii())
    }

    /// The longest that the runs which are not done can take, reading aside. `None` without a time limit.
    pub fn longest(&self, plan: &Plan, site: &Site, done: &Done) -> Option<Duration> {
        let limits = plan.limits.iter().map(|limit| limit.seconds).collect::<Option<Vec<_>>>()?;
        let longest = limits.iter().copied().fold(0.0, f64::max);
        let mut phases = HashMap::<usize, (u64, f64)>::new();
        for entry in self.entries.iter().filter(|entry| entry.source.count.is_ok()) {
            let all = entry.runs.end - entry.runs.start;
            let due = site.shard.count_of(entry.runs.end)
                - site.shard.count_of(entry.runs.start)
                - done.count_in(&entry.runs);
            let each = if due == all { limits.iter().sum::<f64>() / limits.len() as f64 } else { longest };
            let phase = phases.entry(entry.threads).or_default();
            *phase = (phase.0 + due, phase.1 + due as f64 * each);
        }
        let seconds = phases.into_iter().map(|(threads, (runs, total))| {
            // The last run may start just when all lanes have been busy for equally long.
            let lanes = (site.threads / threads) as u64;
            (runs.div_ceil(lanes) as f64 * longest).min((total - longest).max(0.0) / lanes as f64 + longest)
        });
        Some(Duration::try_from_secs_f64(seconds.sum()).unwrap_or(Duration::MAX))
    }
}

impl Entry {
    /// Restarts vary fastest, then limits, methods and instances.
    pub fn task(&self, plan: &Plan, number: u64) -> Task {
        let mut rest = number - self.runs.start;
        let mut take = |count: u64| {
            let digit = rest % count;
            rest /= count;
            digit
        };
        let (restart, limit, method) =
            (take(plan.restarts), take(plan.limits.len() as u64), take(plan.methods.len() as u64));
        Task {
            number,
            instance: rest,
            method: plan.methods[method as usize],
            limit: plan.limits[limit as usize],
            seed: plan.seed.wrapping_add(restart),
        }
    }
}

/// Files count by name and contents, not by path, so a batch can be moved or run on several machines.
fn fingerprint(plan: &Plan, entries: &[Entry], tables: &[u64]) -> String {
    let mut text =
        format!("restarts {} seed {} {}\n", plan.restarts, plan.seed, plan.flags(|_| String::new()));
    let mut add = |line: std::fmt::Arguments| writeln!(text, "{line}").expect("a string takes every line");
    plan.reading.sense.iter().for_each(|sense| add(format_args!("sense {sense}")));
    plan.instance.iter().for_each(|number| add(format_args!("instance {number}")));
    plan.methods.iter().for_each(|method| add(format_args!("method {method}")));
    for Limit { seconds, work } in &plan.limits {
        add(format_args!("limit {} {}", seconds.map_or(u64::MAX, f64::to_bits), work.unwrap_or(u64::MAX)));
    }
    tables.iter().for_each(|digest| add(format_args!("table {digest}")));
    for Entry { source, runs, .. } in entries {
        let kind = if let Input::Spec(_) = source.input { "spec" } else { "file" };
        add(format_args!("{kind} {} {} {}", source.input.name(0, 1), source.digest, runs.end));
    }
    format!("p{:016x}", xxh3_64(text.as_bytes()))
}
