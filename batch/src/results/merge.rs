//! Joins the results of a plan's shards.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lagsur_instance::counted;
use lagsur_io::{Dialect, Error, Format, Output, Target};

use super::lines::{header, line};
use super::lock::Lock;
use super::row::{Lead, Row, TEXT_COLUMNS, columns};
use super::scan::{is_results, is_summary, read};

/// Shards beyond this many are counted instead of named.
const MOST_NAMED: usize = 50;

/// The rows of some shards, in the order of their plan.
pub struct Merged {
    rows: BTreeMap<u64, Row>,
    shards: BTreeSet<String>,
    pub dialect: Dialect,
}

impl Merged {
    /// Reads the shards. Their summaries, which a pattern such as `part-*.csv` also names, are skipped.
    pub fn read(inputs: &[PathBuf], mut dialect: Option<Dialect>) -> Result<Self, Error> {
        let (mut rows, mut shards) = (BTreeMap::<u64, Row>::new(), BTreeSet::new());
        for input in inputs.iter().filter(|input| !(input.is_file() && is_summary(input))) {
            let found = read(input, |row| {
                if rows.values().next().is_some_and(|first| first.plan != row.plan) {
                    return Err(Error::new(
                        input.display(),
                        "this holds the results of another plan than the files before it; only shards of one plan can be merged",
                    ));
                }
                shards.insert(row.shard.clone());
                // A run that failed in one file may have been repeated in another.
                if rows.get(&row.run).is_none_or(|kept| !kept.outcome.error.is_empty()) {
                    rows.insert(row.run, row);
                }
                Ok(())
            })?;
            dialect = dialect.or(found);
        }
        if rows.is_empty() {
            return Err(Error::new(inputs[0].display(), "the files to merge hold no results"));
        }
        // The shards of an earlier release lack the count of what is left out, so it cannot rank any row.
        if rows.values().any(|row| row.setting.lead == Lead::Objective) {
            for row in rows.values_mut() {
                (row.setting.lead, row.outcome.peaks) = Default::default();
            }
        }
        Ok(Self { rows, shards, dialect: dialect.unwrap_or_default() })
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.values()
    }

    /// Whether Excel needs a byte-order mark to read the names.
    pub fn is_marked(&self) -> bool {
        self.rows().any(|row| !row.setting.input.is_ascii())
    }

    pub fn lead(&self) -> Lead {
        self.rows().next().map(|row| row.setting.lead).unwrap_or_default()
    }

    /// Which runs are lacking, if any are.
    pub fn missing(&self) -> Option<String> {
        describe_missing(&self.rows, self.rows().next()?.runs, &self.shards)
    }

    /// Writes CSV, or a workbook if that is the format.
    pub fn write(&self, target: Target, format: Format) -> Result<(), Error> {
        let _lock = target.path().map(|path| Lock::take(path, target.name())).transpose()?;
        let old = target.path().filter(|path| path.is_file() && (format != Format::Xlsx || is_results(path)));
        old.map_or(Ok(()), |_| self.ensure_kept(target.name()))?;
        Output::write(target, |out| {
            if format == Format::Xlsx {
                let rows: Vec<_> = self.rows().map(Row::shown_cells).collect();
                return lagsur_io::write_sheet("results", &columns(self.lead()), &TEXT_COLUMNS, &rows, out);
            }
            out.write_all(&header(&columns(self.lead()), self.dialect, self.is_marked()))?;
            self.rows().try_for_each(|row| out.write_all(&line(row.cells(self.dialect), self.dialect)))
        })
    }

    /// Merging again is fine, but not at the price of a row that only the output has.
    fn ensure_kept(&self, output: &Path) -> Result<(), Error> {
        let is_kept = |row: &Row| {
            let kept = self.rows.get(&row.run).filter(|kept| kept.plan == row.plan);
            kept.is_some_and(|kept| kept.outcome.error.is_empty() || !row.outcome.error.is_empty())
        };
        let lost = || {
            Error::new(
                output.display(),
                "this holds results that the files to merge do not; choose another -o",
            )
        };
        read(output, |row| if is_kept(&row) { Ok(()) } else { Err(lost()) }).map(drop)
    }
}

fn describe_missing(rows: &BTreeMap<u64, Row>, runs: u64, shards: &BTreeSet<String>) -> Option<String> {
    let lacking = runs.checked_sub(rows.len() as u64).filter(|&lacking| lacking > 0)?;
    let count = shards
        .iter()
        .filter_map(|shard| shard.split_once('/')?.1.parse::<u64>().ok())
        .max()
        .unwrap_or(1)
        .max(1);
    let mut done = BTreeMap::<u64, u64>::new();
    rows.keys().for_each(|run| *done.entry(run % count).or_default() += 1);
    let describe = |shard: u64| match (done.get(&shard), (runs - shard).div_ceil(count)) {
        (None, _) => Some(format!("shard {shard}/{count} is missing")),
        (Some(&done), due) => (done < due).then(|| {
            format!("shard {shard}/{count} is incomplete, with {done} of its {}", counted(due, "run"))
        }),
    };
    let mut faults: Vec<_> = (0..count.min(runs)).filter_map(describe).take(MOST_NAMED + 1).collect();
    if faults.len() > MOST_NAMED {
        faults[MOST_NAMED] = "and more".to_owned();
    }
    Some(format!("the files lack {lacking} of {}: {}", counted(runs, "run"), faults.join("; ")))
}
