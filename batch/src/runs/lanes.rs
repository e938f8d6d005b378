//! Shares the runs among the cores: small ones go one to a core, and large ones to several.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crossbeam::channel::Sender;
use lagsur_instance::Spec;
use lagsur_io::Error;

use super::memory::{Lease, Memory};
use super::runner::{Loaded, Runner};
use super::schedule::{Done, Entry, Lanes, Task};
use crate::Input;
use crate::results::Row;

/// The problems of one input, loaded by the first run that needs them and dropped with the last.
struct Shared<'a> {
    input: Input,
    problems: OnceLock<Result<Loaded, Error>>,
    _lease: Lease<'a>,
}

/// Hands out the runs of one phase in order.
struct Queue<'a, Pending> {
    pending: Pending,
    latest: Option<Arc<Shared<'a>>>,
}

/// Sends a row for each run that is not `done`, or an error that must end the batch.
pub(super) fn work_through(runner: &Runner, done: &Done, rows: Sender<Result<Row, Error>>) {
    let memory = Memory::new(runner.site.memory_limit);
    for phase in runner.schedule.phases(runner.site.threads) {
        std::thread::scope(|scope| {
            for lanes in &phase {
                scope.spawn(|| work_in(lanes, runner, done, &memory, &rows));
            }
        });
    }
}

/// Does the runs that have as many threads as these lanes.
fn work_in(lanes: &Lanes, runner: &Runner, done: &Done, memory: &Memory, rows: &Sender<Result<Row, Error>>) {
    let (schedule, threads) = (runner.schedule, lanes.threads);
    // The rows of unreadable inputs come first, since it takes them to go on after a correction.
    let (sound, failed): (Vec<_>, Vec<_>) =
        schedule.entries.iter().partition(|entry| entry.source.count.is_ok());
    let is_ours = |entry: &&Entry| {
        [entry.runs.start, entry.runs.end - 1].iter().any(|&run| schedule.threads(entry, run) == threads)
    };
    let all = failed
        .into_iter()
        .chain(sound)
        .filter(is_ours)
        .flat_map(|entry| entry.runs.clone().map(move |run| (entry, run)));
    let pending = all.filter(|&(entry, run)| {
        schedule.threads(entry, run) == threads && runner.site.shard.holds(run) && !done.contains(run)
    });
    let queue = Mutex::new(Queue { pending, latest: None });
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next(runner, memory);
    let lane = || {
        while let Some((entry, task, shared, lease)) = next().filter(|_| !runner.cancel.load(Relaxed)) {
            let problems = shared.problems.get_or_init(|| runner.load(entry, &shared.input));
            let row = problems
                .as_ref()
                .map_err(Error::clone)
                .and_then(|problems| runner.run(entry, &task, &shared.input, problems));
            drop((shared, lease));
            if row.transpose().is_some_and(|row| rows.send(row).is_err()) {
                break;
            }
        }
    };
    // Each lane has a pool of its own, so that no run waits for its threads while they do another's work.
    std::thread::scope(|scope| {
        for _ in 0..lanes.count {
            scope.spawn(|| match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(lane),
                Err(error) => drop(rows.send(Err(Error::new("--threads", error)))),
            });
        }
    });
}

impl<'a, Pending: Iterator<Item = (&'a Entry, u64)>> Queue<'a, Pending> {
    /// Waits until the next run's memory is free.
    fn next(
        &mut self,
        runner: &Runner,
        memory: &'a Memory,
    ) -> Option<(&'a Entry, Task, Arc<Shared<'a>>, Lease<'a>)> {
        let (entry, number) = self.pending.next()?;
        let task = entry.task(runner.plan, number);
        let input = match entry.source.input {
            Input::Spec(spec) => Input::Spec(Spec { seed: spec.seed + task.instance, ..spec }),
            ref file => file.clone(),
        };
        self.latest.take_if(|latest| latest.input != input);
        let size = entry.source.size;
        let (lease, _lease) =
            memory.admit(size.working_bytes(), if self.latest.is_some() { 0 } else { size.bytes });
        let shared =
            self.latest.get_or_insert_with(|| Arc::new(Shared { input, problems: OnceLock::new(), _lease }));
        Some((entry, task, Arc::clone(shared), lease))
    }
}
