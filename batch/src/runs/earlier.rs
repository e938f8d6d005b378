//! Results that were begun when some inputs could not be read.
//!
//! Such an input has one run, and a corrected one has many, so the later runs' numbers and the plan's
//! fingerprint change with it. The rows of the failures tell enough to set up the earlier schedule again, and
//! its fingerprint then shows that nothing else has changed.

use std::path::Path;

use lagsur_io::Error;

use super::inputs::{Size, Source};
use super::plan::Plan;
use super::schedule::Schedule;
use super::site::Site;
use crate::Input;
use crate::results::{self, Row};

/// Stands before the digest of an unreadable file, at the end of its row's error.
const CONTENTS: &str = " [contents ";

/// Of more files than this, only one at a time is supposed to have become readable or unreadable.
const MOST_COMBINED: usize = 10;

/// What a results file says about the schedule that it was written under.
#[derive(Default)]
pub(super) struct Earlier {
    pub fingerprint: Option<String>,
    /// The rows of inputs that could not be read, in order.
    failures: Vec<Row>,
}

/// The error for the row of an unreadable file.
pub(super) fn with_contents(error: &str, digest: u64) -> String {
    format!("{}{CONTENTS}{digest:016x}]", error.rsplit_once(CONTENTS).map_or(error, |(error, _)| error))
}

impl Earlier {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut earlier = Self::default();
        if path.is_file() {
            results::read(path, |row| {
                earlier.fingerprint.get_or_insert_with(|| row.plan.clone());
                earlier.failures.extend(row.setting.agents.is_none().then_some(row));
                Ok(())
            })?;
        }
        earlier.failures.sort_by_key(|row| row.run);
        Ok(earlier)
    }

    /// The schedule with this fingerprint, if `sources` differ from it only in what could be read.
    pub fn schedule(&self, plan: &Plan, site: &Site, sources: &[Source]) -> Result<Option<Schedule>, Error> {
        let tables = Schedule::table_digests(plan)?;
        // The first release took a folder's solutions, traces and references for inputs.
        for takes_leftovers in [false, true]
            .into_iter()
            .filter(|&takes| !takes || sources.iter().any(|source| source.is_leftover))
        {
            let listed: Vec<_> =
                sources.iter().filter(|source| takes_leftovers || !source.is_leftover).cloned().collect();
            // A later version may read a file that an earlier one refused, or refuse one that it misread.
            let is_table = |source: &Source| {
                source.input.path().is_some()
                    && !source.is_leftover
                    && !source.count.as_ref().is_ok_and(|&count| count > 1)
            };
            let files: Vec<_> = (0..listed.len()).filter(|&index| is_table(&listed[index])).collect();
            for turned in subsets(&files) {
                let mut sources = listed.clone();
                for source in turned {
                    sources[source].count =
                        sources[source].count.clone().map_or(Ok(1), |_| Err(UNREAD.to_owned()));
                }
                for sources in [self.with_failures(plan, sources.clone()), sources] {
                    let schedule = Schedule::numbered(plan, sources, site, &tables)?;
                    if Some(&schedule.fingerprint) == self.fingerprint.as_ref() {
                        return Ok(Some(schedule));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Puts each input that failed in its place, as it was then. It may have been removed since.
    fn with_failures(&self, plan: &Plan, sources: Vec<Source>) -> Vec<Source> {
        let (mut sources, mut earlier, mut run) = (sources.into_iter().peekable(), Vec::new(), 0_u64);
        let mut failures = self.failures.iter().peekable();
        loop {
            let source = match failures.next_if(|row| row.run <= run) {
                Some(row) => {
                    failed(row, sources.next_if(|source| source.input.name(0, 1) == row.setting.instance))
                }
                None => match sources.next() {
                    Some(source) => source,
                    None => return earlier,
                },
            };
            run = run.saturating_add(source.runs(plan).unwrap_or(u64::MAX));
            earlier.push(source);
        }
    }
}

const UNREAD: &str =
    "the version of lagsur that began this batch could not read this input; --retry-errors runs it";

/// No files, each alone, and then any of them together if they are few.
fn subsets(files: &[usize]) -> Vec<Vec<usize>> {
    if files.len() > MOST_COMBINED {
        return [Vec::new()].into_iter().chain(files.iter().take(1000).map(|&file| vec![file])).collect();
    }
    let subset =
        |bits: u32| (0..files.len()).filter(|bit| bits >> bit & 1 == 1).map(|bit| files[bit]).collect();
    (0..1 << files.len()).map(subset).collect()
}

/// What an unreadable file held, as its row says. The first release did not say.
pub(super) fn stated_digest(row: &Row) -> Option<u64> {
    u64::from_str_radix(row.outcome.error.rsplit_once(CONTENTS)?.1.trim_end_matches(']'), 16).ok()
}

/// The source that gave the row of an unreadable file.
pub(super) fn failed(row: &Row, now: Option<Source>) -> Source {
    Source {
        digest: stated_digest(row).or(now.as_ref().map(|now| now.digest)).unwrap_or(0),
        input: now.map_or_else(|| Input::File(row.setting.input.clone().into()), |now| now.input),
        count: Err(row.outcome.error.clone()),
        size: Size::default(),
        is_leftover: false,
    }
}
