//! Many runs, safe to walk away from.
//!
//! A [`Plan`] says what to run. A [`Batch`] has looked at the inputs and numbered the runs. Lanes of threads
//! take the runs in order, and send each finished row to the one thread that writes.

mod checkpoint;
mod earlier;
mod evidence;
mod extension;
mod handover;
mod inputs;
mod lanes;
mod leftovers;
mod memory;
mod plan;
mod plan_file;
mod reading;
mod runner;
mod schedule;
mod shard;
mod site;
mod slurm;

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, RecvTimeoutError};
use lagsur_io::{Dialect, Error, Files, Output, Reader, Target, disk};

use self::checkpoint::Checkpoints;
use self::earlier::Earlier;
use self::evidence::{Evidence, Names};
use self::extension::Search;
use self::handover::Handover;
use self::inputs::Source;
pub use self::plan::{Limit, Plan};
pub use self::plan_file::{PlanFile, role_and_value};
pub use self::reading::{Reading, resource_columns};
use self::runner::Runner;
use self::schedule::{Done, Schedule};
pub use self::shard::Shard;
pub use self::site::Site;
pub use self::slurm::{shard_of_proof, shard_of_task};
use crate::results::{self, Lead, Locked, Row};

/// Rows reach the operating system at once, and the disk itself within this time.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// Rows that may wait for the writer. A kill costs no more than these and the runs in progress.
const QUEUED_ROWS: usize = 16;

const CHANGED: &str = "the inputs, their contents or the settings have changed";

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

/// What the output already has.
struct Stock {
    tally: Tally,
    done: Done,
    /// The names of solutions and traces that carry another number than their rows do now.
    inherited: HashSet<OsString>,
}

/// A plan whose inputs have been checked.
pub struct Batch<'a> {
    plan: &'a Plan,
    site: &'a Site,
    schedule: Schedule,
    /// Set if the rows so far are to be carried over from another plan.
    handover: Option<Handover>,
    files: Files,
    /// Where the results go, unless this is only a forecast.
    target: Option<Target>,
    /// Where their summary goes, unless they are those of a shard.
    pub summary: Option<Target>,
}

impl<'a> Batch<'a> {
    /// Checks the inputs, and numbers the runs. `warn` hears of files that will cost a row.
    pub fn new(plan: &'a Plan, site: &'a Site, reader: &Reader, warn: &dyn Fn(&str)) -> Result<Self, Error> {
        let sources = inputs::survey(plan, site, reader, warn)?;
        let listed: Vec<_> = sources.iter().filter(|source| !source.is_leftover).cloned().collect();
        if listed.is_empty() {
            return Err(Error::new(plan.inputs[0].display(), "this folder holds no instances"));
        }
        let mut files = site.files.clone();
        listed
            .iter()
            .filter_map(|source| source.input.path())
            .chain(plan.reading.files())
            .for_each(|path| files.protect(path));
        let output = Some(&site.output).filter(|output| !output.as_os_str().is_empty());
        let target = output.map(|output| files.claim(output)).transpose()?;
        let whole = output.filter(|_| site.shard == Shard::WHOLE);
        let summary = whole.map(|output| results::claim_summary(output, &mut files)).transpose()?;
        let mut batch = Self {
            plan,
            site,
            schedule: Schedule::new(plan, listed, site)?,
            handover: None,
            files,
            target,
            summary,
        };
        let earlier = Earlier::read(&site.output)?;
        if earlier.fingerprint.as_ref().is_some_and(|fingerprint| *fingerprint != batch.schedule.fingerprint)
        {
            match earlier.schedule(plan, site, &sources)? {
                Some(schedule) => batch.go_on_from(schedule)?,
                None => batch.handover = Some(batch.extension(&sources)?),
            }
        }
        Ok(batch)
    }

    /// Deals with results that differ from this plan only in inputs that could not be read.
    fn go_on_from(&mut self, earlier: Schedule) -> Result<(), Error> {
        let is_unchanged = earlier.entries.iter().all(|entry| {
            entry
                .source
                .input
                .path()
                .is_none_or(|path| inputs::digest(path).unwrap_or(0) == entry.source.digest)
        });
        match (self.site.retries_errors, self.site.shard == Shard::WHOLE) {
            (true, true) => self.handover = Some(Handover::of_correction(earlier, &self.schedule, self.plan)),
            _ if is_unchanged => self.schedule = earlier,
            (_, is_whole) => {
                let advice = if is_whole {
                    "add --retry-errors"
                } else {
                    "merge the shards with --partial, and go on with that file and --retry-errors"
                };
                let message = format!(
                    "an input that could not be read has changed since, which makes this another plan; to run it and keep the other rows, {advice}"
                );
                return Err(Error::new(self.site.output.display(), message));
            }
        }
        Ok(())
    }

    /// Deals with the results of any other plan: it is one that this plan extends, or they are refused.
    fn extension(&self, sources: &[Source]) -> Result<Handover, Error> {
        let (plan, site, names) = (self.plan, self.site, Names::new(&self.schedule));
        let evidence = Evidence::read(&site.output, plan, &names)?;
        let another =
            |reason: &str| self.refusal(&format!("this holds the results of another plan: {reason}"));
        if let Some(conflict) = &evidence.conflict {
            return Err(another(conflict));
        }
        let Some(handover) = Search::new(plan, site, &self.schedule, sources, &names, &evidence)?.run(plan)
        else {
            return Err(another(evidence.doubt.as_deref().unwrap_or(if site.extends {
                "the contents of an input or a table, or the methods, limits, seed or sense have changed. If only \
                 instances were added, finish the batch without them first"
            } else {
                CHANGED
            })));
        };
        let is_one_shard = evidence.shards.len() == 1 && !evidence.shards.contains(&Shard::WHOLE.to_string());
        let gone = handover.earlier.entries.iter().zip(&handover.places).find(|(_, place)| place.is_none());
        let advice = match gone {
            _ if !site.extends => "this holds the results of another plan, all of whose runs this one has; to keep them and run the others, add --extend".to_owned(),
            _ if is_one_shard && site.shard != Shard::WHOLE => {
                "runs change their shards when a plan grows; merge the shards, and extend a copy of that file in each".to_owned()
            }
            Some((entry, _)) if !site.retries_errors => format!(
                "{} could not be read, and has been changed or left out since; to drop its row, add --retry-errors",
                entry.source.input
            ),
            _ => return Ok(handover),
        };
        Err(Error::new(site.output.display(), advice))
    }

    /// A row of the output as it stands in this plan, once errors are retried. `None` if its run is to be repeated.
    fn kept(&self, row: Row) -> Option<Row> {
        match &self.handover {
            _ if self.site.retries_errors && !row.outcome.error.is_empty() => None,
            Some(handover) if row.plan == handover.earlier.fingerprint => {
                handover.row(row, &self.schedule, self.plan)
            }
            _ => Some(row),
        }
    }

    /// The runs that are due and done once errors are retried. It refuses the results of another plan.
    fn take_stock(&self) -> Result<Stock, Error> {
        let mut stock = self.empty_stock();
        if self.site.output.is_file() {
            results::read(&self.site.output, |row| {
                self.kept(row).map_or(Ok(()), |row| self.recognise(&row, &mut stock))
            })?;
        }
        Ok(stock)
    }

    /// Whether Excel needs a byte-order mark to read the names.
    pub fn is_marked(&self) -> bool {
        !self.schedule.is_ascii()
    }

    /// What goes before the objective in its results.
    pub fn lead(&self) -> Lead {
        match self.plan.reading.lead() {
            // A file that an earlier release has begun keeps its columns.
            Lead::LeftOut if results::head(&self.site.output).contains(",plan,check") => Lead::Objective,
            lead => lead,
        }
    }

    fn empty_stock(&self) -> Stock {
        let tally = Tally { due: self.site.shard.count_of(self.schedule.runs), ..Tally::default() };
        Stock { tally, done: Done::default(), inherited: HashSet::new() }
    }

    /// The runs that are due and done, and the longest that the rest can take if they have a time limit.
    pub fn forecast(&self) -> Result<(Tally, Option<Duration>), Error> {
        let Stock { tally, done, .. } = self.take_stock()?;
        self.target.clone().filter(|target| target.path().is_some()).map(Output::create).transpose()?;
        Ok((tally, self.schedule.longest(self.plan, self.site, &done)))
    }

    /// Locks the output, drops the rows that are to be repeated, and gives the others their numbers in this plan.
    fn lock_output(&self) -> Result<Locked, Error> {
        let target =
            self.target.clone().ok_or_else(|| Error::new("-o", "a batch needs a file for its results"))?;
        let locked = Locked::new(target, self.site.dialect, self.is_marked(), self.lead())?;
        if (self.site.retries_errors || self.handover.is_some()) && self.site.output.is_file() {
            self.take_stock()?;
            locked.rewrite(|row| self.kept(row))?;
            if let Some(handover) = &self.handover {
                let [old, new] = [&handover.earlier, &self.schedule]
                    .map(|own| Checkpoints::beside(&self.site.output, &own.fingerprint));
                old.pass_on(&new, |run| handover.number(run, self.plan));
                old.remove_all();
            }
        }
        Ok(locked)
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
        let mut stock = self.empty_stock();
        for folder in site.solutions.iter().chain(&site.traces) {
            disk::create_folder(folder).map_err(|error| Error::new(folder.display(), error))?;
            drop(Output::create(self.files.permit(&folder.join(".probe"))?)?);
        }
        let mut file = self.lock_output()?.open(|row| self.recognise(&row, &mut stock))?;
        let Stock { mut tally, done, inherited } = stock;
        observe(&tally, None);
        let checkpoints = Checkpoints::beside(&site.output, &self.schedule.fingerprint);
        let runner = Runner {
            plan: self.plan,
            site,
            schedule: &self.schedule,
            checkpoints: &checkpoints,
            files: &self.files,
            inherited: &inherited,
            lead: self.lead(),
            cancel,
        };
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
    fn recognise(&self, row: &Row, Stock { tally, done, inherited }: &mut Stock) -> Result<(), Error> {
        let (shard, own) = (self.site.shard, format!("-run{}.", row.run));
        let files = [&row.outcome.solution, &row.outcome.trace]
            .into_iter()
            .filter_map(|path| Path::new(path).file_name());
        inherited.extend(files.filter(|name| !name.to_string_lossy().contains(&own)).map(OsString::from));
        if row.plan != self.schedule.fingerprint || row.run >= self.schedule.runs {
            return Err(self.refusal(&format!("this holds the results of another plan: {CHANGED}")));
        } else if !shard.holds(row.run) {
            // Each shard of an extended batch keeps all the earlier rows.
            return match self.site.extends && row.shard == Shard::WHOLE.to_string() {
                true => Ok(()),
                false => {
                    Err(self.refusal(&format!("this holds the results of shard {}, not {shard}", row.shard)))
                }
            };
        } else if !done.insert(row.run) {
            return Err(
                self.refusal(&format!("run {} is in this file twice, so it has been edited", row.run))
            );
        }
        (tally.done, tally.resumed) = (tally.done + 1, tally.resumed + 1);
        tally.errors += u64::from(!row.outcome.error.is_empty());
        Ok(())
    }

    fn refusal(&self, reason: &str) -> Error {
        Error::new(
            self.site.output.display(),
            format_args!("{reason}; it is left as it is, so choose another -o"),
        )
    }
}
