//! One run of a batch, from its instance to its row.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lagsur_instance::Decimal;
use lagsur_io::{Error, Files, Format, Output, Reader, solution};

use super::checkpoint::Checkpoints;
use super::earlier::with_contents;
use super::inputs::{digest, guarded, load};
use super::plan::Plan;
use super::schedule::{Entry, Schedule, Task};
use super::site::Site;
use crate::results::record::{Peaks, Trace};
use crate::results::{Lead, Outcome, Row, Setting};
use crate::{Input, Named, Progress, Solution, Solver, Stop};

/// The problems of an input, or the error for its rows.
pub(super) type Loaded = Result<Vec<Named>, String>;

pub(super) struct Runner<'a> {
    pub plan: &'a Plan,
    pub site: &'a Site,
    pub schedule: &'a Schedule,
    pub checkpoints: &'a Checkpoints,
    pub files: &'a Files,
    /// The names of the files that rows have kept from an earlier plan, in which they had other numbers.
    pub inherited: &'a HashSet<OsString>,
    pub lead: Lead,
    pub cancel: &'a Arc<AtomicBool>,
}

impl Runner<'_> {
    /// A file that is no longer what the plan's fingerprint covers ends the batch.
    pub fn load(&self, entry: &Entry, input: &Input) -> Result<Loaded, Error> {
        let loaded = entry
            .source
            .count
            .clone()
            .map_err(|error| with_contents(&error, entry.source.digest))
            .and_then(|_| load(input, self.plan, &self.plan.reading.apply(Reader::new())));
        match input.path() {
            Some(path) if digest(path).unwrap_or(0) != entry.source.digest => Err(Error::new(
                path.display(),
                "this input has changed during the batch; put it back, and the same command continues",
            )),
            _ => Ok(loaded),
        }
    }

    /// `None` if the run was interrupted. An error ends the batch, and leaves the run to be repeated.
    pub fn run(
        &self,
        entry: &Entry,
        task: &Task,
        input: &Input,
        problems: &Loaded,
    ) -> Result<Option<Row>, Error> {
        let index = if let Input::File(_) = input { task.instance as usize } else { 0 };
        let named = problems.as_ref().map(|problems| &problems[index]);
        let mut row = self.blank_row(entry, task, input, named.ok());
        let named = named.map_err(String::clone).and_then(|named| {
            task.method.refusal(&named.problem).or_else(|| self.lacks_columns(named)).map_or(Ok(named), Err)
        });
        row.outcome = match named.and_then(|named| guarded(|| self.solve(task, named))) {
            Ok(solved) => match solved? {
                Some(outcome) => outcome,
                None => return Ok(None),
            },
            Err(error) => Outcome { status: "error".to_owned(), error, ..Outcome::default() },
        };
        Ok(Some(row))
    }

    fn lacks_columns(&self, named: &Named) -> Option<String> {
        (named.problem.is_worst_first() && !self.plan.reading.is_worst_first)
            .then(|| "this instance puts the worst pair first, so its batch needs --worst-first".to_owned())
    }

    fn blank_row(&self, entry: &Entry, task: &Task, input: &Input, named: Option<&Named>) -> Row {
        let (plan, problem) = (self.plan, named.map(|named| &named.problem));
        let setting = Setting {
            instance: named.map_or_else(|| input.name(0, 1), |named| named.name.clone()),
            sense: problem.map(|problem| problem.sense().to_string()).unwrap_or_default(),
            agents: problem.map(|problem| problem.agents()),
            jobs: problem.map(|problem| problem.jobs()),
            method: task.method.to_string(),
            time_limit: task.limit.seconds.and_then(|seconds| Decimal::try_from(seconds).ok()),
            work_limit: task.limit.work,
            restarts: if entry.source.count.is_ok() { plan.restarts } else { 1 },
            input: if let Input::Tables(_) = input { String::new() } else { input.to_string() },
            flags: plan.flags(|path| path.display().to_string()),
            lead: self.lead,
        };
        Row {
            setting,
            seed: task.seed,
            outcome: Outcome::default(),
            threads: self.schedule.threads(entry, task.number),
            version: concat!("lagsur ", env!("CARGO_PKG_VERSION")).to_owned(),
            run: task.number,
            runs: self.schedule.runs,
            shard: self.site.shard.to_string(),
            plan: self.schedule.fingerprint.clone(),
        }
    }

    fn solve(&self, task: &Task, named: &Named) -> Result<Option<Outcome>, Error> {
        let (plan, problem) = (self.plan, &named.problem);
        let solver = Solver::new()
            .method(task.method)
            .seed(task.seed)
            .gap(plan.gap)
            .freeze(plan.freeze.unwrap_or_default());
        // Under a work limit a run must repeat exactly, so it always starts afresh.
        let store = task.limit.work.is_none().then(|| Arc::new(self.checkpoints.store(task.number)));
        let start = store.as_ref().and_then(|_| self.checkpoints.plain_solution(task.number, problem));
        let resumed = start.is_some() || store.as_ref().is_some_and(|store| store.is_resumed());
        let solver = start
            .or(plan.reading.read_start(named, &plan.reading.apply(Reader::new()))?)
            .into_iter()
            .fold(task.limit.apply(solver), Solver::start_from)
            .cancel_on(Arc::clone(self.cancel));

        let mut trace = self.site.traces.as_ref().map(|_| Trace::default());
        let mut best = (None, None);
        let observer = |progress: &Progress| {
            trace.iter_mut().for_each(|trace| trace.add(&named.name, progress));
            if progress.score() != best.0 {
                best = (progress.score(), Some(progress.elapsed().as_secs_f64()));
            }
        };
        let solution = match &store {
            Some(store) => solver.solve_into(store, problem, observer),
            None => solver.solve_with(problem, observer),
        };
        let was_shown = best.0.map(|score| (score.0, score.1, score.2))
            == solution.objective().map(|objective| (objective, solution.peak(), solution.worst()));
        // A run that was cut short may still have ended in a proof, but not by the path that a work limit promises.
        if solution.stop() == Stop::Interrupted || (store.is_none() && self.cancel.load(Relaxed)) {
            let failure = store.and_then(|store| {
                store.save();
                store.take_failure()
            });
            return failure.map_or(Ok(None), Err);
        }
        let seconds = solution.elapsed().as_secs_f64();
        Ok(Some(Outcome {
            status: solution.status().to_string(),
            stop: solution.stop().to_string(),
            objective: solution.objective(),
            bound: solution.bound(),
            gap: solution.gap(),
            peaks: if self.lead == Lead::LeftOut {
                Peaks::of_counts(&solution)
            } else {
                Peaks::of(&solution)
            },
            seconds: Some(seconds),
            seconds_to_best: if was_shown { best.1 } else { Some(seconds) },
            iterations: Some(solution.iterations()),
            work: Some(solution.work()),
            error: String::new(),
            resumed,
            solution: self.write_solution(task, named, &solution)?,
            trace: match self.site.traces.as_ref().zip(trace) {
                Some((folder, trace)) => {
                    self.write(folder, task, named, "trace.csv", |out| trace.write(Format::Text, out))?
                }
                None => String::new(),
            },
        }))
    }

    fn write_solution(&self, task: &Task, named: &Named, solution: &Solution) -> Result<String, Error> {
        let Some((folder, assignment)) = self.site.solutions.as_ref().zip(solution.allocation()) else {
            return Ok(String::new());
        };
        let has_names = named.problem.agent_names().or(named.problem.job_names()).is_some();
        let (extension, format) = if has_names || named.problem.has_several_places() {
            ("csv", Format::Csv(self.site.dialect))
        } else {
            ("txt", Format::Text)
        };
        self.write(folder, task, named, extension, |out| {
            solution::write_with_layout(&named.problem, assignment, named.layout.as_ref(), &[], format, out)
        })
    }

    /// Writes a run's file, and returns its path. The run's number keeps instances of one name apart.
    fn write(
        &self,
        folder: &Path,
        task: &Task,
        named: &Named,
        extension: &str,
        contents: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>,
    ) -> Result<String, Error> {
        let name: String =
            named.name.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        let rest = format!("{}-seed{}-run{}.{extension}", task.method, task.seed, task.number);
        let path = folder.join(match OsString::from(format!("{name}-{rest}")) {
            plain if self.inherited.contains(&plain) => {
                format!("{name}-{}-{rest}", self.schedule.fingerprint).into()
            }
            plain => plain,
        });
        Output::write(self.files.permit(&path)?, contents).map(|()| path.display().to_string())
    }
}
