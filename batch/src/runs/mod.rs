//! Many runs, safe to walk away from.
//!
//! A [`Plan`] says what to run. A [`Batch`] has looked at the inputs and numbered the runs. Lanes of threads
//! take the runs in order, and send each finished row to the one thread that writes.

mod checkpoint;
mod inputs;
mod lanes;
mod memory;
mod plan;
mod plan_file;
mod reading;
mod runner;
mod schedule;
mod shard;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, RecvTimeoutError};
use lagsur_io::{Dialect, Error, Reader};

use self::checkpoint::Checkpoints;
pub use self::plan::{Limit, Plan};
pub use self::plan_file::{PlanFile, role_and_value};
pub use self::reading::Reading;
use self::runner::Runner;
use self::schedule::{Done, Schedule};
pub use self::shard::Shard;
use crate::results::{ResultsFile, Row};

/// Rows reach the operating system at once, and the disk itself within this time.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// Rows that may wait for the writer. A kill costs no more than these and the runs in progress.
const QUEUED_ROWS: usize = 16;

/// Where a batch runs and where its results go. None of this changes what the runs are.
#[derive(Clone, Debug)]
pub struct Site {
    pub output: PathBuf,
    pub dialect: Dialect,
    pub shard: Shard,
    pub threads: usize,
    pub memory_limit: u64,
    pub solutions: Option<PathBuf>,
    pub traces: Option<PathBuf>,
}

/// How far a batch is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The runs of this shard.
    pub due: u64,
    pub done: u64,
    /// Those of them that were done before this start.
    pub resumed: u64,
    pub errors: u64,
}

/// A plan whose inputs have been checked.
pub struct Batch<'a> {
    plan: &'a Plan,
    site: &'a Site,
    schedule: Schedule,
}

impl<'a> Batch<'a> {
    /// Checks the inputs, and numbers the runs. `warn` hears of files that will cost a row.
    pub fn new(plan: &'a Plan, site: &'a Site, reader: &Reader, warn: &dyn Fn(&str)) -> Result<Self, Error> {
        let schedule = Schedule::new(plan, inputs::survey(plan, site, reader, warn)?, site)?;
        Ok(Self { plan, site, schedule })
    }

    /// The runs that are due and done, and the longest that the rest can take if they have a time limit.
    pub fn forecast(&self) -> Result<(Tally, Option<Duration>), Error> {
        let (mut tally, mut done) = (Tally::default(), Done::default());
        let output = &self.site.output;
        if output.exists() {
            crate::results::read(output, |row| self.recognise(&row, &mut tally, &mut done))?;
        }
        if !output.as_os_str().is_empty() {
            drop(lagsur_io::Output::create(output, &[])?);
        }
        Ok((
            Tally { due: self.site.shard.count_of(self.schedule.runs), ..tally },
            self.schedule.longest(self.plan, self.site, &done),
        ))
    }

    /// Runs what the output still lacks, until all is done or `cancel` is set.
    ///
    /// `observe` sees each new row, and the tally at least once a second.
    pub fn run(
        &self,
        cancel: &Arc<AtomicBool>,
        mut observe: impl FnMut(&Tally, Option<&Row>),
    ) -> Result<(Tally, Dialect), Error> {
        let site = self.site;
        let (mut tally, mut done) =
            (Tally { due: site.shard.count_of(self.schedule.runs), ..Tally::default() }, Done::default());
        for folder in site.solutions.iter().chain(&site.traces) {
            std::fs::create_dir_all(folder).map_err(|error| Error::new(folder.display(), error))?;
            drop(lagsur_io::Output::create(&folder.join("probe"), &[])?);
        }
        let mut file = ResultsFile::open(&site.output, site.dialect, !self.schedule.is_ascii(), |row| {
            self.recognise(&row, &mut tally, &mut done)
        })?;
        observe(&tally, None);
        let checkpoints = Checkpoints::beside(&site.output, &self.schedule.fingerprint);
        let runner =
            Runner { plan: self.plan, site, schedule: &self.schedule, checkpoints: &checkpoints, cancel };
        let (sender, rows) = channel::bounded(QUEUED_ROWS);
        std::thread::scope(|scope| {
            scope.spawn(|| lanes::work_through(&runner, &done, sender));
            let mut synced = Instant::now();
            let mut write_all = || loop {
                let row = match rows.recv_timeout(SYNC_PERIOD) {
                    Ok(row) => Some(row?),
                    Err(RecvTimeoutError::Timeout) => None,
                    Err(RecvTimeoutError::Disconnected) => return file.sync(),
                };
                if let Some(row) = &row {
                    file.append(row)?;
                    checkpoints.remove(row);
                    (tally.done, tally.errors) =
                        (tally.done + 1, tally.errors + u64::from(!row.outcome.error.is_empty()));
                }
                if synced.elapsed() >= SYNC_PERIOD {
                    file.sync()?;
                    synced = Instant::now();
                }
                observe(&tally, row.as_ref());
            };
            let written = write_all().inspect_err(|_| cancel.store(true, Relaxed));
            drop(rows);
            written
        })?;
        if tally.done == tally.due {
            checkpoints.remove_all();
        }
        Ok((tally, file.dialect()))
    }

    /// Counts a row that the output already has, or refuses the output.
    fn recognise(&self, row: &Row, tally: &mut Tally, done: &mut Done) -> Result<(), Error> {
        let refuse = |reason: &str| {
            Err(Error::new(
                self.site.output.display(),
                format_args!("{reason}; it is left as it is, so choose another -o"),
            ))
        };
        if row.plan != self.schedule.fingerprint || row.run >= self.schedule.runs {
            return refuse(
                "this holds the results of another plan: the inputs, their contents or the settings have changed",
            );
        } else if !self.site.shard.holds(row.run) {
            return refuse(&format!(
                "this holds the results of shard {}, not {}",
                row.shard, self.site.shard
            ));
        } else if !done.insert(row.run) {
            return refuse(&format!("run {} is in this file twice, so it has been edited", row.run));
        }
        (tally.done, tally.resumed) = (tally.done + 1, tally.resumed + 1);
        tally.errors += u64::from(!row.outcome.error.is_empty());
        Ok(())
    }
}
