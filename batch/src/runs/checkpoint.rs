//! The best solution of each long run so far, for a resumed batch to begin from.
//!
//! They are plain solution files, in a folder beside the results that exists only while it holds some.

use std::fs;
use std::path::{Path, PathBuf};

use lagsur_instance::{Allocation, Problem};
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{Dialect, Error, Files, Format, Output, Reader, disk};

use crate::results::Row;

/// A run that takes less than this is cheaper to repeat than to save.
pub(super) const SHORTEST_SECONDS: f64 = 1.0;

pub(super) struct Checkpoints {
    folder: PathBuf,
    fingerprint: String,
}

impl Checkpoints {
    pub fn beside(results: &Path, fingerprint: &str) -> Self {
        let mut folder = results.as_os_str().to_owned();
        folder.push(".resume");
        Self { folder: folder.into(), fingerprint: fingerprint.to_owned() }
    }

    fn path(&self, run: u64) -> PathBuf {
        self.folder.join(format!("{}-{run}.txt", self.fingerprint))
    }

    pub fn save(&self, run: u64, problem: &Problem, allocation: &Allocation) -> Result<(), Error> {
        disk::create_folder(&self.folder).map_err(|error| Error::new(self.folder.display(), error))?;
        let target = Files::default().permit(&self.path(run))?;
        let format = if problem.has_several_places() { Format::Csv(Dialect::Comma) } else { Format::Text };
        Output::write(target, |out| solution::write(problem, allocation, format, out))
    }

    /// A file that is missing or damaged only means a fresh start.
    pub fn load(&self, run: u64, problem: &Problem) -> Option<Allocation> {
        solution::read(&self.path(run), problem, Strictness::Strict, &Reader::new())
            .ok()
            .filter(|allocation| allocation.assignment().len() == problem.jobs())
    }

    /// Drops the file of a run whose row is written.
    pub fn remove(&self, row: &Row) {
        if row.outcome.resumed || row.outcome.seconds.is_some_and(|seconds| seconds >= SHORTEST_SECONDS) {
            let _ = fs::remove_file(self.path(row.run));
        }
    }

    /// Hands its files over to another plan, in which each run has the number that `renumbered` gives.
    pub fn pass_on(&self, heir: &Self, renumbered: impl Fn(u64) -> Option<u64>) {
        let run_of = |name: &str| {
            name.strip_prefix(&self.fingerprint)?.strip_prefix('-')?.strip_suffix(".txt")?.parse().ok()
        };
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if let Some(run) = run_of(&entry.file_name().to_string_lossy()).and_then(&renumbered) {
                let _ = fs::rename(entry.path(), heir.path(run));
            }
        }
    }

    /// Drops what a kill may have left behind.
    pub fn remove_all(&self) {
        let is_ours = |name: &str| name.starts_with(&self.fingerprint) || name.starts_with(".lagsur-");
        for entry in fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| is_ours(&entry.file_name().to_string_lossy()))
        {
            let _ = fs::remove_file(entry.path());
        }
        let _ = fs::remove_dir(&self.folder);
    }
}
