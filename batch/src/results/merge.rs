use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};

use lagsur_io::{Dialect, Error, Output};

use super::file::{header, line, lock, read};
use super::row::{COLUMNS, Row};

/// Shards beyond this many are counted instead of named.
const MOST_NAMED: usize = 50;

/// Joins the results of a plan's shards into one file, in the order of the plan, and returns its dialect.
///
/// What is missing is an error, unless `partial` is given: then that is told instead.
pub fn merge(
    inputs: &[PathBuf],
    output: &Path,
    dialect: Option<Dialect>,
    partial: Option<&dyn Fn(&str)>,
) -> Result<Dialect, Error> {
    let mut writer = Output::create(output, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
    let (mut rows, mut dialect, mut shards) = (BTreeMap::<u64, Row>::new(), dialect, BTreeSet::new());
    for input in inputs {
        let found = read(input, |row| {
            if rows.values().next().is_some_and(|first| first.plan != row.plan) {
                return Err(Error::new(
                    input.display(),
                    "this holds the results of another plan than the files before it; only shards of one plan can be merged",
                ));
            }
            shards.insert(row.shard.clone());
            rows.entry(row.run).or_insert(row);
            Ok(())
        })?;
        dialect = dialect.or(found);
    }
    let first = rows
        .values()
        .next()
        .ok_or_else(|| Error::new(output.display(), "the files to merge hold no results"))?;
    match (describe_missing(&rows, first.runs, &shards), partial) {
        (Some(missing), None) => {
            return Err(Error::new(
                output.display(),
                format_args!("not written, because {missing}; --partial merges what is there"),
            ));
        }
        (Some(missing), Some(warn)) => warn(&missing),
        (None, _) => {}
    }
    // Merging again is fine, but not at the price of a row that only the output has.
    let existing = File::open(output).ok().filter(|_| output.is_file());
    if let Some(file) = &existing {
        lock(output, file)?;
        let is_kept = |row: &Row| rows.get(&row.run).is_some_and(|kept| kept.plan == row.plan);
        let lost = || {
            Error::new(
                output.display(),
                "this holds results that the files to merge do not; choose another -o",
            )
        };
        super::file::scan(output, file, |row| if is_kept(&row) { Ok(()) } else { Err(lost()) })?;
    }
    let dialect = dialect.unwrap_or_default();
    let is_marked = rows.values().any(|row| !row.setting.input.is_ascii());
    writer.write_with(|out| {
        out.write_all(&header(&COLUMNS, dialect, is_marked))?;
        rows.values().try_for_each(|row| out.write_all(&line(row.cells(dialect), dialect)))
    })?;
    writer.commit().map(|()| dialect)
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
        (Some(&done), due) => (done < due)
            .then(|| format!("shard {shard}/{count} is incomplete, with {done} of its {due} runs")),
    };
    let mut faults: Vec<_> = (0..count.min(runs)).filter_map(describe).take(MOST_NAMED + 1).collect();
    if faults.len() > MOST_NAMED {
        faults[MOST_NAMED] = "and more".to_owned();
    }
    Some(format!("{lacking} of {runs} runs are lacking: {}", faults.join("; ")))
}
