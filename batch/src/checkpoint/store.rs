//! The state of a checkpoint while a solve runs, and when it is saved.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lagsur_instance::Allocation;
use lagsur_io::{Error, disk};

use super::shard::Shard;
use super::state::State;

/// The first save comes after this time, and each next one once the run is twice as old, or after the longest pause.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(20);

#[derive(Debug)]
pub(crate) struct Store {
    opened: Instant,
    /// Until this time it takes no notes, so that a short run pays nothing for it.
    asleep: Duration,
    inner: Mutex<Inner>,
}

#[derive(Debug)]
pub(super) struct Inner {
    pub state: State,
    /// There is none if it is only read.
    path: Option<PathBuf>,
    pub shard: Option<Shard>,
    next_save: Duration,
    has_news: bool,
    /// Why the last save has failed.
    failure: Option<Error>,
}

impl Inner {
    /// The state, for a change that is to be saved.
    pub fn edit(&mut self) -> &mut State {
        self.has_news = true;
        &mut self.state
    }

    fn save(&mut self) {
        let Some(path) = self.path.as_ref().filter(|_| self.has_news) else { return };
        let folder = disk::folder_of(path);
        let made = disk::create_folder(folder).map_err(|error| Error::new(folder.display(), error));
        self.failure = made
            .and_then(|()| match &self.shard {
                Some(shard) => State { part: shard.part.clone(), ..self.state.facts() }.write(path),
                None => self.state.write(path),
            })
            .err();
        self.has_news = self.failure.is_some();
    }
}

impl Store {
    pub(super) fn new(state: State, path: Option<PathBuf>, shard: Option<Shard>) -> Self {
        let inner = Inner { state, path, shard, next_save: FIRST_PAUSE, has_news: false, failure: None };
        Self { opened: Instant::now(), asleep: Duration::ZERO, inner: Mutex::new(inner) }
    }

    /// The store of one run of a batch, whose plan vouches for the problem. A file that cannot be read only means a fresh start.
    #[cfg(feature = "cli")]
    pub fn of_batch(path: PathBuf) -> Self {
        let state = State::read(&path, &Default::default()).ok().flatten();
        let asleep = if state.is_some() { Duration::ZERO } else { FIRST_PAUSE / 2 };
        let state = state.unwrap_or_default();
        Self { asleep, ..Self::new(State { runs: state.runs + 1, ..state }, Some(path), None) }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_awake(&self) -> bool {
        self.opened.elapsed() >= self.asleep
    }

    /// Whether an earlier run has left anything.
    #[cfg(feature = "cli")]
    pub fn is_resumed(&self) -> bool {
        self.lock().state.runs > 1
    }

    /// A number that differs from run to run and from shard to shard, so that their heuristics do not repeat each other.
    pub fn seed(&self) -> u64 {
        let inner = self.lock();
        let shard = inner.shard.as_ref().map_or(0, |shard| shard.number as u64 + 1);
        (inner.state.runs.saturating_sub(1) << 48).wrapping_add(shard << 16)
    }

    /// The stored solutions of a problem with so many jobs.
    pub fn solutions(&self, jobs: usize) -> Vec<Allocation> {
        let allocation = |pairs: &Vec<(u32, u32)>| {
            let pairs = pairs.iter().map(|&(job, agent)| (job as usize, agent as usize));
            Allocation::from_pairs(jobs, pairs.filter(|pair| pair.0 < jobs))
        };
        self.lock().state.solutions.iter().map(allocation).collect()
    }

    /// Keeps the best solution of a solve that has begun from the stored ones.
    pub fn keep_solution(&self, allocation: &Allocation) {
        let pairs = allocation.pairs().map(|(job, agent)| (job as u32, agent as u32));
        self.lock().edit().solutions = vec![pairs.collect()];
    }

    /// The bound on the peak or the worst pair, among the solutions that leave at most so many places `empty`.
    pub fn threshold<T: std::str::FromStr>(&self, empty: Option<usize>) -> Option<T> {
        self.lock().state.thresholds.get(&name_of_threshold(empty))?.parse().ok()
    }

    /// Keeps such a bound.
    pub fn keep_threshold(&self, empty: Option<usize>, bound: &impl ToString) {
        self.lock().edit().thresholds.insert(name_of_threshold(empty), bound.to_string());
    }

    /// A run is worth finishing even if this fails, and the next save may succeed.
    pub fn save_if_due(&self) {
        let (mut inner, age) = (self.lock(), self.opened.elapsed());
        if age >= inner.next_save {
            inner.save();
            inner.next_save = self.opened.elapsed() + age.min(LONGEST_PAUSE);
        }
    }

    /// Saves what is not saved yet.
    pub fn save(&self) {
        self.lock().save();
    }

    /// Why not all is saved, or why a shard could not get its part.
    pub fn take_failure(&self) -> Option<Error> {
        let mut inner = self.lock();
        inner.shard.as_mut().and_then(|shard| shard.failure.take()).or(inner.failure.take())
    }

    /// Whether it is a shard's that has nothing left to search.
    pub fn is_part_closed(&self) -> bool {
        let inner = self.lock();
        inner
            .shard
            .as_ref()
            .and_then(|shard| shard.part.as_ref())
            .is_some_and(|part| part.frontier.subtrees() == 0)
    }
}

fn name_of_threshold(empty: Option<usize>) -> String {
    empty.map_or_else(|| "any".to_owned(), |count| count.to_string())
}
